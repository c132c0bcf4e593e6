#!/usr/bin/env python3
"""Prints the table of docs/gpu.md: upper bounds on an A100's speed, from simulated machine code.

With flags of `contraflow run` that name one point, it reports on that point instead. Give enough
replicas to fill a block. Each figure is the difference of a short and a long run, so that start-up,
the engine's self-check and the final reduction cancel. Both must give the CPU engine's numbers.
"""

import argparse
import json
import os
import subprocess
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

Figures: TypeAlias = defaultdict[tuple[str, str, str], float]  # by kernel, kind and name

PROGRAM = Path(__file__).resolve().parents[1] / "build/tests/contraflow-machine-code"
CYCLES_PER_NS = 108 * 1.41  # of all multiprocessors together
# A short run would otherwise sample more often than a long one.
DEFAULTS = (
    "--sites 16384 --density 0.3 --beta 2.5 --gamma 0.7 --eta 0.6 --replicas 2 --seed 1 "
    "--sample-every 32 --warmup 0"
)
CASES = {
    "BSU": "--scheme bsu",
    "FSU": "--scheme fsu",
    "sublattice": "--scheme sublattice",
    "parallel": "--scheme parallel",
    "BSU, η = 0.5": "--scheme bsu --eta 0.5",
    "BSU, truck density 0.1": "--scheme bsu --truck-density 0.1",
    "BSU, N = 1024": "--scheme bsu --sites 1024 --replicas 32",
    "BSU, N = 2²⁰": "--scheme bsu --sites 1048576",
    "BSU, `--observe profile`": "--scheme bsu --observe profile",
    "RSU": "--scheme rsu",
    "RSU, N = 1024": "--scheme rsu --sites 1024 --replicas 32",
    "RSU, truck density 0.1": "--scheme rsu --truck-density 0.1",
    "two lanes, N = 4096": "--lanes 2 --sites 4096",
}
HEADINGS = (
    "case",
    "bound",
    "limited by",
    "next demand",
    "threads",
    "registers",
    "resident warps",
    "global sectors",
)


@dataclass
class Cost:
    updates: int
    figures: Figures


def with_defaults(flags: list[str]) -> list[str]:
    given = {flag.split("=")[0] for flag in flags}
    if "--cars" in given:
        given.add("--density")
    words = DEFAULTS.split()
    pairs = zip(words[::2], words[1::2], strict=True)
    return flags + [f"{flag}={value}" for flag, value in pairs if flag not in given]


def points_of(flags: list[str], backend: str, **environment: str) -> list[dict[str, Any]]:
    command = [str(PROGRAM), "run", *flags, f"--backend={backend}", "--format=json"]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    points: list[dict[str, Any]] = json.loads(done.stdout)["points"]
    return points


def measure(flags: list[str]) -> Cost:
    figures: Figures = defaultdict(float)
    with tempfile.NamedTemporaryFile("r") as counts:
        points = points_of(flags, "cuda", SASS_COUNTS=counts.name)
        for line in counts:
            kernel, kind, name, value = line.split("\t")
            figures[kernel, kind, name] += float(value)
    if points != points_of(flags, "cpu"):
        raise SystemExit(f"the GPU's numbers are not the CPU's: {' '.join(flags)}")
    return Cost(sum(p["sites"] * p["sweeps"] * p["replicas"] for p in points), figures)


def row(title: str, flags: list[str], short: int, long: int) -> str:
    before, after = (measure([*with_defaults(flags), f"--sweeps={n}"]) for n in (short, long))
    updates = after.updates - before.updates
    added: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for key, value in after.figures.items():
        kernel, kind, name = key
        added[kind][name] += value - before.figures[key]
        if name == "warp instructions":
            added["kernel"][kernel] += value - before.figures[key]
    cycles = added["cycles"]
    limit, second = sorted(cycles, key=lambda name: -cycles[name])[:2]
    busiest = max(added["kernel"], key=lambda kernel: added["kernel"][kernel])
    shape = ("block threads", "registers", "resident warps")
    cells = (
        title,
        f"{CYCLES_PER_NS * updates / cycles[limit]:.0f}",
        limit,
        f"{second} {cycles[second] / cycles[limit]:.0%}",
        *(f"{after.figures[busiest, 'shape', name]:.0f}" for name in shape),
        f"{1000 * added['count']['global sectors'] / updates:.2f}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--short", type=int, default=64, help="sweeps of the first run [64]")
    parser.add_argument("--long", type=int, default=192, help="sweeps of the second run [192]")
    arguments, flags = parser.parse_known_args()
    if arguments.long <= arguments.short:
        parser.error("--long must exceed --short")
    cases = {" ".join(flags): flags} if flags else {k: v.split() for k, v in CASES.items()}
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|", flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = [pool.submit(row, *case, arguments.short, arguments.long) for case in cases.items()]
        for line in rows:
            print(line.result(), flush=True)


if __name__ == "__main__":
    main()
