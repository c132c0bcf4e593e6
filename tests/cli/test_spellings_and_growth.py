"""One point under several spellings, and the stored job of a run that has grown."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import ROOT, call, points, refusal

RUN = "run --sites 20 --density 0.3 --sweeps 100 --replicas 8"


def repeated(name="a.h5", command="run"):
    with h5py.File(name) as file:
        Path("job.toml").write_text(file.attrs["job"])
    return points(f"{command} job.toml")


def typed(values):
    return ",".join(map(repr, values.tolist()))


@pytest.mark.parametrize("start", ["stationary", "random"])
@pytest.mark.parametrize("seed", [1, 2])
def test_merge_pools_beta_with_its_narrowness(start, seed):
    (one,) = points(f"{RUN} --start {start} --beta 5 --seed 1 -o a.h5")
    (other,) = points(f"{RUN} --start {start} --narrowness 0.8 --seed {seed} -o b.h5")
    assert one["beta"] != other["beta"]
    (merged,) = points("merge a.h5 b.h5 -o both.h5")
    assert (merged["beta"], merged["replicas"]) == (5, 16)
    assert merged["v_car"] == pytest.approx((one["v_car"] + other["v_car"]) / 2)
    for part in ("a.h5", "b.h5"):
        assert "counted twice" in refusal(f"merge both.h5 {part}")


def test_points_that_differ_by_more_than_rounding_stay_apart():
    for name, beta in {"a": "5", "b": "5.00000000001", "c": "1e9", "d": "inf"}.items():
        call(f"{RUN} --beta {beta} --seed 1 -o {name}.h5")
    assert len(points("merge a.h5 b.h5 c.h5 d.h5")) == 4


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("--beta 5", "--narrowness 0.8"),
        ("--narrowness 0.99999", "--beta 1e5"),
        ("--beta 1:2:4", f"--beta {typed(np.linspace(1, 2, 4))}"),
        (f"--narrowness {typed(np.linspace(0.1, 0.9, 9))}", "--narrowness 0.1:0.9:9"),
        ("--beta 2 --scheme fsu --eta 0.3", "--beta 2 --scheme fsu --eta 0.30000000000000004"),
        ("--beta 2 --truck-density 0.225", "--beta 2 --truck-density 0.22499999999999995"),
    ],
)
def test_another_spelling_resumes_to_the_stored_bits(first, second):
    more = RUN.replace("--replicas 8", "--replicas 12 --seed 1")
    call(f"{RUN} {first} --seed 1 -o a.h5")
    assert points(f"{more} {second} -o a.h5") == points(f"{more} {first}") == repeated()


def test_a_search_resumes_under_another_spelling():
    search = "coexistence --scheme bsu --target-error 0.05 --seed 1 -o a.h5"
    first = points(f"{search} --beta 5")
    assert points(f"{search} --narrowness 0.8") == first == repeated(command="coexistence")


@pytest.mark.parametrize(
    "steps",
    [
        ["--beta 2 --replicas 8", "--beta 2,3 --replicas 20 --max-time 1000"],
        ["--beta 2 --replicas 50", "--beta 2,3 --target-error 0.005"],
        ["--beta 2,9 --target-error 0.02", "--beta 2,9 --target-error 0.007 --replicas 70"],
        ["--beta 2 --target-error 0.01", "--beta 2,3 --target-error 0.03"],
    ],
)
@pytest.mark.parametrize("start", ["auto", "random"])
def test_the_job_of_a_grown_run_repeats_and_resumes_it(steps, start):
    base = f"run --sites 20 --density 0.3 --sweeps 100 --start {start} --seed 1 -o a.h5"
    for step in [*steps, steps[-1]]:
        grown = points(f"{base} {step}")
        assert repeated() == grown
    assert "max-time" not in Path("job.toml").read_text()
    assert points("run job.toml -o a.h5") == grown


def test_the_job_keeps_the_starts_and_warm_ups_of_a_run_that_a_release_began():
    shutil.copy(ROOT / "tests/fixtures/format_1_defaults.h5", "a.h5")
    grown = points("run --beta 8,2 -o a.h5", ROOT / "tests/fixtures/format_1_defaults.toml")
    for again, point in zip(repeated(), grown, strict=True):
        assert all(again[key] == point[key] for key in ("beta", "replicas", "start", "warmup"))
    assert "leave it out of a job that you change" in refusal("run job.toml --beta 8")
