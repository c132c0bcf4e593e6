"""Space-time diagrams, the cusp's crossing and the scheme benchmark."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from . import _style
from ._points import Panel, Point, column, holds, label, varying


def _draw_space_time(point: Point, title: str, axes: Axes) -> None:
    times = point["time"][np.isfinite(point["time"])]
    rings = point["snapshots"][0, : len(times), : int(point["sites"])].astype(int)
    half_step = (times[1] - times[0]) / 2 if len(times) > 1 else 0.5
    extent = (0.5, rings.shape[1] + 0.5, times[-1] + half_step, times[0] - half_step)
    colours = ListedColormap(["white", _style.colour(0)])
    axes.imshow(rings % 2, cmap=colours, vmin=0, vmax=1, aspect="auto", extent=extent)
    # A lone truck would vanish among the pixels.
    frames, sites = np.nonzero(rings >= 2)
    axes.scatter(sites + 1, times[frames], 1.5, _style.colour(1), linewidths=0, rasterized=True)
    keys = [Patch(color=_style.colour(i), label=name) for i, name in enumerate(("car", "truck"))]
    axes.legend(handles=keys, loc="upper right", frameon=True, framealpha=0.9)
    axes.set(xlabel="site", ylabel="time", title=title)


def _draw_crossing(point: Point, title: str, axes: Axes) -> None:
    betas = point["crossing_beta"]
    for index, sites in enumerate(point["crossing_sites"]):
        values, errors = point["crossing"][index], point["crossing_err"][index]
        _style.measured(axes, index, f"$N$ = {sites:.0f}", betas, values, errors)
        axes.plot(betas, values, ":", color=_style.colour(index), linewidth=0.8)
    if holds(point, "beta_c"):
        beta, error = point["beta_c"], point["beta_c_err"]
        axes.axvspan(beta - error, beta + error, color="0.8", zorder=0, label=r"$\beta_c$ found")
    if holds(point, "beta_c_exact"):
        axes.axvline(point["beta_c_exact"], color="black", linewidth=0.8, label=r"$\beta_c$ exact")
    jam = "jam length" if point["lanes"] == 1 else "cars gathered"
    axes.set(xlabel="β", ylabel=jam + r" / $\sqrt{N}$", title=title)
    axes.legend()


def _draw_bars(points: list[Point], name: str, text: str, axes: Axes) -> None:
    backends = list(dict.fromkeys(point["backend"] for point in points))
    names = [label(point, varying(points) or ["scheme"]) for point in points]
    rows = list(dict.fromkeys(names))
    width = 0.8 / len(backends)
    for index, backend in enumerate(backends):
        own = [place for place, point in enumerate(points) if point["backend"] == backend]
        places = [rows.index(names[place]) - 0.4 + (index + 0.5) * width for place in own]
        values = column(points, name)[own]
        bars = axes.barh(places, values, width, color=_style.colour(index), label=backend)
        axes.bar_label(bars, fmt=lambda value: f"{float(f'{value:.3g}'):g}", padding=2, fontsize=8)
    axes.set_yticks(range(len(rows)), rows)
    axes.invert_yaxis()
    axes.margins(x=0.2, y=0.15)
    axes.set_xlabel(text)
    axes.legend(ncols=len(backends), loc="upper right")


def panels(points: list[Point]) -> Iterator[tuple[str, Panel]]:
    for point in points:
        title = label(point, varying(points))
        if holds(point, "snapshots"):
            yield "space_time", partial(_draw_space_time, point, title)
        if holds(point, "crossing"):
            yield "crossing", partial(_draw_crossing, point, title)
    if "speedup" in points[0]:
        goal = f"seconds to a relative error of {points[0]['target_error']:g} in "
        for name, text in {
            "speedup": "speed / textbook loop",
            "tau_jam": "autocorrelation time of the jam",
            "seconds_v_car": goal + r"$v_\mathrm{car}$",
            "seconds_v_truck": goal + r"$v_\mathrm{truck}$",
        }.items():
            yield "benchmark", partial(_draw_bars, points, name, text)
