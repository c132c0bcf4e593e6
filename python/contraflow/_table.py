"""Results as a flat table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr

from ._arguments import FilePath
from ._commands import load

if TYPE_CHECKING:
    import pandas as pd


def table(results: xr.Dataset | FilePath) -> pd.DataFrame:
    """One row for each point of a dataset or a result file. Arrays such as profiles are left out.

    >>> data = contraflow.exact(sites=[100, 200], density=0.3, beta=[2, 4, 6])
    >>> len(contraflow.table(data))
    6
    """
    data = results if isinstance(results, xr.Dataset) else load(results)
    if "warnings" not in data:
        raise ValueError("for a table of a selection of the results, keep their `warnings`")
    scanned = data["warnings"].dims
    others = [name for name, values in data.variables.items() if set(values.dims) - set(scanned)]
    points = data.drop_vars(others)
    if not scanned:
        return points.expand_dims("row").to_dataframe().reset_index(drop=True)
    return points.to_dataframe(dim_order=scanned).reset_index()
