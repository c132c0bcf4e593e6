"""Rehearses the bundle's check.sh with the emulated program in place of the real one."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from program import BUILD, EMULATED, ROOT, needs_emulator, needs_kernel_checks

pytestmark = needs_emulator
GPU_TESTS = BUILD / "tests/emulator/emulated_tests"


def script(path, text):
    Path(path).unlink(missing_ok=True)
    Path(path).write_text(f"#!/usr/bin/env bash\n{text}\n")
    Path(path).chmod(0o755)


@pytest.fixture(autouse=True)
def _bundle(monkeypatch):
    Path("the bundle/bin").mkdir(parents=True)
    shutil.copy(ROOT / "scripts/check_gpu.sh", "the bundle/check.sh")
    Path("the bundle/bin/contraflow").symlink_to(EMULATED)
    Path("the bundle/bin/gpu_tests").symlink_to(GPU_TESTS)
    script("compute-sanitizer", 'shift 4 && exec "$@"')
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    monkeypatch.setenv("GTEST_FILTER", "*ThroughAQuench:*NeverPutsAnotherShape*")


def check(status, limit=280, **environment):
    environment = os.environ | {"CONTRAFLOW_REHEARSAL": str(limit)} | environment
    done = subprocess.run(
        ["the bundle/check.sh", "report"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert Path("report/summary.txt").read_text() == done.stdout
    return done.stdout


@needs_kernel_checks
def test_every_step_passes_on_a_gpu_that_is_right():
    summary = check(0)
    for line in (
        "timed   CUDA's start-up",
        "GPU: emulated GPU",
        "passed  2 of 2 tests",
        "passed  selftest",
        *(f"passed  {scheme} into HDF5.*killed at" for scheme in ("rsu", "bsu", "fsu")),
        *(f"timed   {kind}, N = 8, full device" for kind in ("bsu", "rsu", "rsu.multispin")),
        *(f"passed  {tool}" for tool in ("memcheck", "racecheck", "synccheck")),
        *(f"timed   {job}.*: auto .*, cuda .*, cpu " for job in ("cusp", "bsu", "rsu")),
        "This GPU is right",
    ):
        assert re.search(line, summary), line


def test_no_step_passes_without_a_gpu():
    script("the bundle/bin/gpu_tests", f'CUDA_VISIBLE_DEVICES= exec "{BUILD}/tests/gpu_tests" "$@"')
    summary = check(1, CONTRAFLOW_EMULATOR="absent")
    assert not re.search("^(passed|timed)", summary, re.M)
    assert "NOT passed" in summary


def test_a_test_that_outlives_sigterm_is_ended_and_the_others_go_on():
    script("the bundle/bin/contraflow", "exit 1")
    script(
        "the bundle/bin/gpu_tests",
        """trap '' TERM
        case $1 in
          --gtest_list_tests) printf 'Suite.\\n  Hangs\\n  RunsNothing\\n  Passes\\n' ;;
          *Hangs) sleep 600 ;;
          *Passes) echo '[  PASSED  ] 1 test.' ;;
        esac""",
    )
    summary = check(1, limit=2)
    assert "FAILED  Suite.Hangs: killed after 2 s" in summary
    assert "FAILED  Suite.RunsNothing: no test has passed" in summary
    assert "passed  1 of 3 tests" in summary


def test_other_bits_after_a_resume_are_found():
    script("the bundle/bin/gpu_tests", "exit 1")
    script(
        "the bundle/bin/contraflow",
        f"""[[ $1 == show || $* == *-o\\ bsu-* ]] || exit 1
        [[ $* == *bsu-resumed.h5* ]] && set -- "${{@/0.2,0.4/0.2,0.41}}"
        exec "{EMULATED}" "$@" """,
    )
    assert "FAILED  bsu: bsu-resumed.h5 does not hold the CPU's bits" in check(1)


def test_an_earlier_report_is_kept():
    Path("report").mkdir()
    Path("report/summary.txt").write_text("earlier")
    assert subprocess.run(["the bundle/check.sh", "report"], capture_output=True).returncode == 2
    assert Path("report/summary.txt").read_text() == "earlier"
