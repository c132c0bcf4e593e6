import re
import shutil

import pytest
from program import (
    ALL_SCHEMES,
    BUILD,
    EMULATED,
    ENDLESS,
    LONG,
    PROGRAM,
    SMALL,
    call,
    needs_emulator,
    needs_mpi,
    points,
    ranks,
    report,
    start,
)


@needs_emulator
def test_the_chosen_gpu_gives_the_reference_bits():
    on_gpu = report(f"{ALL_SCHEMES} --backend cuda --device 1", program=[EMULATED])
    assert on_gpu["backend"] == "cuda"
    assert "device 1" in on_gpu["hardware"]
    assert on_gpu["points"] == points(f"{ALL_SCHEMES} --backend reference")


def notices_until(pattern, words, **options):
    """Stops an endless run as soon as it has said what is awaited."""
    with start(f"{words} --max-time 120", **{"program": [EMULATED]} | options) as process:
        said = ""
        for line in process.stderr:
            said += line
            if re.search(pattern, said):
                process.terminate()
                process.communicate()
                return
    pytest.fail(f"{pattern} is not in: {said}")


@needs_emulator
def test_a_short_job_never_touches_the_gpu():
    crashing = {"program": [EMULATED], "env": {"CONTRAFLOW_EMULATOR": "700"}}
    assert report(SMALL, **crashing)["backend"] == "cpu"


@needs_emulator
def test_a_job_does_not_wait_for_a_gpu_that_is_still_starting():
    hung = {"program": [EMULATED], "env": {"CONTRAFLOW_EMULATOR": "hung"}}
    output, errors = call(f"{ENDLESS} --max-time 3", status=3, **hung)
    assert "the pretended GPU hangs" in errors
    assert "unfinished: 0 of 64 replicas" in output


@needs_emulator
def test_a_long_job_tries_the_gpu():
    # At the default eta, an idle AVX-512 core outruns the small emulated GPU, which then stays out.
    job = f"{ENDLESS} --eta 0.6 --replicas 1024 --device 1"
    notices_until("back end cuda joins.*device 1", job)


@needs_mpi
@needs_emulator
@pytest.mark.parametrize(
    ("before", "own_view", "takes_one"), [(1, "", True), (2, "", False), (2, "7", True)]
)
def test_ranks_beyond_the_gpus_take_the_cpu(before, own_view, takes_one):
    """The machine has two GPUs, and any that the last rank takes will crash."""
    words = f"{ENDLESS} --max-time {120 if takes_one else 3}"
    last = "env CONTRAFLOW_EMULATOR=700" + (f" CUDA_VISIBLE_DEVICES={own_view}" if own_view else "")
    both = f"{words} : -n 1 {last} {EMULATED} {words}"
    _, errors = call(both, status=1 if takes_one else 3, **ranks(before, EMULATED))
    assert ("the GPU failed" in errors) == takes_one


@needs_emulator
def test_a_gpu_run_resumes_on_the_cpu(unbroken):
    call(f"{LONG} -o a.h5 --backend cuda --max-time 2", program=[EMULATED], status=3)
    assert points(f"{LONG} -o a.h5 --backend cpu") == unbroken


@needs_emulator
@pytest.mark.parametrize(
    ("trouble", "reason", "cure"),
    [
        ("absent", "no GPU found", ""),
        ("2", "too little free memory", "--device"),
        ("46", "busy", "--device"),
        ("209", "no code for the GPU", "CMAKE_CUDA_ARCHITECTURES"),
        ("222", "cannot compile the PTX", "update the driver"),
        ("803", "do not match", "reboot"),
    ],
)
def test_auto_leaves_a_gpu_that_cannot_be_used(trouble, reason, cure):
    machine = {"program": [EMULATED], "env": {"CONTRAFLOW_EMULATOR": trouble}}
    notices_until(f"going on with the CPU.*{reason}", ENDLESS, **machine)
    assert re.search(f"{reason}.*{cure}", call(f"{SMALL} --backend cuda", status=1, **machine)[1])


@needs_emulator
def test_a_kernel_that_crashes_is_no_reason_to_fall_back():
    crashing = {"program": [EMULATED], "env": {"CONTRAFLOW_EMULATOR": "700"}}
    assert "the GPU failed to launch a kernel" in call(ENDLESS, status=1, **crashing)[1]


@needs_emulator
@pytest.mark.skipif(shutil.which("nvidia-smi") is not None, reason="has a driver")
def test_a_machine_without_a_driver_has_no_gpu():
    assert "no GPU found" in call(f"{SMALL} --backend cuda", status=1)[1]


@needs_emulator
def test_a_faulty_gpu_is_refused():
    faulty = {"program": [EMULATED], "env": {"CONTRAFLOW_EMULATOR": "faulty"}}
    assert "other results than the CPU" in call(ENDLESS, status=1, **faulty)[1]
    assert "FAILED" in call("selftest --backend cuda", status=1, **faulty)[0]


def test_what_checks_a_gpu_fails_without_one():
    hidden = {"CUDA_VISIBLE_DEVICES": ""}
    assert "FAILED" in call("selftest --backend cuda", status=1, env=hidden)[0]
    assert "FAILED" in call("", status=1, program=[BUILD / "tests/gpu_tests"], env=hidden)[0]


@needs_emulator
def test_selftest_does_not_skip_a_gpu_that_cannot_be_used():
    machine = {"program": [EMULATED], "env": {"CONTRAFLOW_EMULATOR": "209"}}
    *_, on_gpu = points("selftest", status=1, **machine)
    assert on_gpu["result"] == "FAILED"


def test_the_shipped_program_holds_no_emulator():
    assert b"emulat" not in PROGRAM.read_bytes().replace(b"emulation", b"")


def test_selftest_passes():
    results = {point["backend"]: point["result"] for point in points("selftest")}
    on_gpu = ("passed", "skipped") if shutil.which("nvidia-smi") else ("skipped",)
    assert results.pop("cuda") in on_gpu
    assert results == {"reference": "passed", "cpu": "passed"}
