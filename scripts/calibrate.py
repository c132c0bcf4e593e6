#!/usr/bin/env python3
"""Checks the error bars and the default warm-up at random points with several trucks.

The solved schemes are compared with the exact values. Two lanes and the parallel update are
compared with a run whose warm-up and measurement are both ten times as long. The exit status is 1
if a bound is broken.
"""

import argparse
import json
import math
import random
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

Settings: TypeAlias = dict[str, float | str]
Result: TypeAlias = dict[str, Any]
Comparison: TypeAlias = tuple[list[float], list[str]]  # deviations and warnings

PROGRAM = Path(__file__).resolve().parents[1] / "build/contraflow"
NAMES = ("v_car", "v_truck", "jam_length")
MOST_RMS, MOST_DEVIATION, MOST_WARNED = 1.1, 4.5, 0.05


def log_uniform(chance: random.Random, least: float, most: float) -> float:
    return math.exp(chance.uniform(math.log(least), math.log(most)))


def draw_point(chance: random.Random, arguments: argparse.Namespace) -> Settings:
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


def flags_of(settings: Settings) -> list[str]:
    return [f"--{name}={value}" for name, value in settings.items()]


def simulate(settings: Settings) -> Result:
    command = [str(PROGRAM), "run", "--format=json", *flags_of(settings)]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    result: Result = json.loads(printed)["points"][0]
    return result


def against_theory(settings: Settings, names: tuple[str, ...] = NAMES) -> Comparison:
    result = simulate(settings)
    deviations = [result[f"{name}_dev"] for name in names]
    return [deviation for deviation in deviations if deviation is not None], result["warnings"]


def against_longer_run(settings: Settings) -> Comparison:
    short = simulate(settings)
    lengths: Settings = {name: 10 * short[name] for name in ("warmup", "sweeps")}
    long = simulate(settings | lengths | {"seed": int(settings["seed"]) + 1})
    errors = {name: math.hypot(short[f"{name}_err"], long[f"{name}_err"]) for name in NAMES}
    deviations = [(short[name] - long[name]) / error for name, error in errors.items() if error > 0]
    return deviations, short["warnings"]


def holds(
    points: list[Settings],
    compare: Callable[[Settings], Comparison],
    most_warned: float = MOST_WARNED,
) -> bool:
    deviations: list[float] = []
    warned = 0
    for point in points:
        found, warnings = compare(point)
        print(*(f"{value:+.1f}" for value in found), *flags_of(point), *warnings, flush=True)
        warned += bool(warnings)
        deviations += [] if warnings else found
    rms = math.sqrt(sum(value**2 for value in deviations) / len(deviations))
    largest = max(map(abs, deviations))
    print(
        f"{len(points)} points, {warned} warned; the others have {len(deviations)} deviations "
        f"with rms {rms:.3f}, the largest {largest:.2f}"
    )
    return rms <= MOST_RMS and largest <= MOST_DEVIATION and warned <= most_warned * len(points)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--start", default="random")
    parser.add_argument("--lanes", type=int, choices=(1, 2), default=1)
    parser.add_argument("--parallel", action="store_true")
    parser.add_argument("--replicas", type=int, default=64)
    parser.add_argument("--points", type=int, default=300)
    parser.add_argument("--most-sites", type=int, default=500)
    parser.add_argument("--most-beta", type=float, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    points = [
        draw_point(chance, arguments) | {"start": arguments.start, "replicas": arguments.replicas}
        for _ in range(arguments.points)
    ]
    is_solved = arguments.lanes == 1 and not arguments.parallel
    return 0 if holds(points, against_theory if is_solved else against_longer_run) else 1


if __name__ == "__main__":
    sys.exit(main())
