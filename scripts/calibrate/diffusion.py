#!/usr/bin/env python3
"""Checks diffusion_car and diffusion_truck at random points, in runs that choose their length.

Small rings are compared with the tilted master equation, and larger ones with a run ten times as
long. The exit status is 1 if a bound is broken.
"""

import argparse
import math
import random
import sys
from functools import partial

from calibration import Comparison, Settings, compare, holds, log_uniform, simulate
from rings import draw_nearly_sure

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
        "observe": "diffusion",
        "seed": chance.getrandbits(32),
    }


def count_states(point: Settings) -> int:
    sites, cars, trucks = (int(point[name]) for name in ("sites", "cars", "trucks"))
    return math.comb(sites, cars) * math.comb(sites - cars * (point["lanes"] == 1), trucks)


def draw_jammed(chance: random.Random) -> Settings:
    """One truck, from the cusp on. Waves die in its jam, so that shorter runs will do."""
    density = round(chance.uniform(0.1, 0.8), 2)
    return {
        "scheme": chance.choice(["rsu", "bsu", "fsu", "sublattice", "parallel"]),
        "sites": 100 * round(log_uniform(chance, 2, 20)),
        "density": density,
        "beta": round(log_uniform(chance, 1, 3) / density, 3),
        "observe": "diffusion",
        "seed": chance.getrandbits(32),
    }


def against_theory(settings: Settings) -> Comparison:
    return compare(simulate(settings))


def against_longer_run(settings: Settings) -> Comparison:
    short = simulate(settings)
    # With few frames the windows must be long: at least a sixteenth of that run.
    longer: Settings = {"sweeps": 10 * short["sweeps"], "frames": 16, "replicas": 64}
    return compare(short, simulate(settings | longer | {"seed": int(settings["seed"]) + 1}))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="32 to 128 sites, and not small rings")
    parser.add_argument("--nearly-sure", action="store_true", help="eta and beta near 1")
    parser.add_argument("--jammed", action="store_true", help="one truck on 200 to 2000 sites")
    parser.set_defaults(most_sites=12)
    parser.add_argument("--replicas", type=int, default=64)
    parser.add_argument("--points", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    are_large = arguments.large or arguments.jammed
    points: list[Settings] = []
    while len(points) < arguments.points:
        point = draw_point(chance, *((32, 128) if arguments.large else (6, 64)))
        if arguments.nearly_sure:
            point |= draw_nearly_sure(chance, arguments) | {"lanes": 1}
        if arguments.jammed:
            point = draw_jammed(chance)
        if are_large or count_states(point) <= MOST_STATES:
            points.append(point | {"replicas": arguments.replicas})
    check = against_longer_run if are_large else against_theory
    return 0 if holds(points, check, is_ordinary=not arguments.nearly_sure) else 1


if __name__ == "__main__":
    sys.exit(main())
