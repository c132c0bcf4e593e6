"""A legend that covers no data."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.container import Container
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox, ScaledTranslation

from . import _style

_PLACES = (
    "upper right, upper left, lower left, lower right, center right, center left, lower center, "
    "upper center"
)
_MOST_INSIDE = 9
_MOST_KEYS = 24
_SMALLEST_POINTS = 7  # about the least that journals accept
_TIGHT: dict[Any, Any] = {
    "legend.labelspacing": 0.25,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.4,
}


def _keys(axes: Axes) -> tuple[list[Any], list[str]]:
    handles, texts = axes.get_legend_handles_labels()
    # The points come first, and then the lines that explain them.
    order = sorted(range(len(texts)), key=lambda index: not isinstance(handles[index], Container))
    if len(order) > _MOST_KEYS:  # their colours are in order, so some stand for all
        order = [order[round(index)] for index in np.linspace(0, len(order) - 1, _MOST_KEYS // 2)]
    keys = [(handles[index], texts[index]) for index in order]
    labels = {line.get_label() for line in axes.lines}
    if _style.EXACT in labels:
        keys.append((Line2D([], [], color="grey", linewidth=1), "exact"))
    if _style.WARNED in labels:
        keys.append((Line2D([], [], **_style.RING), "with a warning"))
    if any(patch.get_hatch() for patch in axes.patches):
        keys.append((Patch(fill=False, hatch="////", linewidth=0.5), "with a warning"))
    return [handle for handle, _ in keys], [text for _, text in keys]


def _is_filled(axes: Axes) -> bool:
    return bool(axes.images) or any(isinstance(one, QuadMesh) for one in axes.collections)


def _overlaps(axes: Axes, box: Bbox) -> Iterator[bool]:
    if _is_filled(axes):
        yield True
    for line in axes.lines:
        path = line.get_transform().transform_path(line.get_path())
        yield box.count_contains(path.vertices) > 0
        yield line.get_linestyle() != "None" and path.intersects_bbox(box, filled=False)
    for collection in axes.collections:
        for path in collection.get_paths():
            shown = collection.get_transform().transform_path(path)
            yield shown.intersects_bbox(box, filled=not isinstance(collection, LineCollection))
    for patch in axes.patches:
        path = patch.get_transform().transform_path(patch.get_path())
        yield path.intersects_bbox(box, filled=patch.get_fill())
    for text in axes.texts:
        yield text.get_window_extent().overlaps(box)


def _fits_inside(axes: Axes, handles: list[Any], texts: list[str]) -> bool:
    for place in _PLACES.split(", "):
        box = axes.legend(handles, texts, loc=place).get_window_extent()  # type: ignore[call-overload]
        if box.width < axes.bbox.width and not any(_overlaps(axes, box.padded(2))):
            return True
    return False


def _fits_above_the_data(axes: Axes, handles: list[Any], texts: list[str]) -> bool:
    share = 0.04 + axes.legend(handles, texts).get_window_extent().height / axes.bbox.height
    if share > 0.3 or _is_filled(axes) or not axes.get_autoscaley_on():
        return False
    low, high = axes.get_ylim()
    higher = (axes.transAxes + axes.transData.inverted()).transform((0, 1 / (1 - share)))[1]
    axes.set_ylim(low, higher, auto=None)
    if _fits_inside(axes, handles, texts):
        return True
    axes.set_ylim(low, high, auto=None)
    return False


def _place_below(axes: Axes, handles: list[Any], texts: list[str]) -> float:
    figure = axes.figure
    width = axes.legend(handles, texts).get_window_extent().width
    columns = max(1, min(len(handles), math.floor(1.1 * axes.bbox.width / width)))
    labels = axes.xaxis.get_tightbbox()
    drop = (axes.bbox.y0 - (labels.y0 if labels else axes.bbox.y0)) / figure.dpi
    legend = axes.legend(
        handles,
        texts,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=axes.transAxes + ScaledTranslation(0, -drop, figure.dpi_scale_trans),
        ncols=columns,
        columnspacing=1,
        frameon=False,
    )
    return legend.get_window_extent().height / figure.dpi


def _compact_style() -> dict[Any, Any]:
    points = FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()
    return _TIGHT | {"legend.fontsize": min(points, _SMALLEST_POINTS)}


def add_legend(axes: Axes, can_grow: bool) -> float:
    """Once the axes have their size. Returns the inches that it takes below them."""
    handles, texts = _keys(axes)
    if not handles:
        return 0
    axes.get_ylim()  # settles the limits
    # Where the figure cannot grow, a legend below flattens the axes, so smaller type is better.
    styles = [{}] if can_grow else [{}, _compact_style()]
    if len(handles) <= _MOST_INSIDE:
        for fits, style in itertools.product((_fits_inside, _fits_above_the_data), styles):
            with mpl.rc_context(style):
                if fits(axes, handles, texts):
                    return 0
    with mpl.rc_context(styles[-1]):
        return _place_below(axes, handles, texts)
