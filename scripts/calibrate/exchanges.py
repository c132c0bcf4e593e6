#!/usr/bin/env python3
"""Checks default runs with backward moves, over random tables of six rates.

small      rings and roads of up to 9 sites, against the master equation
stiff      the same with rates down to 1e-3, and with some of zero
still      small ones without a net drift, or with drifts that close a cycle and so separate phases
solved     rings of up to 300 sites with a known steady state, from a start that is far from it
large      rings and roads of 20 to 150 sites, against a much longer warm-up from another start
"""

import random
import sys
from collections.abc import Callable

from calibration import Comparison, Settings, compare, draw_as_asked, holds, log_uniform, simulate

ON_RINGS = "profile,jam_distribution,clusters"


def rounded(rate: float) -> float:
    return float(f"{rate:.3g}")


def draw_table(chance: random.Random, least: float, zeros: float) -> Settings:
    """Of each exchange with a truck, one direction at least has a rate."""

    def rate() -> float:
        return rounded(log_uniform(chance, chance.choice([least, 0.3]), 2))

    def pair() -> list[float]:
        return chance.sample([rate(), 0 if chance.random() < zeros else rate()], 2)

    (gamma, truck_back), (swap, swap_back) = pair(), pair()
    table: Settings = {"gamma": gamma, "truck-back": truck_back, "swap-back": swap_back}
    table["beta"] = rounded(1 / swap) if swap else "inf"
    return table | {"car-back": 0 if chance.random() < zeros else rate()}


def draw_still_table(chance: random.Random) -> Settings:
    q = rounded(log_uniform(chance, 0.02, 1))
    other = rounded(log_uniform(chance, 0.1, 2))
    tables: list[Settings] = [
        {"car-back": 1, "gamma": q, "truck-back": q, "beta": 1 / other, "swap-back": other},
        {"car-back": 1, "gamma": other, "truck-back": other, "beta": 1, "swap-back": q},
        {"car-back": q, "gamma": 1, "truck-back": q, "beta": 1 / q, "swap-back": 1},
        {"car-back": 1 / q, "gamma": 1, "truck-back": 1 / q, "beta": q, "swap-back": 1},
        {"gamma": 1, "beta": other, "swap-back": rounded(1 / other / q)},
    ]
    return chance.choice(tables)


def on_a_road(chance: random.Random, table: Settings, least: int, most: int) -> Settings:
    sites = round(log_uniform(chance, least, most))
    run = table | {"sites": sites, "seed": chance.getrandbits(32)}
    if chance.random() < 0.15:
        run["bottleneck"] = rounded(log_uniform(chance, 0.05, 2))
    if chance.random() < 0.7 or table["beta"] == "inf":
        trucks = chance.randint(0, sites // 2 - 1)
        cars = chance.randint(1, sites - trucks - 1)
        return run | {"cars": cars, "trucks": trucks, "observe": ON_RINGS}
    ends = ("car-entry", "car-exit", "truck-exit", "truck-entry")[: chance.choice([3, 4, 4])]
    run |= {name: rounded(log_uniform(chance, 0.1, 2)) for name in ends}
    run["sites"] = min(sites, 7) if most < 10 else sites
    return run | {"road": "open", "observe": "occupancy,clusters"}


def draw_solved(chance: random.Random) -> Settings:
    sites = round(log_uniform(chance, 10, 300))
    trucks = chance.choice([1, 2, chance.randint(1, sites // 2)])
    cars = chance.randint(1, sites - trucks - 1)
    f, g = chance.choice([0, 0.25, 0.5, 1]), chance.choice([0, -0.5, 0.25])
    uniform: Settings = {"car-back": 1 - f, "truck-back": 1 - g}
    uniform |= {"beta": 0.5, "swap-back": 2 - f - g}
    slow_cars: Settings = {"gamma": 0, "truck-back": rounded(log_uniform(chance, 0.05, 2))}
    slow_cars["beta"] = rounded(log_uniform(chance, 0.3, 30))
    run = chance.choice([uniform, slow_cars]) | {"sites": sites, "cars": cars, "trucks": trucks}
    return run | {"start": chance.choice(["random", "jam"]), "seed": chance.getrandbits(32)}


def against_another_start(settings: Settings) -> Comparison:
    result = simulate(settings)
    if not result["replicas"]:
        return compare(result)
    longer: Settings = {
        "start": "cars" if "road" in settings else "jam",
        "warmup": 8 * result["warmup"] + 1000,
        "sweeps": result["sweeps"],
        "seed": int(settings["seed"]) + 1,
    }
    return compare(result, simulate(settings | longer))


FAMILIES: dict[str, Callable[[random.Random], Settings]] = {
    "small": lambda chance: on_a_road(chance, draw_table(chance, 0.1, 0.2), 4, 9),
    "stiff": lambda chance: on_a_road(chance, draw_table(chance, 1e-3, 0.4), 4, 9),
    "still": lambda chance: on_a_road(chance, draw_still_table(chance), 6, 9),
    "solved": draw_solved,
    "large": lambda chance: on_a_road(
        chance, chance.choice([draw_table(chance, 0.1, 0.3), draw_still_table(chance)]), 20, 150
    ),
}


def main() -> int:
    family, points = draw_as_asked(__doc__, FAMILIES)
    check = against_another_start if family == "large" else lambda one: compare(simulate(one))
    # Against a drift, many tables never relax.
    may_lack = {"still": 0.5, "large": 0.6}.get(family, 0.1)
    return 0 if holds(points, check, is_ordinary=False, may_lack=may_lack) else 1


if __name__ == "__main__":
    sys.exit(main())
