"""Clusters and density waves, on logarithmic axes."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from . import _style
from ._curves import curves, label, marked, varying
from ._panel import QUANTITIES, Panel
from ._points import Numbers, Point, holds
from ._scales import spread_in_log

_BINS_PER_DECADE = 10
_MOST_SINGLE_SIZES = 50
_MOST_MODES = 5
_STRUCTURES = {
    "car": r"$S_\mathrm{car}$",
    "truck": r"$S_\mathrm{truck}$",
    "cross_re": r"Re $S_\mathrm{cross}$",
    "cross_im": r"Im $S_\mathrm{cross}$",
}


def _draw_distributions(named: dict[str, list[Point]], axes: Axes) -> None:
    """Large sizes are rare, so they are averaged. Their errors are correlated, and are left out."""
    name = "cluster_distribution"
    for pen, text, point in _style.with_pens(named, axes):
        count = np.isfinite(point["cluster_size"]).sum()
        edges = np.geomspace(1, count + 1, 2 + round(_BINS_PER_DECADE * np.log10(count)))
        edges = edges if count > _MOST_SINGLE_SIZES else np.arange(1.0, count + 2)
        bins = [slice(*ends) for ends in pairwise(np.unique(edges.round().astype(int)) - 1)]
        averaged = point | {
            key: np.array([point[key][one].mean() for one in bins])
            for key in ("cluster_size", name, f"{name}_err", f"{name}_exact")
            if key in point
        }
        if f"{name}_err" in point:
            averaged[f"{name}_err"][[one.stop > one.start + 1 for one in bins]] = np.nan
        seen = averaged[name] > 0
        _style.array(axes, pen, marked(text, point), averaged, name, "cluster_size", seen)
    axes.set(xscale="log", yscale="log", xlabel="cluster size $s$", ylabel="clusters on the road")


def _draw_coarsening(named: dict[str, list[Point]], name: str, axes: Axes) -> None:
    for pen, text, point in _style.with_pens(named, axes):
        kept = spread_in_log(point["elapsed"])
        _style.array(axes, pen, marked(text, point, True), point, f"series_{name}", "elapsed", kept)
    axes.set(xscale="log", yscale="log", xlabel="elapsed time", ylabel=QUANTITIES[name])


def _draw_structure(named: dict[str, list[Point]], part: str, axes: Axes) -> None:
    for pen, text, point in _style.with_pens(named, axes):
        waves = point | {"k": 2 * np.pi * point["mode"] / point["sites"]}
        order = np.argsort(waves["k"])
        _style.array(axes, pen, marked(text, point), waves, f"structure_{part}", "k", order)
    axes.set(xscale="log", xlabel=r"wave number $2\pi m/N$", ylabel=_STRUCTURES[part])
    if not part.startswith("cross") and axes.dataLim.y1 > 30 * axes.dataLim.y0 > 0:
        axes.set_yscale("log")


def _draw_decay(point: Point, title: str, axes: Axes) -> None:
    """A wave that travels turns in the complex plane, so only the modulus shows its decay."""

    def modulus(suffix: str, row: int) -> Numbers:
        real, imaginary = (point[f"dynamic_structure_{part}{suffix}"][row] for part in ("re", "im"))
        values: Numbers = (np.maximum if suffix == "_err" else np.hypot)(real, imaginary)
        return values

    rows = np.flatnonzero(np.isfinite(point["mode"]))[:_MOST_MODES]
    suffixes = [end for end in ("", "_err", "_exact") if f"dynamic_structure_re{end}" in point]
    for pen, row in zip(_style.pens(axes, len(rows)), rows, strict=True):
        own = point | {f"modulus{suffix}": modulus(suffix, row) for suffix in suffixes}
        if "modulus_err" in own:  # that of mere noise would look like a plateau
            own["modulus"][own["modulus"] < 3 * own["modulus_err"]] = np.nan
        text = f"$m$ = {point['mode'][row]:g}"
        _style.array(axes, pen, text, own, "modulus", "elapsed", spread_in_log(point["elapsed"]))
    axes.set(xscale="log", xlabel="elapsed time", ylabel="$|S(m, t)|$", title=marked(title, point))


def panels(points: list[Point]) -> Iterator[Panel]:
    def having(name: str) -> dict[str, list[Point]]:
        return curves([point for point in points if holds(point, name)], among=points)

    if named := having("cluster_distribution"):
        yield Panel("clusters", partial(_draw_distributions, named))
    for part in ("weighted_size", "largest"):
        if named := having(f"series_cluster_{part}"):
            yield Panel("coarsening", partial(_draw_coarsening, named, f"cluster_{part}"), part)
    for part in _STRUCTURES:
        named = having(f"structure_{part}")
        # That of a single truck is 1 / N.
        if any(part != "truck" or point["trucks"] > 1 for point, *_ in named.values()):
            yield Panel("structure", partial(_draw_structure, named, part), part)
    settings = varying(points)
    for point in points:
        if holds(point, "dynamic_structure_re"):
            draw = partial(_draw_decay, point, label(point, settings))
            yield Panel("dynamic_structure", draw, is_one_of_many=True)
