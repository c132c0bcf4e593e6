import h5py
import pytest
from program import EMULATED, call, needs_emulator, points, refusal, report

BOTH_LANES = "run --lanes 1,2 --sites 40 --density 0.3 --beta 2.5 --sweeps 2000 --replicas 32"


def test_one_lane_moves_alike_in_both_streams():
    job = "run --scheme rsu,bsu --sites 40 --cars 9 --beta 3 --start jam --warmup 0 --seed 1"
    assert points(f"{job} --stream 1") == points(f"{job} --stream 2")


def test_runs_of_different_streams_merge():
    parts = [points(f"{BOTH_LANES} --stream {n} --seed {n} -o {n}.h5") for n in (1, 2)]
    for merged, one, two in zip(points("merge 1.h5 2.h5 -o both.h5"), *parts, strict=True):
        assert merged["replicas"] == 64
        assert merged["v_car"] == pytest.approx((one["v_car"] + two["v_car"]) / 2, rel=1e-14)
        assert abs(one["v_car"] - two["v_car"]) < 4 * 2 * merged["v_car_err"]
    with h5py.File("both.h5") as file:
        assert list(file.attrs["stream_version"]) == [1, 2]


def test_one_seed_is_not_independent_of_itself_in_another_stream():
    for stream in (1, 2):
        call(f"{BOTH_LANES} --stream {stream} --seed 1 -o {stream}.h5")
    assert "counted twice" in refusal("merge 1.h5 2.h5")


def test_a_resumed_job_keeps_its_stream():
    job = f"{BOTH_LANES} --seed 1"
    call(f"{job} --stream 1 -o a.h5")
    grown = job.replace("32", "40").replace("2.5", "2.5,3")
    assert points(f"{grown} -o a.h5") == points(f"{grown} --stream 1")
    with h5py.File("a.h5") as file:
        assert 'stream = "1"' in file.attrs["job"]
    assert "--stream is 1 in the file but 2 here" in refusal(f"{grown} --stream 2 -o a.h5")


def test_an_unknown_stream_is_refused():
    assert "--stream 4" in refusal(f"{BOTH_LANES} --stream 4")


@needs_emulator
def test_two_lanes_of_stream_1_leave_the_gpu_alone():
    job = f"{BOTH_LANES} --stream 1 --seed 1"
    found = report(f"{job} --backend cuda", program=[EMULATED])
    assert (found["backend"], found["points"]) == ("cpu", points(f"{job} --backend reference"))
