"""The commands as functions."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import xarray as xr

from . import _core
from ._arguments import FilePath, Listener, as_settings
from ._keywords import with_keywords_of
from ._labels import labelled
from ._warnings import warn_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import _keyword_types as types


class SaveError(OSError):
    """The results could not be written. They are not lost: `results` has them.

    >>> try:
    ...     data = contraflow.run(sites=64, density=0.3, beta=2, output="ring.h5")
    ... except contraflow.SaveError as error:
    ...     data = error.results
    """

    results: xr.Dataset


def _finish(report: dict[str, Any], squeeze: bool = True) -> xr.Dataset:
    results = labelled(report, squeeze)
    if report["unsaved"]:
        error = SaveError(report["unsaved"])
        error.results = results
        raise error
    warn_of(results, stacklevel=3)
    return results


@with_keywords_of("run")
def run(
    job: FilePath | None = None,
    *,
    progress: bool = True,
    squeeze: bool = True,
    **settings: Unpack[types.RunKeywords],
) -> xr.Dataset:
    """Simulates a grid of points. Each list or array becomes a dimension of the result.

    A list of one value does so only with `squeeze=False`. `job` is a TOML file, which the keywords
    override. With `output` the run checkpoints, on Ctrl-C too, and the same call resumes.

    >>> data = contraflow.run(scheme="bsu", sites=200, density=0.3, beta=[2, 5], seed=1)
    >>> data.v_car.dims
    ('beta',)
    >>> data.v_car.values.round(1).tolist()
    [0.4, 0.3]
    """
    return _finish(_core.run(as_settings(settings), job, Listener(progress)), squeeze)


@with_keywords_of("exact")
def exact(
    job: FilePath | None = None,
    *,
    progress: bool = True,
    squeeze: bool = True,
    **settings: Unpack[types.ExactKeywords],
) -> xr.Dataset:
    """The theory for the same model settings, or for a run's `job`.

    `sites=math.inf` gives the thermodynamic limit.

    >>> float(contraflow.exact(sites=float("inf"), density=0.25, beta=2).beta_c)
    4.0
    """
    return _finish(_core.exact(as_settings(settings), job, Listener(progress)), squeeze)


@with_keywords_of("cusp")
def cusp(
    job: FilePath | None = None,
    *,
    progress: bool = True,
    squeeze: bool = True,
    **settings: Unpack[types.CuspKeywords],
) -> xr.Dataset:
    """Locates the jamming transition by simulation, for each scheme and density.

    >>> found = contraflow.cusp(scheme="bsu", density=0.5, target_error=0.005, seed=1)
    >>> round(float(found.beta_c), 1)
    2.0
    """
    return _finish(_core.cusp(as_settings(settings), job, Listener(progress)), squeeze)


@with_keywords_of("coexistence")
def coexistence(
    job: FilePath | None = None,
    *,
    progress: bool = True,
    squeeze: bool = True,
    **settings: Unpack[types.CoexistenceKeywords],
) -> xr.Dataset:
    """Measures the densities of the free and the jammed phase, for each scheme and beta.

    >>> phases = contraflow.coexistence(scheme="bsu", beta=4, target_error=0.003, seed=1)
    >>> round(float(phases.density_free), 2), round(float(phases.density_jam), 2)
    (0.25, 1.0)
    """
    return _finish(_core.coexistence(as_settings(settings), job, Listener(progress)), squeeze)


@with_keywords_of("bench")
def bench(*, progress: bool = True, **settings: Unpack[types.BenchKeywords]) -> xr.Dataset:
    """Compares update schemes and back ends at one point.

    >>> costs = contraflow.bench(scheme="bsu", sites=32, backend="cpu", seed=1)
    >>> seconds_for_a_thousandth = costs.seconds_v_car
    """
    return _finish(_core.bench(as_settings(settings), None, Listener(progress)))


@with_keywords_of("merge")
def merge(
    *files: FilePath | Iterable[FilePath],
    progress: bool = True,
    **settings: Unpack[types.MergeKeywords],
) -> xr.Dataset:
    """Adds up result files of `run`, given one by one or as a list, and writes them to `output`.

    >>> for seed in (1, 2):
    ...     _ = contraflow.run(sites=64, density=0.3, beta=2, seed=seed, output=f"{seed}.h5")
    >>> contraflow.merge("1.h5", "2.h5").replicas.item()
    128
    """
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
    return _finish(_core.merge(as_settings(settings), paths, Listener(progress)))


def load(path: FilePath, *, squeeze: bool = True) -> xr.Dataset:
    """Reads a result file, finished or not.

    >>> _ = contraflow.exact(sites=64, density=0.3, beta=[2, 3], output="theory.h5")
    >>> contraflow.load("theory.h5").beta.values.tolist()
    [2.0, 3.0]
    """
    results = labelled(_core.load(path), squeeze)
    warn_of(results, stacklevel=2)
    return results
