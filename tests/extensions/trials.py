"""Uses what the patches beside this file add. test_extensions.sh builds and runs it."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from program import EMULATED, ROOT, call, needs_emulator, points, refusal

import contraflow

RING = {"scheme": "bsu", "sites": 40, "density": 0.3, "beta": 2, "seed": 1}
FLAGS = "--scheme bsu --sites 40 --density 0.3 --beta 2 --sweeps 500"


@pytest.mark.parametrize("patch", ["parameter.patch", "observable.patch"])
def test_each_takes_two_files(patch):
    assert Path(__file__).with_name(patch).read_text().count("\n+++ ") == 2


def test_the_default_keeps_the_bits_and_any_other_value_enters_the_key():
    (before,) = points(f"run {FLAGS} --seed 1", program=[ROOT / "build/contraflow"])
    (after,) = points(f"run {FLAGS} --seed 1")
    assert after == before
    without_trucks = f"run {FLAGS} --seed 1 --trucks 0 --start jam --warmup 0"
    assert (
        len({point["v_car"] for point in points(f"{without_trucks} --truck-load 0,0.1,0.2")}) == 3
    )


def test_the_theory_stays_away_until_it_is_asked_for():
    data = contraflow.run(**RING, truck_load=[0, 0.5])
    assert data.start.values.tolist() == ["stationary", "random"]
    assert (data.warmup > 0).values.tolist() == [False, True]
    assert np.isnan(data.v_truck_exact).values.tolist() == [False, True]
    same_rates = contraflow.exact(scheme="bsu", sites=40, density=0.3, beta=2, gamma=0.5)
    assert abs(data.v_truck - same_rates.v_truck)[1] < 4 * data.v_truck_err[1]
    for point in points("exact --sites 8,100,inf --density 0.25 --beta 2 --truck-load 0.5"):
        assert point["v_car"] is None
        assert "does not cover" in point["warnings"][0]
    assert "--start" in refusal(f"run {FLAGS} --truck-load 0.5 --start stationary")


def test_it_has_a_flag_a_range_and_a_key_in_jobs():
    assert "The share by which trucks are slower [0]" in call("run --help")[0]
    assert "truck_load" in contraflow.run.__doc__
    assert "from 0 to 0.9" in refusal(f"run {FLAGS} --truck-load 1")
    Path("job.toml").write_text('truck-load = "0:0.5:3"')
    assert [point["truck_load"] for point in points(f"run job.toml {FLAGS}")] == [0, 0.25, 0.5]


def test_it_resumes_and_merges():
    scan = f"run {FLAGS} --truck-load 0,0.3"
    call(f"run {FLAGS} --truck-load 0.30000000000000004 --seed 1 --replicas 8 -o 1.h5")
    assert "differs in --truck-load" in refusal(f"run {FLAGS} --truck-load 0.2 -o 1.h5")
    assert points(f"{scan} -o 1.h5") == points(f"{scan}0000000000000004 --seed 1")
    call(f"{scan} --seed 2 -o 2.h5")
    call(f"run {FLAGS} --seed 3 -o older.h5", program=[ROOT / "build/contraflow"])
    merged = points("merge 1.h5 2.h5 older.h5")
    assert [point["replicas"] for point in merged] == [192, 128]


def test_an_older_program_refuses_to_resume_it():
    call(f"run {FLAGS} --truck-load 0.3 -o new.h5")
    assert "truck_load" in refusal("merge new.h5", program=[ROOT / "build/contraflow"])


def test_rsu_still_shares_its_rows_over_eta():
    flags = "exact --sites 100 --density 0.3 --beta 2 --eta 0.2,0.4 --truck-load 0,0.5"
    rows = [(point["eta"], point["truck_load"], point["method"]) for point in points(flags)]
    assert rows == [(eta, *own) for eta in (0.2, 0.4) for own in ((0, "closed form"), (0.5, None))]


def test_it_is_a_dimension_and_an_axis():
    data = contraflow.run(**RING, sweeps=200, truck_load=[0, 0.2, 0.4])
    assert data.v_car.dims == ("truck_load",)
    assert contraflow.plot(data, "v_truck").axes[0].get_xlabel() == "load λ"


def test_an_ensemble_can_be_quenched_in_it():
    rings = contraflow.Ensemble(**RING, replicas=4)
    rings.change(truck_load=0.5)
    assert pickle.loads(pickle.dumps(rings)).truck_load == 0.5
    assert contraflow.Ensemble(**rings.settings).settings == rings.settings


def test_a_search_takes_it():
    search = "coexistence --scheme bsu --beta 4 --target-error 0.05 --seed 1 -o phases.h5"
    (phases,) = points(f"{search} --truck-load 0.5")
    assert (phases["truck_load"], phases["density_free_exact"]) == (0.5, None)
    assert "--truck-load 0.5" in refusal(search)


CHARGE = "run --sites 8 --cars 2 --trucks 0,1,4 --beta 2 --observe charge --seed 1"


@pytest.mark.parametrize("model", ["--scheme rsu,bsu,fsu,sublattice,parallel", "--lanes 2"])
def test_the_observable_has_the_values_of_the_master_equation(model):
    for point in points(f"{CHARGE} {model} --sweeps 2000"):
        assert sum(point["charge"]) == pytest.approx(2 - point["trucks"], abs=1e-9)
        deviations = np.subtract(point["charge"], point["charge_exact"]) / point["charge_err"]
        assert np.abs(deviations).max() < 4.5


@pytest.mark.parametrize("backend", ["cpu", pytest.param("cuda", marks=needs_emulator)])
@pytest.mark.parametrize(
    "model", ["--scheme rsu,bsu,fsu,sublattice,parallel", "--lanes 2", "--multispin"]
)
def test_the_engines_count_it_alike(model, backend):
    flags = f"{CHARGE.replace('8', '150')} {model} --sweeps 8 --replicas 2 --warmup 1 --bin-width 7"
    program = {"program": [EMULATED]} if backend == "cuda" else {}
    assert points(f"{flags} --backend {backend}", **program) == points(
        f"{flags} --backend reference"
    )


def test_the_observable_merges_and_has_its_axis():
    parts = [points(f"{CHARGE[:-1]}{seed} --sweeps 64 -o {seed}.h5")[2] for seed in (1, 2)]
    merged = contraflow.merge("1.h5", "2.h5")
    assert "charge_index" in merged.coords
    assert merged.charge[2].values == pytest.approx(
        np.mean([part["charge"] for part in parts], axis=0)
    )
