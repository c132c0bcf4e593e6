"""Whatever ends a run, it saves first."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from program import call, finish, report, start, wait_until

FILE = Path("a.h5")
ENDLESS = f"run --sites 1000 --density 0.3 --beta 2 --sweeps 1e10 --replicas 2 -o {FILE}"
IN_PYTHON = (
    "import contraflow; contraflow.run("
    f"sites=1000, density=0.3, beta=2, sweeps=1e10, replicas=2, output='{FILE}')"
)


def saved_work():
    _, errors = call(f"{ENDLESS} --max-time 0.01", status=3)
    return float(errors.split("it holds ")[1].split()[0])


def wait_until_at_work(process):
    def ticks():
        return int(Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11])

    wait_until(FILE.exists)
    before = ticks()
    wait_until(lambda: ticks() > before + 10)
    return process


def ignoring_hangups():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)


def restoring_hangups():
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests themselves may run under nohup


@pytest.mark.parametrize("name", ["SIGHUP", "SIGUSR2", "SIGXCPU"])
def test_a_signal_stops_with_a_checkpoint(name):
    process = wait_until_at_work(start(ENDLESS, preexec_fn=restoring_hangups))
    process.send_signal(getattr(signal, name))
    finish(process, status=3)
    assert saved_work() > 0


def test_a_limit_on_processor_time_does():
    call(ENDLESS, status=3, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (1, 60)))
    assert saved_work() > 0


def test_under_nohup_a_hangup_stays_ignored():
    process = wait_until_at_work(start(ENDLESS, preexec_fn=ignoring_hangups))
    process.send_signal(signal.SIGHUP)
    assert wait_until_at_work(process).poll() is None
    process.terminate()
    finish(process, status=3)


def test_a_terminal_that_goes_away_does():
    ours, theirs = os.openpty()
    process = wait_until_at_work(
        start(ENDLESS, stdout=theirs, stderr=theirs, preexec_fn=restoring_hangups)
    )
    os.close(ours)
    process.send_signal(signal.SIGHUP)
    finish(process, status=3)
    assert saved_work() > 0


def test_a_closed_pipe_does():
    process = wait_until_at_work(start(ENDLESS, stderr=subprocess.STDOUT))
    process.stdout.close()  # the next line of progress finds it closed
    assert process.wait(timeout=60) == 3
    assert saved_work() > 0


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGUSR1"])
def test_python_saves_and_then_ends_by_the_signal(name):
    process = start("-c", IN_PYTHON, program=[sys.executable], preexec_fn=restoring_hangups)
    wait_until_at_work(process).send_signal(getattr(signal, name))
    finish(process, status=-getattr(signal, name))
    assert saved_work() > 0
    assert not Path(f"{FILE}.lock").exists()


@pytest.mark.parametrize(
    "before",
    [
        "import signal; signal.signal(signal.SIGTERM, lambda *_: exit(7))",
        "import sys; sys.stderr.isatty = lambda: True; "
        "sys.stderr.write = lambda text: '%' in text and exit(7)",
    ],
    ids=["own handler", "failing progress"],
)
def test_python_saves_before_an_exception_of_the_callers(before):
    process = start("-c", f"{before}; {IN_PYTHON}", program=[sys.executable])
    if "SIGTERM" in before:
        wait_until_at_work(process).terminate()
    finish(process, status=7)
    assert saved_work() > 0


@pytest.mark.parametrize("model", ["--trucks 2", "--scheme sublattice", "--lanes 2 --warmup 0"])
def test_a_time_limit_does_not_wait_for_the_starts(model):
    huge = f"run --sites 2^28 --density 0.3 --beta 6 {model} --threads 1 --max-time 0.02 -o {FILE}"
    assert "nothing was gained" in call(huge, status=3)[1]
    assert FILE.stat().st_size < 1e6
    assert report(f"show {FILE}")["progress"].startswith("0.0%")
