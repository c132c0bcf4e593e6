#!/usr/bin/env python3
"""Checks the error bars and the default warm-up of open roads and slow links, at random points.

small     any rates in any scheme, against the master equation
one-way   cars alone, mostly on or near the lines between the phases, against the exact solution
sides     longer roads with trucks or slow links, from one start against a long run from another
stiff     small roads and rings of all kinds, with rates from 1e-4 to 1, at default settings
corners   the same with a rate of zero or sure moves, against more replicas from the same start
groups    --multispin on small roads with any rates, backward ones too, against the master equation
phases    --multispin with cars alone, on or near the lines between the phases
bridge    --multispin on small symmetric bridges, with exits slow enough to make them flip
chosen    runs towards a --target-error that take groups by themselves, on such roads and on rings

The runs of the first three are short and have many replicas, so that a warm-up which is too short
shows.
"""

import math
import random
import sys
from collections.abc import Callable

import numpy as np
from calibration import Comparison, Settings, compare, draw_as_asked, holds, log_uniform, simulate

SCHEMES = ("rsu", "bsu", "fsu", "sublattice", "parallel")


def draw_run(chance: random.Random, least_sites: int, most_sites: int) -> Settings:
    return {
        "scheme": chance.choice(SCHEMES),
        "eta": round(chance.uniform(0.2, 0.95), 3),
        "sites": 2 * round(log_uniform(chance, least_sites, most_sites) / 2),
        "replicas": 512,
        "sweeps": 500,
        "seed": chance.getrandbits(32),
    }


def with_any_rates(chance: random.Random, run: Settings) -> Settings:
    def rate() -> float:
        return round(log_uniform(chance, 0.1, 3 if run["scheme"] == "rsu" else 1), 3)

    sites, is_open = int(run["sites"]), chance.random() < 0.7
    run |= {"beta": round(log_uniform(chance, 1, 5), 3), "gamma": min(1, rate())}
    if is_open:
        run |= {name: rate() for name in ("car-entry", "car-exit", "truck-entry", "truck-exit")}
        if chance.random() < 0.3:  # the symmetric bridge
            run |= {"truck-entry": run["car-entry"], "truck-exit": run["car-exit"], "gamma": 1}
    else:
        run |= {"cars": chance.randint(1, sites - 3), "trucks": chance.randint(0, 2)}
    links = chance.choice(["bottleneck", "link-rates", *["equal"] * 2 * is_open])
    if links == "bottleneck":
        run["bottleneck"] = rate()
    if links == "link-rates":
        run["link-rates"] = ",".join(str(rate()) for _ in range(sites - is_open))
    return run | {"road": "open" if is_open else "ring"}


def draw_one_way(chance: random.Random) -> Settings:
    run = draw_run(chance, 20, 200) | {"road": "open"}
    run["scheme"] = chance.choice([run["scheme"], "rsu"])
    critical = 0.5 if run["scheme"] == "rsu" else 1 / (1 + math.sqrt(1 - float(run["eta"])))
    low, high = critical * chance.uniform(0.2, 1), chance.uniform(critical, 1)
    near = 1 + chance.choice([0, chance.uniform(-0.1, 0.1)])
    rates = chance.choice([[low, low * near], [critical * near, high], [low, high], [high, 1]])
    chance.shuffle(rates)
    return run | {"car-entry": round(min(1, rates[0]), 4), "car-exit": round(min(1, rates[1]), 4)}


def draw_stiff(chance: random.Random) -> Settings:
    """A third of the rates are fast, so that one slow move among fast ones is common too."""

    def rate() -> float:
        return float(f"{log_uniform(chance, chance.choice([1e-4, 1e-4, 0.3]), 1):.2g}")

    kind = chance.choice(["open", "open", "open", "one-way", "ring", "slow links", "two lanes"])
    scheme = "rsu" if kind == "two lanes" else chance.choice(SCHEMES)
    sites = chance.choice([4, 6] if kind == "open" else [6] if kind == "two lanes" else [6, 8])
    run: Settings = {"scheme": scheme, "sites": sites, "seed": chance.getrandbits(32)}
    run |= {"beta": round(1 / rate(), 3), "gamma": rate(), "eta": chance.choice([0.5, 0.9])}
    if kind in ("open", "one-way"):
        ends = ("car-entry", "car-exit", "truck-entry", "truck-exit")[: 4 if kind == "open" else 2]
        run |= {name: rate() for name in ends}
        if kind == "one-way" and chance.random() < 0.5:
            run["bottleneck"] = rate()
        return run | {"road": "open", "observe": "occupancy,imbalance,clusters"}
    run |= {"cars": chance.randint(1, sites - 3), "trucks": chance.randint(1, 2)}
    run |= {"observe": "occupancy,profile,jam_distribution,clusters"}
    if kind == "slow links":
        factors = [rate() if chance.random() < 0.3 else 1 for _ in range(sites)]
        run |= {"link-rates": ",".join(map(str, factors)), "gamma": 1}
        run["beta"] = round(log_uniform(chance, 1, 3), 3)
    if kind == "two lanes":  # their slowest rate is gamma / beta
        run |= {"lanes": 2, "beta": round(rate() ** -0.5, 3), "gamma": round(rate() ** 0.5, 4)}
    return run


