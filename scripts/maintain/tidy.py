#!/usr/bin/env python3
"""Runs clang-tidy on everything that build/ compiles, and checks that this leaves no file out.

The .cu files are checked as the emulator compiles them.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
OUTSIDE_THE_BUILD = (
    "examples/cpp/velocities.cpp",
    "kernels/cuda/host/no_cuda.cpp",
    "tests/fuzz/parsers_fuzzer.cpp",
)
# Compiled twice, by nvcc, or not ours.
SKIPPED_TARGETS = re.compile(r"races_|(contraflow|machine_code)_gpu\.dir|simulator_check|nanobind")
# Made of PTX and of intrinsics that only nvcc knows.
FOR_NVCC_ALONE = ("tests/machine_code/check.cu",)


def included_sources(path: Path) -> set[Path]:
    """Generated files are nothing but lists of ours."""
    if not path.is_relative_to(ROOT / "build"):
        return {path}
    names = re.findall(r'#include "(/.+)"', path.read_text())
    return {source for name in names for source in included_sources(Path(name))}


def tidy(file: str, flags: list[str]) -> bool:
    # One instruction set is enough to see every line of the vector code.
    command = ["clang-tidy-22", "--quiet", file, "--", *flags, "-DHWY_COMPILE_ONLY_STATIC"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode != 0:
        print(done.stdout, done.stderr)
    return done.returncode == 0


def main() -> int:
    units = {name: ["-std=c++20", "-I.", "-Iinclude"] for name in OUTSIDE_THE_BUILD}
    for entry in json.loads((ROOT / "build/compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        if not SKIPPED_TARGETS.search(words[words.index("-o") + 1]):
            flags = words[1 : words.index("-o")]
            units[entry["file"]] = [flag for flag in flags if not flag.startswith("-Wa,")]

    covered = {source for name in units for source in included_sources(ROOT / name)}
    covered |= {ROOT / name for name in FOR_NVCC_ALONE}
    listed = subprocess.check_output(["git", "ls-files", "*.cpp", "*.cu"], cwd=ROOT, text=True)
    missed = [name for name in listed.splitlines() if ROOT / name not in covered]
    if missed:
        print("not in this build, and so not checked:", *missed)

    order = sorted(units, key=lambda name: -len(included_sources(ROOT / name)))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(lambda name: tidy(name, units[name]), order))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} units passed")
    return 0 if all(passed) and not missed else 1


if __name__ == "__main__":
    sys.exit(main())
