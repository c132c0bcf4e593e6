#!/usr/bin/env python3
"""Upper bounds on a GPU's speed, from simulated machine code.

See docs/developers/cuda-engine.md.

  gpu_bounds.py --job FLAGS   the whole `contraflow run FLAGS`, without CUDA's start-up
  gpu_bounds.py --jobs        the table of whole jobs
  gpu_bounds.py FLAGS         the kernel alone, with enough rings of that point to fill the device
  gpu_bounds.py               the table of such kernels

Without a job file, what the flags leave out is as in the tables: --sites 16384 --density 0.3
--beta 2.5 --gamma 0.7 --eta 0.6. No results are written, whatever --output says.
"""

import argparse
import json
import os
import shlex
import signal
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeAlias

BUILD = Path(os.environ.get("CONTRAFLOW_BUILD", Path(__file__).resolve().parents[2] / "build"))

Json: TypeAlias = dict[str, Any]

PROGRAM = BUILD / "tests/contraflow-machine-code"
DEVICES = ("t4", "a100", "rtx4090", "h100")
WITHOUT_EFFECT = (
    "-o",
    "--output",
    "--backend",
    "--format",
    "--max-time",
    "--checkpoint-every",
)
# Each default, and the flags that would contradict it.
DEFAULTS = {
    "--sites=16384": ("--sites", "--start-from", "--link-rates"),
    "--density=0.3": ("--density", "--cars", "--start-from", "--road=open"),
    "--beta=2.5": ("--beta", "--narrowness"),
    "--gamma=0.7": ("--gamma",),
    "--eta=0.6": ("--eta",),
    "--seed=1": ("--seed",),
}
JOBS = {
    "RSU, N = 1024": "--scheme rsu --sites 1024",
    "RSU, N = 16384": "--scheme rsu --sites 16384",
    "RSU, N = 65536": "--scheme rsu --sites 65536",
    "RSU, N = 2¹⁸": "--scheme rsu --sites 262144",
    "RSU, N = 2²⁰": "--scheme rsu --sites 1048576",
    "RSU, N = 2²⁰, one replica": "--scheme rsu --sites 1048576 --replicas 1",
    "RSU, N = 65536, 4096 replicas": "--scheme rsu --sites 65536 --replicas 4096",
    "two lanes, N = 1024, `--warmup 0`": "--lanes 2 --sites 1024 --warmup 0",
    "the same with pilots": "--lanes 2 --sites 1024",
    "two lanes, N = 32768, `--warmup 0`": "--lanes 2 --sites 32768 --warmup 0",
    "BSU, N = 1024": "--scheme bsu --sites 1024",
    "BSU, N = 16384": "--scheme bsu --sites 16384",
    "BSU, N = 2²⁰": "--scheme bsu --sites 1048576",
    "BSU, N = 1024, 100 values of β": "--scheme bsu --sites 1024 --beta 1:10:100",
}
KERNELS = {
    "BSU": "--scheme bsu",
    "FSU": "--scheme fsu",
    "sublattice": "--scheme sublattice",
    "parallel": "--scheme parallel",
    "BSU, η = 0.5": "--scheme bsu --eta 0.5",
    "BSU, truck density 0.1": "--scheme bsu --truck-density 0.1",
    "BSU, N = 1024": "--scheme bsu --sites 1024",
    "BSU, N = 2²⁰": "--scheme bsu --sites 1048576",
    "BSU, `--observe profile`": "--scheme bsu --observe profile",
    "BSU, open road, N = 1000": "--scheme bsu --sites 1000 --road open",
    "the same with trucks": "--scheme bsu --sites 1000 --road open --truck-entry 0.3",
    "RSU, open road, N = 1000": "--sites 1000 --road open --car-entry 0.7 --car-exit 0.8",
    "RSU, open road with trucks": "--sites 1000 --road open --truck-entry 0.3",
    "RSU": "--scheme rsu",
    "RSU, N = 1024": "--scheme rsu --sites 1024",
    "RSU, N = 65536": "--scheme rsu --sites 65536",
    "RSU, truck density 0.1": "--scheme rsu --truck-density 0.1",
    "two lanes, N = 4096": "--lanes 2 --sites 4096",
    "multi-spin RSU": "--multispin",
    "multi-spin RSU, N = 1024": "--multispin --sites 1024",
}
KERNEL_HEADINGS = (
    "bound",
    "limited by",
    "next demand",
    "threads",
    "registers",
    "resident warps",
    "global sectors",
)


def names_in(flags: Sequence[str]) -> set[str]:
    is_open = "--road open" in " ".join(flags).lower().replace("=", " ")
    return {flag.split("=")[0] for flag in flags} | ({"--road=open"} if is_open else set())


def with_defaults(flags: Sequence[str]) -> list[str]:
    if any(flag.endswith(".toml") for flag in flags):
        return list(flags)
    given = names_in(flags)
    return [*flags, *(flag for flag, rivals in DEFAULTS.items() if given.isdisjoint(rivals))]


