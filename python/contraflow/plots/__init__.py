"""Pictures of what a result holds."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from .._arguments import FilePath
from .._commands import load

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["plot"]


def plot(
    results: xr.Dataset | FilePath | Iterable[xr.Dataset | FilePath],
    kind: str | Iterable[str] | None = None,
    output: FilePath | None = None,
    *,
    ax: Axes | Iterable[Axes] | None = None,
    x: str | None = None,
    logx: bool = False,
    logy: bool = False,
) -> Figure:
    """Draws a dataset or a result file, or several together, and saves them to `output`.

    `kind` picks panels by name; without it, all that the results allow are drawn. With `ax`, the
    first panels go into those axes and take their style. `x` names the setting that a scan is drawn
    against.

    >>> data = contraflow.exact(sites=200, density=0.3, beta="1.5:6:10")
    >>> figure = contraflow.plot(data, "v_car", "velocity.png")
    """
    # Loading matplotlib takes a second, which a batch script should not pay.
    from ._figure import Wishes, draw

    kinds = kind.replace(",", " ").split() if isinstance(kind, str) else list(kind or [])
    parts = [results] if isinstance(results, xr.Dataset | str | os.PathLike) else list(results)
    datasets = [part if isinstance(part, xr.Dataset) else load(part) for part in parts]
    axes = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    return draw(datasets, Wishes(kinds, axes, x, logx, logy), output)
