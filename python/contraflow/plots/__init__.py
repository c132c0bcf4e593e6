"""Pictures of what a result holds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import xarray as xr

from .._arguments import FilePath
from .._commands import load

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot"]


def plot(
    results: xr.Dataset | FilePath,
    kind: str | Iterable[str] | None = None,
    output: FilePath | None = None,
) -> Figure:
    """Draws a dataset or a result file, and saves the figure if `output` is given.

    `kind` picks panels by name; without it, all that the results allow are drawn.
    """
    # Loading matplotlib takes a second, which a batch script should not pay.
    from ._figure import draw

    kinds = [kind] if isinstance(kind, str) else list(kind or [])
    return draw(results if isinstance(results, xr.Dataset) else load(results), kinds, output)
