"""Backward moves and quick passing as a user meets them. Values must lie within 4.5 errors."""

import pytest
from program import call, needs_mpi, points, ranks, refusal, report

RING = "--sites 20 --cars 6 --trucks 3 --beta 2"
BACKWARD = f"run {RING} --car-back 0.3 --truck-back 1.4 --swap-back 0.2 --sweeps 500"


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (f"run {RING} --scheme rsu,bsu --car-back 0.1", "only in continuous time"),
        (f"exact {RING} --scheme parallel --swap-back 0.1", "--swap-back"),
        (f"run {RING} --lanes 2 --truck-back 0.1", "exchanges on one lane"),
        ("run --sites 20 --cars 6 --lanes 2 --beta 0.5", "beta is at least 1"),
        ("run --sites 20 --cars 6 --scheme fsu --beta 0.4", "probability of 1.25"),
        ("run --sites 20 --cars 6 --beta 0.0009", "from 0.001"),
        (f"run {RING} --car-back -1", "or 0"),
        ("cusp --density 0.3 --car-back 0.1", "all moves go forward"),
        ("coexistence --beta 3 --swap-back 0.1", "all moves go forward"),
        ("cusp --density 0.3 --beta 0.5,9", "from 1 to"),
        ("coexistence --beta 0.5", "from 1 to"),
        ("coexistence --narrowness -1", "from 0 to"),
    ],
)
def test_what_is_not_defined_is_refused_with_its_reason(job, cause):
    assert cause in refusal(job)


def test_a_rate_of_zero_changes_no_digit():
    job = f"run {RING} --scheme rsu,bsu --seed 1 --sweeps 100"
    assert points(f"{job} --car-back 0 --truck-back 0 --swap-back 0") == points(job)


def test_a_grown_run_and_a_merge_keep_negative_sums():
    call(f"{BACKWARD} --seed 1 --replicas 32 -o one.h5")
    (one,) = points(f"{BACKWARD} --seed 1 --replicas 64 -o one.h5")
    assert [one] == points(f"{BACKWARD} --seed 1 --replicas 64")
    (other,) = points(f"{BACKWARD} --seed 2 --replicas 64 -o other.h5")
    (merged,) = points("merge one.h5 other.h5")
    assert merged["v_truck"] == pytest.approx((one["v_truck"] + other["v_truck"]) / 2)
    assert merged["v_truck"] < 0


@needs_mpi
def test_ranks_give_the_same_digits():
    assert points(f"{BACKWARD} --seed 1", **ranks(2)) == points(f"{BACKWARD} --seed 1")


@pytest.mark.parametrize("car_back", [0.5, 1, 2])
def test_the_exclusion_process_needs_no_warm_up_and_no_further_round(car_back):
    (point,) = points(f"run --sites 200 --cars 60 --trucks 0 --car-back {car_back} --seed 1")
    assert (point["warmup"], point["sweeps"], point["warnings"]) == (0, 10_000, [])
    assert point["v_car_exact"] == pytest.approx((1 - car_back) * 140 / 199)
    assert abs(point["v_car_dev"]) < 4.5


def test_a_target_is_absolute_for_a_velocity_that_may_be_zero():
    job = "run --sites 40 --cars 10 --trucks 0 --car-back 1,2 --target-error 3e-4 --seed 1"
    still, backward = points(job)
    assert 1e-4 < still["v_car_err"] <= 3e-4
    assert still["warnings"] == [
        "v_car cannot be told from zero, so the target error is absolute for it"
    ]
    assert 0 < backward["v_car_err"] / -backward["v_car"] <= 3e-4
    assert backward["warnings"] == []


def test_what_is_resolved_in_time_or_by_replica_takes_negative_hops():
    job = "--sites 8 --cars 3 --trucks 1 --beta 2 --car-back 1.8 --truck-back 1.5 --swap-back 1"
    (point,) = points(f"run {job} --observe diffusion,series,replicas --frames 64 --seed 1")
    assert point["warnings"] == []
    for name in ("v_car", "v_truck"):
        exact = point[f"{name}_exact"]
        assert max(point[f"replica_{name}"]) < 0
        frames = zip(point[f"series_{name}"], point[f"series_{name}_err"], strict=True)
        assert all(abs(value - exact) < 4.5 * error < 0.1 for value, error in frames)
    assert abs(point["diffusion_car_dev"]) < 4.5 > abs(point["diffusion_truck_dev"])


def test_a_negative_velocity_is_extrapolated():
    job = "run --sites 50,100,200 --density 0.4 --gamma 0 --truck-back 0.4 --beta 5 --seed 1"
    (limit,) = report(job)["extrapolations"]
    assert limit["v_truck_exact"] == pytest.approx(-0.2)
    assert abs(limit["v_truck_dev"]) < 4.5
    assert limit["v_truck_err"] < 0.01
    assert limit["jam_fraction"] is None  # the queue has holes


def test_phases_that_never_finish_separating_give_no_value():
    abc = "--car-back 0.2 --truck-back 0.2 --beta 5 --swap-back 1"
    (point,) = points(f"run --sites 60 --cars 20 --trucks 20 {abc} --observe clusters --seed 1")
    assert point["v_car"] is point["jam_length"] is point["cluster_largest"] is None
    assert point["warning_kinds"] == ["warmup"]
    assert point["warnings"][0].startswith("warm-up not found: the start is not forgotten within")


def test_a_limit_near_a_threshold_is_rough_and_covers_the_truth():
    slow_cars = "--density 0.3 --trucks 3 --gamma 0 --truck-back 0.8 --beta 3"
    (limit,) = report(f"run --sites 100,200,400 {slow_cars} --seed 6")["extrapolations"]
    assert limit["warning_kinds"] == ["fit"]
    assert abs(limit["v_truck"] + 0.4) < 2 * limit["v_truck_err"]


@pytest.mark.parametrize(
    ("road", "current", "density"),
    [
        # By an elimination without subtractions.
        ("--sites 11 --car-back 1000 --car-entry 0.2", 1.675e-16, 0.4697066),
        ("--sites 10 --car-back 1000", 1.994e-15, 0.5),
    ],
)
def test_exact_values_against_a_strong_drift_are_right_or_missing(road, current, density):
    (point,) = points(f"exact --road open {road}")
    assert point["current"] in (None, pytest.approx(current, rel=1e-3, abs=0))
    assert point["density_car"] in (None, pytest.approx(density, abs=1e-7))
    assert point["warnings"] or point["current"] is not None


def test_an_exact_current_is_given_as_far_as_it_can_be_resolved():
    small, tiny = points("exact --road open --sites 10 --car-back 10,100")
    assert small["current"] == pytest.approx(1.514625e-05, rel=1e-6)  # by the same elimination
    assert tiny["current"] is None
    assert "too small" in tiny["warnings"][0]


@pytest.mark.parametrize(
    "rates",
    [
        "--trucks 3 --car-back 0.5 --truck-back 0.5 --beta 2 --swap-back 1",
        "--trucks 1 --gamma 0 --beta inf --car-back 0.5",
    ],
)
def test_a_ring_in_equilibrium_does_not_wait_for_a_flow(rates):
    (point,) = points(f"run --sites 9 --cars 3 {rates} --seed 1")
    assert point.get("v_car_exact") == (0 if "--trucks 3" in rates else None)
    assert abs(point["v_car"]) <= 4.5 * point["v_car_err"]
    assert "statistics" not in point["warning_kinds"]
