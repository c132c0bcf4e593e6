#!/usr/bin/env python3
"""Checks the error bars and the default warm-up at random points.

Results are compared with the exact values, or where there are none, with a much longer run. The
exit status is 1 if a bound is broken.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

Settings: TypeAlias = dict[str, float | str]
Result: TypeAlias = dict[str, Any]
Comparison: TypeAlias = tuple[list[float], list[str]]  # deviations and warnings

BUILD = Path(os.environ.get("CONTRAFLOW_BUILD", Path(__file__).resolve().parents[1] / "build"))
PROGRAM = BUILD / "contraflow"
NAMES = ("v_car", "v_truck", "jam_length")
OBSERVABLES = ("profile", "conditional_profile", "pair", "jam_distribution", "truck_distance")
MOST_RMS, MOST_DEVIATION, MOST_WARNED = 1.1, 4.5, 0.05


def log_uniform(chance: random.Random, least: float, most: float) -> float:
    return math.exp(chance.uniform(math.log(least), math.log(most)))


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
    run |= {"start": start, "replicas": arguments.replicas, "sweeps": arguments.sweeps}
    if arguments.multispin:
        run["multispin"] = "true"
    if arguments.observe and run.get("trucks") != 0:
        name = chance.choice(OBSERVABLES if run.get("trucks") == 2 else OBSERVABLES[:-1])
        run |= {"observe": name, "bin-width": max(1, int(run["sites"]) // 8)}
        if name == "pair":
            run["pair-x"] = f"0,{int(run['sites']) // 4},{int(run['sites']) // 2}"
    return run


def flags_of(settings: Settings) -> list[str]:
    return [
        f"--{name}" if value == "true" else f"--{name}={value}" for name, value in settings.items()
    ]


def simulate(settings: Settings) -> Result:
    command = [str(PROGRAM), "run", "--format=json", *flags_of(settings)]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    result: Result = json.loads(printed)["points"][0]
    return result


def flattened(values: Any) -> Iterator[Any]:
    if isinstance(values, list):
        for value in values:
            yield from flattened(value)
    else:
        yield values


def array_deviations(
    result: Result, name: str, truth: Any, truth_errors: Any = None
) -> list[float]:
    """Leaves out the bins that rest on few events, whose errors are known to be rough."""
    values, errors, wanted = (
        list(flattened(x)) for x in (result[name], result[f"{name}_err"], truth)
    )
    others = list(flattened(truth_errors)) if truth_errors else [0] * len(wanted)
    scale = result.get("rings", result["replicas"]) * result["sweeps"] / result["sites"]
    return [
        (value - true) / math.hypot(error, other)
        for value, error, true, other in zip(values, errors, wanted, others, strict=True)
        if error and true and min(true, 1 - true) > max(10 * error, 100 / scale)
    ]


def against_longer_run(settings: Settings, short: Result) -> list[float]:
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
    long = simulate(ordinary | longer | {"seed": int(settings["seed"]) + 1})
    defined = [name for name in NAMES if short[name] is not None]
    errors = {name: math.hypot(short[f"{name}_err"], long[f"{name}_err"]) for name in defined}
    deviations = [(short[name] - long[name]) / error for name, error in errors.items() if error > 0]
    if name := str(settings.get("observe", "")):
        deviations += array_deviations(short, name, long[name], long[f"{name}_err"])
    return deviations


def against_best_known(settings: Settings) -> Comparison:
    result = simulate(settings)
    name = str(settings.get("observe", ""))
    if result["warnings"]:
        return [], result["warnings"]
    if result["v_car_exact"] is None or (name and result[f"{name}_exact"] is None):
        return against_longer_run(settings, result), []
    deviations = [result[f"{basic}_dev"] for basic in NAMES if result[f"{basic}_dev"] is not None]
    return deviations + (
        array_deviations(result, name, result[f"{name}_exact"]) if name else []
    ), []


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
    if not deviations:
        sys.exit("every point was warned of")
    rms = math.sqrt(sum(value**2 for value in deviations) / len(deviations))
    largest = max(map(abs, deviations))
    print(
        f"{len(points)} points, {warned} warned; the others have {len(deviations)} deviations "
        f"with rms {rms:.3f}, the largest {largest:.2f}"
    )
    return rms <= MOST_RMS and largest <= MOST_DEVIATION and warned <= most_warned * len(points)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES, default="trucks")
    parser.add_argument("--start", default="random", help="a start, or any")
    parser.add_argument("--observe", action="store_true", help="one observable for each point")
    parser.add_argument("--sweeps", type=int, default=10_000)
    parser.add_argument("--lanes", type=int, choices=(1, 2), default=1)
    parser.add_argument("--multispin", action="store_true")
    parser.add_argument("--parallel", action="store_true")
    parser.add_argument("--replicas", type=int, default=64)
    parser.add_argument("--points", type=int, default=300)
    parser.add_argument("--most-sites", type=int, default=500)
    parser.add_argument("--most-beta", type=float, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    points = [draw_run(chance, arguments) for _ in range(arguments.points)]
    # Where chance is rare, a run of the default length often has too few events.
    most_warned = 0.5 if arguments.family == "nearly-sure" else MOST_WARNED
    return 0 if holds(points, against_best_known, most_warned) else 1


if __name__ == "__main__":
    sys.exit(main())
