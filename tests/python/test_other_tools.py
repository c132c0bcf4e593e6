"""Results in pandas, in netCDF files and in a notebook."""

import numpy as np
import pytest
import xarray as xr

import contraflow

pytestmark = pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")

RUN = {"scheme": "bsu", "sites": 40, "density": 0.3, "beta": 2, "sweeps": 100, "seed": 1}
SCAN = RUN | {"sites": [20, 40, 80], "beta": [2, 3, 4, 5], "observe": ["profile", "occupancy"]}


def test_a_table_has_one_row_for_each_point():
    data = contraflow.run(**SCAN, output="scan.h5")
    rows = contraflow.table("scan.h5")
    assert len(rows) == 12
    for row in rows.itertuples():
        point = data.sel(sites=row.sites, beta=row.beta)
        assert (row.v_car, row.v_car_limit, row.cars) == (
            point.v_car,
            point.v_car_limit,
            point.cars,
        )
    assert len(contraflow.table(data.sel(beta=3))) == 3
    assert contraflow.table(data.v_car).v_car.tolist() == data.v_car.values.ravel().tolist()
    assert len(contraflow.table([data[["v_car", "profile"]], "scan.h5"])) == 24
    assert len(contraflow.table(contraflow.merge("scan.h5"))) == 12
    assert contraflow.table(data.sel(beta=3, sites=40)).beta.tolist() == [3]


@pytest.mark.parametrize(
    "settings",
    [
        SCAN,
        RUN | {"observe": "pair,snapshots,series,replicas,clusters,structure,dynamic_structure"},
        RUN | {"seed": 2**64 - 1},
    ],
)
def test_results_come_back_from_netcdf(settings):
    data = contraflow.run(**settings, output="own.h5")
    data.to_netcdf("copy.nc")
    with xr.open_dataset("copy.nc") as copy, xr.open_dataset("own.h5") as own:
        for name, variable in data.variables.items():
            np.testing.assert_array_equal(copy[name], variable)
        np.testing.assert_array_equal(own.v_car, data.v_car.values.ravel())
        assert int(copy.seed) == int(own.seed) == settings["seed"]


@pytest.mark.parametrize("seeds", [[1, 2**63 + 1], [2**53 + 1, 2**62 + 1], [2**63, 2**64 - 1]])
def test_the_seeds_of_a_merge_keep_their_digits(seeds):
    for seed in seeds:
        contraflow.run(**RUN | {"seed": seed}, output=f"{seed}.h5")
    merged = contraflow.merge(f"{seed}.h5" for seed in seeds)
    assert merged.seed == seeds
    merged.to_netcdf("copy.nc")
    with xr.open_dataset("copy.nc") as copy:
        assert copy.seed.tolist() == seeds


def test_a_notebook_shows_each_picture_once(monkeypatch):
    nbformat = pytest.importorskip("nbformat")
    nbclient = pytest.importorskip("nbclient")
    monkeypatch.delenv("MPLBACKEND")
    cells = [
        "import contraflow\ndata = contraflow.exact(sites=50, density=0.3, beta=[2, 3])\n"
        "contraflow.plot(data)",
        "contraflow.plot(data);",
        "figure = contraflow.plot(data)\nfigure.suptitle('mine');",
        "import matplotlib.pyplot as plt\ncontraflow.plot(data, ax=plt.gca())",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, timeout=300)
    for cell in notebook.cells:
        assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == 1
