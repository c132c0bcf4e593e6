"""Colours that survive colour blindness, and marker shapes that survive printing in grey."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from ._points import Numbers, Point, holds

# Okabe and Ito's palette, without its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PXh"
_MOST_MARKERS = 60

# Labels of lines that share one key in the legend, which the underscore hides from matplotlib.
EXACT, WARNED = "_exact", "_warned"
RING: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 9,
    "markerfacecolor": "none",
    "markeredgecolor": "#C00000",
    "markeredgewidth": 0.7,
}

SETTINGS: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.edgecolor": "0.85",
    "legend.fancybox": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


class Pen(NamedTuple):
    colour: str
    marker: str
    is_filled: bool = False


_pens_used: WeakKeyDictionary[Axes, int] = WeakKeyDictionary()


def pens(axes: Axes, count: int) -> list[Pen]:
    """All different, also from those of an earlier call that drew on the same axes."""
    first = _pens_used.get(axes, 0) if axes.has_data() else 0
    _pens_used[axes] = end = first + count
    colours = list(COLOURS[first:end])
    if end > len(COLOURS):
        # Too many to name by colour, so the colours show their order.
        shift = 0.05 * (first * 0.618 % 1)
        shades = mpl.colormaps["turbo"].resampled(4096)(np.linspace(0.03, 0.93, count) + shift)
        colours = [to_hex(shade) for shade in shades]
    return [Pen(colour, _MARKERS[i % len(_MARKERS)]) for i, colour in enumerate(colours, first)]


def with_pens(named: dict[str, list[Point]], axes: Axes) -> Iterator[tuple[Pen, str, Point]]:
    """For curves that each show one point: a pen, the curve's name, and that point."""
    for pen, (text, (point, *_)) in zip(pens(axes, len(named)), named.items(), strict=True):
        yield pen, text, point


def measured(
    axes: Axes,
    pen: Pen,
    name: str,
    x: Numbers,
    y: Numbers,
    error: Numbers,
    x_error: Numbers | None = None,
) -> None:
    """Points with error bars; where there are too many to tell apart, a band."""
    if x_error is None and np.isfinite(y).sum() > 2 * _MOST_MARKERS:
        axes.fill_between(x, y - error, y + error, color=pen.colour, alpha=0.3, linewidth=0)
        kept = np.flatnonzero(np.isfinite(y))
        kept = kept[:: len(kept) // _MOST_MARKERS]
        x, y, error = x[kept], y[kept], error[kept]
    axes.errorbar(
        x,
        y,
        error,
        x_error,
        fmt=pen.marker,
        color=pen.colour,
        markersize=3.5,
        markerfacecolor=pen.colour if pen.is_filled else "none",
        markeredgewidth=0.8,
        elinewidth=0.8,
        label=name or "simulation",
    )


def theory(
    axes: Axes, pen: Pen, x: Numbers, y: Numbers, name: str = "", linestyle: str = "-"
) -> None:
    """Without a name, the line belongs to points of the same colour."""
    known = np.isfinite(x + y)
    if not known.any():
        return
    # A value with no neighbour would draw no line.
    is_alone = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
    marks: dict[str, Any] = {"marker": "o" if name else "_", "markersize": 4 if name else 9}
    marks = marks | {"markevery": list(is_alone)} if is_alone.any() else {}
    axes.plot(x, y, linestyle, color=pen.colour, lw=1, label=name or EXACT, zorder=1, **marks)


def array(
    axes: Axes, pen: Pen, text: str, point: Point, name: str, axis: str, kept: Any = slice(None)
) -> None:
    """The places `kept` of one of a point's arrays, with its errors and exact values."""
    x, y = point[axis][kept], point[name][kept]
    if f"{name}_err" not in point:
        theory(axes, pen, x, y, text or "exact")
        return
    measured(axes, pen, text, x, y, point[f"{name}_err"][kept])
    if holds(point, f"{name}_exact"):
        theory(axes, pen, x, point[f"{name}_exact"][kept])


def ring(axes: Axes, x: Numbers, y: Numbers, is_warned: ArrayLike) -> None:
    """Around the points with a warning."""
    chosen = np.asarray(is_warned) & np.isfinite(x + y)
    if chosen.any():
        axes.plot(x[chosen], y[chosen], label=WARNED, **RING)
