"""Open roads and slow links as a user meets them: flags, files, ranks and refusals."""

from pathlib import Path

import h5py
import pytest
from program import call, needs_mpi, points, ranks, refusal

BRIDGE = (
    "run --road open --scheme rsu,bsu,fsu,sublattice,parallel --sites 20 --beta 2 --truck-entry 0.3"
    " --bottleneck 0.7 --sweeps 300 --frames 3"
    " --observe occupancy,imbalance,series,snapshots,replicas,clusters,diffusion"
)
FACTORS = [1, 0.5, 0.25, 1.5, 0.75]


def test_the_defaults_are_a_road_for_cars_that_starts_empty_if_a_warm_up_is_given():
    (point,) = points("run --road open --sites 10 --gamma 0.7 --sweeps 100 --seed 1")
    rates = [point[name] for name in ("car_entry", "car_exit", "truck_entry", "truck_exit")]
    assert (rates, point["start"], point["current_truck"]) == ([1, 1, 0, 0.7], "stationary", 0)
    for flags in ("--warmup 0", "--scheme bsu", "--car-entry 2"):
        assert points(f"run --road open --sites 10 --sweeps 100 {flags}")[0]["start"] == "empty"


def test_a_plain_ring_has_no_column_of_a_road():
    (point,) = points("run --sites 10 --cars 3 --beta 2 --sweeps 100")
    assert not {"road", "car_entry", "bottleneck", "link_rates", "density_car"} & set(point)


def test_the_phases_are_named():
    found = points("exact --road open --sites inf --car-entry 0.2,0.8 --car-exit 0.2,0.8")
    phases = ["coexistence", "low density", "high density", "maximal current"]
    assert [point["phase"] for point in found] == phases


@pytest.mark.parametrize("road", ["--bottleneck 0.5", f"--link-rates {'1,' * 99}0.5"])
def test_a_slow_link_shows_none_of_the_plain_rings_theory(road):
    ring = f"--sites 100 --density 0.3 --beta 2 --observe profile,occupancy {road}"
    (point,) = points(f"run {ring} --sweeps 100 --warmup 10")
    assert point["start"] == "random"
    for name, value in point.items():
        if name.endswith("_exact"):
            assert value is None or not any(value), name
    assert points(f"exact {ring}")[0]["v_car"] is None
    assert "--start" in refusal(f"run {ring} --start stationary")


def test_a_run_grows_and_merges():
    call(f"{BRIDGE} --seed 1 --replicas 5 -o 1.h5")
    grown = points(f"{BRIDGE} --replicas 16 -o 1.h5")
    assert grown == points(f"{BRIDGE} --seed 1 --replicas 16 --backend reference")
    others = points(f"{BRIDGE} --seed 2 --replicas 16 -o 2.h5")
    for merged, *parts in zip(points("merge 1.h5 2.h5"), grown, others, strict=True):
        for name in ("current", "density_truck"):
            assert merged[name] == pytest.approx(sum(part[name] for part in parts) / 2)


def test_a_stopped_run_resumes_without_its_file_of_rates():
    Path("rates.txt").write_text("1\n0.5\n0.8\n" * 100)
    job = "--road open --scheme rsu,fsu --truck-entry 0.2 --beta 2 --replicas 2 --sweeps 5e4"
    job += " --warmup 10 --observe occupancy,imbalance --seed 1 --link-rates rates.txt"
    unbroken = points(f"run {job}")
    call(f"run {job} -o a.h5 --max-time 0.02 --backend reference", status=3)
    Path("rates.txt").unlink()
    with h5py.File("a.h5") as file:
        Path("job.toml").write_text(file.attrs["job"])
        assert file["link_rates"][0].tolist() == [1, 0.5, 0.8] * 100
    assert points("run job.toml -o a.h5") == unbroken


def test_other_link_rates_are_another_point():
    ring = "run --cars 2 --beta 2 --sweeps 100 --link-rates 1,1,1,1,"
    call(f"{ring}0.5 --seed 1 -o 1.h5")
    assert "--link-rates" in refusal(f"{ring}0.6 -o 1.h5")
    call(f"{ring}0.6 --seed 2 -o 2.h5")
    assert [point["link_rates"][-1] for point in points("merge 1.h5 2.h5")] == [0.5, 0.6]


@needs_mpi
def test_ranks_share_a_road():
    assert points(f"{BRIDGE} --seed 1", **ranks(2)) == points(f"{BRIDGE} --seed 1")


@pytest.mark.parametrize(
    "content",
    [
        b"1 0.5 0.25 1.5 0.75",
        b"# factors\r\n1.0e+00\r\n5.0e-01\r\n2.5e-01\r\n1.5\r\n.75\r\n\r\n",
        b"\xef\xbb\xbf1;0,5;0,25;1,5;0,75;",
        b"1\n0,5\n0,25\n1,5\n0,75\n",
        b"1\t0.5\t0.25\t1.5\t0.75\n",
    ],
)
def test_rates_are_read_as_people_save_them(content):
    Path("rates.txt").write_bytes(content)
    (point,) = points("exact --road open --link-rates rates.txt")
    assert (point["sites"], point["link_rates"]) == (6, FACTORS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no factor"),
        ("1\n-0.5\n1", "line 2, column 1: link 2 is '-0.5'"),
        ("1,nan,1", "link 2 is 'nan'"),
        ("0,1\n1,1\n2,1", "or two columns"),
        ("0 1\n1 1\n2 1", "one row or one column"),
    ],
)
def test_bad_rates_are_refused_with_their_place(content, cause):
    Path("rates.txt").write_text(content)
    assert cause in refusal("run --road open --link-rates rates.txt")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run --road open --sites 10 --lanes 2", "two lanes"),
        ("run --sites 10 --cars 3 --beta 2 --bottleneck 0.5 --lanes 2", "two lanes"),
        ("run --sites 10 --cars 3 --beta 2 --bottleneck 0.5 --multispin", "--multispin"),
        ("cusp --density 0.3 --bottleneck 0.5", "--bottleneck"),
        ("coexistence --beta 4 --road open", "--road"),
        ("run --road open --sites 10 --truck-entry 0.5", "--beta"),
        ("run --road open --sites 10 --density 0.3", "--density"),
        ("run --sites 10 --cars 3 --beta 2 --car-entry 0.5", "--road open"),
        ("run --road open --sites 10 --start jam", "--start"),
        ("run --road open --sites 10 --scheme bsu --eta 0.8 --car-exit 2", "probability"),
        ("run --road open --sites 10 --scheme fsu --eta 0.8 --bottleneck 2", "probability"),
        ("run --road open --sites 10 --link-rates 1,1,1", "4 sites"),
    ],
)
def test_what_has_no_meaning_is_refused_with_its_reason(words, cause):
    assert cause in refusal(words)
