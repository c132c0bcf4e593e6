import random
import re
import resource
import signal
import time
from pathlib import Path

import pytest
from program import (
    AWKWARD,
    LONG,
    SMALL,
    call,
    finish,
    points,
    refusal,
    report,
    start,
    wait_for_checkpoint,
    wait_until,
)

FILE = Path("a.h5")
SAVING = f"{LONG} -o {FILE} --checkpoint-every 0.01"
# However fast the machine, this one is still at work when the test stops it.
SLOW = f"{SAVING} --backend reference"
ENDLESS = f"run --sites 1000 --density 0.3 --beta 2 --sweeps 1e10 -o {FILE}"


def progress():
    return float(report(f"show {FILE}")["progress"].split("%")[0])


def test_signals_stop_with_a_checkpoint(unbroken):
    done = 0
    for turn, number in enumerate([signal.SIGINT, signal.SIGTERM, signal.SIGUSR1] * 2):
        process = start(f"{SLOW if turn else SAVING} --threads {1 + turn % 3}")
        wait_for_checkpoint(FILE)
        process.send_signal(number)
        assert "the same command resumes" in finish(process, status=3)[1]
        assert progress() >= done
        done = progress()
    assert 0 < done < 100
    assert points(SAVING) == unbroken


@pytest.mark.parametrize("env", [{}, AWKWARD], ids=["locks", "no_locks"])
def test_it_survives_being_killed_at_any_moment(unbroken, env):
    moments = random.Random(1)
    killed = 0
    while killed < 25:
        process = start(f"{SAVING} --threads 1", env=env)
        wait_until(FILE.exists)
        time.sleep(moments.uniform(0, 0.15))
        process.kill()
        process.communicate()
        if report(f"show {FILE}")["complete"]:
            assert points(f"show {FILE}") == unbroken
            FILE.unlink()
        else:
            assert process.returncode == -signal.SIGKILL
            killed += 1
    assert points(SAVING, env=env) == unbroken
    assert list(Path().iterdir()) == [FILE]


def test_another_back_end_resumes_with_the_stored_seed(unbroken):
    call(f"{SLOW} --max-time 0.3", status=3)
    assert points(SAVING.replace("--seed 7", "")) == unbroken


def test_a_full_disk_loses_nothing(unbroken):
    for _ in range(3):
        process = start(SLOW, env=AWKWARD | {"FULL_WHILE": "full"})
        wait_for_checkpoint(FILE)
        Path("full").touch()
        assert any("No space left" in line for line in process.stderr)
        process.terminate()
        assert "unfinished" in finish(process, status=1)[0]
        Path("full").unlink()
        assert progress() < 100
    assert points(SAVING) == unbroken


def test_a_file_size_limit_leaves_the_last_checkpoint(unbroken):
    call(f"{SLOW} --max-time 0.1", status=3)
    before = FILE.read_bytes()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    assert points(SAVING, preexec_fn=limit, status=1) == unbroken
    assert FILE.read_bytes() == before


@pytest.mark.parametrize("env", [{}, AWKWARD], ids=["locks", "no_locks"])
def test_a_running_job_can_be_shown_but_not_joined(env):
    process = start(f"{ENDLESS} --checkpoint-every 0.05", env=env)
    try:
        wait_until(FILE.exists)
        assert "in use" in refusal(ENDLESS, env=env)
        assert "in use" in refusal(f"{ENDLESS} --overwrite", env=env)
        assert "unfinished" in call(f"show {FILE}")[0]
    finally:
        process.terminate()
    finish(process, status=3)


def test_a_job_grows_by_what_is_missing():
    call(f"{SMALL} --seed 1 -o {FILE}")
    larger = SMALL.replace("--replicas 8", "--replicas 20").replace("2.5", "2,2.5") + " --seed 1"
    assert f"holds {64 * 200 * 8:.3g} site updates" in call(f"{larger} -o {FILE}")[1]
    assert points(f"show {FILE}") == points(larger)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("--sweeps 200", "--sweeps 100"),
        ("--seed 1", "--seed 2"),
        ("--beta 2.5", "--beta 3"),
        ("--replicas 8", "--replicas 4"),
    ],
)
def test_a_different_job_is_refused(old, new):
    words = f"{SMALL} --seed 1 -o {FILE}"
    call(words)
    before = FILE.read_bytes()
    assert old.split()[0] in refusal(words.replace(old, new))
    assert FILE.read_bytes() == before


@pytest.mark.parametrize(
    "road",
    ["--density 0.3 --trucks 2", "--density 0.3 --lanes 2", "--road open --truck-entry 0.2"],
)
def test_every_observable_is_saved_before_its_first_replica(road):
    every = re.search(r"choose from (.*)", refusal("run --observe x"))[1].replace(" ", "")
    words = f"run --sites 20 {road} --beta 2.5 --sweeps 200 --warmup 9 --seed 1 --observe {every}"
    assert "conditional_profile" in every
    assert points(f"{words} -o a.h5") == points(words)
