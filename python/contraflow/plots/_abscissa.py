"""What a scan is drawn against."""

from typing import NamedTuple

import numpy as np

from .._core import scheme_names
from .._parameters import PARAMETERS
from ._curves import count_of, varying
from ._points import Numbers, Point, column

_SCHEMES = scheme_names()


class Abscissa(NamedTuple):
    name: str
    setting: str
    label: str

    def places(self, points: list[Point]) -> Numbers:
        """NaN for a point that ignores the setting."""
        if self.name == "inverse_sites":
            return 1 / column(points, "sites")
        if self.name == "scheme":
            return np.array([_SCHEMES.index(point["scheme"]) for point in points], dtype=float)
        has_it = [self.setting in point["words"] for point in points]
        return np.where(has_it, column(points, self.name), np.nan)


def _abscissa(name: str) -> Abscissa:
    row = PARAMETERS[name]
    return Abscissa(name, row.stands_for or name, f"{row.noun} {row.symbol}".strip())


# The first of a setting is its default, and the size is drawn against last.
_FIRST = ("narrowness", "beta", "density", "cars")
_NAMES = [
    name
    for name, row in PARAMETERS.items()
    if row.kind is not str and name not in ("lanes", "sites")
]
ABSCISSAS = {name: _abscissa(name) for name in (*_FIRST, *_NAMES)} | {
    "inverse_sites": Abscissa("inverse_sites", "sites", "$1/N$"),
    "sites": _abscissa("sites"),
}

# These have nothing between their values, and are drawn against only on request.
CATEGORIES = {name: _abscissa(name) for name in ("scheme", "lanes")}


def scanned(points: list[Point]) -> list[Abscissa]:
    settings = varying(points)
    return [abscissa for abscissa in ABSCISSAS.values() if abscissa.setting in settings]


def choose_abscissa(points: list[Point], x: str | None) -> Abscissa:
    """Without `x`, the setting with the most values."""
    choices = scanned(points)
    if x is None:
        is_open = all(point.get("road") == "open" for point in points)
        has_no_beta = all("beta" not in point for point in points)  # as those of `cusp`
        default = ABSCISSAS["car_entry" if is_open else "density" if has_no_beta else "narrowness"]
        most = max(choices, key=lambda choice: count_of(points, choice.setting), default=default)
        as_density = most.name == "trucks" and any("truck_density" in p["asked"] for p in points)
        return ABSCISSAS["truck_density"] if as_density else most
    name = x.strip().lower().replace("-", "_")
    known = ABSCISSAS | CATEGORIES
    choices = choices or list(ABSCISSAS.values())
    choices += [CATEGORIES[setting] for setting in varying(points) if setting in CATEGORIES]
    if known.get(name) not in choices:
        cause = "the results do not scan it" if name in known else "there is no such axis"
        allowed = ", ".join(choice.name for choice in choices)
        raise ValueError(f"cannot draw against {x!r}, since {cause}; x can be {allowed}")
    return known[name]
