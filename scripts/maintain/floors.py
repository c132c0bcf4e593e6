#!/usr/bin/env python3
"""Checks that each folder includes only from itself and from the folders listed before it, and that
only src/parse and the entry points see a setting by its name.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FLOORS = (
    "include/contraflow",
    "kernels/base",
    "kernels/plan",
    "kernels/rules",
    "kernels/sampling",
    "kernels/reference",
    "kernels/cpu",
    "kernels/cuda",
    "src/base",
    "src/model",
    "src/stats",
    "src/theory",
    "src/tables",
    "src/observables",
    "src/study",
    "src/results",
    "src/warmup",
    "src/searches",
    "src/storage",
    "src/print",
    "src/simulation",
    "src/parse",
    "src/commands",
    "src/cli",
    "python",
)
READERS_OF_TEXT = ("include/contraflow", "src/parse", "src/cli", "python")
# The headers and the calls that look a setting up. A command gets a Job, but may only pass it on.
BY_NAME = re.compile(
    r'#include "src/parse/(?:fields|input_warnings|job_file|options|values)\.hpp"'
    r"|\bJob\s*(?:\w+\s*)?[({]\s*\{|[jJ]ob\w*(?:\(\))?(?:\.|->)(?:get|set|settings|override_with)\("
)


def floor_of(path: str) -> int | None:
    return next((index for index, name in enumerate(FLOORS) if path.startswith(name + "/")), None)


def problems_in(root: Path, file: Path) -> list[str]:
    name = file.relative_to(root).as_posix()
    own = floor_of(name)
    if own is None:
        return [f"{name}: its folder is not listed in scripts/maintain/floors.py"]
    text = file.read_text()
    problems = [
        f"{name}: `{use}` takes a setting by name; read it from the typed Settings"
        for use in ([] if FLOORS[own] in READERS_OF_TEXT else BY_NAME.findall(text))
    ]
    for header in re.findall(r'^#include "(.+)"', text, re.MULTILINE):
        floor = floor_of("include/" + header if header.startswith("contraflow/") else header)
        if floor is None:
            problems.append(f"{name}: includes {header}, which is not a path into a listed folder")
        elif floor > own:
            problems.append(f"{name}: includes {header}, but {FLOORS[floor]} comes later")
    return problems


def main(root: Path) -> int:
    problems = [
        problem
        for top in sorted({name.split("/")[0] for name in FLOORS})
        for file in sorted((root / top).rglob("*"))
        if file.suffix in {".cpp", ".hpp", ".cu", ".cuh"}
        for problem in problems_in(root, file)
    ]
    print("\n".join(problems) or "floors: in order")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT))
