"""From Python's values to what the library takes. The library checks them."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from ._warnings import ContraflowWarning

FilePath: TypeAlias = str | os.PathLike[str]
Setting: TypeAlias = FilePath | float | np.generic | Iterable[str | float] | None


def as_text(value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    array = np.asarray(value, dtype=object) if hasattr(value, "shape") else None
    if array is not None and array.ndim == 0:
        return str(array.item())
    if isinstance(value, Iterable):
        return ", ".join(as_text(item) for item in value)
    return str(value)


def as_settings(keywords: dict[str, Setting]) -> list[tuple[str, str]]:
    return [(name, as_text(value)) for name, value in keywords.items() if value is not None]


def messages(progress: bool) -> tuple[Callable[[bytes], None], bool]:
    """Where progress goes, and whether a bar can be redrawn there."""

    def write(text: bytes) -> None:
        line = text.decode(errors="replace")
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: ").strip(), ContraflowWarning, stacklevel=3)
        elif progress:
            print(line, end="", file=sys.stderr, flush=True)

    return write, "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
