"""`cusp` and `coexistence` have all that `run` has."""

from pathlib import Path

import pytest
from program import EMULATED, call, needs_emulator, points, refusal, report

PHASES = "coexistence --scheme bsu --beta 4 --seed 1"
CUSP = "cusp --scheme bsu --density 0.3 --seed 1"


@pytest.mark.parametrize(
    ("search", "setting", "other"),
    [(PHASES, "--beta 4", "--beta 5"), (CUSP, "--density 0.3", "--density 0.4")],
)
def test_a_search_resumes(search, setting, other):
    words = f"{search} --target-error 1e-3"
    for backend in ("cpu", "reference", "cpu"):
        call(f"{words} -o a.h5 --backend {backend} --max-time 0.02", status=3)
    assert not report("show a.h5")["complete"]
    assert setting in refusal(f"{words.replace(setting, other)} -o a.h5")
    unbroken = points(words)
    assert points(f"{words} -o a.h5") == unbroken
    assert points("show a.h5") == unbroken


def test_a_finished_search_grows_by_points_and_precision():
    (rough,) = points(f"{PHASES} --target-error 0.01 -o a.h5")
    grown = f"{PHASES.replace('4', '4,6')} --target-error 5e-4"
    fine = points(f"{grown} -o a.h5")
    assert fine == points(grown)
    assert fine[0]["density_free_err"] < rough["density_free_err"]


def test_a_cusp_states_its_rings_and_its_work():
    (rough,), (fine,) = (points(f"{CUSP} --target-error {error}") for error in (0.01, 1e-3))
    assert fine["beta_c_largest_sites"] >= 2 * fine["beta_c_smallest_sites"] >= 64
    # An error falls as the square root of the work.
    rough_cost, fine_cost = (p["beta_c_site_updates"] * p["beta_c_err"] ** 2 for p in (rough, fine))
    assert fine["beta_c_site_updates"] > 3 * rough["beta_c_site_updates"]
    assert 1 / 3 < fine_cost / rough_cost < 3
    (none,) = points(f"{CUSP} --beta 1.5,2")
    assert none["beta_c_site_updates"] is None


def test_a_job_file():
    Path("job.toml").write_text('scheme = "bsu"\nbeta = [4]\ntarget-error = 0.01\nseed = 1\n')
    assert points("coexistence job.toml") == points(f"{PHASES} --target-error 0.01")


@needs_emulator
def test_a_gpu_gives_the_same_densities():
    words = f"{PHASES.replace('4', '20')} --target-error 0.05"
    assert points(f"{words} --backend cuda", program=[EMULATED]) == points(words)


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("coexistence", "--beta"),
        (f"{PHASES} --density 0.3", "--density"),
        (f"{PHASES} --sites 100", "640"),
        (f"{CUSP} --sites 100", "640"),
    ],
)
def test_bad_input(words, told):
    assert told in refusal(words)
