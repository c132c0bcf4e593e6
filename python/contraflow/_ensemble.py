"""Replicas step by step, for observables of one's own."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Listener, as_settings, as_value, plain
from ._keywords import keywords_of, with_keywords_of
from ._parameters import OWN_PARAMETERS, PARAMETERS, QUENCHED
from ._warnings import ContraflowWarning

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from . import _keyword_types as types

_SETTINGS = frozenset(keyword.name for keyword in keywords_of("ensemble"))
_SETTERS = {"configurations": "set_configurations", "seed": "reseed"}


class _Factors(list[float]):
    """A copy of the link rates, so a change to it would go unnoticed."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError(
            "link_rates is fixed when an Ensemble is made; change list(ensemble.link_rates), "
            "and make a new ensemble from that"
        )

    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = extend = insert = pop = remove = clear = reverse = sort = _refuse

    def __reduce__(self) -> tuple[type, tuple[list[float]]]:
        return list, (list(self),)


class Ensemble:
    """The replicas of one point. They follow a `run` of single rings with this seed and start.

    There is no warm-up but what the caller makes. A copy or a pickle goes
    on along the same trajectory. Each setting can be read as an attribute, such as `beta`.

    >>> rings = contraflow.Ensemble(sites=100, cars=30, beta=5, replicas=8, seed=1)
    >>> rings.advance(1000)
    >>> rings.configurations().shape
    (8, 100)
    """

    @with_keywords_of("ensemble")
    def __init__(self, **settings: Unpack[types.EnsembleKeywords]) -> None:
        """Takes a single value for each setting."""
        self._ensemble = _core.Ensemble(as_settings(settings))
        for text in self._ensemble.warnings():
            warnings.warn(text, ContraflowWarning, stacklevel=2)

    def __getattr__(self, name: str) -> Any:
        if name in _SETTINGS:
            known = self.settings
            for own, row in PARAMETERS.items():
                if row.road in ("", known.get("road", "ring")):
                    known.setdefault(own, known.get(row.follows, row.default))
            if known["road"] == "ring":
                known["density"] = known["cars"] / known["sites"]
                known["truck_density"] = known["trucks"] / known["sites"]
            known["narrowness"] = known["beta"] and 1 - 1 / known["beta"]
            value = known.get(name)
            return _Factors(value) if isinstance(value, list) else value
        raise AttributeError(f"'Ensemble' object has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        if name in QUENCHED:
            raise AttributeError(f"{name} cannot be assigned; call change({name}=...)")
        if name in _SETTERS:
            raise AttributeError(f"{name} cannot be assigned; call {_SETTERS[name]}(...)")
        if name in _SETTINGS:
            raise AttributeError(f"{name} is fixed when an Ensemble is made; make a new one")
        if name in vars(Ensemble) and not name.startswith("_"):
            raise AttributeError(f"{name} is part of an Ensemble, and cannot be assigned")
        # A subclass may keep things of its own.
        if not name.startswith("_") and type(self) is Ensemble:
            raise AttributeError(
                f"an Ensemble has no {name}; change() sets {', '.join(QUENCHED)}, and a subclass "
                "can hold attributes of your own"
            )
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_ensemble": self._ensemble.save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _ensemble=_core.Ensemble(state["_ensemble"]))

    def __repr__(self) -> str:
        known = self.settings
        names = [name for name in (*OWN_PARAMETERS, "replicas") if name in known]
        return (
            f"<Ensemble {' '.join(f'{name}={known[name]}' for name in names)} at time {self.time}>"
        )

    @with_keywords_of("ensemble", only=QUENCHED)
    def change(self, **parameters: Unpack[types.QuenchKeywords]) -> None:
        """A quench: goes on from the present state with other rates.

        >>> rings = contraflow.Ensemble(start="112000", beta=2, replicas=3, seed=1)
        >>> rings.change(beta=6)
        >>> rings.beta
        6.0
        """
        self._ensemble.change(as_settings(parameters))

    def set_configurations(self, configurations: ArrayLike) -> None:
        """Puts the vehicles elsewhere, as [site] or [replica, site].

        The time, the hops and the random numbers go on. A ring must keep its cars and trucks.

        >>> rings = contraflow.Ensemble(start="112000", beta=2, replicas=3, seed=1)
        >>> rings.set_configurations([1, 0, 2, 0, 1, 0])
        >>> rings.configurations()[2].tolist()
        [1, 0, 2, 0, 1, 0]
        """
        rings = np.asarray(plain("configurations", configurations))
        shapes = (self.sites,), (1, self.sites), (self.replicas, self.sites)
        if rings.shape not in shapes:
            raise _core.InputError(
                f"configurations: the shape must be {shapes[0]} or {shapes[2]}, not {rings.shape}"
            )
        if rings.dtype.kind not in "biuf" or not np.isin(rings, range(4)).all():
            raise _core.InputError("configurations: a site holds the number 0, 1, 2 or 3")
        self._ensemble.set_configurations(rings.astype(np.uint8).tobytes())

    def reseed(self, seed: int) -> None:
        """Goes on from the present state and time with other random numbers.

        Ensembles of one point that are given the same seed share them, whatever their starts were.

        >>> rings = contraflow.Ensemble(start="112000", beta=2, replicas=3, seed=1)
        >>> rings.reseed(7)
        >>> rings.seed
        7
        """
        self._ensemble.reseed(as_value(seed))

    def hops(self) -> NDArray[np.int64]:
        """Net hops since time zero, as [replica, species]: of all cars, then of all trucks.

        >>> rings = contraflow.Ensemble(start="112000", beta=2, replicas=3, seed=1)
        >>> rings.advance(1000)
        >>> v_car = rings.hops()[:, 0] / rings.cars / rings.time
        """
        return self._ensemble.hops()

    @property
    def settings(self) -> dict[str, Any]:
        """The present ones, as keywords that make a new ensemble.

        >>> rings = contraflow.Ensemble(start="112000", beta=2, replicas=3, seed=1)
        >>> contraflow.Ensemble(**rings.settings | {"replicas": 5}).replicas
        5
        """
        return {flag.replace("-", "_"): value for flag, value in self._ensemble.settings().items()}

    def advance(self, sweeps: float = 1, *, progress: bool = True) -> None:
        """After Ctrl-C all replicas stand at the same `time`, short of the goal.

        >>> rings = contraflow.Ensemble(start="112000", beta=2, replicas=3, seed=1)
        >>> rings.advance(50)
        >>> rings.time
        50
        """
        self._ensemble.advance(as_value(plain("sweeps", sweeps)), Listener(progress))

    def configurations(self) -> NDArray[np.uint8]:
        """A copy, as [replica, site]: 0 hole, 1 car, 2 truck, 3 both (two lanes).

        >>> rings = contraflow.Ensemble(start="112000", beta=2, replicas=3, seed=1)
        >>> rings.configurations()[0].tolist()
        [1, 1, 2, 0, 0, 0]
        """
        return self._ensemble.configurations()

    @property
    def time(self) -> int:
        """The sweeps made so far.

        >>> contraflow.Ensemble(start="112000", beta=2).time
        0
        """
        return self._ensemble.time()

    @property
    def seed(self) -> int:
        """The one that was given, or else drawn.

        >>> contraflow.Ensemble(start="112000", beta=2, seed=5).seed
        5
        """
        return self._ensemble.seed()
