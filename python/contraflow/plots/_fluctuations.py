"""How the variance of the hops grows, and how the replicas scatter."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from . import _style
from ._points import Panel, Point, as_asked, curves, holds, label, varying

_MARKS_PER_DECADE = 6


def _draw_growth(points: list[Point], title: str, axes: Axes) -> None:
    """Divided by N t, all sizes follow one curve until each turns flat."""
    guide = (np.zeros(0), np.zeros(0))
    for index, (text, (point, *_)) in enumerate(curves(points).items()):
        times = point["time"][np.isfinite(point["time"])] - point["warmup"]
        count = 2 + round(_MARKS_PER_DECADE * np.log10(len(times)))
        kept = np.unique(np.geomspace(1, len(times), count).round().astype(int)) - 1
        times, scale = times[kept], point["sites"] * times[kept]
        values = point["hops_variance_car"][kept] / scale
        _style.measured(
            axes, index, text, times, values, point["hops_variance_car_err"][kept] / scale
        )
        late = point["diffusion_car"] * point["cars"] ** 2 / point["sites"]
        if late > 0:
            axes.axhline(late, color=_style.colour(index), linewidth=0.6, linestyle=":")
        growing = times[times <= max(times[0], point["sites"] ** 1.5 / 10)]
        if len(growing) > len(guide[0]):
            guide = growing, 1.2 * values[0] * (growing / growing[0]) ** (1 / 3)
    if len(guide[0]) > 1:
        axes.plot(*guide, "--", color="0.3", linewidth=0.8, label=r"variance $\propto t^{4/3}$")
    axes.set(xscale="log", yscale="log", xlabel="time $t$", title=title)
    axes.set_ylabel("variance of the cars' hops / $Nt$")
    _style.legend(axes)


def _draw_histograms(points: list[Point], name: str, text: str, axes: Axes) -> None:
    for index, (title, (point, *_)) in enumerate(curves(points).items()):
        values = point[name][np.isfinite(point[name])]
        colour = _style.colour(index)
        axes.hist(values, "auto", histtype="step", color=colour, label=title or None)
    axes.set(xlabel=text, ylabel="replicas")
    _style.legend(axes)


def panels(points: list[Point]) -> Iterator[tuple[str, Panel]]:
    growing = [p for p in as_asked(points) if np.any(p.get("hops_variance_car", 0) > 0)]
    if len(growing) > len(_style.COLOURS):
        # A long scan would hide the curves, so only its first point is drawn for each size.
        scanned = [name for name in varying(growing) if name != "sites"]
        title = label(growing[0], scanned)
        first = [point for point in growing if label(point, scanned) == title]
        yield "diffusion", partial(_draw_growth, first, title)
    elif growing:
        yield "diffusion", partial(_draw_growth, growing, "")
    for name, text in {
        "replica_v_car": r"$v_\mathrm{car}$",
        "replica_v_truck": r"$v_\mathrm{truck}$",
        "replica_jam_length": "jam length",
    }.items():
        if having := [point for point in points if holds(point, name)]:
            yield "replicas", partial(_draw_histograms, having, name, text)
