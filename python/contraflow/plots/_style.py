"""Colours that survive colour blindness, and marker shapes that survive printing in grey."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from ._points import Numbers

# Okabe and Ito's palette, without its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PXh"
_MOST_MARKERS = 60

SETTINGS: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def measured(
    axes: Axes,
    index: int,
    name: str,
    x: Numbers,
    y: Numbers,
    error: Numbers,
    x_error: Numbers | None = None,
) -> None:
    """Points with error bars; where there are too many to tell apart, a band."""
    if x_error is None and np.isfinite(y).sum() > 2 * _MOST_MARKERS:
        axes.fill_between(x, y - error, y + error, color=colour(index), alpha=0.3, linewidth=0)
        kept = np.flatnonzero(np.isfinite(y))
        kept = kept[:: len(kept) // _MOST_MARKERS]
        x, y, error = x[kept], y[kept], error[kept]
    axes.errorbar(
        x,
        y,
        error,
        x_error,
        fmt=_MARKERS[index % len(_MARKERS)],
        color=colour(index),
        markersize=3.5,
        markerfacecolor="none",
        markeredgewidth=0.8,
        elinewidth=0.8,
        label=name or "simulation",
    )


def theory(axes: Axes, index: int, x: Numbers, y: Numbers, name: str = "") -> None:
    """Without a name, the line belongs to points of the same colour."""
    if np.isfinite(y).any():
        axes.plot(x, y, color=colour(index), linewidth=1, label=name or "_exact", zorder=1)


def legend(axes: Axes, place: Literal["best", "lower left"] = "best") -> None:
    if any(line.get_label() == "_exact" for line in axes.lines):
        axes.plot([], [], color="grey", linewidth=1, label="exact")
    count = len(axes.get_legend_handles_labels()[1])
    if count > 4:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=3, columnspacing=1)
    elif count > 0:
        axes.legend(loc=place)
