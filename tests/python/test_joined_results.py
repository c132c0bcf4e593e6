"""Results that the user has joined along a dimension of their own."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import contraflow


@pytest.fixture(scope="module")
def runs():
    scan = {"sites": 40, "density": 0.3, "beta": [2, 3, 4, 5], "sweeps": 200, "observe": "profile"}
    return [contraflow.run(**scan, seed=seed) for seed in (1, 2, 3)]


def joined(runs, dimension):
    return xr.concat(runs, dimension, data_vars="all", coords="minimal", compat="override")


each_way = pytest.mark.parametrize(
    "dimension", ["trial", "replica", "beta", pd.Index(["a", "b", "c"], name="sample")], ids=str
)


@each_way
def test_a_table_keeps_every_point(runs, dimension):
    wanted = sorted(np.concatenate([run.v_car for run in runs]))
    data = joined(runs, dimension)
    for results in (data, data.v_car):
        assert sorted(contraflow.table(results).v_car) == wanted
    assert "profile" not in contraflow.table(data)


@each_way
def test_a_plot_draws_every_point(runs, dimension):
    (axes,) = contraflow.plot(joined(runs, dimension), "v_car").axes
    drawn = [bars.lines[0].get_ydata() for bars in axes.containers]
    assert len(drawn) == 3
    assert sorted(np.concatenate(drawn)) == sorted(np.concatenate([run.v_car for run in runs]))


@pytest.mark.parametrize("dimension", ["beta", "trial"])
def test_a_plot_draws_the_extrapolation_of_each_part(dimension):
    scans = [
        contraflow.run(sites=[40, 80, 160], density=0.5, beta=beta, sweeps=2000, seed=1)
        for beta in (6, 9)
    ]
    figure = contraflow.plot(joined(scans, dimension), "extrapolation")
    drawn = np.concatenate([line.get_ydata() for axes in figure.axes for line in axes.lines])
    assert all(scan.v_car_limit.item() in drawn for scan in scans)


def test_two_lanes_do_not_call_the_unbroken_row_the_jam():
    data = contraflow.exact(lanes=2, sites=6, cars=3, beta=[2, 4])
    assert contraflow.plot(data, "jam_length").axes[0].get_ylabel() == "unbroken row"
