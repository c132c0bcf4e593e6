"""The library's table of the model's parameters."""

from typing import Any, NamedTuple

from . import _core


class Parameter(NamedTuple):
    name: str
    kind: type
    default: str | float | None
    symbol: str
    noun: str
    stands_for: str
    can_quench: bool
    is_original: bool  # results of every version have its column
    road: str  # if only one uses it
    follows: str  # the parameter whose value it takes, unless it is given


def _row(name: str, kind: int, default: str | None, *others: Any) -> Parameter:
    own_type = (str, int, float)[kind]
    return Parameter(name, own_type, None if default is None else own_type(default), *others)


PARAMETERS = {row[0]: _row(*row) for row in _core.parameter_rows()}
# Without the other ways to give one, such as the density.
OWN_PARAMETERS = tuple(name for name, row in PARAMETERS.items() if not row.stands_for)
QUENCHED = tuple(name for name, row in PARAMETERS.items() if row.can_quench)
