"""Files that earlier versions wrote. See tests/fixtures/README.md."""

import json
import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import ROOT, call, points, refusal, report

FIXTURES = ROOT / "tests/fixtures"
NAMES = sorted(job.stem for job in FIXTURES.glob("*.toml"))
OUTDATED = {"format_3_roads": "replicas", "format_3_waves": "dynamic_structure"}


@pytest.mark.parametrize("name", NAMES)
def test_a_finished_file_shows_its_numbers_also_when_its_command_is_repeated(name):
    old = FIXTURES / f"{name}_finished.h5"
    shutil.copy(old, "old.h5")
    shown = points("show old.h5")
    with h5py.File(old) as file:
        assert [point["v_car"] for point in shown] == list(file["v_car"])
        assert set(file.attrs["columns"].split()) <= set(shown[0])
        is_current = file.attrs["format_version"] == 4
    assert points("run -o old.h5", FIXTURES / f"{name}.toml") == shown
    assert is_current or Path("old.h5").read_bytes() == old.read_bytes()


@pytest.mark.parametrize("name", sorted(set(NAMES) - set(OUTDATED)))
def test_an_unfinished_file_keeps_its_work_and_ends_within_four_errors(name):
    shutil.copy(FIXTURES / f"{name}.h5", "old.h5")
    assert not report("show old.h5")["complete"]
    before = points("show old.h5")
    output, notices = call("run -o old.h5 --format json", FIXTURES / f"{name}.toml")
    assert ("fresh random numbers" in notices) != name.startswith("format_4")
    resumed = json.loads(output)["points"]
    wanted = points("show", FIXTURES / f"{name}_finished.h5")
    for begun, found, old in zip(before, resumed, wanted, strict=True):
        assert found["replicas"] == old["replicas"]
        if (begun["replicas"], begun["sweeps"]) == (old["replicas"], old["sweeps"]):
            assert found["v_car"] == old["v_car"]
        error = math.hypot(found["v_car_err"], old["v_car_err"])
        assert abs(found["v_car"] - old["v_car"]) <= 4 * error
    assert points("run -o old.h5", FIXTURES / f"{name}.toml") == resumed


@pytest.mark.parametrize(("name", "observable"), OUTDATED.items())
def test_sums_of_the_fixed_clock_are_never_pooled(name, observable):
    job, old = FIXTURES / f"{name}.toml", FIXTURES / f"{name}_finished.h5"
    for source, flags in ((FIXTURES / f"{name}.h5", ""), (old, "--replicas 500")):
        shutil.copy(source, "old.h5")
        assert observable in refusal(f"run -o old.h5 {flags}", job)
        assert Path("old.h5").read_bytes() == source.read_bytes()
    first = points("show", old)
    entries = "; ".join(f"2 {point['start']} {point['warmup']}" for point in first)
    Path("job.toml").write_text(job.read_text() + f'per-point = "{entries}"\n')
    second = points("run job.toml -o new.h5 --seed 99")
    output, notices = call("merge new.h5 --format json", old)
    assert observable in notices
    key = {"replicas": "replica_v_car", "dynamic_structure": "dynamic_structure_re"}[observable]
    for merged, one, other in zip(json.loads(output)["points"], first, second, strict=True):
        assert (merged[key] is None) == (merged["scheme"] == "rsu")
        pooled = one["current"] * one["replicas"] + other["current"] * other["replicas"]
        assert merged["current"] * merged["replicas"] == pytest.approx(pooled)


@pytest.mark.parametrize("name", OUTDATED)
def test_leaving_out_some_sums_changes_no_other(name):
    old = FIXTURES / f"{name}_finished.h5"
    compared = set()
    for found, wanted in zip(points("merge", old), points("show", old), strict=True):
        for key, value in found.items():
            if value is None or key.startswith("warning") or key not in wanted:
                continue
            if key.endswith("_err") and isinstance(value, list):  # today's allow for thin bins
                assert (np.array(value, float) >= np.array(wanted[key], float) * (1 - 1e-6)).all()
            else:
                assert value == wanted[key] or value == pytest.approx(wanted[key]), key
            compared.add(key)
    assert compared & {"imbalance_err", "jam_binder_err"}


def test_a_stored_job_that_names_a_stream_runs_and_the_flag_is_gone():
    with h5py.File(FIXTURES / "format_3_finished.h5") as file:
        Path("job.toml").write_text(file.attrs["job"])
    assert "stream = " in Path("job.toml").read_text()
    assert points("run job.toml")[0]["v_car"] > 0
    assert "stream" in refusal("run job.toml --stream 3")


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


def test_a_finished_cusp_opens_and_keeps_its_numbers():
    shutil.copy(FIXTURES / "format_1_cusp_finished.h5", "old.h5")
    (point,) = points("show old.h5")
    assert points("cusp --scheme bsu --density 0.3 --target-error 0.01 -o old.h5") == [point]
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
    assert "fresh random numbers" in notices
    assert point["beta_c"] == pytest.approx(beta_c, abs=4 * point["beta_c_err"])
    assert point["beta_c_err"] <= 0.01 * point["beta_c"]
    assert points("show old.h5") == [point]


@pytest.mark.parametrize("name", NAMES)
def test_a_file_can_be_merged(name):
    old = FIXTURES / f"{name}_finished.h5"
    for found, wanted in zip(points("merge", old), points("show", old), strict=True):
        assert found["v_car"] == wanted["v_car"]


RELAXING = {
    "rsu": ("--start 110200 --beta 4 --warmup 0 --sweeps 2", "fixed number of attempts"),
    "road": ("--road open --scheme bsu --sites 20 --warmup 0 --sweeps 64", "only at the samples"),
    "period": (
        "--scheme parallel --eta 1 --start 11000000 --beta 1 --warmup 64 --sweeps 256",
        "same phase",
    ),
}


@pytest.mark.parametrize("name", RELAXING)
def test_means_that_an_earlier_version_took_otherwise_join_no_new_ones(name):
    flags, cause = RELAXING[name]
    old = FIXTURES / f"format_3_{name}_superseded.h5"
    shutil.copy(old, "old.h5")
    assert cause in refusal(f"run {flags} --replicas 100 -o old.h5")
    assert Path("old.h5").read_bytes() == old.read_bytes()
    call(f"run {flags} --seed 2 -o new.h5")
    (merged,) = points("merge old.h5 -o merged.h5")
    assert any(cause in text for text in merged["warnings"])
    for files in ("old.h5 new.h5", "new.h5 old.h5", "merged.h5 new.h5"):
        assert cause in refusal(f"merge {files}")


def test_an_old_run_of_two_lanes_says_why_it_has_no_excess():
    (point,) = points("merge", FIXTURES / "format_2_given_finished.h5")
    assert any(text.startswith("jam_excess is missing") for text in point["warnings"])
