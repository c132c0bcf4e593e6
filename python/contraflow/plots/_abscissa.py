"""What a scan is drawn against."""

from typing import NamedTuple

import numpy as np

from ._curves import count_of, varying
from ._points import Numbers, Point, column


class Abscissa(NamedTuple):
    name: str
    setting: str
    label: str

    def places(self, points: list[Point]) -> Numbers:
        """NaN for a point that ignores the setting."""
        if self.name == "inverse_sites":
            return 1 / column(points, "sites")
        has_it = [self.setting in point["words"] for point in points]
        return np.where(has_it, column(points, self.name), np.nan)


# The first of a setting is its default.
ABSCISSAS = {
    abscissa.name: abscissa
    for abscissa in (
        Abscissa("narrowness", "beta", "narrowness 1 − 1/β"),
        Abscissa("beta", "beta", "β"),
        Abscissa("density", "cars", "car density $n$"),
        Abscissa("cars", "cars", "cars $M$"),
        Abscissa("trucks", "trucks", "trucks $K$"),
        Abscissa("truck_density", "trucks", "truck density $K/N$"),
        Abscissa("gamma", "gamma", "γ"),
        Abscissa("eta", "eta", "η"),
        Abscissa("inverse_sites", "sites", "$1/N$"),
        Abscissa("sites", "sites", "ring size $N$"),
    )
}


def scanned(points: list[Point]) -> list[Abscissa]:
    settings = varying(points)
    return [abscissa for abscissa in ABSCISSAS.values() if abscissa.setting in settings]


def choose_abscissa(points: list[Point], x: str | None) -> Abscissa:
    """Without `x`, the setting with the most values."""
    choices = scanned(points)
    if x is None:
        default = ABSCISSAS["narrowness"]
        most = max(choices, key=lambda choice: count_of(points, choice.setting), default=default)
        as_density = most.name == "trucks" and any("truck_density" in p["asked"] for p in points)
        return ABSCISSAS["truck_density"] if as_density else most
    name = x.strip().lower().replace("-", "_")
    choices = choices or list(ABSCISSAS.values())
    if ABSCISSAS.get(name) not in choices:
        cause = "the results do not scan it" if name in ABSCISSAS else "there is no such axis"
        allowed = ", ".join(choice.name for choice in choices)
        raise ValueError(f"cannot draw against {x!r}, since {cause}; x can be {allowed}")
    return ABSCISSAS[name]
