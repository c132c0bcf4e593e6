"""Chooses the panels and lays them out."""

import math
import warnings
from collections import Counter

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.figure import Figure

from .._arguments import FilePath
from . import _arrays, _boundary, _fluctuations, _scans, _studies, _style
from ._points import Panel, Point, points_of, shared_label

_MOST_OF_A_KIND = 6


def _choose(points: list[Point], kinds: list[str]) -> list[Panel]:
    if not points:
        raise ValueError("the results hold nothing to draw")
    modules = (_arrays, _fluctuations, _boundary, _studies)
    others = [panel for module in modules for panel in module.panels(points)]
    offered = [*_scans.panels(points, fallback=bool(kinds) or not others), *others]
    counts = Counter(kind for kind, _ in offered)
    if not offered:
        raise ValueError("the results hold nothing to draw")
    for kind in kinds:
        if kind not in counts:
            raise ValueError(f"cannot draw {kind!r}; the results allow {', '.join(counts)}")
    chosen = []
    for kind in kinds or counts:
        chosen += [panel for name, panel in offered if name == kind][:_MOST_OF_A_KIND]
        if counts[kind] > _MOST_OF_A_KIND:
            warnings.warn(
                f"{kind} is drawn for the first {_MOST_OF_A_KIND} of {counts[kind]} points; "
                "select others with Dataset.sel",
                stacklevel=4,
            )
    return chosen


def draw(results: list[xr.Dataset], kinds: list[str], output: FilePath | None) -> Figure:
    points = [point for dataset in results for point in points_of(dataset)]
    panels = _choose(points, kinds)
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    with plt.rc_context(_style.SETTINGS):
        figure = plt.figure(figsize=(4.6 * columns, 3.9 * rows), layout="constrained")
        for index, panel in enumerate(panels):
            panel(figure.add_subplot(rows, columns, index + 1))
        figure.suptitle(shared_label(points), fontsize=10)
        if output is not None:
            figure.savefig(output)
    return figure
