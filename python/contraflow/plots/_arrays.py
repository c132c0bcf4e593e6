"""Profiles, distributions and time series, with one curve for each point."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from . import _style
from ._curves import curves, label, marked, varying
from ._panel import Panel
from ._points import Point, has_log_frames, holds
from ._scales import spread_in_log


class _Array(NamedTuple):
    kind: str
    name: str
    axis: str
    xlabel: str
    ylabel: str
    part: str = ""


_MOST_OCCUPANCIES = 24  # a scan over two rates is better seen as a map
_LEFT = "distance $x$ to the left of the truck"
_ARRAYS = (
    _Array("profile", "profile", "profile_x", _LEFT, "car density"),
    _Array("profile", "profile", "profile_fraction", "$x/N$", "car density"),
    _Array("shock", "shock_profile", "shock_y", r"$(x - lN)/\sqrt{N}$", "car density"),
    _Array("jam_distribution", "jam_distribution", "jam_k", "jam length $k$", "probability"),
    _Array("truck_distance", "truck_distance", "distance_r", "truck distance $R$", r"$\Omega(R)$"),
    _Array("truck_distance", "truck_distance", "distance_fraction", "$R/N$", r"$\Omega$"),
    _Array("occupancy", "occupancy_car", "site", "site", "car density", "car"),
    _Array("occupancy", "occupancy_truck", "site", "site", "truck density", "truck"),
    _Array("imbalance", "imbalance", "excess", "cars less trucks, $M - K$", "probability"),
    _Array("relaxation", "series_density_car", "time", "time", "car density", "density_car"),
    _Array("relaxation", "series_density_truck", "time", "time", "truck density", "density_truck"),
    _Array("relaxation", "series_current", "time", "time", "current", "current"),
    _Array("relaxation", "series_jam_length", "time", "time", "jam length", "jam_length"),
    _Array("relaxation", "series_v_car", "time", "time", r"$v_\mathrm{car}$", "v_car"),
    _Array("relaxation", "series_v_truck", "time", "time", r"$v_\mathrm{truck}$", "v_truck"),
)


def _draw_curve(
    axes: Axes,
    pen: _style.Pen,
    text: str,
    point: Point,
    array: _Array,
    row: int | slice = slice(None),
) -> None:
    own = {
        name: point[name][row]
        for name in (array.name, f"{array.name}_err", f"{array.name}_exact")
        if name in point
    }
    axes.set(xlabel=array.xlabel, ylabel=array.ylabel)
    if array.axis == "time" and has_log_frames(point):
        _style.array(axes, pen, text, point, array.name, "elapsed", spread_in_log(point["elapsed"]))
        axes.set(xscale="log", xlabel="elapsed time")
    else:
        _style.array(axes, pen, text, point | own, array.name, array.axis)
    if array.kind == "occupancy":
        # Markers are thinned, and a slow link shows at single sites.
        if f"{array.name}_err" in point:
            axes.plot(point["site"], point[array.name], color=pen.colour, linewidth=0.5)
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def _draw_points(named: dict[str, list[Point]], array: _Array, axes: Axes) -> None:
    for pen, text, point in _style.with_pens(named, axes):
        _draw_curve(axes, pen, marked(text, point, array.axis == "time"), point, array)


def _draw_rows(point: Point, array: _Array, rows: dict[int, str], title: str, axes: Axes) -> None:
    for pen, (row, text) in zip(_style.pens(axes, len(rows)), rows.items(), strict=True):
        _draw_curve(axes, pen, text, point, array, row)
    axes.set_title(marked(title, point))


def _single_panels(point: Point, title: str) -> Iterator[Panel]:
    if holds(point, "conditional_profile"):
        array = _ARRAYS[0 if holds(point, "profile_x") else 1]._replace(name="conditional_profile")
        cases = {row: f"case {row + 1}" for row in range(4)}
        draw = partial(_draw_rows, point, array, cases, title)
        yield Panel("conditional_profile", draw, is_one_of_many=True)
    if holds(point, "pair_connected"):
        array = _Array("", "pair_connected", "pair_x", "$x_2$", "connected correlation")
        # The diagonal is only the variance of a site, and would dwarf the rest.
        names = [name for name in point if name.startswith("pair_connected")]
        # A point without values may have more positions, and so have padded only the rows.
        count = point["pair_connected"].shape[1]
        diagonal = np.eye(count, dtype=bool)
        point = point | {name: np.where(diagonal, np.nan, point[name][:count]) for name in names}
        point["pair_x"] = point["pair_x"][:count]
        strength = np.nansum(np.abs(point["pair_connected"]), axis=1)
        strongest = sorted(int(row) for row in np.argsort(-strength)[:5:2])
        rows = {row: f"$x_1$ = {point['pair_x'][row]:g}" for row in strongest if strength[row] > 0}
        if rows:
            draw = partial(_draw_rows, point, array, rows, title)
            yield Panel("correlation", draw, is_one_of_many=True)


def panels(points: list[Point]) -> Iterator[Panel]:
    for array in _ARRAYS:
        having = [p for p in points if holds(p, array.name) and holds(p, array.axis)]
        is_absent = array.name.endswith(("occupancy_truck", "density_truck")) and not any(
            (point[array.name] > 0).any() for point in having
        )
        if having and not is_absent:
            named = curves(having, among=points)
            is_crowded = array.kind == "occupancy" and len(named) > _MOST_OCCUPANCIES
            yield Panel(
                array.kind,
                partial(_draw_points, named, array),
                array.part,
                is_on_request=is_crowded,
            )
    settings = varying(points)
    for point in points:
        yield from _single_panels(point, label(point, settings))