def draw_corner(chance: random.Random) -> Settings:
    """Most of these never forget their start."""
    run = draw_stiff(chance)
    run |= {"beta": round(log_uniform(chance, 1, 100), 3), "gamma": chance.choice([1, 0.3, 0.01])}
    corners: list[Settings] = [{"beta": "inf"}, {"gamma": 0}, {"eta": 1, "beta": 1, "gamma": 1}]
    if "lanes" not in run:
        corners.append({"bottleneck": 0})
    if "road" in run:
        corners.append({"car-exit": 0})
    elif "link-rates" not in run:
        sites = 2 * round(log_uniform(chance, 4, 100))
        run |= {"sites": sites, "cars": chance.randint(1, sites - 4)}
        run |= {"trucks": chance.randint(2, 3), "observe": f"{run['observe']},jam_moments"}
    return run | chance.choice(corners)


def in_groups(run: Settings) -> Settings:
    kept = {name: value for name, value in run.items() if name not in ("bottleneck", "link-rates")}
    return kept | {"scheme": "rsu", "multispin": "true", "replicas": 32, "sweeps": 1000}


def draw_small_groups(chance: random.Random) -> Settings:
    run = in_groups(with_any_rates(chance, draw_run(chance, 4, 7) | {"scheme": "rsu"}))
    for name in ("car-back", "truck-back", "swap-back"):
        run[name] = chance.choice([0, 0, round(log_uniform(chance, 0.05, 1), 3)])
    return run | {"observe": "occupancy,clusters" + ",imbalance" * (run["road"] == "open")}


def draw_phases(chance: random.Random) -> Settings:
    while (run := draw_one_way(chance))["scheme"] != "rsu":
        pass
    return in_groups(run) | {"start": chance.choice(["stationary", "empty"])}


def draw_bridge(chance: random.Random) -> Settings:
    entry, leaving = (round(log_uniform(chance, least, 1), 3) for least in (0.3, 0.03))
    run: Settings = draw_run(chance, 4, 8) | {"road": "open", "beta": chance.choice([1, 1, 2])}
    run |= {"car-entry": entry, "truck-entry": entry, "car-exit": leaving, "truck-exit": leaving}
    return in_groups(run) | {"observe": "occupancy,imbalance"}


def draw_plain_ring(chance: random.Random) -> Settings:
    ring: Settings = {"sites": chance.randint(40, 300), "trucks": chance.randint(1, 3)}
    ring["density"] = round(chance.uniform(0.2, 0.7), 2)
    ring["beta"] = round(log_uniform(chance, 1.5, 20), 2)
    return ring | {"start": "random", "seed": chance.getrandbits(32)}


def draw_chosen(chance: random.Random) -> Settings:
    run = chance.choice([draw_small_groups, draw_phases, draw_bridge, draw_plain_ring])(chance)
    fixed = ("multispin", "replicas", "sweeps")
    return {name: value for name, value in run.items() if name not in fixed} | {
        "target-error": 1e-3
    }


def exact_density(sites: int, entry: float, leaving: float) -> float:
    """Under RSU, from the matrices of Derrida, Evans, Hakim and Pasquier."""
    car, hole = (
        np.eye(sites + 2) + np.eye(sites + 2, k=1),
        np.eye(sites + 2) + np.eye(sites + 2, k=-1),
    )
    car[0, 0], hole[0, 0] = 1 / leaving, 1 / entry
    car[0, 1] = (entry + leaving - 1) / entry / leaving
    weights, counted = np.eye(sites + 2)[0], np.zeros(sites + 2)
    for _ in range(sites):
        weights, counted = (car + hole) @ weights, (car + hole) @ counted + car @ weights
        weights, counted = weights / abs(weights).max(), counted / abs(weights).max()
    return float(counted[0] / weights[0] / sites)


def against_theory(settings: Settings) -> Comparison:
    result = simulate(settings)
    if result.get("phase") and result["scheme"] == "rsu":
        result["density_car_exact"] = exact_density(
            result["sites"], result["car_entry"], result["car_exit"]
        )
    return compare(result)


def against_other_side(settings: Settings) -> Comparison:
    settings = settings | {"observe": "occupancy"}
    result = simulate(settings)
    if not result["replicas"]:
        return compare(result)
    start = "trucks" if settings["road"] == "open" else "jam"
    longer: Settings = {
        "start": start,
        "warmup": 4 * result["warmup"],
        "seed": int(settings["seed"]) + 1,
    }
    return compare(result, simulate(settings | longer))


def against_more_replicas(settings: Settings) -> Comparison:
    result = simulate(settings)
    if not result["replicas"]:
        return compare(result)
    more: Settings = {
        "start": result["start"],
        "warmup": 2 * result["warmup"],
        "sweeps": result["sweeps"],
        "replicas": 4 * result["replicas"],
        "seed": int(settings["seed"]) + 1,
    }
    # The exact values here are limits, which a run from a random start need not have.
    measured = {name: value for name, value in result.items() if not name.endswith("_exact")}
    return compare(measured, simulate(settings | more))


FAMILIES: dict[str, Callable[[random.Random], Settings]] = {
    "small": lambda chance: with_any_rates(chance, draw_run(chance, 4, 7)),
    "one-way": draw_one_way,
    "sides": lambda chance: with_any_rates(chance, draw_run(chance, 10, 60)),
    "stiff": draw_stiff,
    "corners": draw_corner,
    "groups": draw_small_groups,
    "phases": draw_phases,
    "bridge": draw_bridge,
    "chosen": draw_chosen,
}


def main() -> int:
    family, points = draw_as_asked(__doc__, FAMILIES)
    checks = {"sides": against_other_side, "corners": against_more_replicas}
    check = checks.get(family, against_theory)
    return 0 if holds(points, check, family in ("small", "one-way", "phases")) else 1


if __name__ == "__main__":
    sys.exit(main())
