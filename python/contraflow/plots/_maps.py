"""A current as a map: over the densities of both species, or over two rates of an open road."""

from collections.abc import Iterator
from functools import partial
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from . import _style
from ._abscissa import ABSCISSAS, Abscissa
from ._curves import count_of, curves
from ._panel import QUANTITIES, Panel
from ._points import Numbers, Point, column, exact_points, holds, is_warned

_Plane: TypeAlias = tuple[Abscissa, Abscissa]

_RATES = ("car_entry", "car_exit", "truck_entry", "truck_exit", "bottleneck")
_CURRENTS = {"car": "current", "truck": "current_truck"}


def _edges(places: Numbers) -> Numbers:
    """Midway between them. The outer cells end at their point, where the range may end."""
    return np.concatenate([places[:1], (places[1:] + places[:-1]) / 2, places[-1:]])


def _draw_phases(point: Point, plane: _Plane, axes: Axes) -> None:
    """Those of the infinite road, over the entry and the exit of its only species."""
    species = plane[0].name.removesuffix("_entry")
    if plane[1].name != f"{species}_exit" or "link_rates" in point["asked"]:
        return
    inside = {each.name: min(1, point["gamma"]) or 1 for each in plane}
    (limit,) = exact_points(**point["asked"] | inside | {"sites": np.inf})
    if not holds(limit, "critical_rate"):
        return
    corner, far = limit["critical_rate"], max(*axes.get_xlim(), *axes.get_ylim())
    axes.autoscale(False)
    x, y = [0, corner, corner, np.nan, corner, far], [0, corner, far, np.nan, corner, corner]
    outline = [withStroke(linewidth=2.5, foreground="white")]
    axes.plot(x, y, color="black", linewidth=1, path_effects=outline)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    if max(left, bottom) < corner < min(right, top):
        low, high = (np.array([left, bottom]) + corner) / 2, (np.array([right, top]) + corner) / 2
        places = {
            "low\ndensity": (low[0], high[1]),
            "high\ndensity": (high[0], low[1]),
            "maximal\ncurrent": (high[0], high[1]),
        }
        for text, place in places.items():
            axes.text(*place, text, ha="center", va="center", fontsize=8, path_effects=outline)


def _draw_map(points: list[Point], plane: _Plane, name: str, title: str, axes: Axes) -> None:
    x, y, values = plane[0].places(points), plane[1].places(points), column(points, name)
    (columns, across), (rows, up) = (np.unique(places, return_inverse=True) for places in (x, y))
    cells = np.full((len(rows), len(columns)), np.nan)
    cells[up, across] = values
    mesh = axes.pcolormesh(_edges(columns), _edges(rows), cells, vmin=np.nanmin([0, *values]))
    axes.figure.colorbar(mesh, ax=axes, label=QUANTITIES[name])
    _style.ring(axes, x, y, np.isfinite(values) & [is_warned(point) for point in points])
    axes.set(xlabel=plane[0].label, ylabel=plane[1].label, title=title)
    _draw_phases(points[0], plane, axes)


def _maps(points: list[Point], plane: _Plane, kind: str) -> Iterator[Panel]:
    x, y = plane
    for title, family in curves(points, x.setting, y.setting).items():
        placed = [p for p in family if np.isfinite(x.places([p]) + y.places([p])).all()]
        if min(count_of(placed, x.setting), count_of(placed, y.setting)) < 2:
            continue
        for species, name in _CURRENTS.items():
            if any(
                holds(point, name) and (point["road"] == "ring" or point[name] != 0)
                for point in placed
            ):
                draw = partial(_draw_map, placed, plane, name, title)
                part = f"{species}_map" if kind == "fundamental" else species
                yield Panel(kind, draw, part, is_one_of_many=True)


def panels(points: list[Point]) -> Iterator[Panel]:
    yield from _maps(points, (ABSCISSAS["density"], ABSCISSAS["truck_density"]), "fundamental")
    most_scanned = sorted(_RATES, key=lambda rate: -count_of(points, rate))[:2]
    x, y = sorted(most_scanned, key=_RATES.index)
    yield from _maps(points, (ABSCISSAS[x], ABSCISSAS[y]), "current_map")
