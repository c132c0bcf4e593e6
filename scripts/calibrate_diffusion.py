#!/usr/bin/env python3
"""Checks the error bars of diffusion_car and diffusion_truck, and their warning, at random points.

Run lengths are spread widely, so that many lie near the shortest that passes without a warning.
Small rings are compared with the tilted master equation, and larger ones with a run thirty times as
long. The exit status is 1 if a bound is broken.
"""

import argparse
import math
import random
import sys
from functools import partial

from calibrate import (
    Comparison,
    Settings,
    draw_nearly_sure,
    holds,
    log_uniform,
    simulate,
)

NAMES = ("diffusion_car", "diffusion_truck")
MOST_STATES = 5000


def draw_point(chance: random.Random, least_sites: int, most_sites: int) -> Settings:
    spread = partial(log_uniform, chance)
    scheme = chance.choice(["rsu", "bsu", "fsu", "sublattice", "parallel", "two lanes"])
    sites = 2 * round(spread(least_sites, most_sites) / 2)
    trucks = chance.choice([0, 1, 1, 1, 2, round(spread(1, sites / 3))])
    eta = round(chance.uniform(0.2, 1), 3)
    return {
        "scheme": scheme.replace("two lanes", "rsu"),
        "lanes": 2 if scheme == "two lanes" else 1,
        "sites": sites,
        "cars": chance.randint(1, sites - trucks - 1),
        "trucks": trucks,
        "beta": round(spread(1, 30), 3),
        "gamma": math.floor(1000 * spread(0.1, min(3, 1 / eta))) / 1000,
        "eta": eta,
        "sweeps": round(sites**1.5 * spread(3, 300)),
        "observe": "diffusion",
        "seed": chance.getrandbits(32),
    }


def count_states(point: Settings) -> int:
    sites, cars, trucks = (int(point[name]) for name in ("sites", "cars", "trucks"))
    return math.comb(sites, cars) * math.comb(sites - cars * (point["lanes"] == 1), trucks)


def against_theory(settings: Settings) -> Comparison:
    result = simulate(settings)
    deviations = [result[f"{name}_dev"] for name in NAMES]
    return [deviation for deviation in deviations if deviation is not None], result["warnings"]


def against_longer_run(settings: Settings) -> Comparison:
    short = simulate(settings)
    if short["warnings"]:
        return [], short["warnings"]
    # With few frames the windows must be long: at least a sixteenth of that run.
    longer: Settings = {"sweeps": 30 * short["sweeps"], "frames": 16, "replicas": 64}
    long = simulate(settings | longer | {"seed": int(settings["seed"]) + 1})
    return [
        (short[name] - long[name]) / math.hypot(short[f"{name}_err"], long[f"{name}_err"])
        for name in NAMES
        if short[name] is not None
    ], []


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="32 to 128 sites, and not small rings")
    parser.add_argument("--nearly-sure", action="store_true", help="eta and beta near 1")
    parser.set_defaults(most_sites=12)
    parser.add_argument("--replicas", type=int, default=64)
    parser.add_argument("--points", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    points: list[Settings] = []
    while len(points) < arguments.points:
        point = draw_point(chance, *((32, 128) if arguments.large else (6, 64)))
        if arguments.nearly_sure:
            sweeps = round(log_uniform(chance, 1e4, 1e6))
            point |= draw_nearly_sure(chance, arguments) | {"lanes": 1, "sweeps": sweeps}
        if arguments.large or count_states(point) <= MOST_STATES:
            points.append(point | {"replicas": arguments.replicas})
    compare = against_longer_run if arguments.large else against_theory
    return 0 if holds(points, compare, most_warned=1) else 1


if __name__ == "__main__":
    sys.exit(main())
