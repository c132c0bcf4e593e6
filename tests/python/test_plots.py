import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import contraflow

pytestmark = pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")

RUN = {"scheme": "bsu", "sites": 40, "density": 0.3, "beta": 4, "sweeps": 100, "seed": 1}


def assert_labelled(figure):
    assert figure.axes
    for axes in figure.axes:
        assert axes.get_xlabel()
        assert axes.get_legend().get_texts()


def test_points_stand_over_the_exact_curve():
    data = contraflow.run(**RUN | {"beta": [1, 2, 4]})
    (axes,) = contraflow.plot(data, "v_truck").axes
    markers, _, (bars,) = axes.containers[0]
    np.testing.assert_array_equal(markers.get_data(), [data.narrowness, data.v_truck])
    np.testing.assert_allclose(
        [np.ptp(bar[:, 1]) for bar in bars.get_segments()], 2 * data.v_truck_err
    )
    curve = max(axes.lines, key=lambda line: len(line.get_xdata()))
    np.testing.assert_allclose(curve.get_ydata()[[0, -1]], data.v_truck_exact[[0, -1]])


def test_points_stand_at_the_density_simulated():
    data = contraflow.run(**RUN | {"sites": 10, "density": [0.14, 0.25, 0.56]})
    markers = contraflow.plot(data, "fundamental").axes[0].containers[0][0]
    assert markers.get_xdata().tolist() == [0.1, 0.3, 0.6]


def test_rounding_does_not_split_a_scan_over_sizes():
    data = contraflow.run(**RUN | {"sites": [41, 82, 163], "density": [0.3, 0.5]})
    (axes,) = contraflow.plot(data, "v_car").axes
    assert [len(curve[0].get_xdata()) for curve in axes.containers] == [3, 3]


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("v_car", {"sites": [20, 40, 80]}),
        ("v_car", {"scheme": ["rsu", "sublattice"], "eta": [0.3, 0.6], "beta": [2, np.inf]}),
        ("fundamental", {"density": [0, 0.2, 0.5]}),
        ("profile", {"observe": "profile", "sites": [20, 400]}),
        ("conditional_profile", {"observe": "conditional_profile"}),
        ("correlation", {"observe": "pair"}),
        ("jam_distribution", {"observe": "jam_distribution"}),
        ("truck_distance", {"observe": "truck_distance", "trucks": 2}),
        ("relaxation", {"observe": "series"}),
        ("diffusion", {"observe": "diffusion", "sites": [20, 40], "beta": [1, 2, 3, 4]}),
        ("diffusion", {"observe": "diffusion", "scheme": "parallel", "frames": 1}),
        ("replicas", {"observe": "replicas", "beta": [2, 4]}),
        ("space_time", {"observe": "snapshots", "sites": [20, 40]}),
    ],
)
def test_each_kind_of_run(kind, settings):
    assert_labelled(contraflow.plot(contraflow.run(**RUN | settings), kind))


def test_the_phase_diagram_joins_both_searches():
    effort = {"target_error": 0.03, "seed": 1}
    cusps = contraflow.cusp(scheme="bsu", density=[0.3, 0.4], **effort)
    assert_labelled(contraflow.plot(cusps, ["boundary", "crossing"]))
    assert "density" in contraflow.plot(cusps.isel(density=0), "beta_c").axes[0].get_xlabel()
    phases = contraflow.coexistence(lanes=2, beta=[4, 8], **effort)
    assert phases.density_jam.dims == ("beta",)
    (axes,) = contraflow.plot([cusps, phases], "boundary").axes
    assert {text.get_text() for text in axes.texts} == {"free", "jammed", "dense"}
    drawn = {tuple(xy) for marks in axes.containers for xy in marks.lines[0].get_xydata()}
    wanted = set(zip(cusps.density.values, cusps.narrowness_c.values, strict=True))
    for side in (phases.density_free, phases.density_jam):
        wanted |= set(zip(side.values, phases.narrowness.values, strict=True))
    assert drawn == wanted
    assert max(len(line.get_xdata()) for line in axes.lines) > 100  # the exact curve


def test_the_studies():
    costs = contraflow.bench(scheme="bsu", sites=32, seed=1, threads=1)
    assert_labelled(contraflow.plot(costs, "benchmark"))
    limit = contraflow.exact(sites=np.inf, density=0.3, beta=[2, 5], observe="profile")
    assert_labelled(contraflow.plot(limit, ["v_car", "profile", "shock"]))


def test_the_command():
    contraflow.run(**RUN, output="a.h5")
    command = [sys.executable, "-m", "contraflow.plots", "a.h5"]
    subprocess.run(command, check=True)
    subprocess.run([*command, "-o", "a.pdf"], check=True)
    subprocess.run([*command, "-o", "a.svg", "--x", "sites", "--logx", "--logy"], check=True)
    assert "ring size" in Path("a.svg").read_text()
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    refused = subprocess.run([*command, "--kind", "profile"], capture_output=True, text=True)
    assert refused.returncode == 2
    assert "allow v_car, v_truck" in refused.stderr


def test_a_density_that_each_size_rounds_is_one_curve_without_the_stored_job():
    for seed in (1, 2):
        scan = {"sites": [101, 203], "density": "0.2:0.4:2:log", "beta": 2, "sweeps": 20}
        contraflow.run(**scan, seed=seed, output=f"{seed}.h5")
    with h5py.File("1.h5", "r+") as older:
        del older.attrs["density_asked"]
    for data in (
        contraflow.load("1.h5"),
        contraflow.load("2.h5"),
        contraflow.merge("1.h5", "2.h5"),
    ):
        del data.attrs["job"]
        labels = contraflow.plot(data, "v_car", x="sites").axes[0].get_legend_handles_labels()[1]
        assert labels == ["$n$ = 0.2", "$n$ = 0.4"]


def test_curves_are_labelled_by_the_narrowness_if_that_was_given():
    data = contraflow.exact(sites=50, density=[0.2, 0.4, 0.6], narrowness=[0.4, 0.7])
    legend = contraflow.plot(data, "v_car").axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["1 − 1/β = 0.4", "1 − 1/β = 0.7"]


def test_a_scan_is_drawn_though_a_point_is_missing(tmp_path):
    with pytest.warns(contraflow.ContraflowWarning, match="warm-up not found"):
        data = contraflow.run(
            scheme="parallel", sites=80, density=0.3, beta=[3, 1e8], observe="pair", seed=1
        )
    for kind in ("v_car", "correlation"):
        contraflow.plot(data, kind, tmp_path / f"{kind}.png")
        assert (tmp_path / f"{kind}.png").stat().st_size > 0
