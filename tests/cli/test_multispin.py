"""Groups of rings as a user meets them: flags, files, ranks and searches."""

import json
import shutil
from pathlib import Path

import h5py
import pytest
from program import ROOT, call, needs_mpi, points, ranks, refusal
from program import start as start_program

POINT = "run --sites 70 --density 0.3 --beta 4 --sweeps 200"
GROUPS = f"{POINT} --multispin --observe profile,series,replicas --bin-width 10 --frames 3"


def runs_in(path):
    with h5py.File(path) as file:
        return json.loads(bytes(file["state/description"][:]))["entries"]


def test_a_run_grows_and_merges_by_groups():
    call(f"{GROUPS} --seed 1 --replicas 3 -o 1.h5")
    (grown,) = points(f"{GROUPS} --replicas 8 -o 1.h5")
    assert [grown] == points(f"{GROUPS} --seed 1 --replicas 8 --threads 1")
    (other,) = points(f"{GROUPS} --seed 2 --replicas 8 -o 2.h5")
    (merged,) = points("merge 1.h5 2.h5")
    assert (merged["replicas"], merged["rings"], len(merged["replica_v_car"])) == (16, 4096, 16)
    assert merged["jam_length"] == pytest.approx((grown["jam_length"] + other["jam_length"]) / 2)
    assert (merged["v_car"] - grown["v_car"]) * (merged["v_car"] - other["v_car"]) < 0


