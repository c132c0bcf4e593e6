"""The values of finite rings on their way to the infinite one."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from .._labels import LIMITS
from . import _style
from ._curves import curves
from ._panel import QUANTITIES, Panel
from ._points import Numbers, Point, column, holds, is_warned

_MOST_ROWS = 6
_PER_SITE = {"jam_fraction": "jam_length", "jam_excess_per_site": "jam_excess"}
_POWERS = {"a+b/N": (1.0,), "a+b/sqrt(N)": (0.5,)}


def _powers(limit: Point) -> tuple[float, ...]:
    """In the crossover, the limit lies between those of both forms."""
    return _POWERS.get(str(limit["form"]), (1.0, 0.5))


def _values(points: list[Point], name: str, suffix: str = "") -> Numbers:
    if name in _PER_SITE:
        return column(points, _PER_SITE[name] + suffix) / column(points, "sites")
    return column(points, name + suffix)


def _draw_fit(axes: Axes, pen: _style.Pen, points: list[Point], name: str, shown: float) -> None:
    """Against 1/N^shown. The library's limit is kept, and the slope follows from it."""
    limit = points[0]["limit"]
    fitted = [point for point in points if point["sites"] >= limit["smallest_sites"]]
    sizes, values = column(fitted, "sites"), _values(fitted, name)
    weights = 1 / np.maximum(_values(fitted, name, "_err"), 1e-13)
    places = np.linspace(0, sizes.min() ** -shown, 100)
    for power in _powers(limit):
        x = (sizes.min() / sizes) ** power
        start = limit[name] if len(_powers(limit)) == 1 else np.polyfit(x, values, 1, w=weights)[1]
        slope = np.sum(weights**2 * x * (values - start)) / np.sum((weights * x) ** 2)
        line = start + slope * (places / places[-1]) ** (power / shown)
        axes.plot(places, line, "--" if power == 1 else ":", color=pen.colour, linewidth=0.9)


def _draw_keys(axes: Axes, limits: list[Point], name: str) -> None:
    powers = {power for limit in limits for power in _powers(limit)}
    for power, style, text in ((1, "--", "$a + b/N$"), (0.5, ":", r"$a + b/\sqrt{N}$")):
        if power in powers:
            axes.plot([], [], style, color="grey", linewidth=0.9, label=f"fit {text}")
    axes.plot([], [], "o", color="grey", markersize=3.5, label="limit")
    if any(holds(limit, f"{name}_exact") for limit in limits):
        axes.plot([], [], "x", color="black", markeredgewidth=0.8, label="exact limit")


def _draw(families: dict[str, list[Point]], name: str, title: str, axes: Axes) -> None:
    families = {text: own for text, own in families.items() if holds(own[0]["limit"], name)}
    limits = [points[0]["limit"] for points in families.values()]
    shown = 1.0 if all(_powers(limit) == (1.0,) for limit in limits) else 0.5
    pens = _style.pens(axes, len(families))
    for pen, (text, points), limit in zip(pens, families.items(), limits, strict=True):
        places, values = column(points, "sites") ** -shown, _values(points, name)
        _style.measured(axes, pen, text, places, values, _values(points, name, "_err"))
        _style.ring(axes, places, values, [is_warned(point) for point in points])
        _draw_fit(axes, pen, points, name, shown)
        zero, value, error = np.zeros(1), column([limit], name), column([limit], f"{name}_err")
        _style.measured(axes, pen._replace(is_filled=True), "_limit", zero, value, error)
        _style.ring(axes, zero, value, [is_warned(limit)])
        axes.plot(zero, column([limit], f"{name}_exact"), "x", color="black", markeredgewidth=0.8)
    _draw_keys(axes, limits, name)
    axes.set(xlabel="$1/N$" if shown == 1 else r"$1/\sqrt{N}$", ylabel=QUANTITIES[name])
    axes.set_title(title)


def panels(points: list[Point], apart: bool) -> Iterator[Panel]:
    """With `apart`, each of a few families has panels of its own, whose scale shows its errors."""
    fitted = [p for p in points if p["limit"] and holds(p["limit"], "smallest_sites")]
    families = {
        text: sorted(family, key=lambda point: point["sites"])
        for text, family in curves(fitted, "sites", among=points).items()
        if len({id(point["limit"]) for point in family}) == 1
        and sum(point["sites"] >= point["limit"]["smallest_sites"] for point in family) > 1
    }
    rows = {"": families}
    if apart and len(families) <= _MOST_ROWS:
        rows = {text: {"": family} for text, family in families.items()}
    for title, row in rows.items():
        for name in LIMITS:
            if any(holds(family[0]["limit"], name) for family in row.values()):
                yield Panel("extrapolation", partial(_draw, row, name, title), name)
