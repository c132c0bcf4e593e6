"""Runs the built program."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CONTRAFLOW_BUILD", ROOT / "build"))
PROGRAM = BUILD / "contraflow"
EMULATED = BUILD / "tests/contraflow-emulated"
AWKWARD = {"LD_PRELOAD": str(BUILD / "tests/libawkward_file_system.so")}

SMALL = "run --scheme bsu --sites 64 --density 0.3 --beta 2.5 --sweeps 200 --replicas 8"
# A few replicas that take a second or two, so that a stop falls in the middle of one.
LONG = (
    "run --scheme rsu,fsu --sites 3000 --density 0.3 --beta 4 --replicas 3 --sweeps 1.5e5 "
    "--observe profile,series,snapshots,replicas,diffusion,clusters,structure,dynamic_structure,"
    "jam_moments --modes 1,70 --bin-width 100 --frames 4 --seed 7"
)
ALL_SCHEMES = SMALL.replace("bsu", "rsu,bsu,fsu,sublattice,parallel")
ALL_SCHEMES += " --seed 1 --observe profile,series,replicas,diffusion"
ENDLESS = "run --scheme bsu --sites 4096 --density 0.3 --beta 3 --sweeps 1e9 --threads 1"

needs_emulator = pytest.mark.skipif(not EMULATED.exists(), reason="built without the CUDA toolkit")
needs_kernel_checks = pytest.mark.skipif(
    not (BUILD / "tests/contraflow-machine-code").exists(),
    reason="built without CONTRAFLOW_KERNEL_CHECKS",
)

OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",  # spares the search for a cluster's network
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
needs_mpi = pytest.mark.skipif(not shutil.which("mpirun"), reason="no mpirun")


def ranks(count, program=PROGRAM):
    return {"program": ("mpirun", "-n", str(count), program), "env": OPEN_MPI}


def start(words, *more, program=(PROGRAM,), env=None, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [*program, *words.split(), *more]
    return subprocess.Popen(command, env=os.environ | (env or {}), **streams | options)


def finish(process, status=0):
    try:
        output, errors = process.communicate(timeout=300)
    finally:
        process.kill()
    assert process.returncode == status, errors
    return output, errors


def call(words, *more, status=0, **options):
    return finish(start(words, *more, **options), status)


def report(words, *more, **options):
    return json.loads(call(words, *more, "--format", "json", **options)[0])


def points(words, *more, **options):
    return report(words, *more, **options)["points"]


def refusal(words, *more, **options):
    output, errors = call(words, *more, status=2, **options)
    assert output == ""
    assert errors.count("error: ") == 1
    return errors


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def wait_for_checkpoint(path):
    def stamp():
        return path.stat().st_mtime_ns if path.exists() else None

    before = stamp()
    wait_until(lambda: stamp() != before)
