"""The commands as functions."""

from typing import Any

import xarray as xr

from . import _core
from ._arguments import FilePath, Setting, as_settings, messages
from ._labels import labelled
from ._warnings import warn_of


class SaveError(OSError):
    """The results could not be written. They are not lost: `results` has them."""

    results: xr.Dataset


def _finish(report: dict[str, Any]) -> xr.Dataset:
    results = labelled(report)
    if report["unsaved"]:
        error = SaveError(report["unsaved"])
        error.results = results
        raise error
    warn_of(results, stacklevel=3)
    return results


def run(job: FilePath | None = None, *, progress: bool = True, **settings: Setting) -> xr.Dataset:
    """Simulates a grid of points. Each list or array becomes a dimension of the result.

    `job` is a TOML file, which the keywords override. With `output` the run checkpoints, on Ctrl-C
    too, and the same call resumes.
    """
    return _finish(_core.run(as_settings(settings), job, *messages(progress)))


def exact(*, progress: bool = True, **settings: Setting) -> xr.Dataset:
    """The theory for the same model settings. `sites=math.inf` gives the thermodynamic limit."""
    return _finish(_core.exact(as_settings(settings), None, *messages(progress)))


def cusp(job: FilePath | None = None, *, progress: bool = True, **settings: Setting) -> xr.Dataset:
    """Locates the jamming transition by simulation, for each scheme and density."""
    return _finish(_core.cusp(as_settings(settings), job, *messages(progress)))


def coexistence(
    job: FilePath | None = None, *, progress: bool = True, **settings: Setting
) -> xr.Dataset:
    """Measures the densities of the free and the jammed phase, for each scheme and beta."""
    return _finish(_core.coexistence(as_settings(settings), job, *messages(progress)))


def bench(*, progress: bool = True, **settings: Setting) -> xr.Dataset:
    """Compares update schemes and back ends at one point."""
    return _finish(_core.bench(as_settings(settings), None, *messages(progress)))


def load(path: FilePath) -> xr.Dataset:
    """Reads a result file, finished or not."""
    results = labelled(_core.load(path))
    warn_of(results, stacklevel=2)
    return results