def test_groups_are_merged_with_single_rings_but_do_not_resume_them():
    (single,) = points(f"{POINT} --seed 1 -o single.h5")
    assert "rings" not in single
    (groups,) = points(f"{POINT} --seed 2 --multispin --replicas 32 -o groups.h5")
    (merged,) = points("merge single.h5 groups.h5")
    assert (merged["replicas"], merged["rings"]) == (64 + 32, 64 + 32 * 256)
    for name in ("v_car", "v_truck", "jam_length"):
        best = (single[f"{name}_err"] ** -2 + groups[f"{name}_err"] ** -2) ** -0.5
        assert merged[f"{name}_err"] == pytest.approx(best)
    assert "--multispin is on in the file" in refusal(f"{POINT} -o groups.h5")
    assert "--multispin is off in the file" in refusal(f"{POINT} --multispin -o single.h5")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--sites 70 --scheme rsu,bsu", "same from every site"),
        ("--sites 70 --observe diffusion", "independent rings"),
        ("--sites 2^25", "up to 16777216 sites"),
        ("--sites 70 --replicas 2^24", "at most 8388608"),
        ("--sites 2^24 --threads 1024 --replicas 1024", "memory"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_reason(flags, cause):
    assert cause in refusal(f"run --multispin --density 0.3 --beta 2 {flags}")


@needs_mpi
def test_ranks_share_the_groups():
    job = f"{GROUPS} --seed 1 --replicas 5"
    assert points(job, **ranks(2)) == points(job)


LOW_DENSITY = "run --road open --sites 60 --car-entry 0.3 --seed 1 --target-error 5e-4"


@pytest.mark.parametrize(
    ("job", "takes_groups"),
    [
        (LOW_DENSITY, True),
        ("run --sites 200 --density 0.3 --beta 6 --seed 1 --target-error 1e-3", True),
        ("run --sites 100 --density 0.3 --beta 1e6 --seed 1", True),
        ("run --road open --sites 60 --car-back 1 --seed 1 --target-error 2e-3", True),
        ("run --sites 200 --density 0.05 --trucks 0 --seed 1 --target-error 2e-4", False),
        ("run --sites 10 --density 0.3 --beta 2 --seed 1 --target-error 1e-3", False),
        (f"{LOW_DENSITY} --no-multispin", False),
        (f"{LOW_DENSITY} --replicas 64", False),
        (f"{LOW_DENSITY} --observe replicas", False),
        (f"{LOW_DENSITY} --bottleneck 0.9", False),
    ],
)
def test_a_run_that_goes_on_takes_groups_where_they_pay(job, takes_groups):
    printed, notices = call(f"{job} --format json")
    (point,) = json.loads(printed)["points"]
    assert "go on, with" in notices
    assert ("multi-spin groups" in notices) == takes_groups
    assert point.get("rings") == (256 * point["replicas"] if takes_groups else None)
    assert point["warnings"] == []
    assert abs(point.get("current_dev") or 0) < 4


def test_a_slow_move_is_awaited_in_groups():
    (point,) = points("run --road open --sites 100 --car-entry 1e-5 --seed 1")
    assert point["rings"] == 256 * point["replicas"]
    assert abs(point["current_dev"]) < 4
    assert point["current_err"] < 0.1 * point["current"]


@pytest.mark.parametrize("seed", [2, 4, 5])
def test_groups_that_lack_events_go_on_by_what_all_their_roads_will_see(seed):
    """Each group sees an entry in 130,000 sweeps, and 32 events are wanted."""
    job = f"run --road open --sites 12 --car-entry 1e-6 --seed {seed}"
    (point,) = points(job)
    assert point["replicas"] * point["sweeps"] < 4 * 32 * 130_000
    assert abs(point["current_dev"]) < 4
    assert [point] == points(f"{job} --multispin")


def test_groups_reach_a_move_that_single_rings_cannot_afford():
    job = "run --sites 100 --density 0.3 --beta 1e7 --seed 1"
    assert abs(points(job)[0]["v_truck_dev"]) < 4
    assert points(f"{job} --no-multispin")[0]["v_truck"] is None


def test_what_is_too_dear_names_groups_where_they_are_quicker():
    job = "run --sites 100 --density 0.3 --beta 1e9 --seed 1"
    assert "--multispin --sweeps" in points(job)[0]["warnings"][0]
    assert "--multispin" not in points(f"{job} --scheme bsu")[0]["warnings"][0]


@pytest.mark.parametrize("seed", [317, 379, 383])
def test_the_velocity_on_a_nearly_empty_road_rests_on_enough_vehicles(seed):
    """These seeds have enough hops at first, but hardly see a car on the road."""
    (point,) = points(f"run --road open --sites 10 --car-entry 1e-6 --seed {seed}")
    assert point["v_car_err"] < 0.5 * point["v_car"]
    assert abs(point["v_car_dev"]) < 4


def test_groups_do_not_inherit_the_length_that_single_roads_took_for_a_slow_move():
    job = "run --road open --sites 50 --car-entry 1e-3 --car-exit 5 --target-error 1e-2 --seed 1"
    (chosen,), (alone,) = points(job), points(f"{job} --no-multispin")
    assert chosen["sweeps"] == 10_000 < alone["sweeps"]
    assert chosen["current_err"] < 1e-2 * chosen["current"]


def test_groups_by_hand_await_as_many_slow_moves_as_chosen_ones():
    job = "run --road open --sites 12 --car-entry 1e-5 --seed 1"
    (chosen,), (by_hand,) = points(job), points(f"{job} --multispin")
    work = chosen["replicas"] * chosen["sweeps"]
    assert by_hand["replicas"] * by_hand["sweeps"] == pytest.approx(work, rel=0.1)


def test_the_choice_is_the_same_on_any_machine():
    assert points(LOW_DENSITY, env={"CONTRAFLOW_SIMD": "SCALAR"}) == points(
        f"{LOW_DENSITY} --threads 1"
    )


def test_a_scan_says_which_points_took_groups():
    free, jammed = points("run --sites 200 --density 0.3 --beta 6 --trucks 0,1 --target-error 1e-3")
    assert (free["rings"], jammed["rings"]) == (free["replicas"], 256 * jammed["replicas"])


@pytest.mark.parametrize("start", ["stationary", "empty"])
def test_a_resumed_run_keeps_its_choice(start):
    job = f"{LOW_DENSITY} --start {start}".replace("5e-4", "3e-4")
    for _ in range(500):
        process = start_program(f"{job} --max-time 0.1 -o road.h5")
        process.communicate()
        if process.returncode == 0:
            break
    assert points("show road.h5") == points(job) == points(f"{job} -o road.h5")
    assert "--multispin is on in the file" in refusal(f"{job} --no-multispin -o road.h5")


def test_a_run_that_grew_after_its_choice_repeats_from_its_job():
    call(f"{LOW_DENSITY} -o road.h5")
    grown = points(f"{LOW_DENSITY.replace('5e-4', '3e-4')} -o road.h5")
    with h5py.File("road.h5") as file:
        Path("job.toml").write_text(file.attrs["job"])
    assert "gx10000" in Path("job.toml").read_text()
    assert points("run job.toml") == grown


SLOW_PASSING = "run --sites 20 --density 0.3 --beta 2000 --seed 1"


def test_groups_that_were_chosen_at_the_beginning_resume_with_their_command():
    job = "run --road open --sites 12 --car-entry 1e-5 --seed 1 -o road.h5"
    (first,) = points(job)
    assert first["replicas"] > 64
    assert points(job) == [first]


@pytest.mark.parametrize(
    "steps",
    [
        ("", "--replicas 80"),
        ("--replicas 8", ""),
        ("--scheme bsu --replicas 8", "--scheme bsu --replicas 1500"),
        ("", "--sweeps 20000"),
        ("", "--replicas 80", "--replicas 80 --sweeps 20000"),
        ("", "--sweeps 20000 --warmup 100"),
    ],
)
def test_a_run_that_awaited_a_slow_move_grows_more_precise_and_repeats_from_its_job(steps):
    results = [points(f"{SLOW_PASSING} {flags} -o ring.h5") for flags in steps]
    assert results[-1][0]["v_car_err"] <= results[-2][0]["v_car_err"]
    assert points(f"{SLOW_PASSING} {steps[-1]} -o ring.h5") == results[-1]
    with h5py.File("ring.h5") as file:
        Path("job.toml").write_text(file.attrs["job"])
    assert points("run job.toml") == results[-1]


def test_a_job_that_lacks_the_target_of_its_file_is_told_so():
    call(f"{SLOW_PASSING} --target-error 0.015 --no-multispin -o ring.h5")
    assert "--target-error 0.015; give" in refusal(f"{SLOW_PASSING} --no-multispin -o ring.h5")


def test_a_flag_overrules_the_job_but_not_its_opposite():
    Path("job.toml").write_text("multispin = true")
    assert "rings" not in points(POINT.replace("run", "run job.toml --no-multispin"))[0]
    assert "use one of them" in refusal(f"{POINT} --multispin --no-multispin")


SEARCH = "coexistence --beta 5 --target-error 6e-4 --seed 1"


def test_a_search_takes_groups_for_its_large_rounds():
    (found,) = points(f"{SEARCH} -o phases.h5")
    assert abs(found["density_free_dev"]) < 4
    assert {"multispin" in run["protocol"] for run in runs_in("phases.h5")} == {False, True}


def test_two_lanes_take_groups_at_the_default_aim():
    """Against the densities of a plain simulation with single rings, within four errors."""
    (found,) = points("coexistence --lanes 2 --beta 4.28 --seed 1 -o phases.h5")
    assert any("multispin" in run["protocol"] for run in runs_in("phases.h5"))
    assert (
        abs(found["density_free"] - 0.3996) < 4 * (found["density_free_err"] ** 2 + 2e-4**2) ** 0.5
    )


def test_an_older_search_keeps_its_numbers():
    shutil.copy(ROOT / "tests/fixtures/format_3_coexistence_finished.h5", "old.h5")
    (before,) = points("show old.h5")
    (resumed,) = points(f"{SEARCH} -o old.h5")
    assert resumed == before
    assert points(SEARCH) != [resumed]


def test_a_loose_cusp_does_without_a_check_that_would_take_long():
    thin, dense = points("cusp --scheme bsu --density 0.01,0.99 --target-error 0.01 --seed 1")
    assert abs(thin["beta_c_dev"]) < 4
    assert "lacks its second check" in thin["warnings"][0]
    assert abs(dense["beta_c_dev"]) < 1
    assert any("only known to lie between" in text for text in dense["warnings"])


@pytest.mark.parametrize(
    "flags", ["1e-5", "1e-5 --no-multispin", "5e-5 --car-back 0.5", "1e-3 --car-back 0.1"]
)
def test_the_frames_of_a_nearly_empty_road_have_honest_errors(flags):
    """No frame may lie over 4.5 errors from the mean of the whole run."""
    (point,) = points(f"run --road open --sites 20 --car-entry {flags} --observe series --seed 1")
    for name in ("current", "density_car", "v_car"):
        frames = zip(point[f"series_{name}"], point[f"series_{name}_err"], strict=True)
        deviations = [
            abs(value - point[name]) / error for value, error in frames if value is not None
        ]
        assert len(deviations) > 5
        assert max(deviations) < 4.5


@pytest.mark.parametrize(
    "point",
    [
        "--road open --sites 6 --car-entry 2e-4",
        "--road open --sites 30 --car-exit 1e-4",
        "--sites 12 --cars 5 --beta 3000",
        "--sites 9 --cars 1 --trucks 4 --beta 2000",
    ],
)
def test_short_groups_allow_for_a_slow_move_that_all_their_rings_missed(point):
    """One in ten to one in two of these runs see none. All lie within four errors."""
    for seed in range(1, 13):
        (found,) = points(f"run {point} --multispin --sweeps 64 --replicas 8 --seed {seed}")
        deviations = [value for key, value in found.items() if key.endswith("_dev") and value]
        assert max(map(abs, deviations)) < 4
