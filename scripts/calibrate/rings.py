#!/usr/bin/env python3
"""Checks the error bars and the default warm-up at random points.

Results are compared with the exact values, or where there are none, with a much longer run. The
exit status is 1 if a bound is broken.
"""

import argparse
import math
import random
import sys
from functools import partial

from calibration import Comparison, Result, Settings, compare, holds, log_uniform, simulate

OBSERVABLES = ("profile", "conditional_profile", "pair", "jam_distribution", "truck_distance")


def draw_several_trucks(chance: random.Random, arguments: argparse.Namespace) -> Settings:
    spread = partial(log_uniform, chance)
    lanes = arguments.lanes
    schemes = ["parallel"] if arguments.parallel else ["rsu", "bsu", "fsu", "sublattice"]
    scheme = chance.choice(schemes) if lanes == 1 else "rsu"
    sites = 2 * round(spread(12, arguments.most_sites) / 2)
    trucks = round(spread(2, sites // 3))
    room = sites - trucks if lanes == 1 else sites
    cars_per_hole = spread(1 / 30, 30)
    eta = round(chance.uniform(0.2, 1), 3)
    return {
        "scheme": scheme,
        "lanes": lanes,
        "sites": sites,
        "cars": min(max(round(room * cars_per_hole / (1 + cars_per_hole)), 1), room - 1),
        "trucks": trucks,
        "beta": round(spread(1, arguments.most_beta), 3),
        "gamma": math.floor(1000 * spread(0.01, 3 if scheme == "rsu" else min(3, 1 / eta))) / 1000,
        "eta": eta,
        "seed": chance.getrandbits(32),
    }


def draw_weak_jam(chance: random.Random, arguments: argparse.Namespace) -> Settings:
    """One truck on two lanes, where the two phases have nearly the same density."""
    return {
        "lanes": 2,
        "sites": round(log_uniform(chance, 500, max(500, arguments.most_sites))),
        "density": round(chance.uniform(0.5, 0.87), 3),
        "beta": round(log_uniform(chance, 1.4, 3), 3),
        "gamma": chance.choice([1, round(log_uniform(chance, 0.05, 1), 3)]),
        "seed": chance.getrandbits(32),
    }


def draw_nearly_sure(chance: random.Random, arguments: argparse.Namespace) -> Settings:
    """Sweeps in which hardly a move fails. Parallel rings are small enough for exact values."""
    scheme = chance.choice(["bsu", "fsu", "sublattice", "parallel", "parallel"])
    sites = 2 * round(
        log_uniform(chance, 6, 12 if scheme == "parallel" else arguments.most_sites) / 2
    )
    trucks = chance.choice([1, 1, 2])
    return {
        "scheme": scheme,
        "sites": sites,
        "cars": chance.randint(1, sites - trucks - 1),
        "trucks": trucks,
        "beta": round(1 + log_uniform(chance, 1e-4, 0.3), 6),
        "gamma": chance.choice([1, round(chance.uniform(0.05, 1), 3)]),
        "eta": chance.choice([1, round(1 - log_uniform(chance, 1e-4, 0.1), 6)]),
        "seed": chance.getrandbits(32),
    }


def draw_any_rsu(chance: random.Random, arguments: argparse.Namespace) -> Settings:
    """From the smallest rings on, and as often free as jammed."""
    sites = round(log_uniform(chance, 4, arguments.most_sites))
    trucks = min(
        chance.choice([0, 1, 1, 1, 2, round(log_uniform(chance, 1, sites / 3))]), sites - 2
    )
    cars = chance.randint(1, sites - 1 - (trucks if arguments.lanes == 1 else 0))
    return {
        "lanes": arguments.lanes,
        "sites": sites,
        "cars": cars,
        "trucks": trucks,
        "beta": round(max(1, sites / cars * log_uniform(chance, 1 / 3, 3)), 3),
        "gamma": chance.choice([1, round(log_uniform(chance, 0.05, 3), 3)]),
        "seed": chance.getrandbits(32),
    }


FAMILIES = {
    "rsu": draw_any_rsu,
    "trucks": draw_several_trucks,
    "weak-jams": draw_weak_jam,
    "nearly-sure": draw_nearly_sure,
}


def draw_run(chance: random.Random, arguments: argparse.Namespace) -> Settings:
    run = FAMILIES[arguments.family](chance, arguments)
    start = (
        chance.choice(["random", "jam", "even"]) if arguments.start == "any" else arguments.start
    )
    given = {"start": start, "replicas": arguments.replicas, "sweeps": arguments.sweeps}
    run |= {name: value for name, value in given.items() if value}
    if arguments.multispin:
        run["multispin"] = "true"
    if arguments.observe and run.get("trucks") != 0:
        name = chance.choice(OBSERVABLES if run.get("trucks") == 2 else OBSERVABLES[:-1])
        run["observe"] = name
        if name == "pair":
            run["pair-x"] = f"0,{int(run['sites']) // 4},{int(run['sites']) // 2}"
    return run


def longer_run(settings: Settings, short: Result) -> Result:
    warmup = max(4 * short["warmup"], round(2 * short["sites"] ** 1.5))
    sweeps = max(warmup // 2, short["sweeps"] * short["replicas"] // 8)
    longer: Settings = {"warmup": warmup, "sweeps": sweeps, "replicas": 32}
    if "multispin" in settings:  # ordinary rings, and enough of them to be about as precise
        longer = {
            "warmup": 2 * short["warmup"],
            "replicas": 128,
            "sweeps": short["rings"] * short["sweeps"] // 256,
        }
    ordinary = {name: value for name, value in settings.items() if name != "multispin"}
    return simulate(ordinary | longer | {"seed": int(settings["seed"]) + 1})


def against_best_known(settings: Settings) -> Comparison:
    result = simulate(settings)
    is_known = all(result[f"{name}_exact"] for name in ("v_car", settings.get("observe", "v_car")))
    return compare(
        result, None if is_known or not result["replicas"] else longer_run(settings, result)
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES, default="trucks")
    parser.add_argument("--start", default="random", help="a start, or any")
    parser.add_argument("--observe", action="store_true", help="one observable for each point")
    parser.add_argument("--sweeps", type=int)
    parser.add_argument("--lanes", type=int, choices=(1, 2), default=1)
    parser.add_argument("--multispin", action="store_true")
    parser.add_argument("--parallel", action="store_true")
    parser.add_argument("--replicas", type=int)
    parser.add_argument("--points", type=int, default=300)
    parser.add_argument("--most-sites", type=int, default=500)
    parser.add_argument("--most-beta", type=float, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    points = [draw_run(chance, arguments) for _ in range(arguments.points)]
    return 0 if holds(points, against_best_known, arguments.family != "nearly-sure") else 1


if __name__ == "__main__":
    sys.exit(main())
