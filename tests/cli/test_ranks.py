import json
import os
import subprocess
from pathlib import Path

import pytest
from program import (
    ALL_SCHEMES,
    BUILD,
    EMULATED,
    LONG,
    OPEN_MPI,
    PROGRAM,
    ROOT,
    SMALL,
    call,
    needs_emulator,
    needs_mpi,
    points,
    ranks,
)

WITHOUT_MPI = BUILD / "tests/contraflow-without-mpi"


@needs_mpi
@pytest.mark.parametrize("count", [1, 2, 3])
def test_ranks_give_the_bits_of_one_process(count):
    words = f"{ALL_SCHEMES} --target-error 0.01"
    assert points(f"{words} -o a.h5", **ranks(count)) == points(words) == points("show a.h5")


@needs_mpi
def test_a_run_resumes_with_other_ranks(unbroken):
    call(f"{LONG} -o a.h5 --backend reference --max-time 0.3", status=3, **ranks(3))
    assert points(f"{LONG} -o a.h5 --checkpoint-every 0.1", **ranks(2)) == unbroken


@needs_mpi
def test_ranks_share_the_first_ones_start_file():
    Path("start.txt").write_text("11020000\n10102000\n01200001\n")
    words = "run --scheme rsu,parallel --beta 3 --seed 1 --observe replicas --start-from start.txt"
    assert points(words, **ranks(2)) == points(words)
    Path("start.txt").write_text("11x")
    assert "line 1, column 3" in call(words, status=2, **ranks(2))[1]


def unlike_ranks(first, second, status):
    return call(f"{first} : -n 1 {PROGRAM} {second}", status=status, **ranks(1))


@needs_mpi
@pytest.mark.parametrize(
    ("second", "told"),
    [
        (SMALL.replace("2.5", "6"), "on rank 1, --beta is 6 but on rank 0 it is 2.5"),
        (f"{SMALL} --seed 3", "--seed is 3 but on rank 0 it is not given"),
        (f"{SMALL} -o a.h5", "--output is a.h5"),
        ("cusp --density 0.3", "the command is cusp"),
        ("run nowhere.toml", "nowhere.toml"),
        (f"{SMALL} --threads 0", "on rank 1, --threads 0"),
        (f"{SMALL} --backend abacus", "on rank 1, --backend abacus"),
    ],
)
def test_ranks_refuse_different_jobs(second, told):
    output, errors = unlike_ranks(SMALL, second, status=2)
    assert output == ""
    assert told in errors


@needs_mpi
def test_ranks_may_differ_in_hardware_and_share_a_search():
    words = f"{SMALL} --seed 1 --start random --format json"
    output, _ = unlike_ranks(words, f"{words} --backend reference --threads 3 --gamma 1", status=0)
    assert json.loads(output)["points"] == points(words.removesuffix("--format json"))


@needs_mpi
@pytest.mark.parametrize("search", ["cusp --density 0.3", "coexistence --beta 3,5"])
def test_searches_under_mpi(search):
    words = f"{search} --scheme fsu --target-error 0.03 --seed 1"
    assert points(words, **ranks(2)) == points(words)


@needs_mpi
def test_a_build_without_mpi_runs_no_duplicates():
    output, errors = call(SMALL, status=2, **ranks(2, WITHOUT_MPI))
    assert output == ""
    assert "no MPI" in errors


SLURM_SHELL = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}


@pytest.mark.parametrize("program", [PROGRAM, WITHOUT_MPI], ids=["mpi", "no_mpi"])
def test_a_shell_of_srun_can_be_used(program):
    call(f"{SMALL} --seed 1 -o a.h5")
    shell = {"program": [program], "env": SLURM_SHELL}
    for words in (
        "--version",
        "run --help",
        "show a.h5",
        "merge a.h5",
        "exact --sites 9 --cars 3 --beta 2",
    ):
        assert call(words, **shell)[0] == call(words)[0]
    assert "CONTRAFLOW_MPI=off" in call(SMALL, status=2, **shell)[1]
    alone = {"program": [program], "env": SLURM_SHELL | {"CONTRAFLOW_MPI": "off"}}
    assert points(f"{SMALL} --seed 1", **alone) == points("show a.h5")
    _, terminal = os.openpty()
    typed = {"program": [program], "env": SLURM_SHELL | {"SLURM_PTY_PORT": "1"}}
    assert points(f"{SMALL} --seed 1", **typed, stdin=terminal) == points("show a.h5")
    call(SMALL, status=2, **typed, stdin=subprocess.DEVNULL)  # as under an srun from that shell


@needs_mpi
def test_only_the_first_rank_does_what_cannot_be_shared():
    words = "exact --sites 9 --cars 3 --beta 2"
    output, errors = call(f"{words} -o a.h5", **ranks(2))
    assert output == call(words)[0]
    assert "rank 1 leaves exact to rank 0" in errors


@pytest.mark.parametrize("variable", ["PMIX_RANK", "PMI_RANK", "PALS_RANKID"])
def test_a_launcher_that_tells_only_the_rank_is_noticed(variable):
    assert "several ranks" in call(SMALL, program=[WITHOUT_MPI], env={variable: "1"}, status=2)[1]
    call(SMALL, program=[WITHOUT_MPI], env={variable: "0"})


@needs_mpi
def test_ranks_join_without_being_told_their_number():
    hidden = [f"-u{name}" for name in ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK")]
    launcher = ("mpirun", "-n", "2", "env", *hidden, PROGRAM)
    assert "2 ranks" in call(SMALL, program=launcher, env=OPEN_MPI)[1]


@needs_mpi
@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="has one core")
@pytest.mark.parametrize(("binding", "is_told"), [("hwthread", True), ("none", False)])
def test_cores_that_open_mpi_leaves_idle_are_told_of(binding, is_told):
    launcher = ("mpirun", "-n", "1", "--bind-to", binding, PROGRAM)
    assert ("--bind-to none" in call(SMALL, program=launcher, env=OPEN_MPI)[1]) == is_told


@needs_mpi
@needs_emulator
def test_ranks_on_gpus():
    assert points(f"{ALL_SCHEMES} --backend cuda", **ranks(3, EMULATED)) == points(ALL_SCHEMES)


@pytest.mark.parametrize(("status", "requeued"), [(0, False), (2, False), (3, True)])
def test_the_slurm_script_requeues_only_an_unfinished_run(status, requeued):
    for name, body in {"srun": f"exit {status}", "scontrol": 'echo "$@"'}.items():
        Path(name).write_text(f"#!/bin/sh\n{body}\n")
        Path(name).chmod(0o755)
    done = subprocess.run(
        [ROOT / "scripts/slurm_job.sh", "job.toml", "a.h5"],
        env={"PATH": f"{Path.cwd()}:/usr/bin:/bin", "SLURM_JOB_ID": "42"},
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.returncode) == (("requeue 42\n", 0) if requeued else ("", status))
