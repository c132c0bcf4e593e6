"""A dataset as a list of points, and the points as labelled curves."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .._commands import exact
from .._warnings import ContraflowWarning

Point: TypeAlias = dict[str, Any]
Numbers: TypeAlias = NDArray[np.float64]
Panel: TypeAlias = Callable[[Axes], None]

_SYMBOLS = {
    "scheme": "",
    "lanes": "lanes",
    "sites": "$N$",
    "density": "$n$",
    "trucks": "$K$",
    "beta": "β",
    "gamma": "γ",
    "eta": "η",
}


def points_of(results: xr.Dataset) -> list[Point]:
    """RSU ignores eta, so its repeats in a scan over eta are dropped."""
    if "warnings" not in results:
        raise ValueError("to plot a selection of the results, keep all their variables")
    rows = results["warnings"]
    variables = {str(name): variable for name, variable in results.variables.items()}
    points: dict[tuple[Any, ...], Point] = {}
    for index in np.ndindex(rows.shape):
        place = dict(zip(rows.dims, index, strict=True))
        point: Point = {
            name: variable.isel(place, missing_dims="ignore").values[()]
            for name, variable in variables.items()
        }
        if point["scheme"] == "rsu":
            point["eta"] = None
        key = tuple(point.get(name) for name in [*_SYMBOLS, "backend"])
        asked = point.get("density")
        simulated = point.get("density_simulated", asked)
        points.setdefault(key, point | {"density": simulated, "density_asked": asked})
    return list(points.values())


def quiet_exact(**settings: Any) -> xr.Dataset:
    """Its warnings would be about points that nobody asked for."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ContraflowWarning)
        return exact(**settings)


def as_asked(points: list[Point]) -> list[Point]:
    """Each size rounds a density in its own way, which must not split a scan over sizes."""
    return [point | {"density": point["density_asked"]} for point in points]


def holds(point: Point, name: str) -> bool:
    return name in point and bool(np.isfinite(point[name]).any())


def column(points: Iterable[Point], name: str) -> Numbers:
    return np.array([point.get(name, np.nan) for point in points], dtype=float)


def _setting(point: Point, name: str) -> str:
    """Densities that differ only by rounding to whole cars read the same."""
    value = point.get(name)
    if value is None:
        return ""
    if name == "scheme":
        return str(value).upper() if value in ("rsu", "bsu", "fsu") else str(value)
    digits = {"density": 3, "sites": 10, "trucks": 10}.get(name, 6)
    return f"{_SYMBOLS[name]} = {value:.{digits}g}".replace("inf", "∞")


def varying(points: list[Point]) -> list[str]:
    return [name for name in _SYMBOLS if len({_setting(p, name) for p in points} - {""}) > 1]


def label(point: Point, names: Iterable[str]) -> str:
    return ", ".join(filter(None, (_setting(point, name) for name in names)))


def shared_label(points: list[Point]) -> str:
    names = [name for name in _SYMBOLS if name not in varying(points)]
    sweeping = max(points, key=lambda point: point["eta"] is not None)
    return label(sweeping, [name for name in names if name != "lanes" or sweeping[name] != 1])


def curves(points: list[Point], along: str = "") -> dict[str, list[Point]]:
    """Groups the points that differ only in the setting `along`."""
    names = [name for name in varying(points) if name != along]
    groups: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: point.get(along) or 0):
        groups.setdefault(label(point, names), []).append(point)
    return groups
