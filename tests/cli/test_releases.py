"""Files that earlier versions wrote. See tests/fixtures/README.md."""

import json
import shutil
from pathlib import Path

import pytest
from program import ROOT, call, points, report

FIXTURES = ROOT / "tests/fixtures"
NAMES = sorted(job.stem for job in FIXTURES.glob("*.toml"))


def simulated(point):
    """Later versions know more exact values, and warn of more."""
    return {
        name: value
        for name, value in point.items()
        if not name.endswith(("_exact", "_dev")) and not name.startswith("warning")
    }


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("state", ["", "_finished"], ids=["unfinished", "finished"])
def test_a_file_opens_and_resumes_to_the_bits_of_its_version(name, state):
    shutil.copy(FIXTURES / f"{name}{state}.h5", "old.h5")
    assert report("show old.h5")["complete"] == bool(state)
    wanted = points("show", FIXTURES / f"{name}_finished.h5")
    if (name, state) == ("format_2", ""):  # its search for the warm-ups starts anew
        assert "start anew" in call("run -o old.h5", FIXTURES / f"{name}.toml")[1]
        wanted = points("run --stream 2", FIXTURES / f"{name}.toml")
    for _ in range(2):
        resumed = points("run -o old.h5", FIXTURES / f"{name}.toml")
        for found, old in zip(resumed, wanted, strict=True):
            assert {key: found[key] for key in simulated(old)} == simulated(old)


def test_a_run_keeps_the_start_that_it_took_from_the_working_directory():
    shutil.copy(FIXTURES / "format_2_given.h5", "old.h5")
    shutil.copy(FIXTURES / "ring.txt", "ring.txt")
    Path("jobs").mkdir()
    shutil.copy(FIXTURES / "format_2_given.toml", "jobs/job.toml")
    Path("jobs/ring.txt").write_text("110200")
    (old,) = points("show", FIXTURES / "format_2_given_finished.h5")
    output, notices = call("run jobs/job.toml -o old.h5 --format json")
    assert "began with the start in 'ring.txt'" in notices
    assert json.loads(output)["points"][0]["profile"] == old["profile"]


def test_an_old_run_merges_with_a_new_one_in_any_order():
    old = FIXTURES / "format_2_given_finished.h5"
    (first,) = points("show", old)
    flags = f"--seed 2 --warmup {first['warmup']} -o new.h5"
    (second,) = points(f"run {flags}", FIXTURES / "format_2_given.toml")
    (merged,) = points("merge new.h5 -o both.h5", old)
    assert [merged] == points("merge", old, "new.h5") == points("merge both.h5")
    means = [
        (one + other) / 2 for one, other in zip(first["profile"], second["profile"], strict=True)
    ]
    assert merged["profile"] == pytest.approx(means)
    assert 0 < merged["v_car_err"] < 2 * max(first["v_car_err"], second["v_car_err"])


def test_old_warnings_get_their_kinds():
    first, *_, last = points("show", FIXTURES / "format_1.h5")
    assert (first["warning_kinds"], last["warning_kinds"]) == ([], ["other"])


def test_a_finished_cusp_opens():
    (point,) = points("show", FIXTURES / "format_1_cusp_finished.h5")
    assert point["beta_c"] == pytest.approx(1 / 0.3, abs=4 * point["beta_c_err"])


@pytest.mark.parametrize(
    ("name", "flags", "beta_c"),
    [
        ("format_1_cusp", "--scheme bsu --density 0.3", 1 / 0.3),
        ("format_1_cusp_two_lanes", "--lanes 2 --density 0.4", 4.275),
    ],
)
def test_an_unfinished_cusp_is_finished_by_its_command(name, flags, beta_c):
    shutil.copy(FIXTURES / f"{name}.h5", "old.h5")
    assert not report("show old.h5")["complete"]
    output, notices = call(f"cusp {flags} --target-error 0.01 --seed 1 -o old.h5 --format json")
    (point,) = json.loads(output)["points"]
    assert ("starts anew" if "--lanes 2" in flags else "by another method") in notices
    assert point["beta_c"] == pytest.approx(beta_c, abs=4 * point["beta_c_err"])
    assert point["beta_c_err"] <= 0.01 * point["beta_c"]
    assert points("show old.h5") == [point]


@pytest.mark.parametrize("name", NAMES)
def test_a_file_can_be_merged(name):
    old = FIXTURES / f"{name}_finished.h5"
    for found, wanted in zip(points("merge", old), points("show", old), strict=True):
        assert found["v_car"] == wanted["v_car"]


def test_the_flags_in_the_manual_give_the_old_numbers_afresh():
    job = FIXTURES / "format_1_defaults.toml"
    for old in points("show", FIXTURES / "format_1_defaults_finished.h5"):
        flags = f"--lanes {old['lanes']} --trucks {old['trucks']} --stream 1 --pair-x "
        flags += ",".join(f"{x:.0f}" for x in old["pair_x"])
        if old["lanes"] == 2 or old["trucks"] > 1:
            flags += f" --start random --warmup {8 * (old['sites'] + 32)}"
        (found,) = points(f"run {flags}", job)
        assert {key: found[key] for key in simulated(old)} == simulated(old)
        assert points(f"run {flags}".replace("--stream 1", ""), job)[0]["v_car"] != old["v_car"]
