"""Results as a flat table."""

from __future__ import annotations

import os
from collections.abc import Iterable

import pandas as pd
import xarray as xr

from ._arguments import FilePath
from ._commands import load
from ._labels import point_dimensions


def table(
    results: xr.Dataset | xr.DataArray | FilePath | Iterable[xr.Dataset | FilePath],
) -> pd.DataFrame:
    """One row for each point of a dataset or a result file, or of several.

    Arrays such as profiles are left out.

    >>> data = contraflow.exact(sites=[100, 200], density=0.3, beta=[2, 4, 6])
    >>> len(contraflow.table(data))
    6
    """
    if isinstance(results, xr.DataArray):
        return table(results.to_dataset(name=results.name or "value"))
    if isinstance(results, str | os.PathLike):
        return table(load(results))
    if not isinstance(results, xr.Dataset):
        return pd.concat(map(table, results), ignore_index=True)
    scanned = point_dimensions(results)
    arrays = [name for name, array in results.variables.items() if set(array.dims) - set(scanned)]
    points = results.drop_vars(arrays)
    if not scanned:
        return points.expand_dims("row").to_dataframe().reset_index(drop=True)
    return points.to_dataframe(dim_order=scanned).reset_index()
