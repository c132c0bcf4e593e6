"""Pictures of what a result holds."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import xarray as xr

from .._arguments import FilePath
from .._commands import load

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot"]


def plot(
    results: xr.Dataset | FilePath | Iterable[xr.Dataset | FilePath],
    kind: str | Iterable[str] | None = None,
    output: FilePath | None = None,
) -> Figure:
    """Draws a dataset or a result file, or several together, and saves them to `output`.

    `kind` picks panels by name; without it, all that the results allow are drawn.
    """
    # Loading matplotlib takes a second, which a batch script should not pay.
    from ._figure import draw

    kinds = [kind] if isinstance(kind, str) else list(kind or [])
    parts = [results] if isinstance(results, xr.Dataset | str | os.PathLike) else list(results)
    datasets = [part if isinstance(part, xr.Dataset) else load(part) for part in parts]
    return draw(datasets, kinds, output)
