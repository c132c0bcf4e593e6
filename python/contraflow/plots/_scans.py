"""One number for each point, against a scanned setting."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from .._core import InputError
from .._parameters import PARAMETERS
from . import _style
from ._abscissa import ABSCISSAS, CATEGORIES, Abscissa, choose_abscissa, scanned
from ._curves import curves, marked, varying
from ._panel import QUANTITIES, Panel
from ._points import (
    DENSITIES,
    LATER_DEFAULTS,
    Numbers,
    Point,
    column,
    exact_points,
    goes_back,
    holds,
    is_plain_ring,
    is_warned,
)

_FINE_POINTS = 200
_SMOOTH_POINTS = 50
_IN_CLOSED_FORM = ("v_car", "v_truck", "current", "current_truck", "jam_length", "jam_fraction")
_NO_RESULTS = (*PARAMETERS, "replicas", "rings", "sweeps", "sample_every", "extrapolation")


def _in_order(points: list[Point], x: Abscissa) -> list[Point]:
    return [points[index] for index in np.argsort(x.places(points))]


def _between(points: list[Point], x: Abscissa, sites: float) -> list[Point]:
    """The theory on a fine grid, for rings of the given size."""
    settings = points[0]["asked"] | {"sites": sites}
    settings.pop(x.setting, None)
    name = x.name
    if x.setting in ("cars", "trucks"):
        settings.pop(DENSITIES[x.setting], None)
        name = x.setting if np.isfinite(sites) else x.name
    places = ABSCISSAS[name].places(points)
    places = places[np.isfinite(places)]
    if len(points) == 1 and name == "narrowness":  # which shows where the point lies
        places = np.array([0, 0.999, *places])
    if len(places) < 2:
        return []
    fine = (np.geomspace if name == "beta" else np.linspace)(min(places), max(places), _FINE_POINTS)
    fine = np.unique(fine.round() if name in ("cars", "trucks") else fine)
    try:
        return exact_points(**settings | {name: fine}, observe="")
    except InputError:  # the points' own exact values then do
        return []


def _exact_curve(points: list[Point], name: str, x: Abscissa) -> tuple[Numbers, Numbers]:
    """Between the points too, where the theory is cheap."""
    first = points[0]
    own = x.places(points), column(points, f"{name}_exact" if f"{name}_err" in first else name)
    if name not in _IN_CLOSED_FORM:
        return own
    # Other small rings would go to the master equation.
    is_simplest = first["trucks"] <= 1 and first["scheme"] in ("rsu", "bsu", "fsu")
    is_simplest &= all(is_plain_ring(point) and not goes_back(point) for point in points)
    is_cheap = first["lanes"] == 1 and "link_rates" not in first["asked"]
    is_cheap &= not 1e5 < first["sites"] < np.inf and (is_simplest or first["sites"] > 64)
    is_cheap &= x.setting != "trucks" or np.isinf(first["sites"])
    if is_cheap and x.setting != "sites":
        fine = _between(points, x, first["sites"])
        if any(holds(point, name) for point in fine):
            return x.places(fine), column(fine, name)
    return own


def _draw_curve(
    axes: Axes, pen: _style.Pen, text: str, points: list[Point], name: str, x: Abscissa
) -> None:
    places, values = x.places(points), column(points, name)
    errors = column(points, f"{name}_err")
    if np.isnan(places).all():  # RSU in a scan over eta
        axes.axhline(values[0], color=pen.colour, linestyle=":", label=marked(text, points[0]))
        if np.isfinite(errors[0]):
            low, high = values[0] - errors[0], values[0] + errors[0]
            axes.axhspan(low, high, color=pen.colour, alpha=0.2, linewidth=0)
        return
    if x.name in CATEGORIES:
        _style.measured(
            axes,
            pen,
            text or ("" if holds(points[0], f"{name}_err") else "exact"),
            places,
            values,
            errors,
        )
        for place, value in zip(places, column(points, f"{name}_exact"), strict=True):
            _style.theory(axes, pen, np.array([place]), np.array([value]))
    elif f"{name}_err" in points[0]:
        _style.measured(axes, pen, text, places, values, errors)
        _style.theory(axes, pen, *_exact_curve(points, name, x))
    elif len(points) >= _SMOOTH_POINTS:
        _style.theory(axes, pen, places, values, text or "exact")
    else:  # straight lines between them would show corners that are not there
        _style.theory(axes, pen, *_exact_curve(points, name, x), text or "exact")
        axes.plot(places, values, pen.marker, color=pen.colour, markersize=3)
    _style.ring(axes, places, values, [is_warned(point) for point in points])


def _infinite_rings(points: list[Point], name: str, x: Abscissa) -> dict[str, list[Point]]:
    """For each family of sizes, the points of its largest."""
    # What is held fixed while the ring grows must be what the axis shows.
    fixed = {"density", x.name} if x.setting in ("cars", "trucks") else {"density"}
    has_limit = x.setting not in ("sites", *CATEGORIES) and name in ("v_car", "v_truck")
    if not has_limit or not all(fixed <= set(p["asked"]) and is_plain_ring(p) for p in points):
        return {}
    families = {}
    for text, family in curves(points, x.setting, "sites").items():
        sizes = column(family, "sites")
        largest = _in_order([point for point in family if point["sites"] == sizes.max()], x)
        if sizes.min() < sizes.max() < np.inf and len(largest) > 1:
            families[", ".join(filter(None, (text, "$N$ = ∞")))] = largest
    return families


def _draw_limit(
    axes: Axes, pen: _style.Pen, text: str, points: list[Point], name: str, x: Abscissa
) -> None:
    fine = _between(points, x, np.inf) if points[0]["lanes"] == 1 else []
    _style.theory(axes, pen, x.places(fine), column(fine, name), f"{text}, exact", "--")
    fitted = [point for point in points if point["limit"] and holds(point["limit"], name)]
    if fitted:
        limits = [point["limit"] | {"words": point["words"]} for point in fitted]
        places, values = x.places(limits), column(limits, name)
        errors = column(limits, f"{name}_err")
        _style.measured(axes, pen, f"{text}, extrapolated", places, values, errors)
        _style.ring(axes, places, values, [is_warned(limit) for limit in limits])


def _mark_transition(points: list[Point], x: Abscissa, axes: Axes) -> None:
    first = points[0]
    if (
        first["lanes"] == 2
        or not is_plain_ring(first)
        or set(varying(points)) - {"sites", "beta", "gamma"}
    ):
        return
    names = ("scheme", "density", "eta", *LATER_DEFAULTS)
    settings = {key: first["asked"].get(key, first[key]) for key in names}
    (limit,) = exact_points(**settings, sites=np.inf, beta=2)
    if holds(limit, f"{x.name}_c"):
        axes.axvline(limit[f"{x.name}_c"], color="0.6", linewidth=0.8, label=r"$\beta_c$")


def _draw(points: list[Point], name: str, x: Abscissa, axes: Axes) -> None:
    finite = curves(points, x.setting)
    finite = {text: own for text, own in finite.items() if any(holds(p, name) for p in own)}
    infinite = _infinite_rings(points, name, x)
    pens = iter(_style.pens(axes, len(finite) + len(infinite) * (len(infinite) > 1)))
    for text, curve in finite.items():
        _draw_curve(axes, next(pens), text, _in_order(curve, x), name, x)
    for text, curve in infinite.items():
        pen = next(pens, _style.Pen("0.25", "o"))._replace(is_filled=True)
        _draw_limit(axes, pen, text, curve, name, x)
    axes.set(xlabel=x.label, ylabel=QUANTITIES.get(name, name))
    if x.name in CATEGORIES:
        ticks = dict(zip(x.places(points), (p["words"][x.name] for p in points), strict=True))
        axes.set_xticks(list(ticks), list(ticks.values()))
    if name.startswith("diffusion") and (column(points, name) > 0).all():
        axes.set_yscale("log")
    if name.startswith("diffusion") and x.setting == "beta":
        _mark_transition(points, x, axes)
    if x.name == "inverse_sites":
        axes.update_datalim([(0, 0)], updatey=False)
        axes.autoscale_view()


def _is_result(point: Point, name: str) -> bool:
    """Whether it is a single number, and no setting."""
    if name in _NO_RESULTS or name.endswith(("_err", "_exact", "_dev", "_simulated")):
        return False
    return isinstance(point[name], np.number) and holds(point, name)


def panels(points: list[Point], x: str | None, fallback: bool) -> Iterator[Panel]:
    """With `fallback`, the velocities or currents are drawn even if nothing was scanned."""
    abscissa, choices = choose_abscissa(points, x), scanned(points)

    def has(name: str) -> bool:
        return any(holds(point, name) for point in points)

    usual = ["v_car", "v_truck"]
    if any(point["road"] == "open" for point in points):
        flows = ("current", "current_truck", "density_car", "density_truck")
        usual = [name for name in flows if (np.abs(column(points, name)) > 0).any()]
    for name in usual:
        if (choices or fallback) and has(name):
            yield Panel(name, partial(_draw, points, name, abscissa), takes_x=True)
    for part in ("car", "truck"):
        if choices and has(name := f"diffusion_{part}"):
            yield Panel("diffusion", partial(_draw, points, name, abscissa), part, takes_x=True)
    for part in ("variance", "skewness", "binder"):
        if (choices or fallback) and has(name := f"jam_{part}"):
            yield Panel("jam_moments", partial(_draw, points, name, abscissa), part, takes_x=True)
    if ABSCISSAS["density"] in choices and has("current"):
        yield Panel("fundamental", partial(_draw, points, "current", ABSCISSAS["density"]), "car")
    if ABSCISSAS["truck_density"] in choices and has("current_truck"):
        draw = partial(_draw, points, "current_truck", ABSCISSAS["truck_density"])
        yield Panel("fundamental", draw, "truck")
    for name in dict.fromkeys(
        name for point in points for name in point if _is_result(point, name)
    ):
        if name not in usual:
            draw = partial(_draw, points, name, abscissa)
            yield Panel(name, draw, takes_x=True, is_on_request=True)
