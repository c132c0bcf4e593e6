"""Quantities whose definition is easy to get wrong. All comparisons are within four errors."""

import math

import pytest
from program import call, points, report


def is_near(point, name, value, its_error=0):
    return abs(point[name] - value) <= 4 * math.hypot(point[f"{name}_err"], its_error)


def test_the_excess_of_two_lanes_is_that_of_the_profile_and_of_the_master_equation():
    for point in points("run --lanes 2 --sites 7,8 --cars 3 --beta 6 --observe profile --seed 1"):
        half = point["sites"] // 2
        for suffix in ("", "_exact"):
            ahead = sum(point[f"profile{suffix}"][:half]) - half * point["density"]
            assert point[f"jam_excess{suffix}"] == pytest.approx(ahead)
        assert abs(point["jam_excess_dev"]) < 4


def test_the_excess_gives_the_limit_on_two_lanes():
    sizes = "--sites 250,500,1000 --seed 1"
    free, jammed = report(f"run --lanes 2 {sizes} --density 0.5 --beta 1.5,6")["extrapolations"]
    assert (free["form"], jammed["form"]) == ("a+b/N", "a+b/N")
    assert (free["jam_fraction"], jammed["jam_fraction"]) == (None, None)
    assert is_near(free, "jam_excess_per_site", 0)
    assert is_near(free, "v_car", 0.5)
    (phases,) = points("coexistence --lanes 2 --beta 6 --target-error 0.003 --seed 1")
    thin, dense = phases["density_free"], phases["density_jam"]
    assert is_near(jammed, "jam_excess_per_site", (0.5 - thin) / 2, phases["density_free_err"] / 2)
    fraction = 2 * jammed["jam_excess_per_site"] / (dense - thin)
    assert abs(fraction - 0.322) < 4 * 2 * jammed["jam_excess_per_site_err"] / (dense - thin)


ROAD = "run --road open --warmup 0 --observe series --replicas 1024 --seed 1"


def test_a_frames_velocity_is_its_hops_over_the_integral_of_the_cars():
    (filling,) = points(
        f"{ROAD} --sites 1000 --car-entry 0.1 --sweeps 1000 --frames 7 --frame-spacing log"
    )
    assert abs(filling["series_v_car"][-1] - 0.91) < 4 * filling["series_v_car_err"][-1]
    (draining,) = points(f"{ROAD} --sites 50 --start cars --car-entry 0 --sweeps 200 --frames 4")
    found = zip(draining["series_v_car"], draining["series_v_car_err"], strict=True)
    for (value, error), right in zip(found, (0.150, 0.399, 0.529, 0.663), strict=True):
        assert abs(value - right) < 4 * error


@pytest.mark.parametrize("observe", ["series --frames 100", "occupancy"])
def test_sure_cars_that_drain_a_road_have_their_own_velocity(observe):
    """Under BSU the ten leave one in each sweep, after 55 hops and 50 sweeps on the road in all."""
    job = "run --road open --scheme bsu --eta 1 --sites 10 --start cars --car-entry 0 --warmup 0"
    (point,) = points(f"{job} --sweeps 100 --sample-every 20 --observe {observe}")
    assert point["v_car"] == pytest.approx(55 / 50)
    assert point["density_car"] == pytest.approx(50 / 100 / 10)


@pytest.mark.parametrize(
    ("flags", "share"),
    [
        ("--road open --scheme parallel --sites 10", 1 / 2),
        ("--scheme parallel --sites 16 --cars 4 --trucks 0 --start even", 1 / 4),
        ("--scheme parallel --sites 16 --cars 1 --trucks 0 --start jam", 1 / 16),
    ],
)
def test_samples_do_not_lock_on_to_a_periodic_state(flags, share):
    (point,) = points(f"run {flags} --eta 1 --observe occupancy")
    assert point["occupancy_car"] == pytest.approx([share] * point["sites"])


@pytest.mark.parametrize("scheme", ["rsu", "bsu", "parallel"])
def test_a_blocked_road_has_no_trace_of_what_has_left_it(scheme):
    job = f"exact --road open --scheme {scheme} --sites 6 --car-exit 0 --truck-entry 0.5 --beta 2"
    (point,) = points(job)
    names = ("current", "current_truck", "density_car", "density_truck", "v_car", "v_truck")
    assert [point[name] for name in names] == [0, 0, 1, 0, 0, None]


def test_the_vehicles_of_the_start_count_where_none_enter():
    job = "run --road open --sites 20 --start cars --car-entry 0 --warmup 0 --sweeps 8 --seed 1"
    (point,) = points(f"{job} --observe clusters,diffusion")
    assert not any("needs a vehicle" in text for text in point["warnings"])
    assert 10 < point["cluster_largest"] < 20
    assert point["hops_variance_car"][-1] > 0
    assert point["hops_variance_truck"] is None


def test_factors_that_are_all_one_are_equal_links():
    job = "--scheme rsu,bsu --cars 2 --beta 3 --seed 1 --sweeps 100"
    for ones, plain in zip(
        points(f"run {job} --link-rates 1,1,1,1,1,1"), points(f"run {job} --sites 6"), strict=True
    ):
        assert {key: ones[key] for key in plain} == plain


@pytest.mark.parametrize("scan", ["--beta 4", "--beta 2:6:9"])
def test_the_table_shows_pairs_and_snapshots(scan):
    output, _ = call(f"run --sites 40 --density 0.3 {scan} --sweeps 64 --observe pair,snapshots")
    assert "pair_connected[pair_x=38]" in output
    rings = [word for word in output.split() if len(word) == 40 and word.isdigit()]
    assert {(ring.count("1"), ring.count("2")) for ring in rings} == {(12, 1)}


@pytest.mark.parametrize(
    ("flags", "name"),
    [
        ("--car-entry 0 --car-exit 0 --start 110100", "density_car"),
        ("--car-entry 0 --bottleneck 0 --start cars", "density_car"),
        ("--car-entry 0 --gamma 0 --start 000222", "density_truck"),
    ],
)
def test_stranded_vehicles_get_no_exact_value_of_an_empty_road(flags, name):
    (point,) = points(f"run --road open --sites 6 --beta 2 {flags}")
    assert (point[name], point.get(f"{name}_exact")) == (0.5, None)
    assert "start" in point["warning_kinds"]
    assert "warmup" not in point["warning_kinds"]


def test_sure_cars_alone_need_no_search_for_a_warm_up():
    job = "run --scheme parallel --eta 1 --sites 100 --cars 30 --trucks 0 --observe occupancy"
    (point,) = points(job)
    assert (point["v_car"], point["warmup"], point["warning_kinds"]) == (1, 8 * 132, ["start"])
