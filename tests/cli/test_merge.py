import math
from pathlib import Path

import numpy as np
import pytest
from program import SMALL, call, points, refusal


@pytest.fixture(autouse=True)
def parts(_in_scratch_directory):
    return [points(f"{SMALL} --seed {seed} -o {seed}.h5")[0] for seed in (1, 2, 3)]


def test_means_and_errors_are_those_of_all_replicas(parts):
    (merged,) = points("merge 1.h5 2.h5 3.h5 -o all.h5")
    mean = sum(part["v_car"] for part in parts) / 3
    squares = sum(56 * part["v_car_err"] ** 2 + 8 * (part["v_car"] - mean) ** 2 for part in parts)
    assert merged["replicas"] == 24
    assert merged["v_car"] == pytest.approx(mean, rel=1e-14)
    assert merged["v_car_err"] == pytest.approx(math.sqrt(squares / 23 / 24), rel=1e-10)


def test_order_and_grouping_do_not_matter():
    call("merge 3.h5 1.h5 -o pair.h5")
    assert points("merge 2.h5 pair.h5") == points("merge 1.h5 2.h5 3.h5")


def test_other_points_are_appended(parts):
    other = points(f"{SMALL.replace('2.5', '4')} --seed 1 -o other.h5")
    assert points("merge 1.h5 other.h5") == [parts[0], *other]


def test_nothing_is_counted_twice():
    call("merge 1.h5 2.h5 -o pair.h5")
    assert "counted twice" in refusal("merge 1.h5 1.h5")
    assert "counted twice" in refusal("merge 2.h5 3.h5 pair.h5")


def test_runs_of_different_lengths_count_with_their_measured_time():
    flags = SMALL.replace("--sweeps 200", "--start random --observe profile,replicas")
    lengths = ["--sweeps 400", "--sweeps 1200", "--sweeps 400 --warmup 9000"]
    runs = [
        points(f"{flags} {length} --seed {seed} -o {seed}.h5")[0]
        for seed, length in enumerate(lengths, 4)
    ]
    (merged,) = points("merge 4.h5 5.h5 6.h5 -o all.h5")
    weights = np.array([0.2, 0.6, 0.2])
    for name in ("v_car", "jam_length", "profile"):
        values, errors = (np.array([run[key] for run in runs]) for key in (name, f"{name}_err"))
        assert merged[name] == pytest.approx(weights @ values)
        assert merged[f"{name}_err"] == pytest.approx(np.sqrt(weights**2 @ errors**2))
    gap = merged["v_car"] - merged["v_car_exact"]
    assert merged["v_car_dev"] == pytest.approx(gap / merged["v_car_err"])
    assert (merged["replicas"], merged["sweeps"], merged["warmup"]) == (24, 667, runs[0]["warmup"])
    assert sorted(merged["replica_v_car"]) == sorted(
        v for run in runs for v in run["replica_v_car"]
    )
    call("merge 6.h5 5.h5 -o pair.h5")
    assert points("merge pair.h5 4.h5") == points("merge all.h5") == [merged]
    assert "counted twice" in refusal("merge all.h5 5.h5")


def test_a_run_and_the_same_one_made_longer_are_not_pooled():
    call(f"{SMALL.replace('200', '300')} --seed 1 -o longer.h5")
    assert "counted twice" in refusal("merge 1.h5 longer.h5")


def test_relaxations_and_other_observables_are_not_pooled():
    for seed, sweeps in ((4, "200"), (5, "300")):
        call(f"{SMALL.replace('200', sweeps)} --start jam --warmup 0 --seed {seed} -o {seed}.h5")
    assert "--sweeps is 200" in refusal("merge 4.h5 5.h5")
    call(f"{SMALL} --observe profile --seed 6 -o 6.h5")
    assert "--observe is empty" in refusal("merge 1.h5 6.h5")


def test_points_whose_vehicles_do_not_fit_are_not_dropped_silently():
    call("run --sites 10 --cars 4,10 --beta 2 --sweeps 100 --seed 1 -o full.h5")
    assert "do not fit are left out" in call("merge full.h5")[1]
    assert "do not fit" not in call("merge 1.h5 2.h5")[1]


def test_the_velocities_of_an_open_road_are_the_pooled_hops_over_the_pooled_vehicles():
    road = "run --road open --sites 10 --car-entry 1e-3 --truck-entry 2e-3 --beta 2 --replicas 16"
    for seed in (1, 2, 3):
        call(f"{road} --warmup 20000 --sweeps {4000 * seed} --seed {seed} -o road{seed}.h5")
    (merged,) = points("merge road1.h5 road2.h5 road3.h5")
    for species, current in (("car", "current"), ("truck", "current_truck")):
        hops, vehicles = 11 * merged[current], 10 * merged[f"density_{species}"]
        assert merged[f"v_{species}"] == pytest.approx(hops / vehicles, rel=1e-12)


def test_the_velocities_in_frames_that_hold_few_cars_are_pooled_without_bias():
    """The mean over 100 frames lies within four of its errors, taken from their scatter."""
    road = "run --road open --sites 10 --car-entry 1e-3 --replicas 16 --sweeps 6400"
    road += " --observe series --frames 100 --start stationary"
    for seed in range(1, 41):
        call(f"{road} --warmup {32 * seed} --seed {seed} -o road{seed}.h5")
    (merged,) = points("merge", *sorted(Path().glob("road*.h5")))
    assert not [key for key in merged if "divisor" in key]
    # The inverse is a time for each hop, which few sightings of a car do not bias.
    times = [merged["v_car_exact"] / velocity for velocity in merged["series_v_car"]]
    assert np.mean(times) == pytest.approx(1, abs=4 * np.std(times) / 10)


def test_a_part_that_is_still_relaxing_is_named_as_the_obstacle():
    ring = "run --scheme bsu --sites 400 --density 0.3 --beta 6 --start even --replicas 16"
    call(f"{ring} --warmup 20000 --seed 1 -o steady.h5")
    call(f"{ring} --warmup 1 --seed 2 -o early.h5")
    for files in ("steady.h5 early.h5", "early.h5 steady.h5"):
        assert "and in 'early.h5' it still depends on its start" in refusal(f"merge {files}")
