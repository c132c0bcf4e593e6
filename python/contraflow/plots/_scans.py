"""One number for each point, against a scanned setting."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from . import _style
from ._points import Numbers, Panel, Point, as_asked, column, curves, holds, quiet_exact, varying

_SETTING_LABELS = {
    "beta": "narrowness 1 − 1/β",
    "density": "car density $n$",
    "trucks": "trucks $K$",
    "gamma": "γ",
    "eta": "η",
    "sites": "$1/N$",
}
_LABELS = {
    "v_car": r"$v_\mathrm{car}$ (sites per time unit)",
    "v_truck": r"$v_\mathrm{truck}$ (sites per time unit)",
    "current": "current (cars per time unit)",
    "diffusion_car": r"$D_\mathrm{car}$ (sites$^2$ per time unit)",
    "diffusion_truck": r"$D_\mathrm{truck}$ (sites$^2$ per time unit)",
}


def _places(points: list[Point], along: str) -> Numbers:
    values = column(points, "narrowness" if along == "beta" else along)
    return 1 / values if along == "sites" else values


def _exact_curve(points: list[Point], name: str, along: str) -> tuple[Numbers, Numbers]:
    """Between the points too, where the theory is cheap."""
    first, places = points[0], _places(points, along)
    # Other small rings would go to the master equation.
    is_simplest = first["trucks"] <= 1 and first["scheme"] in ("rsu", "bsu", "fsu")
    is_cheap = first["lanes"] == 1 and len(points) > 1 and not name.startswith("diffusion")
    is_cheap &= first["sites"] <= 1e5 and (is_simplest or first["sites"] > 64)
    if not is_cheap or along not in ("beta", "density"):
        return places, column(points, f"{name}_exact")
    settings: Point = {key: first.get(key) for key in ("scheme", "trucks", "gamma", "eta")}
    settings["sites"] = first["sites"]
    fine = np.linspace(places[0], places[-1], 200)
    if along == "beta":
        settings |= {"cars": first["cars"], "narrowness": fine}
    else:
        cars = np.unique(np.linspace(first["cars"], points[-1]["cars"], 200).round())
        fine = cars / first["sites"]
        settings |= {"cars": cars, "beta": first["beta"]}
    curve = quiet_exact(**settings, observe="")
    return fine, np.atleast_1d(curve[name].values)


def _mark_transition(points: list[Point], axes: Axes) -> None:
    first = points[0]
    if first["lanes"] == 2 or set(varying(as_asked(points))) - {"sites", "beta", "gamma"}:
        return
    settings: Point = {key: first[key] for key in ("scheme", "density", "eta")}
    limit = quiet_exact(**settings, sites=np.inf, beta=2)
    if "narrowness_c" in limit:
        axes.axvline(limit["narrowness_c"].item(), color="0.6", linewidth=0.8, label=r"$\beta_c$")


def _draw(points: list[Point], name: str, along: str, axes: Axes) -> None:
    for index, (label, curve) in enumerate(curves(points, along).items()):
        places, values = _places(curve, along), column(curve, name)
        if np.isnan(places).all():  # RSU in a scan over eta
            axes.axhline(values[0], color=_style.colour(index), linestyle=":", label=label)
            continue
        if f"{name}_err" not in curve[0]:
            _style.theory(axes, index, places, values, label or "exact")
            if len(curve) == 1:
                axes.plot(places, values, "o", color=_style.colour(index))
            continue
        _style.measured(axes, index, label, places, values, column(curve, f"{name}_err"))
        _style.theory(axes, index, *_exact_curve(curve, name, along))
    axes.set(xlabel=_SETTING_LABELS[along], ylabel=_LABELS[name])
    if name.startswith("diffusion") and (column(points, name) > 0).all():
        axes.set_yscale("log")
    if name.startswith("diffusion") and along == "beta":
        _mark_transition(points, axes)
    if along == "sites":
        axes.set_xlim(left=0)
    _style.legend(axes)


def panels(points: list[Point], fallback: bool) -> Iterator[tuple[str, Panel]]:
    """With `fallback`, the velocities are drawn even if nothing was scanned."""
    asked = as_asked(points)
    scanned = [name for name in _SETTING_LABELS if name in varying(asked)]
    along = max(
        scanned, key=lambda name: len({point.get(name) for point in asked} - {None}), default="beta"
    )
    for name in ("v_car", "v_truck"):
        if (scanned or fallback) and any(holds(point, name) for point in points):
            yield name, partial(_draw, asked if along == "sites" else points, name, along)
    for name in ("diffusion_car", "diffusion_truck"):
        if scanned and any(holds(point, name) for point in points):
            yield "diffusion", partial(_draw, asked if along == "sites" else points, name, along)
    if "density" in scanned and any(holds(point, "current") for point in points):
        yield "fundamental", partial(_draw, points, "current", "density")
