"""The fundamental diagram over the densities of both species."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from . import _style
from ._abscissa import ABSCISSAS
from ._curves import count_of, curves
from ._panel import QUANTITIES, Panel
from ._points import Numbers, Point, column, holds, is_warned

_X, _Y = ABSCISSAS["density"], ABSCISSAS["truck_density"]


def _edges(densities: Numbers) -> Numbers:
    """Midway between them. The outer cells end at their point, where a density may be 0 or 1."""
    return np.concatenate([densities[:1], (densities[1:] + densities[:-1]) / 2, densities[-1:]])


def _draw_map(points: list[Point], name: str, title: str, axes: Axes) -> None:
    x, y, values = _X.places(points), _Y.places(points), column(points, name)
    (columns, across), (rows, up) = (np.unique(places, return_inverse=True) for places in (x, y))
    cells = np.full((len(rows), len(columns)), np.nan)
    cells[up, across] = values
    mesh = axes.pcolormesh(_edges(columns), _edges(rows), cells, vmin=0)
    axes.figure.colorbar(mesh, ax=axes, label=QUANTITIES[name])
    _style.ring(axes, x, y, np.isfinite(values) & [is_warned(point) for point in points])
    axes.set(xlabel=_X.label, ylabel=_Y.label, title=title)


def panels(points: list[Point]) -> Iterator[Panel]:
    for title, family in curves(points, _X.setting, _Y.setting).items():
        placed = [p for p in family if np.isfinite(_X.places([p]) + _Y.places([p])).all()]
        if min(count_of(placed, _X.setting), count_of(placed, _Y.setting)) < 2:
            continue
        for part, name in (("car_map", "current"), ("truck_map", "current_truck")):
            if any(holds(point, name) for point in placed):
                draw = partial(_draw_map, placed, name, title)
                yield Panel("fundamental", draw, part, is_one_of_many=True)
