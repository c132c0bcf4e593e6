"""From Python's values to what the library takes. The library checks them."""

import os
import sys
import warnings
from collections.abc import ItemsView, Iterable, Iterator, Mapping, MappingView, Set
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ._core import InputError, meant_setting
from ._warnings import ContraflowWarning

FilePath: TypeAlias = str | os.PathLike[str]
Number: TypeAlias = float | str | np.generic | NDArray[Any] | xr.DataArray
Numbers: TypeAlias = Number | Iterable[Number]
Names: TypeAlias = str | Iterable[str]
Rates: TypeAlias = FilePath | Numbers
Start: TypeAlias = FilePath | Iterable[Numbers]


def plain(name: str, value: object) -> object:
    """Refuses what would be read as other values than it holds. Turns an iterator into a list."""
    if isinstance(value, Mapping | ItemsView):
        raise InputError(f"{name} takes values in order, not a dict; give list(the_dict.values())")
    if isinstance(value, Set) and not isinstance(value, MappingView) and name != "observe":
        raise InputError(f"{name} takes values in order, and a set has none; give a list")
    if isinstance(value, pd.DataFrame | xr.Dataset):
        raise InputError(f"{name} takes values, not a table; give one column, or its .to_numpy()")
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if isinstance(value, bytes | bytearray) or kind == "S":
        raise InputError(f"{name} takes values or a text, not bytes; decode them")
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values; give its .filled(...) or its .compressed()")
    if kind == "O":
        return plain(name, np.asarray(value).tolist())
    if isinstance(value, list | tuple | Iterator):
        return [item if isinstance(item, int | float) else plain(name, item) for item in value]
    return value


def as_value(value: object) -> Any:
    """A number, a text, or a flat list of these."""
    if getattr(value, "shape", None) == ():
        value = np.asarray(value)[()]
    if isinstance(value, np.floating) and not value.is_integer():
        value = float(str(value))  # so that a 32-bit 0.7 is 0.7
    elif isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Iterable):
        items = [as_value(item) for item in value]
        return [part for item in items for part in (item if isinstance(item, list) else [item])]
    is_number = isinstance(value, float) or (isinstance(value, int) and -(2**63) <= value < 2**64)
    return value if is_number else str(value)


def as_text(value: object) -> str:
    own = as_value(value)
    return ", ".join(map(str, own)) if isinstance(own, list) else str(own)


def _start_text(start: object) -> str:
    """A name, or one line for each configuration."""
    if isinstance(start, str | os.PathLike) or not isinstance(start, Iterable):
        return as_text(start)
    try:
        rings = np.asarray(start if hasattr(start, "shape") else list(start))
    except ValueError:  # ragged, which the library explains
        return "\n".join(as_text(ring) for ring in start)
    if rings.ndim > 2 or rings.size == 0:
        raise InputError(f"start must be [site] or [replica, site], not of shape {rings.shape}")
    if rings.dtype.kind in "biuf" and np.isin(rings, range(4)).all():
        digits = np.atleast_2d(rings).astype(np.uint8) + ord("0")
        return "\n".join(ring.tobytes().decode() for ring in digits)
    is_one_ring = rings.ndim < 2 and rings.dtype.kind != "U"
    return "\n".join(as_text(ring) for ring in ([rings] if is_one_ring else np.atleast_1d(rings)))


def _link_rates(rates: object) -> Any:
    """The name of a file, or a list."""
    if isinstance(rates, str | os.PathLike):
        return as_text(rates)
    try:
        is_sequence = hasattr(rates, "shape") or not isinstance(rates, Iterable)
        factors = np.asarray(rates if is_sequence else list(rates), dtype=float)  # type: ignore[call-overload]
    except (TypeError, ValueError) as error:
        raise InputError(f"link_rates must be numbers, or name a file: {error}") from None
    if factors.squeeze().ndim > 1:
        raise InputError(f"link_rates must be one row, not of shape {factors.shape}")
    return factors.ravel().tolist()


def _refuse_unknown(name: str) -> None:
    """The library would suggest a flag, and does not know the functions' own keywords."""
    own = ["job", "progress", "squeeze"]
    if name in own:
        raise InputError(f"this function takes no {name!r}")
    meant = meant_setting(name, own).replace("-", "_")
    if meant != name.strip().lower().replace("-", "_") or meant in own:
        advice = f"the nearest is {meant}" if meant else "help() lists them"
        raise InputError(f"there is no setting {name!r}; {advice}")


def as_settings(keywords: Mapping[str, object]) -> dict[str, Any]:
    writers = {"start": _start_text, "link_rates": _link_rates}
    given = {name: value for name, value in keywords.items() if value is not None}
    for name in given:
        _refuse_unknown(name)
    return {name: writers.get(name, as_value)(plain(name, value)) for name, value in given.items()}


class Listener:
    """Takes what the library has to say while it works."""

    def __init__(self, progress: bool) -> None:
        self._shows_progress = progress
        self.is_terminal = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

    def write(self, text: bytes) -> None:
        if self._shows_progress:
            print(text.decode(errors="replace"), end="", file=sys.stderr, flush=True)

    def warn(self, text: bytes) -> None:
        warnings.warn(text.decode(errors="replace"), ContraflowWarning, stacklevel=3)
