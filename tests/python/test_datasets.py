"""The shape of what the commands return, and the commands that read files."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from program import ROOT, call, points, refusal

import contraflow

pytestmark = pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")

MODEL = {"scheme": "bsu", "sites": 40, "density": 0.3, "beta": 2}
RUN = MODEL | {"sweeps": 100, "seed": 1}


def test_limits_lie_along_the_scan():
    scan = {"scheme": ["rsu", "bsu"], "sites": [40, 80, 160], "beta": [6, 2], "eta": [0.3, 0.6]}
    data = contraflow.run(**RUN | scan, output="a.h5")
    assert data.v_car_limit.dims == ("scheme", "beta", "eta")
    assert data.v_car_limit.units == "sites/sweep"
    assert data.sizes["fit"] == 8
    for fit in (data.isel(fit=row) for row in range(8)):
        own = data.sel({name: fit[f"limit_{name}"].item() for name in ("scheme", "beta", "eta")})
        for name in ("v_car", "v_truck", "jam_fraction"):
            for suffix in ("", "_err", "_exact"):
                assert own[f"{name}_limit{suffix}"].item() == fit[f"limit_{name}{suffix}"].item()
        assert own.warnings_limit.item() == fit.limit_warnings.item()
    xr.testing.assert_equal(contraflow.load("a.h5"), data)
    merged = contraflow.merge("a.h5")
    np.testing.assert_array_equal(
        merged.v_car_limit, data.v_car_limit.broadcast_like(data.v_car).values.ravel()
    )


def test_with_fixed_cars_only_the_points_of_a_fit_have_a_limit():
    data = contraflow.run(**RUN | {"density": None, "sites": [20, 40, 80], "cars": [4, 8, 16]})
    wanted = np.where(np.eye(3), data.limit_v_car.item(), np.nan)
    np.testing.assert_array_equal(data.v_car_limit.transpose("sites", "cars"), wanted)


@pytest.mark.parametrize("one", [[2], (2.0,), np.array([2]), range(2, 3), "2:2:1"], ids=repr)
@pytest.mark.parametrize(("command", "settings"), [("run", RUN), ("exact", MODEL)])
def test_a_list_of_one_keeps_its_dimension_unless_squeezed(command, settings, one):
    command = getattr(contraflow, command)
    plain = command(**settings)
    xr.testing.assert_identical(command(**settings, squeeze=False), plain)
    xr.testing.assert_equal(command(**settings | {"beta": one}), plain)
    kept = command(**settings | {"beta": one}, squeeze=False)
    assert kept.v_car.dims == ("beta",)
    assert kept.v_car.sel(beta=2) == plain.v_car


def test_lists_of_one_give_the_shape_of_longer_ones_from_jobs_and_files_too():
    Path("job.toml").write_text('scheme = ["bsu"]\nsites = [41]\nobserve = ["profile"]\n')
    lists = {"density": [0.3], "beta": [2, 3], "sweeps": [50], "seed": 1, "output": "a.h5"}
    data = contraflow.run("job.toml", **lists, squeeze=False)
    assert data.profile.dims == ("scheme", "sites", "density", "beta", "x")
    assert data.sel(scheme="bsu", sites=41, density=0.3).v_car.shape == (2,)
    xr.testing.assert_equal(contraflow.load("a.h5", squeeze=False), data)
    assert contraflow.load("a.h5").v_car.dims == ("beta",)
    assert "density = [0.3]" in data.attrs["job"]
    assert len(contraflow.plot(data, "v_car").axes[0].containers) == 1
    cusps = contraflow.cusp(scheme="bsu", density=[0.3], target_error=0.05, squeeze=False)
    assert cusps.beta_c.dims == ("density",)


def test_merge_is_the_command():
    parts = [contraflow.run(**RUN | {"seed": seed}, output=f"{seed}.h5") for seed in (1, 2)]
    merged = contraflow.merge("1.h5", Path("2.h5"), output="both.h5")
    assert merged.replicas.item() == 128
    assert merged.v_car.item() == pytest.approx((parts[0].v_car + parts[1].v_car).item() / 2)
    assert merged.v_car_err.item() == points("merge 1.h5 2.h5")[0]["v_car_err"]
    xr.testing.assert_equal(contraflow.merge(Path().glob("?.h5")), merged)
    xr.testing.assert_equal(contraflow.load("both.h5"), merged)
    for files, cause in (([], "at least one"), (parts, "not Dataset"), (["1.h5"] * 2, "twice")):
        with pytest.raises(contraflow.InputError, match=cause):
            contraflow.merge(files)


def test_exact_reads_the_job_of_a_run_and_leaves_its_file_alone():
    Path("job.toml").write_text(
        'scheme = "fsu"\nstart = "110020000"\nbeta = [2, 4]\nsweeps = 50\nseed = 1\n'
        'observe = ["profile", "series"]\noutput = "run.h5"\noverwrite = true\n'
    )
    data = contraflow.run("job.toml")
    before = Path("run.h5").read_bytes()
    theory = contraflow.exact("job.toml")
    np.testing.assert_array_equal(theory.profile, data.profile_exact)
    assert [point["v_car"] for point in points("exact job.toml")] == list(data.v_car_exact)
    notice = call("exact job.toml --narrowness 0.5")[1]
    assert all(name in notice for name in ("observe series", "output", "seed"))
    assert contraflow.exact("job.toml", narrowness=0.75).v_car == theory.v_car.sel(beta=4)
    assert Path("run.h5").read_bytes() == before
    assert "does not apply to exact" in refusal("exact job.toml --replicas 5")


@pytest.mark.parametrize("name", ["paper_fsu", "shock", "space_time", "two_trucks"])
def test_exact_reads_the_jobs_in_data(name):
    assert np.isfinite(contraflow.exact(ROOT / f"data/{name}.toml").v_car).all()


def test_grids_from_numpy_may_be_off_in_the_last_bit():
    sites, etas = np.geomspace(16, 256, 5), np.arange(0.4, 1.01, 0.2)
    data = contraflow.exact(scheme="bsu", sites=sites, density=0.25, beta=2, eta=etas)
    assert data.sites.values.tolist() == [16, 32, 64, 128, 256]
    assert data.eta.values[-1] == 1


def test_overfull_corners_are_holes_in_the_dataset():
    grid = {"sites": [20, 40, 80], "density": [0.5, 0.9], "truck_density": [0.1, 0.3], "beta": 2}
    with pytest.warns(contraflow.ContraflowWarning, match="more vehicles than sites"):
        data = contraflow.run(**grid, sweeps=100, observe="profile", seed=1)
    assert np.isnan(data.v_car.sel(sites=40)).values.tolist() == [[False, False], [False, True]]
    assert contraflow.plot(data, ["v_car", "profile"]).axes


@pytest.mark.parametrize(
    "texts", [np.array([b"2", b"3"]), np.array([b"2"], dtype=object), xr.DataArray([b"2"])]
)
def test_byte_strings_are_not_read_as_their_codes(texts):
    with pytest.raises(contraflow.InputError, match=r"beta takes .* not bytes"):
        contraflow.exact(**MODEL | {"beta": texts})


def test_short_floats_keep_whole_numbers_and_their_shortest_decimals():
    sites, density = np.array([2048, 4112], "f2"), np.array([0.1, 0.3], "f4")
    data = contraflow.run(sites=sites, density=density, beta=2, sweeps=1, seed=np.float32(9 << 24))
    assert data.sites.values.tolist() == [2048, 4112]
    assert data.density.values.tolist() == [0.1, 0.3]
    assert data.attrs["seed"] == 9 << 24


def test_the_job_keeps_the_dimensions_of_lists_of_any_type():
    lists = {"scheme": np.array(["bsu"]), "beta": np.array([2], "i1"), "sites": [np.float32(40)]}
    data = contraflow.exact(**MODEL | lists, squeeze=False)
    Path("job.toml").write_text(data.attrs["job"])
    assert contraflow.exact("job.toml", squeeze=False).v_car.dims == ("scheme", "sites", "beta")


def test_the_jobs_of_a_merge_say_what_they_are():
    contraflow.run(**MODEL, sweeps=10, output="a.h5")
    Path("job.toml").write_text(contraflow.merge("a.h5").attrs["job"])
    assert "jobs of a merge" in refusal("run job.toml")
