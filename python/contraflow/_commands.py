"""The commands as functions."""

import os
from collections.abc import Iterable
from typing import Any

import xarray as xr

from . import _core
from ._arguments import FilePath, Setting, as_scan, as_settings, messages
from ._labels import labelled
from ._warnings import warn_of


class SaveError(OSError):
    """The results could not be written. They are not lost: `results` has them."""

    results: xr.Dataset


def _finish(report: dict[str, Any], squeeze: bool = True) -> xr.Dataset:
    results = labelled(report, squeeze)
    if report["unsaved"]:
        error = SaveError(report["unsaved"])
        error.results = results
        raise error
    warn_of(results, stacklevel=3)
    return results


def run(
    job: FilePath | None = None, *, progress: bool = True, squeeze: bool = True, **settings: Setting
) -> xr.Dataset:
    """Simulates a grid of points. Each list or array becomes a dimension of the result.

    A list of one value does so only with `squeeze=False`. `job` is a TOML file, which the keywords
    override. With `output` the run checkpoints, on Ctrl-C too, and the same call resumes.
    """
    return _finish(_core.run(as_scan(settings), job, *messages(progress)), squeeze)


def exact(
    job: FilePath | None = None, *, progress: bool = True, squeeze: bool = True, **settings: Setting
) -> xr.Dataset:
    """The theory for the same model settings, or for a run's `job`.

    `sites=math.inf` gives the thermodynamic limit.
    """
    return _finish(_core.exact(as_scan(settings), job, *messages(progress)), squeeze)


def cusp(
    job: FilePath | None = None, *, progress: bool = True, squeeze: bool = True, **settings: Setting
) -> xr.Dataset:
    """Locates the jamming transition by simulation, for each scheme and density."""
    return _finish(_core.cusp(as_scan(settings), job, *messages(progress)), squeeze)


def coexistence(
    job: FilePath | None = None, *, progress: bool = True, squeeze: bool = True, **settings: Setting
) -> xr.Dataset:
    """Measures the densities of the free and the jammed phase, for each scheme and beta."""
    return _finish(_core.coexistence(as_scan(settings), job, *messages(progress)), squeeze)


def bench(*, progress: bool = True, **settings: Setting) -> xr.Dataset:
    """Compares update schemes and back ends at one point."""
    return _finish(_core.bench(as_settings(settings), None, *messages(progress)))


def merge(
    *files: FilePath | Iterable[FilePath], progress: bool = True, **settings: Setting
) -> xr.Dataset:
    """Adds up result files of `run`, given one by one or as a list, and writes them to `output`."""
    paths: list[FilePath] = []
    for part in files:
        group = [part] if isinstance(part, str | os.PathLike | xr.Dataset) else list(part)
        for path in group:
            if not isinstance(path, str | os.PathLike):
                raise _core.InputError(
                    f"merge takes the names of result files, not {type(path).__name__}: only a "
                    "file holds the replicas' sums, so run with `output`"
                )
            paths.append(path)
    if not paths:
        raise _core.InputError("merge needs at least one result file")
    return _finish(_core.merge(as_settings(settings), paths, *messages(progress)))


def load(path: FilePath, *, squeeze: bool = True) -> xr.Dataset:
    """Reads a result file, finished or not."""
    results = labelled(_core.load(path), squeeze)
    warn_of(results, stacklevel=2)
    return results
