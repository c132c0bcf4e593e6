#!/usr/bin/env python3
"""Checks the error bars of `cusp` or `coexistence` over many seeds.

Takes the number of seeds, then the command and its flags. Values are compared with the exact ones,
or else with their mean; the crossing then with that of beta_c.
The exit status is 1 if a root mean square is too large.
"""

import json
import math
import statistics
import subprocess
import sys
import time

from calibration import PROGRAM, Result

NAMES = {"cusp": ("beta_c", "beta_c_crossing"), "coexistence": ("density_free", "density_jam")}
MOST_RMS = 1.15


def search(words: list[str], seed: int) -> list[Result]:
    command = [str(PROGRAM), *words, "--format=json", f"--seed={seed}"]
    points: list[Result] = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))[
        "points"
    ]
    return points


def holds(results: list[Result], name: str) -> bool:
    found = [result for result in results if result[name] is not None and result[f"{name}_err"]]
    if not found:
        print(f"  {name}: no values with an error")
        return name not in ("beta_c", "density_free")  # the others may be absent
    main_name = name.removesuffix("_crossing")
    centre = found[0][f"{main_name}_exact"]
    if centre is None:
        centre = statistics.fmean(one[main_name] for one in results if one[main_name] is not None)
    deviations = [(result[name] - centre) / result[f"{name}_err"] for result in found]
    rms = math.sqrt(statistics.fmean(value**2 for value in deviations))
    error = max(result[f"{name}_err"] / result[name] for result in found)
    print(
        f"  {name}: {len(found)} values around {centre:.6g}, relative errors up to {error:.2g}; "
        f"deviations: mean {statistics.fmean(deviations):+.2f}, rms {rms:.2f}, "
        f"largest {max(map(abs, deviations)):.1f}"
    )
    return rms <= MOST_RMS


def main() -> int:
    if len(sys.argv) < 3 or sys.argv[2] not in NAMES or not sys.argv[1].isdigit():
        print(__doc__, file=sys.stderr)
        return 2
    seeds, words = int(sys.argv[1]), sys.argv[2:]
    begun = time.monotonic()
    by_seed = [search(words, seed) for seed in range(1, seeds + 1)]
    print(f"{(time.monotonic() - begun) / seeds:.1f} s for each seed")
    verdicts = []
    for number, results in enumerate(zip(*by_seed, strict=True), 1):
        print(f"point {number}: {sum(bool(result['warnings']) for result in results)} warned")
        verdicts += [holds(list(results), name) for name in NAMES[words[0]]]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
