"""Space-time diagrams, the cusp's crossing and the scheme benchmark."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from . import _style
from ._curves import label, marked, varying
from ._panel import Panel
from ._points import Point, column, has_log_frames, holds, is_warned


def _draw_space_time(point: Point, title: str, axes: Axes) -> None:
    is_log = has_log_frames(point)
    times = point["elapsed" if is_log else "time"][np.isfinite(point["time"])]
    rings = point["snapshots"][0, : len(times), : int(point["sites"])].astype(int)
    car, truck = _style.COLOURS[:2]
    colours = ListedColormap(["white", car])
    if is_log:
        edges = np.arange(rings.shape[1] + 1) + 0.5, np.r_[0.5, times]
        axes.pcolormesh(*edges, rings % 2, cmap=colours, vmin=0, vmax=1, rasterized=True)
        axes.set(yscale="log", ylim=(times[-1], 0.5))
    else:
        half_step = (times[1] - times[0]) / 2 if len(times) > 1 else 0.5
        extent = (0.5, rings.shape[1] + 0.5, times[-1] + half_step, times[0] - half_step)
        axes.imshow(rings % 2, cmap=colours, vmin=0, vmax=1, aspect="auto", extent=extent)
    # A lone truck would vanish among the pixels.
    frames, sites = np.nonzero(rings >= 2)
    axes.scatter(sites + 1, times[frames], 3, truck, linewidths=0, rasterized=True)
    axes.plot([], [], "s", color=car, label="car")
    axes.plot([], [], "s", color=truck, label="truck")
    time = "elapsed time" if is_log else "time"
    axes.set(xlabel="site", ylabel=time, title=marked(title, point, in_time=True))


def _draw_crossing(point: Point, title: str, axes: Axes) -> None:
    betas = point["crossing_beta"]
    sizes = point["crossing_sites"][np.isfinite(point["crossing_sites"])]
    for index, (pen, sites) in enumerate(zip(_style.pens(axes, len(sizes)), sizes, strict=True)):
        values, errors = point["crossing"][index], point["crossing_err"][index]
        _style.measured(axes, pen, f"$N$ = {sites:.0f}", betas, values, errors)
        axes.plot(betas, values, ":", color=pen.colour, linewidth=0.8)
    if holds(point, "beta_c"):
        beta, error = point["beta_c"], point["beta_c_err"]
        axes.axvspan(beta - error, beta + error, color="0.8", zorder=0, label=r"$\beta_c$ found")
    if holds(point, "beta_c_exact"):
        axes.axvline(point["beta_c_exact"], color="black", linewidth=0.8, label=r"$\beta_c$ exact")
    jam = "jam length" if point["lanes"] == 1 else "cars gathered"
    axes.set(xlabel="β", ylabel=jam + r" / $\sqrt{N}$", title=marked(title, point))


def _draw_bars(points: list[Point], name: str, text: str, axes: Axes) -> None:
    backends = list(dict.fromkeys(point["backend"] for point in points))
    names = [label(point, varying(points) or ["scheme"]) for point in points]
    rows = list(dict.fromkeys(names))
    width = 0.8 / len(backends)
    for index, pen in enumerate(_style.pens(axes, len(backends))):
        own = [place for place, point in enumerate(points) if point["backend"] == backends[index]]
        places = [rows.index(names[place]) - 0.4 + (index + 0.5) * width for place in own]
        values, errors = column(points, name)[own], column(points, f"{name}_err")[own]
        bars = axes.barh(
            places,
            values,
            width,
            xerr=np.nan_to_num(errors) if np.isfinite(errors).any() else None,
            error_kw={"elinewidth": 0.8, "capsize": 2},
            color=pen.colour,
            label=backends[index],
        )
        axes.bar_label(bars, fmt=lambda value: f"{float(f'{value:.3g}'):g}", padding=3, fontsize=8)
        # The warnings are about the noise, and not the speed.
        warned = [name != "speedup" and is_warned(points[place]) for place in own]
        if any(warned):
            axes.barh(
                np.array(places)[warned], values[warned], width, fill=False, hatch="////", lw=0
            )
    axes.set_yticks(range(len(rows)), rows)
    axes.yaxis.set_inverted(True)
    axes.margins(x=0.2)
    axes.set_xlabel(text)


def panels(points: list[Point]) -> Iterator[Panel]:
    settings = varying(points)
    for point in points:
        title = label(point, settings)
        if holds(point, "snapshots"):
            yield Panel("space_time", partial(_draw_space_time, point, title), is_one_of_many=True)
        if holds(point, "crossing"):
            yield Panel("crossing", partial(_draw_crossing, point, title), is_one_of_many=True)
    if timed := [point for point in points if "speedup" in point]:
        goal = f"seconds to a relative error of {timed[0]['target_error']:g} in "
        for name, text in {
            "speedup": "speed / textbook loop",
            "tau_jam": "autocorrelation time of the jam",
            "seconds_v_car": goal + r"$v_\mathrm{car}$",
            "seconds_v_truck": goal + r"$v_\mathrm{truck}$",
        }.items():
            if any(holds(point, name) for point in timed):
                yield Panel("benchmark", partial(_draw_bars, timed, name, text), name)
