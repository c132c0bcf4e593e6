"""The library's table of the model's parameters."""

from typing import NamedTuple

from . import _core


class Parameter(NamedTuple):
    name: str
    kind: type
    default: float | None
    symbol: str
    noun: str
    stands_for: str
    can_quench: bool
    is_original: bool  # results of every version have its column


PARAMETERS = {
    name: Parameter(name, (str, int, float)[kind], *others)
    for name, kind, *others in _core.parameter_rows()
}
# Without the other ways to give one, such as the density.
OWN_PARAMETERS = tuple(name for name, row in PARAMETERS.items() if not row.stands_for)
QUENCHED = tuple(name for name, row in PARAMETERS.items() if row.can_quench)
