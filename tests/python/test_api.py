import math
import os
import signal
import threading
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from program import call, points

import contraflow

MODEL = {"sites": 50, "density": 0.3, "beta": 2.5}


def test_lists_and_arrays_become_dimensions():
    betas = np.linspace(1.1, 4, 3)
    data = contraflow.run(
        scheme=["rsu", "bsu"],
        sites=1e2,
        density=0.3,
        beta=betas,
        sweeps=100,
        observe="profile",
        seed=2**64 - 1,
    )
    assert data.profile.dims == ("scheme", "beta", "x")
    assert data.narrowness.dims == ("beta",)
    assert data.beta.values.tolist() == betas.tolist()
    assert data.v_car.attrs["units"] == "sites/sweep"
    flags = f"run --scheme bsu --sites 100 --density 0.3 --beta 4 --sweeps 100 --seed {data.seed}"
    (printed,) = points(flags)
    for name in ("v_car", "v_car_err", "v_car_exact"):
        assert data[name].sel(scheme="bsu", beta=4) == printed[name]


@pytest.mark.filterwarnings("ignore:the limit is rough")
def test_load_gives_what_run_gave():
    settings = MODEL | {"sites": [20, 40, 80], "sweeps": 100, "observe": ["profile", "snapshots"]}
    data = contraflow.run(**settings, seed=1, output=Path("a.h5"))
    xr.testing.assert_identical(contraflow.load("a.h5"), data)
    assert data.limit_v_car.dims == ("fit",)


def test_any_number_can_label_a_dimension():
    gammas = [0.0, 1e-6, 2.5e-5, 1.0, 1000.0]
    labels = contraflow.exact(**MODEL, gamma=gammas, output="a.h5").gamma.values
    assert (labels.tolist(), labels.dtype) == (gammas, float)
    with h5py.File("a.h5", "r+") as file:
        file.attrs["format_version"] = [1]
        file.attrs["grid"] = file.attrs["grid"].replace("1e-06", "1.e-06")
    assert contraflow.load("a.h5").gamma.values.tolist() == gammas


def test_a_merged_file_keeps_its_rows():
    contraflow.run(**MODEL | {"beta": [2, 3]}, sweeps=10, seed=1, output="a.h5")
    call("merge a.h5 -o b.h5")
    assert contraflow.load("b.h5").v_car.dims == ("point",)


def test_keywords_override_a_job_file():
    Path("job.toml").write_text("sites = 30\ncars = 3\nbeta = 2\nsweeps = 10\n")
    assert contraflow.run("job.toml", density=0.5, seed=1).cars == 15


def test_exact_takes_infinity():
    data = contraflow.exact(sites=math.inf, density=[0.2, 0.5], beta=3)
    assert data.beta_c.values.tolist() == [5, 2]
    assert data.phase.values.tolist() == ["free", "jammed"]


def test_errors_are_ordinary_exceptions():
    with pytest.raises(ValueError, match="nearest is density"):
        contraflow.run(sites=10, densty=0.3)
    with pytest.raises(contraflow.InputError, match="NaN"):
        contraflow.exact(**MODEL | {"beta": np.nan})
    with pytest.raises(contraflow.InputError, match="whole number"):
        contraflow.Ensemble(**MODEL).advance(-1)


def test_an_ensemble_gives_ones_own_observable():
    ensemble = contraflow.Ensemble(**MODEL, scheme="fsu", replicas=4000, start="random", seed=1)
    ensemble.advance(1e3)
    rings = ensemble.configurations()
    assert (rings.shape, ensemble.time, ensemble.seed) == ((4000, 50), 1000, 1)
    car_meets_truck = np.roll(rings, 1, axis=1)[rings == 2] == 1
    exact = contraflow.exact(**MODEL, scheme="fsu", observe="profile").profile.sel(x=0)
    assert abs(car_meets_truck.mean() - exact) < 4 * car_meets_truck.std() / math.sqrt(4000)


@pytest.mark.parametrize(
    "endless",
    [
        lambda: contraflow.run(**MODEL, sweeps=1e12, output="a.h5"),
        lambda: contraflow.cusp(density=0.3, target_error=1e-6),
        lambda: contraflow.Ensemble(**MODEL).advance(1e12),
    ],
    ids=["run", "cusp", "ensemble"],
)
def test_ctrl_c_stops_a_call(endless):
    """The timer's thread can fire only if the call has released the GIL."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    signal.signal(signal.SIGINT, before)


@pytest.mark.filterwarnings("ignore:unfinished")
def test_progress_can_be_silenced(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert not contraflow.run(**MODEL, sweeps=1e12, max_time=0.7).complete
    assert "site updates/s" in capsys.readouterr().err
    contraflow.run(**MODEL, sweeps=1e12, max_time=0.7, progress=False)
    assert capsys.readouterr().err == ""


def test_the_density_simulated_stands_beside_the_one_asked_for():
    with pytest.warns(contraflow.ContraflowWarning, match="rounding"):
        data = contraflow.run(sites=10, density=[0.25, 0.34], truck_density=[0.1, 0.18], beta=2)
    assert data.density_simulated.sel(density=[0.25, 0.34]).values.tolist() == [0.3, 0.3]
    assert data.truck_density_simulated.values.tolist() == [0.1, 0.2]


@pytest.mark.parametrize(
    ("function", "settings", "told"),
    [
        (contraflow.run, {"start": "jam", "warmup": 0}, "warm-up too short"),
        (contraflow.run, {"sweeps": "500.000", "progress": False}, "for thousands"),
        (contraflow.exact, {"observe": "truck_distance"}, "exactly two trucks"),
        (contraflow.exact, {"output": "a.csv"}, "written as HDF5"),
        (contraflow.Ensemble, {"density": 0.01}, "rounding"),
    ],
)
def test_warnings_point_at_the_caller(function, settings, told):
    with pytest.warns(contraflow.ContraflowWarning) as caught:
        function(**MODEL | settings, **{} if function is contraflow.exact else {"seed": 1})
    assert any(told in str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}


def test_a_file_keeps_its_warnings():
    call("run --sites 50 --density 0.3 --beta 2:3:30 --replicas 1 --sweeps 10 -o a.h5")
    with pytest.warns(contraflow.ContraflowWarning, match="30 of 30 points") as caught:
        contraflow.load("a.h5")
    assert len(caught) == 1


def test_the_settings_of_an_ensemble_cannot_be_assigned():
    ensemble = contraflow.Ensemble(**MODEL)
    for name in ("beta", "truck_density", "replicas", "seed", "label"):
        with pytest.raises(AttributeError, match=name):
            setattr(ensemble, name, 20)
