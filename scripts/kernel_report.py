#!/usr/bin/env python3
"""Prints the table of docs/gpu.md: what nvcc makes of each kernel.

Usage: kernel_report.py [ARCHITECTURE]. Needs nvcc and nvdisasm, but no GPU. Instructions are
counted in the disassembled loops; how often a loop turns is modelled, so the totals are estimates.
"""

import math
import random
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SITES, DENSITY = 16384, 0.3
KERNELS = {
    "BSU": ("sweep", "OrderedSweepILb0EEELb1", 256),
    "FSU": ("sweep", "OrderedSweepILb1EEELb1", 256),
    "sublattice": ("sweep", "SublatticeSweepELb1", 256),
    "RSU": ("attempt", "OneLaneELb1", 128),
    "RSU, two lanes": ("attempt", "TwoLanesELb1", 512),
}
PHILOX_MULTIPLIER = re.compile("0xd2511f53|-0x2daee0ad")


@dataclass
class Loop:
    lines: list[str]

    def has(self, pattern: str | re.Pattern[str]) -> bool:
        return any(re.search(pattern, line) for line in self.lines)


def output_of(*command: str | Path) -> str:
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    return done.stdout + done.stderr


def compile_kernels(name: str, architecture: str) -> tuple[str, str]:
    """Returns the assembler's log and the disassembly."""
    with tempfile.TemporaryDirectory() as directory:
        cubin = Path(directory, "kernel.cubin")
        flags = f"-std=c++20 -O3 --expt-relaxed-constexpr -cubin -Xptxas=-v -arch={architecture}"
        source = ROOT / f"kernels/cuda/{name}_kernel.cu"
        log = output_of("nvcc", *flags.split(), f"-I{ROOT}", source, "-o", cubin)
        return log, output_of("nvdisasm", "-c", cubin)


def loops_of(disassembly: str, symbol: str) -> list[Loop]:
    """The spans of all backward branches, shortest first."""
    section = next(part for part in disassembly.split("\n.text.") if symbol in part.split()[0])
    instructions: list[str] = []
    labels: dict[str, int] = {}
    loops = []
    for line in section.splitlines():
        if line.startswith(".L_"):
            labels[line.rstrip(":")] = len(instructions)
        elif re.search(r"/\*[0-9a-f]{4,}\*/", line):
            instructions.append(line)
            target = re.search(r"BRA .*\((\.L_\w+)\)", line)
            if target and target[1] in labels:
                loops.append(Loop(instructions[labels[target[1]] :]))
    return sorted(loops, key=lambda loop: len(loop.lines))


def sweep_instructions(loops: list[Loop], threads: int) -> tuple[str, str]:
    drawing = [loop for loop in loops if loop.has(PHILOX_MULTIPLIER)]
    level = len(drawing[0].lines)
    word, sweep = [len(loop.lines) for loop in drawing if loop.has("VOTE")][:2]
    # After two levels one link in 16 is undecided, and each further level leaves a quarter. At
    # eta = 0.6 every car's link matters; at 0.5 about two in each word, where a truck could enter.
    turns = [
        sum(1 - math.exp(-32 * links / 16 / 4**turn) for turn in range(30))
        for links in (64 * DENSITY, 2)
    ]
    counts = [(word + (turn - 1) * level + (sweep - word) * 32 / threads) / 64 for turn in turns]
    text = f"word {word}, level {level} × {turns[0]:.1f} ({turns[1]:.1f}), closing {sweep - word}"
    return text, f"{counts[0]:.1f} ({counts[1]:.1f})"


def rounds_per_batch(cells: int, threads: int) -> float:
    """The longest chain of attempts that wait for each other's claims."""
    slots, generator, total = min(32 * threads, 8192), random.Random(1), 0
    for _ in range(200):
        depth = [0] * slots
        for _ in range(4 * threads):
            own = generator.randrange(cells) % slots
            depth[own] = depth[own - 1] = max(depth[own], depth[own - 1]) + 1
        total += max(depth)
    return total / 200


def attempt_instructions(loops: list[Loop], threads: int, two_lanes: bool) -> tuple[str, str]:
    claiming = [loop for loop in loops if loop.has("ATOMS.MIN")]
    one_round = len(claiming[0].lines)
    batch = len(next(loop for loop in claiming if loop.has(PHILOX_MULTIPLIER)).lines) - one_round
    rounds = rounds_per_batch(SITES if two_lanes else round(DENSITY * SITES), threads)
    per_attempt = (batch + rounds * one_round) / 4
    text = f"batch {batch}, round {one_round} × {rounds:.1f}"
    return text, f"at most {per_attempt * (2 if two_lanes else DENSITY):.0f}"


def main() -> None:
    architecture = sys.argv[1] if len(sys.argv) > 1 else "sm_80"
    compiled = {name: compile_kernels(name, architecture) for name in ("sweep", "attempt")}
    print("| kernel | registers | spills | threads | warps that fit | loops | per site update |")
    print("|---" * 7 + "|")
    for title, (name, symbol, threads) in KERNELS.items():
        log, disassembly = compiled[name]
        entry = next(p for p in log.split("Compiling entry function") if symbol in p.split("\n")[0])
        registers = int(re.findall(r"Used (\d+) registers", entry)[0])
        spills = sum(map(int, re.findall(r"(\d+) bytes spill", entry)))
        warps = 65536 // (math.ceil(registers / 8) * 8 * threads) * threads // 32
        loops = loops_of(disassembly, symbol)
        if name == "sweep":
            text, count = sweep_instructions(loops, threads)
        else:
            text, count = attempt_instructions(loops, threads, "TwoLanes" in symbol)
        print(f"| {title} | {registers} | {spills} | {threads} | {warps} | {text} | {count} |")


if __name__ == "__main__":
    main()
