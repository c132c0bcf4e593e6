"""From the library's rows to a dataset with one dimension for each scanned setting."""

import json
import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from . import _core
from ._parameters import PARAMETERS

LIMITS = ("v_car", "v_truck", "jam_fraction", "jam_excess_per_site")
_SETTINGS = "backend sweeps warmup start sample_every target_error link_rates link_rates_id"
_COORDINATES = {*PARAMETERS, *_core.axis_names(), *_SETTINGS.split()}

_SINGLE_NUMBERS = "warnings v_car current jam_length beta_c density_free"
_ARRAY_DIMENSIONS = (
    "case d excess fit frame j k link meeting r replica s site size snapshot_replica snapshot_site "
    "step wave x x1 x2 y1 y2"
)


def point_dimensions(results: xr.Dataset) -> list[Hashable]:
    """Those of the scanned settings, and any along which the user has joined results."""
    numbers = [results[name] for name in _SINGLE_NUMBERS.split() if name in results]
    if not numbers:  # a selection
        return [name for name in results.dims if name not in _ARRAY_DIMENSIONS.split()]
    return [
        name
        for name in results.dims
        if name in PARAMETERS or any(name in number.dims for number in numbers)
    ]


def _variables(columns: list[Any], rows: dict[str, int]) -> dict[str, xr.Variable]:
    variables = {}
    for name, dimensions, units, values in columns:
        array = np.asarray(values)
        variables[name] = xr.Variable(
            [*rows, *dimensions],
            array.reshape((*rows.values(), *array.shape[1:])),
            {"units": units} if units else {},
        )
    return variables


def _without_repeats(variable: xr.Variable, dimensions: dict[str, int]) -> xr.Variable:
    for dimension in dimensions:
        first = variable.isel({dimension: 0})
        if variable.broadcast_equals(first):  # type: ignore[no-untyped-call]
            variable = first
    return variable


def _grid(axes: str, rows: int, squeeze: bool) -> dict[str, list[Any]]:
    """A merged or unfinished table is no grid, and keeps its rows."""
    grid = {name.replace("-", "_"): values for name, values in json.loads(axes or "[]")}
    grid = {name: values for name, values in grid.items() if len(values) > 1 or not squeeze}
    fits = bool(axes) and math.prod(map(len, grid.values())) == rows
    return grid if fits else {"point": list(range(rows))}


def _along_the_scan(limits: dict[str, xr.Variable], fit: xr.Variable) -> dict[str, xr.Variable]:
    """`fit` has each point's row of the limits, or NaN."""
    # At a fixed number of cars, the sizes along one line of the grid have different limits.
    if "sites" in fit.dims and "cars" not in fit.dims:
        fit = fit.reduce(np.fmax.reduce, "sites")
    rows = np.nan_to_num(fit.values, nan=-1).astype(int)
    texts = {"warnings": "warnings_limit", "warning_kinds": "warning_kinds_limit"}
    names = texts | {
        name + suffix: f"{name}_limit{suffix}"
        for name in LIMITS
        for suffix in ("", "_err", "_exact")
        if name in limits
    }
    variables = {}
    for name, own_name in names.items():
        or_missing = np.append(limits[name].values, "" if name in texts else np.nan)
        variables[own_name] = xr.Variable(fit.dims, or_missing[rows], limits[name].attrs)
    return variables


def labelled(report: dict[str, Any], squeeze: bool = True) -> xr.Dataset:
    attributes = report["attributes"]
    attributes.pop("scanned", None)
    # NumPy would turn a mix of small and huge integers into floats on the way into a file.
    if isinstance(seeds := attributes.get("seed"), list) and max(seeds) >= 2**63:
        attributes["seed"] = [np.uint64(seed) for seed in seeds]
    points, fits = report["points"], report["extrapolations"]
    grid = _grid(attributes.pop("grid", ""), len(points[0][-1]) if points else 0, squeeze)
    shape = {name: len(values) for name, values in grid.items()}
    variables = _variables(points, shape)

    coordinates = {
        name: _without_repeats(variables.pop(name), shape)
        for name in list(variables)
        if name in _COORDINATES
    }
    # A scanned density is labelled as it was asked for, so that `sel` finds it.
    for name in ("density", "truck_density"):
        if name in coordinates:
            simulated = coordinates[name]
            along = {key: size for key, size in shape.items() if key in (name, *simulated.dims)}
            spread = simulated.set_dims(along)  # type: ignore[no-untyped-call]
            coordinates[f"{name}_simulated"] = spread.copy()
    for name, values in grid.items():
        units = coordinates[name].attrs if name in coordinates else {}
        coordinates[name] = xr.Variable(name, values, units)
    if fits:
        limits = _variables(fits, {"fit": len(fits[0][-1])})
        variables |= {f"limit_{name}": variable for name, variable in limits.items()}
        variables |= _along_the_scan(limits, variables["extrapolation"])

    dataset = xr.Dataset(variables, coordinates, attributes)
    dataset = dataset.assign_coords(
        {
            dimension: np.arange(length) + _core.first_label(str(dimension))
            for dimension, length in dataset.sizes.items()
            if dimension not in grid
        }
    )
    # Where all points share them, `sel` finds a mode or a size by its value.
    for name in ("mode", "cluster_size"):
        if name in dataset.coords and dataset[name].ndim == 1:
            dataset = dataset.set_xindex(name)
    for name in ("site", "excess"):
        if name in dataset.coords and dataset[name].ndim == 1 and name not in dataset.dims:
            (bins,) = dataset[name].dims
            dataset = dataset.swap_dims({bins: name}).drop_vars([bins])
            if (dataset[name] % 1 == 0).all():
                dataset[name] = dataset[name].astype(int)
    return dataset
