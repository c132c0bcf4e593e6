"""The phase diagram, from `cusp` and `coexistence`."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from . import _style
from ._curves import curves
from ._panel import Panel
from ._points import LATER_DEFAULTS, Numbers, Point, column, exact_points, holds, is_warned


class _Mark(NamedTuple):
    narrowness: float
    density: float
    narrowness_err: float
    density_err: float
    is_upper: bool


def _marks(point: Point) -> Iterator[_Mark]:
    if holds(point, "density_free"):
        for name in ("density_free", "density_jam"):
            upper = name == "density_jam"
            yield _Mark(point["narrowness"], point[name], 0, point[f"{name}_err"], upper)
    elif holds(point, "boundary_beta"):
        places = zip(*(point[f"boundary_{n}"] for n in ("beta", "beta_err", "side")), strict=True)
        for beta, error, side in places:
            if np.isfinite(beta):
                yield _Mark(1 - 1 / beta, point["density"], error / beta**2, 0, side == 1)
    elif holds(point, "beta_c_err"):
        yield _Mark(point["narrowness_c"], point["density"], point["narrowness_c_err"], 0, False)


def _exact_boundary(point: Point) -> tuple[Numbers, Numbers]:
    densities = np.linspace(0.002, 0.998, 200)
    settings: Point = {name: point[name] for name in ("scheme", "gamma", "eta", *LATER_DEFAULTS)}
    curve = exact_points(**settings, sites=np.inf, density=densities, beta=2)
    return densities, column(curve, "narrowness_c")


def _name_phases(lower: list[Numbers], upper: list[Numbers], axes: Axes) -> None:
    """Each boundary is its densities and its narrownesses. The names keep clear of all of them."""

    def write(text: str, density: float, narrowness: float, turn: int = 0) -> None:
        axes.text(density, narrowness, text, ha="center", va="center", color="0.3", rotation=turn)

    for side, name in ((lower, "free"), (lower, "jammed"), (upper, "dense")):
        if not side:
            continue
        densities, heights = np.concatenate(side, axis=1)
        middle = np.median(heights) if side is upper else np.clip(np.median(heights), 0.4, 0.7)
        across = [np.interp(middle, line[1], line[0]) for line in side]
        if name == "free":
            write(name, min(across) / 2, 0.6 * middle)
        elif name == "jammed":
            edge = min((line[0].min() for line in upper), default=1)
            write(name, (max(across) + edge) / 2 - 0.05, (1 + middle) / 2)
        else:
            write(name, (1 + densities[heights <= middle].max()) / 2, 0.8 * middle, 90)


def _draw(points: list[Point], axes: Axes) -> None:
    families = curves(points, "beta", "cars", "sites")
    lines: dict[bool, list[Numbers]] = {False: [], True: []}
    pens = _style.pens(axes, len(families))
    for pen, (label, family) in zip(pens, families.items(), strict=True):
        marks = sorted((*mark, is_warned(point)) for point in family for mark in _marks(point))
        narrowness, density, narrowness_err, density_err, is_upper, warned = np.array(marks).T
        _style.measured(axes, pen, label, density, narrowness, narrowness_err, density_err)
        _style.ring(axes, density, narrowness, warned == 1)
        if family[0]["lanes"] == 1:
            curve = np.array(_exact_boundary(family[0]))
            _style.theory(axes, pen, curve[0], curve[1])
            lines[False].append(curve[:, ::-1])
            continue
        for upper, side in lines.items():
            if (own := is_upper == upper).any():
                side.append(np.array([density[own], narrowness[own]]))
                axes.plot(*side[-1], ":", color=pen.colour, linewidth=0.8)
    _name_phases(lines[False], lines[True], axes)
    axes.set(xlabel="car density $n$", ylabel="narrowness 1 − 1/β", xlim=(0, 1.01), ylim=(0, 1))


def panels(points: list[Point]) -> Iterator[Panel]:
    if found := [point for point in points if any(_marks(point))]:
        yield Panel("boundary", partial(_draw, found))
