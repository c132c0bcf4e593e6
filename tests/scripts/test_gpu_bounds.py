import subprocess
import sys
from pathlib import Path

import pytest
from program import ROOT, SMALL, call, needs_kernel_checks

pytestmark = needs_kernel_checks


def lines(flags):
    command = [sys.executable, ROOT / "scripts/maintain/gpu_bounds.py", *flags.split()]
    return subprocess.check_output(command, text=True).splitlines()


def job(flags):
    return dict(line.split(": ", 1) for line in lines(f"--job {flags}")[1:])


def speed(flags):
    name, value = lines(f"--job {flags}")[-1].split(": ")
    assert name == "site updates per ns"
    return float(value)


def test_the_bound_of_one_point_is_printed():
    def bound(flags):
        return float(lines(flags)[-1].split("|")[2])

    point = "--scheme bsu --sites 4096 --replicas 8"
    assert bound(f"{point} --eta 0.5") > bound(point) > 0


def test_few_rings_leave_the_device_idle_and_follow_its_clock():
    one = "--scheme rsu --sites 4096 --replicas"
    alone = speed(f"{one} 1")
    assert speed(f"{one} 64") == pytest.approx(64 * alone, rel=0.05)
    assert speed(f"{one} 1 --device rtx4090") == pytest.approx(alone * 2.52 / 1.41, rel=0.05)


def test_a_job_counts_its_pilots():
    point = "--lanes 2 --sites 200 --sweeps 1000"
    without = float(job(f"{point} --warmup 0")["site updates"].split(",")[0])
    assert without == 200 * 1000 * 64
    assert float(job(point)["site updates"].split(",")[0]) > without


def test_a_job_never_touches_its_output():
    call(f"{SMALL} --seed 1 -o a.h5")
    before = Path("a.h5").read_bytes()
    Path("job.toml").write_text('output = "b.h5"\n')
    flags = SMALL.removeprefix("run").replace("--replicas 8", "--replicas 200")
    assert speed(f"job.toml {flags}") == pytest.approx(
        speed(f"job.toml {flags} -o a.h5 --seed 1 --backend cpu --max-time 0.01"), rel=0.1
    )
    assert Path("a.h5").read_bytes() == before
    assert not Path("b.h5").exists()


def test_a_job_without_a_bound_says_why():
    flags = "--sites 1e5 --truck-density 0.1 --observe profile --replicas 1"
    command = [sys.executable, ROOT / "scripts/maintain/gpu_bounds.py", "--job", *flags.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert "too long to simulate" in done.stderr
