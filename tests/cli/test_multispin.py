"""Groups of rings as a user meets them: flags, files, ranks and searches."""

import json
import shutil

import h5py
import pytest
from program import ROOT, call, needs_mpi, points, ranks, refusal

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


def test_groups_and_single_rings_do_not_mix():
    (single,) = points(f"{POINT} --seed 1 -o single.h5")
    assert "rings" not in single
    call(f"{POINT} --seed 2 --multispin --replicas 2 -o groups.h5")
    assert "--multispin is not given" in refusal("merge single.h5 groups.h5")
    assert "--multispin is given in the file" in refusal(f"{POINT} -o groups.h5")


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


def test_only_a_long_run_that_would_gain_is_told_so():
    def hints(flags):
        job = f"run --sites 1000 --density 0.3 --beta 2,3 --max-time 0.2 {flags}"
        return call(job, status=3)[1].count("--multispin")

    assert hints("--sweeps 1e7") == 1
    assert hints("--sweeps 1e5") == 0
    for flags in ("--scheme bsu", "--multispin", "--trucks 0"):
        assert hints(f"--sweeps 1e7 {flags}") == 0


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
