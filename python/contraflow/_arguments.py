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

from ._core import InputError, can_be_scanned, meant_setting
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
    if isinstance(value, bytes | bytearray):
        raise InputError(f"{name} takes values or a text, not bytes; decode them")
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values; give its .filled(...) or its .compressed()")
    if isinstance(value, list | tuple | Iterator):
        return [item if isinstance(item, int | float) else plain(name, item) for item in value]
    return value


def as_text(value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    array = np.asarray(value, dtype=object) if hasattr(value, "shape") else None
    if array is not None and array.ndim == 0:
        return str(array.item())
    if isinstance(value, Iterable):
        return ", ".join(as_text(item) for item in value)
    return str(value)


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


def _rates_text(rates: object) -> str:
    """The name of a file, or a list. Its last comma tells even a single number from a name."""
    if isinstance(rates, str | os.PathLike):
        return as_text(rates)
    try:
        is_sequence = hasattr(rates, "shape") or not isinstance(rates, Iterable)
        factors = np.asarray(rates if is_sequence else list(rates), dtype=float)  # type: ignore[call-overload]
    except (TypeError, ValueError) as error:
        raise InputError(f"link_rates must be numbers, or name a file: {error}") from None
    if factors.squeeze().ndim > 1:
        raise InputError(f"link_rates must be one row, not of shape {factors.shape}")
    return ", ".join(map(repr, factors.ravel().tolist())) + ("," if factors.size < 2 else "")


def _refuse_unknown(name: str) -> None:
    """The library would suggest a flag, and does not know the functions' own keywords."""
    own = ["job", "progress", "squeeze"]
    if name in own:
        raise InputError(f"this function takes no {name!r}")
    meant = meant_setting(name, own).replace("-", "_")
    if meant != name.strip().lower().replace("-", "_") or meant in own:
        advice = f"the nearest is {meant}" if meant else "help() lists them"
        raise InputError(f"there is no setting {name!r}; {advice}")


def as_settings(keywords: Mapping[str, object]) -> list[tuple[str, str]]:
    writers = {"start": _start_text, "link_rates": _rates_text}
    given = {name: value for name, value in keywords.items() if value is not None}
    for name in given:
        _refuse_unknown(name)
    return [(name, writers.get(name, as_text)(plain(name, value))) for name, value in given.items()]


def as_scan(keywords: Mapping[str, object]) -> list[tuple[str, str]]:
    """Brackets tell a list of one value from that value."""
    settings = []
    for name, text in as_settings(keywords):
        value = keywords[name]
        is_list = isinstance(value, Iterable) and getattr(value, "shape", None) != ()
        is_short = is_list and not isinstance(value, str) and text and "," not in text
        settings.append((name, f"[{text}]" if is_short and can_be_scanned(name) else text))
    return settings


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