def run(flags: Sequence[str], **environment: str) -> list[Json]:
    """The simulated rings stand still, so their results must never reach a job's own output."""
    if not PROGRAM.exists():
        raise SystemExit(f"error: {PROGRAM} is missing; scripts/test.sh builds it if there is nvcc")
    with tempfile.TemporaryDirectory() as folder:
        command = [str(PROGRAM), "run", *flags, "--format=json", f"--output={folder}/unused.h5"]
        command += ["--max-time=1e9", "--checkpoint-every=1e9"]
        done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode != 0:
        causes = [line for line in done.stderr.splitlines() if line.startswith(("error", "sass"))]
        raise SystemExit("\n".join(causes) or done.stderr)
    points: list[Json] = json.loads(done.stdout)["points"]
    return points


def simulate(flags: Sequence[str], device: str, **environment: str) -> tuple[Json, list[Json]]:
    with tempfile.NamedTemporaryFile("r") as summary:
        points = run(
            [*flags, "--backend=cuda"], SASS_JOB=summary.name, SASS_DEVICE=device, **environment
        )
        return json.load(summary), points


def whole_job(flags: Sequence[str], device: str) -> Json:
    """Pilots and a target error steer a job by its results, so then the rings must really move."""
    flags = with_defaults(flags)
    job, points = simulate(flags, device)
    planned = sum(
        p["sites"] * (p["warmup"] + p["sweeps"]) * p.get("rings", p["replicas"]) for p in points
    )
    if job["site_updates"] > planned or any("target_error" in point for point in points):
        job, _ = simulate(flags, device, SASS_MOVE="1")
    return job


def speed_of(job: Json) -> str:
    speed = job["site_updates"] / (job["kernel_ns"] + job["call_ns"])
    return f"{speed:.0f}" if speed >= 100 else f"{speed:.3g}"


def print_job(flags: Sequence[str], device: str) -> None:
    job = whole_job(flags, device)
    shares: Counter[str] = Counter()
    for kind in job["kinds"]:
        shares[f"N = {kind['sites']}: {kind['shape']}"] += kind["site_updates"]
    print(f"An upper bound for a simulated {device}, and not a timing.")
    print(f"flags: {shlex.join(with_defaults(flags))}")
    for shape, updates in shares.most_common(8):
        print(f"{updates / job['site_updates']:4.0%} at {shape}")
    calls = ", ".join(f"{job[n]:.0f} {n}" for n in ("launches", "copies", "allocations", "waits"))
    print(f"kernels: {job['kernel_ns'] / 1e9:.4g} s")
    print(f"calls: {job['call_ns'] / 1e9:.4g} s, for {calls}")
    print(f"site updates: {job['site_updates']:.4g}, with warm-ups and pilots")
    print(f"site updates per ns: {speed_of(job)}")


def kernel_cells(flags: Sequence[str], device: str) -> list[str]:
    flags = with_defaults(flags)
    flags += [] if "--sample-every" in names_in(flags) else ["--sample-every=32"]
    flags += ["--warmup=0"]
    (point,) = run([*flags, "--sweeps=32", "--replicas=2", "--backend=cpu"])
    # Few groups fit a multiprocessor, and a last wave that is half empty would change their shape.
    plenty = 1024 if "rings" in point else max(512, 2**27 // point["sites"])
    job, _ = simulate([*flags, "--sweeps=128", f"--replicas={plenty}"], device)
    kind = max(job["kinds"], key=lambda kind: kind["site_updates"])
    cycles = kind["cycles"]
    limit, second = sorted(cycles, key=lambda name: -cycles[name])[:2]
    return [
        f"{job['cycles_per_ns'] / cycles[limit]:.0f}",
        limit,
        f"{second} {cycles[second] / cycles[limit]:.0%}",
        *(str(kind[name]) for name in ("threads", "registers", "resident_warps")),
        f"{1000 * kind['sectors']:.2f}",
    ]


def print_table(
    headings: Sequence[str], cases: dict[str, list[str]], cells: Callable[[list[str]], list[str]]
) -> None:
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|", flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for title, row in zip(cases, pool.map(cells, cases.values()), strict=True):
            print(f"| {' | '.join([title, *row])} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--job", action="store_true", help="bound a whole run")
    parser.add_argument("--jobs", action="store_true", help="print the table of whole jobs")
    parser.add_argument("--device", choices=DEVICES, help="[a100; for --jobs, all]")
    for without_effect in WITHOUT_EFFECT:
        parser.add_argument(without_effect, help=argparse.SUPPRESS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the simulator ends too
    arguments, flags = parser.parse_known_args()
    device = arguments.device or "a100"
    if arguments.jobs:
        if flags or arguments.job:
            parser.error("--jobs takes only --device")
        devices = [device] if arguments.device else DEVICES
        print_table(
            ["job", *devices],
            {title: words.split() for title, words in JOBS.items()},
            lambda job: [speed_of(whole_job(job, each)) for each in devices],
        )
    elif arguments.job:
        print_job(flags, device)
    else:
        title = " ".join(flags)
        for chosen_here in ("--replicas", "--sweeps", "--warmup"):
            parser.add_argument(chosen_here)
        flags = parser.parse_known_args()[1]
        cases = {title: flags} if title else {k: v.split() for k, v in KERNELS.items()}
        print_table(["case", *KERNEL_HEADINGS], cases, lambda point: kernel_cells(point, device))


if __name__ == "__main__":
    main()
