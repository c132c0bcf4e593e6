"""Datasets as a list of points, each with its settings in the words that they were asked in."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._commands import exact
from .._labels import point_dimensions
from .._parameters import OWN_PARAMETERS, PARAMETERS
from .._warnings import ContraflowWarning

Point: TypeAlias = dict[str, Any]
Numbers: TypeAlias = NDArray[np.float64]

DENSITIES = {"cars": "density", "trucks": "truck_density"}
# Results that have no use for these columns lack them.
LATER_DEFAULTS = {
    name: row.default for name, row in PARAMETERS.items() if not row.is_original and not row.road
}


def _asked_density(point: Point, count: str, candidates: list[float]) -> float | None:
    """Each size rounds a density in its own way, which must not split a scan over sizes."""
    known = point.get(DENSITIES[count], np.nan)
    if not np.isfinite(point.get("sites", np.inf) + point.get(count, np.nan)):
        return known if count == "cars" or candidates else None
    nearest = min(candidates, key=lambda value: abs(value - known), default=np.nan)
    return nearest if abs(nearest * point["sites"] - point[count]) < 0.501 else None


def words_for(name: str, value: Any) -> str:
    if PARAMETERS[name].kind is str:
        if name == "road":
            return "open road" if value == "open" else "ring"
        return str(value).upper() if value in ("rsu", "bsu", "fsu") else str(value)
    digits = 10 if PARAMETERS[name].kind is int else 6
    return f"{PARAMETERS[name].symbol or name} = {value:.{digits}g}".replace("inf", "∞")


def _describe(point: Point, candidates: dict[str, list[float]]) -> Point:
    """`asked` has the keywords that give the point, and `words` has a text for each setting."""
    asked, words = {}, {}
    for setting in OWN_PARAMETERS:
        name, value = setting, point.get(setting, np.nan)
        if setting in DENSITIES:
            density = _asked_density(point, setting, candidates[setting])
            name, value = (name, value) if density is None else (DENSITIES[setting], density)
        is_ignored = setting == "eta" and point["scheme"] == "rsu"
        if not is_ignored and (isinstance(value, str) or not np.isnan(value)):
            asked[name], words[setting] = value, words_for(name, value)
    if holds(point, "link_rates"):
        asked["link_rates"] = tuple(point["link_rates"][np.isfinite(point["link_rates"])])
        words["link_rates"] = f"link rates {point['link_rates_id']}"
    simulated = {name: point.get(f"{name}_simulated", np.nan) for name in DENSITIES.values()}
    if np.isnan(simulated["truck_density"]):
        simulated["truck_density"] = point.get("trucks", np.nan) / point.get("sites", np.nan)
    return point | simulated | {"asked": asked, "words": words}


def _rows(results: xr.Dataset, sizes: dict[Any, int], prefix: str = "") -> Iterator[Point]:
    arrays = {
        str(name).removeprefix(prefix): (variable.dims, variable.values)
        for name, variable in results.variables.items()
        if str(name).startswith("limit_") == bool(prefix)
    }
    for index in np.ndindex(*sizes.values()):
        place = dict(zip(sizes, index, strict=True))
        yield {
            name: values[tuple(place.get(dimension, slice(None)) for dimension in dimensions)]
            for name, (dimensions, values) in arrays.items()
        }


def _limits(results: xr.Dataset, sizes: dict[Any, int]) -> Iterator[Point | None]:
    """The extrapolation of each row. In joined results, each part numbers its own."""
    along = results["limit_form"].sizes if "limit_form" in results else {}
    limits = {}
    if "fit" in along and set(along) <= {"fit", *sizes}:
        fits = _rows(results, dict(along), "limit_")
        for index, fit in zip(np.ndindex(*along.values()), fits, strict=True):
            place = dict(zip(along, index, strict=True))
            number = results["fit"].values[place.pop("fit")]
            limits[(number, *place.values())] = fit
    for index, row in zip(np.ndindex(*sizes.values()), _rows(results, sizes), strict=True):
        place = dict(zip(sizes, index, strict=True))
        part = (place.get(name) for name in along if name != "fit")
        yield limits.get((row.get("extrapolation"), *part))


def _points_in(results: xr.Dataset, number: int) -> list[Point]:
    """RSU ignores eta, so its repeats in a scan over eta are dropped."""
    if "warnings" not in results:
        raise ValueError("to plot a selection of the results, keep all their variables")
    candidates = {
        count: [float(word) for word in results.attrs.get(f"{name}_asked", "").split()]
        for count, name in DENSITIES.items()
    }
    # What only follows another setting must not split a scan of that one.
    followers = [
        name
        for name, row in PARAMETERS.items()
        if row.follows
        and name in results
        and ((results[name] == results[row.follows]) | results[name].isnull()).all()
    ]
    points: dict[tuple[Any, ...], Point] = {}
    dimensions = point_dimensions(results)
    joined = [str(name) for name in dimensions if name not in (*PARAMETERS, "point")]
    results = results.assign_coords({name: results[name].values for name in joined})
    seen: Counter[tuple[Any, ...]] = Counter()
    sizes = {name: results.sizes[name] for name in dimensions}
    for row, limit in zip(_rows(results, sizes), _limits(results, sizes), strict=True):
        point = _describe(LATER_DEFAULTS | row | dict.fromkeys(followers, np.nan), candidates)
        point.update(limit=limit, result=number)
        others = (str(point.get(name)) for name in ("backend", "start", "sweeps", "warmup"))
        point["joined"] = ", ".join(f"{name} = {row[name]}" for name in joined)
        key = (*point["asked"].values(), *others, point["joined"])
        seen[key, str(row.get("eta"))] += 1
        point["repeat"] = seen[key, str(row.get("eta"))]
        points.setdefault((key, point["repeat"]), point)
    return list(points.values())


def _tell_apart(points: list[Point]) -> None:
    """Theory and simulation make curves of their own, and so do repeats of a point."""
    origins: list[Callable[[Point], str]] = [
        lambda point: "",
        lambda point: f"{point.get('start')} start",
        lambda point: f"{point.get('sweeps', np.nan):.0f} sweeps",
        lambda point: point["joined"],
        lambda point: f"result {point['result']}",
        lambda point: f"repeat {point['repeat']}",
        lambda point: ", ".join(filter(None, (origin(point) for origin in origins[3:6]))),
    ]
    runs = [point for point in points if "v_car_err" in point]
    for origin in origins:
        if max(Counter((*p["words"].values(), origin(p)) for p in runs).values(), default=1) == 1:
            break
    for point in points if runs else []:
        point["words"]["origin"] = origin(point) if "v_car_err" in point else "exact"


def points_of(*datasets: xr.Dataset) -> list[Point]:
    points = [
        point for number, results in enumerate(datasets, 1) for point in _points_in(results, number)
    ]
    if any("narrowness_asked" in results.attrs for results in datasets):
        for point in points:
            if "beta" in point["words"]:
                point["words"]["beta"] = words_for("narrowness", point["narrowness"])
    _tell_apart(points)
    return points


def exact_points(**settings: Any) -> list[Point]:
    """Its warnings would be about points that nobody asked for."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContraflowWarning)
        return points_of(exact(**settings, progress=False))


def holds(point: Point, name: str) -> bool:
    return name in point and bool(np.isfinite(point[name]).any())


def is_plain_ring(point: Point) -> bool:
    return point["road"] == "ring" and point["bottleneck"] == 1 and not holds(point, "link_rates")


def goes_back(point: Point) -> bool:
    return any(point[name] > 0 for name in ("car_back", "truck_back", "swap_back"))


def has_log_frames(point: Point) -> bool:
    lengths = np.diff(point.get("elapsed", []), prepend=0)
    return len(np.unique(lengths[np.isfinite(lengths)])) > 1


def column(points: Iterable[Point], name: str) -> Numbers:
    return np.array([point.get(name, np.nan) for point in points], dtype=float)


def is_warned(point: Point, in_time: bool = False) -> bool:
    """A picture against time shows the relaxation, so warnings of it do not count there."""
    kinds = str(point.get("warning_kinds", point["warnings"])).splitlines()
    return any(not (in_time and kind in ("drift", "warmup")) for kind in kinds)
