"""A run that is made longer, by the user or by itself."""

from pathlib import Path

import h5py
import pytest
from program import EMULATED, call, needs_emulator, needs_mpi, points, ranks, refusal, report

ROADS = {
    "parallel": "--scheme parallel --sites 1000 --density 0.3 --beta 6",
    "two lanes": "--lanes 2 --sites 300 --density 0.4 --beta 6",
    "groups": "--lanes 2 --sites 100 --density 0.4 --beta 6 --multispin",
    "open rsu": "--road open --sites 200 --truck-entry 0.1 --car-entry 0.2 --beta 1.5",
    "open bsu": "--road open --scheme bsu --sites 1000 --car-entry 0.2",
    "slow link": "--sites 200 --density 0.4 --beta 2 --bottleneck 0.4",
}
SELF_LENGTHENING = "run --scheme parallel --sites 500 --density 0.3 --beta 6 --seed 1"
SELF_LENGTHENING += " --warmup 1e5 --target-error 0.002"


@pytest.mark.parametrize("road", ROADS)
@pytest.mark.parametrize(
    "more", ["--sweeps 700", "--sweeps 300 --observe occupancy,series --bin-width 9 --frames 3"]
)
def test_a_longer_run_has_the_digits_of_a_fresh_one(road, more):
    words = f"run {ROADS[road]} --replicas 12 --seed 1"
    call(f"{words} --sweeps 300 -o a.h5")
    assert points(f"{words} {more} -o a.h5") == points(f"{words} {more}") == points("show a.h5")


def test_a_longer_warm_up_and_a_remembered_wave_have_them_too():
    words = f"run {ROADS['two lanes']} --replicas 12 --seed 1 --sweeps 64"
    call(f"{words} --warmup 9000 -o a.h5")
    for more in ("--warmup 9000", "--warmup 20000"):
        more += " --observe dynamic_structure --frames 2 --modes 1"
        assert points(f"{words} {more} -o a.h5") == points(f"{words} {more}")


def test_the_warm_up_is_not_paid_again():
    """The slow engine would take over a minute for it."""
    words = f"run {ROADS['parallel']} --seed 1 --warmup 5e5 --replicas 32"
    call(f"{words} --sweeps 10 -o a.h5")
    longer = points(f"{words} --sweeps 20 -o a.h5 --backend reference --max-time 10")
    assert longer[0]["sweeps"] == 20


def test_the_finished_values_stay_until_the_longer_run_has_its_own():
    words = f"run {ROADS['parallel']} --seed 1 --replicas 4 -o a.h5"
    (before,) = points(f"{words} --sweeps 1000")
    call(f"{words} --sweeps 1e9 --observe profile --max-time 0.3", status=3)
    assert not report("show a.h5")["complete"]
    for command in ("show a.h5", "merge a.h5"):
        (point,) = points(command)
        assert (point["v_car"], point["sweeps"]) == (before["v_car"], 1000)
    assert "longer run" in points("show a.h5")[0]["warnings"][0]


def test_what_would_lose_a_result_is_refused():
    words = f"run {ROADS['parallel']} --seed 1 --replicas 4 -o a.h5"
    call(f"{words} --sweeps 100 --observe profile")
    assert "--observe is profile" in refusal(f"{words} --sweeps 200")
    assert "--observe is profile" in refusal(f"{words} --sweeps 200 --observe pair,clusters")
    assert "--bin-width is 1" in refusal(f"{words} --sweeps 200 --observe profile --bin-width 2")


def test_a_warm_up_does_not_replace_an_exact_start_by_an_empty_road():
    words = "run --road open --sites 100 --car-entry 0.6 --sweeps 100 --seed 1 -o a.h5"
    before = points(words)
    for more in ("10", "0", "0 --observe occupancy"):
        assert "--start is stationary in the file" in refusal(f"{words} --warmup {more}")
    assert points("show a.h5") == before
    assert points(f"{words} --warmup 10 --start stationary")[0]["warmup"] == 10


def test_a_target_takes_longer_replicas_where_the_warm_up_is_dear_and_survives_stops():
    (point,) = points(SELF_LENGTHENING)
    assert point["replicas"] < 64
    assert point["sweeps"] > 50_000
    assert point["v_truck_err"] <= 0.002 * point["v_truck"]
    for _ in range(3):
        call(f"{SELF_LENGTHENING} -o a.h5 --backend reference --max-time 0.05", status=3)
    assert points(f"{SELF_LENGTHENING} -o a.h5") == [point]
    assert points(f"{SELF_LENGTHENING} -o a.h5") == [point]


def test_a_run_that_chose_its_length_and_then_grew_repeats_from_its_job():
    call(f"{SELF_LENGTHENING} -o a.h5")
    grown = points(f"{SELF_LENGTHENING.replace('0.002', '0.0015')} -o a.h5")
    with h5py.File("a.h5") as file:
        Path("job.toml").write_text(file.attrs["job"])
    assert points("run job.toml") == grown


@needs_mpi
def test_ranks_share_their_warm_rings():
    call(f"{SELF_LENGTHENING} --threads 1 -o a.h5", **ranks(2))
    assert points("show a.h5") == points(SELF_LENGTHENING)


@needs_emulator
def test_a_gpu_stops_after_the_warm_up_and_goes_on_from_it():
    words = "run --scheme parallel --sites 64 --cars 9 --beta 3 --seed 1 --replicas 2 --warmup 22e4"
    call(f"{words} --sweeps 10 -o a.h5")
    on_gpu = {"program": (EMULATED,)}
    longer = words.replace("22e4", "220100") + " --sweeps 50"
    assert points(f"{longer} -o a.h5 --backend cuda", **on_gpu) == points(longer)


@pytest.mark.parametrize("first", ["", "--sweeps 5000 --warmup 20000"])
def test_too_long_a_run_can_be_taken_back(first):
    words = f"run {ROADS['parallel']} --seed 1 --replicas 4"
    before = points(f"{words} {first} -o a.h5")
    too_long = f"{words} --sweeps 1e9 --warmup 1e6 --observe profile -o a.h5 --max-time 0.2"
    call(too_long, status=3)
    assert points(f"{words} {first} -o a.h5") == before
    call(too_long, status=3)
    modest = f"{words} --sweeps 20000 --warmup 50000"
    assert points(f"{modest} -o a.h5") == points(modest)
