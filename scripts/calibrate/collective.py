#!/usr/bin/env python3
"""Checks the error bars of clusters, structure factors and jam moments against their exact values.

The jam moments of one truck are known on any ring, and the others only on small ones.
"""

import argparse
import random
import sys

from calibration import Settings, compare, holds, log_uniform, simulate

OBSERVABLES = ("clusters", "structure", "dynamic_structure", "jam_moments")


def draw_run(chance: random.Random, observable: str) -> Settings:
    is_large = observable == "jam_moments"
    schemes = ["rsu", "bsu", "fsu"] + ([] if is_large else ["sublattice", "parallel", "two lanes"])
    scheme = chance.choice(schemes)
    sites = 2 * round(log_uniform(chance, 3, 1000 if is_large else 5))
    trucks = 1 if is_large else chance.randint(1, 2)
    cars = chance.randint(2, sites - trucks - 1)
    run: Settings = {"lanes": 2} if scheme == "two lanes" else {"scheme": scheme}
    run |= {
        "sites": sites,
        "cars": cars,
        "trucks": trucks,
        "beta": round(max(1.05, sites / cars * log_uniform(chance, 1 / 3, 3)), 3),
        "gamma": round(chance.uniform(0.2, 1), 3),
        "eta": round(chance.uniform(0.2, 0.9), 3),
        "observe": observable,
        "seed": chance.getrandbits(32),
    }
    if observable == "dynamic_structure":
        run |= {"sweeps": 16, "frames": 3, "frame-spacing": "log", "replicas": 1000, "modes": "1,2"}
    return run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("observable", choices=OBSERVABLES)
    parser.add_argument("--points", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    points = [draw_run(chance, arguments.observable) for _ in range(arguments.points)]
    return 0 if holds(points, lambda point: compare(simulate(point))) else 1


if __name__ == "__main__":
    sys.exit(main())
