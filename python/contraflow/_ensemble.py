"""Replicas step by step, for observables of one's own."""

import warnings

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Setting, as_settings, as_text, messages
from ._warnings import ContraflowWarning

_SETTINGS = frozenset(name.replace("-", "_") for name in _core.settings_of("ensemble"))


class Ensemble:
    """The replicas of one point. They follow the trajectories of `run` with the same seed.

    Takes the model settings, `replicas`, `start`, `seed`, `stream`, `backend`, `threads` and
    `device`.
    There is no warm-up but what the caller makes.
    """

    def __init__(self, **settings: Setting) -> None:
        self._ensemble = _core.Ensemble(as_settings(settings))
        for text in _core.ensemble_warnings(as_settings(settings)):
            warnings.warn(text, ContraflowWarning, stacklevel=2)

    def __setattr__(self, name: str, value: object) -> None:
        if name in _SETTINGS:
            raise AttributeError(f"{name} is fixed when an Ensemble is made; make a new one")
        super().__setattr__(name, value)

    def advance(self, sweeps: float = 1, *, progress: bool = True) -> None:
        """After Ctrl-C all replicas stand at the same `time`, short of the goal."""
        self._ensemble.advance(as_text(sweeps), *messages(progress))

    def configurations(self) -> NDArray[np.uint8]:
        """A copy, as [replica, site]: 0 hole, 1 car, 2 truck, 3 both (two lanes)."""
        return self._ensemble.configurations()

    @property
    def time(self) -> int:
        return self._ensemble.time()

    @property
    def seed(self) -> int:
        return self._ensemble.seed()
