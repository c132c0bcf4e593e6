"""What all calibrations share: running points, comparing every value, and the verdict.

Nothing is left out. A point with a warning counts like any other, and so does every bin.
"""

import argparse
import json
import math
import os
import random
import subprocess
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

Settings: TypeAlias = dict[str, float | str]
Result: TypeAlias = dict[str, Any]

BUILD = Path(os.environ.get("CONTRAFLOW_BUILD", Path(__file__).resolve().parents[2] / "build"))
PROGRAM = BUILD / "contraflow"
MOST_RMS, MOST_DEVIATION, FAR_OFF = 1.1, 4.5, 6
# The master equation is solved by iteration, and its values are no better than this.
EXACT_ERROR = 1e-9


@dataclass
class Comparison:
    """Of one point. Deviations are in units of their errors."""

    result: Result
    scalars: dict[str, float] = field(default_factory=dict)
    bins: dict[str, list[float]] = field(default_factory=dict)

    def deviations(self) -> list[float]:
        return [*self.scalars.values(), *(one for bins in self.bins.values() for one in bins)]

    def lacks_a_value(self) -> bool:
        return any("Missing: " in warning for warning in self.result["warnings"])


def log_uniform(chance: random.Random, least: float, most: float) -> float:
    return math.exp(chance.uniform(math.log(least), math.log(most)))


def flags_of(settings: Settings) -> list[str]:
    return [
        f"--{name}" if value == "true" else f"--{name}={value}" for name, value in settings.items()
    ]


def simulate(settings: Settings) -> Result:
    command = [str(PROGRAM), "run", "--format=json", "--threads=1", *flags_of(settings)]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    result: Result = json.loads(printed)["points"][0]
    return result


def flattened(values: Any) -> Iterator[Any]:
    if isinstance(values, list):
        for value in values:
            yield from flattened(value)
    else:
        yield values


def deviations_from(values: Any, errors: Any, truths: Any, truth_errors: Any) -> list[float]:
    """A certain value that is right says nothing about errors, and one that is wrong is far off."""
    columns = [list(flattened(column)) for column in (values, errors, truths)]
    others = list(flattened(truth_errors)) if truth_errors else [0] * len(columns[0])
    return [
        (value - truth) / math.hypot(error, other, EXACT_ERROR * abs(truth), EXACT_ERROR**2)
        for value, error, truth, other in zip(*columns, others, strict=True)
        if None not in (value, error, truth, other)
        and (error or other or abs(value - truth) > EXACT_ERROR)
    ]


def compare(result: Result, other: Result | None = None) -> Comparison:
    """Every value with its exact one, or where there is none, with that of the `other` run."""
    comparison = Comparison(result)
    for name, values in result.items():
        errors, truths, truth_errors = result.get(f"{name}_err"), result.get(f"{name}_exact"), None
        if truths is None and other and not name.startswith("hops_"):
            truths, truth_errors = other.get(name), other.get(f"{name}_err")
        if values is None or errors is None or truths is None:
            continue
        deviations = deviations_from(values, errors, truths, truth_errors)
        if isinstance(values, list):
            comparison.bins[name] = deviations
        elif deviations:
            comparison.scalars[name] = deviations[0]
    return comparison


def root_mean_square(values: list[float]) -> float:
    return math.sqrt(sum(value**2 for value in values) / max(1, len(values)))


def largest(values: list[float]) -> float:
    return max(map(abs, values), default=0)


def draw_as_asked(
    description: str | None, families: Mapping[str, Callable[[random.Random], Settings]]
) -> tuple[str, list[Settings]]:
    """The family that the command line names, and its points."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("family", choices=families)
    parser.add_argument("--points", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    return arguments.family, [families[arguments.family](chance) for _ in range(arguments.points)]


def holds(
    points: list[Settings],
    check: Callable[[Settings], Comparison],
    is_ordinary: bool = True,
    may_lack: float = 0.1,
) -> bool:
    """Ordinary points must lack nothing. Of slow ones, a share may lack even their current."""
    found = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for point, comparison in zip(points, pool.map(check, points), strict=True):
            arrays = {name: largest(bins) for name, bins in comparison.bins.items()}
            worst = sorted((comparison.scalars | arrays).items(), key=lambda item: -abs(item[1]))
            words = [f"{deviation:+.1f} {name}" for name, deviation in worst[:1]]
            print(*words, *flags_of(point), *comparison.result["warnings"], flush=True)
            found.append(comparison)
    scalars = [deviation for one in found for deviation in one.scalars.values()]
    bins = [deviation for one in found for array in one.bins.values() for deviation in array]
    far_off = sum(largest(one.deviations()) > FAR_OFF for one in found)
    lacking = sum(one.lacks_a_value() for one in found)
    without_current = sum(one.result["current"] is None for one in found)
    print(
        f"{len(points)} points: {sum(bool(one.result['warnings']) for one in found)} warned, "
        f"{lacking} lack a value, {without_current} their current, {far_off} have one over "
        f"{FAR_OFF} errors off; {len(scalars)} scalars with rms {root_mean_square(scalars):.2f}, "
        f"largest {largest(scalars):.1f}; {len(bins)} bins with rms {root_mean_square(bins):.2f}, "
        f"largest {largest(bins):.1f}"
    )
    if not scalars or far_off > len(points) / 100 or without_current > may_lack * len(points):
        return False
    are_honest = max(root_mean_square(scalars), root_mean_square(bins)) <= MOST_RMS
    return are_honest and (not is_ordinary or (lacking == 0 and largest(scalars) <= MOST_DEVIATION))
