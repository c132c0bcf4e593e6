"""Grids as people write them."""

from pathlib import Path

import pytest
from program import call, points, refusal

RING = "exact --sites 64 --density 0.3 --beta 2"
CORNERS = "--sites 10 --density 0.9,0.1,0.8 --truck-density 0.3,0.1 --beta 2,3"


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("sites", "2^8:2^14:7:log", [2**power for power in range(8, 15)]),
        ("sites", "1000:100:5:LOG", [1000, 562, 316, 178, 100]),
        ("beta", "1:1000:4:log", [1, 10, 100, 1000]),
        ("gamma", "1e-3:0.1:3:log", [0.001, 0.01, 0.1]),
        ("sites", "31.999999999999996,64.00000000000001", [32, 64]),
        ("eta", "0.8,1.0000000000000002", [0.8, 1]),
        ("gamma", "1,5.551115123125783e-17", [1, 0]),
        ("beta", "0.9999999999999999,0.999", [1, 0.999]),
    ],
)
def test_values(name, text, values):
    words = {"sites": "64", "density": "0.3", "beta": "2", name: text}
    found = points("exact", *(f"--{flag}={value}" for flag, value in words.items()))
    assert [point[name] for point in found] == values


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--gamma 0:1:3:log", "ends above 0"),
        ("--trucks 1:4:9:log", "gives 1 twice"),
        ("--gamma 1:2:3:lin", "first:last:count:log"),
        ("--trucks 1.000001", "whole number"),
        ("--eta 1.000001", "from 1e-06 to 1"),
    ],
)
def test_what_is_more_than_rounding_is_refused(flag, cause):
    assert cause in refusal(f"{RING} {flag}")


def test_a_trucks_probability_may_exceed_one_by_rounding():
    (found,) = points(f"{RING} --scheme bsu --gamma 1.25 --eta 0.8000000000000002")
    (wanted,) = points(f"{RING} --scheme bsu --gamma 1.25 --eta 0.8")
    assert found["v_car"] == pytest.approx(wanted["v_car"])


@pytest.mark.parametrize("command", ["exact", "run --seed 1 --sweeps 100 --observe profile"])
def test_overfull_corners_are_named_once_and_left_missing(command):
    assert call(f"{command} {CORNERS} -o a.h5")[1].count("9 cars and 3 trucks on 10 sites") == 1
    found = points("show a.h5")
    assert [point["cars"] for point in found] == [9] * 4 + [1] * 4 + [8] * 4
    assert [index for index, point in enumerate(found) if point["v_car"] is None] == [0, 1, 8, 9]
    assert found[0]["warnings"] == ["there are more vehicles than sites"]
    (alone,) = points(f"{command} --sites 10 --density 0.8 --truck-density 0.1 --beta 3")
    assert found[-1]["v_car"] == alone["v_car"]


def test_a_run_with_overfull_corners_grows_and_merges():
    call(f"run {CORNERS} --seed 1 --replicas 4 -o a.h5")
    assert points(f"run {CORNERS} -o a.h5") == points(f"run {CORNERS} --seed 1")
    assert len(points("merge a.h5")) == 8


def test_a_grid_without_a_valid_point_is_refused():
    assert "more vehicles than sites" in refusal("run --sites 20 --cars 20,21 --beta 2")


def test_two_round_rates_are_not_taken_for_thousands():
    assert "read as" not in call("exact --sites 64 --density 0.3 --beta 6,100")[1]


@pytest.mark.parametrize("line_end", ["\r", "\r\n"])
def test_a_job_may_end_its_lines_in_any_way(line_end):
    lines = ["# a ring", "sites = 64", "density = 0.3", "", "beta = 2"]
    Path("job.toml").write_bytes(line_end.join(lines).encode())
    assert points("exact job.toml") == points(RING)
    Path("job.toml").write_bytes(line_end.join([*lines, "betta = 3"]).encode())
    assert "line 6" in refusal("exact job.toml")


def test_a_warning_of_a_limit_is_counted_on_standard_error():
    scan = "run --sites 40,80,160 --density 0.3 --beta 2 --trucks 2 --sweeps 500 --seed 1"
    assert "1 of 1 extrapolations carry warnings" in call(f"{scan} --format csv")[1]


def test_points_that_do_not_fit_do_not_shift_the_repeats_of_eta():
    grid = points("exact --road ring,open --sites 4,6 --cars 5 --beta 2 --eta 0.3,0.6")
    for point in grid:
        cars = "--cars 5" if point["road"] == "ring" else ""
        if (point["road"], point["sites"]) != ("ring", 4):
            (alone,) = points(
                f"exact --road {point['road']} --sites {point['sites']} {cars} --beta 2"
            )
            assert point["current"] == alone["current"]
