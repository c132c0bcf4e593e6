"""What makes a figure fit for a paper: its axes, its legend and its marks."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest

import contraflow

pytestmark = pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")

RUN = {"scheme": "bsu", "sites": 40, "density": 0.3, "beta": 4, "sweeps": 100, "seed": 1}


def panel(results, kind="v_car", **wishes):
    figure = contraflow.plot(results, kind, **wishes)
    figure.draw_without_rendering()
    return figure.axes[0]


def marks(axes):
    return {curve.get_label(): curve[0].get_xydata() for curve in axes.containers}


def lines(axes, label):
    return [line.get_xydata() for line in axes.lines if line.get_label() == label]


def keys(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.fixture(scope="module")
def large_n():
    sizes = {"sites": [250, 500, 1000, 2000], "beta": [1.5, 3.4, 8], "sweeps": 4000}
    return contraflow.run(**RUN | sizes)


def test_the_extrapolation_shows_the_values_the_fit_and_both_limits(large_n):
    axes = panel(large_n.sel(beta=1.5), "extrapolation:v_car")
    limit = large_n.isel(fit=0)
    assert limit.limit_form == "a+b/N"
    values = large_n.v_car.sel(beta=1.5)
    np.testing.assert_allclose(marks(axes)["simulation"].T, [1 / large_n.sites, values])
    np.testing.assert_array_equal(marks(axes)["_limit"], [[0, limit.limit_v_car]])
    (bar,) = axes.containers[1][2][0].get_segments()
    assert np.ptp(bar[:, 1]) == pytest.approx(2 * limit.limit_v_car_err.item())
    crosses = [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "x"]
    assert [[0, limit.limit_v_car_exact.item()]] in crosses
    fit = max((line.get_xydata() for line in axes.lines), key=len)
    weights = 1 / large_n.v_car_err.sel(beta=1.5)
    line = np.polyfit(1 / large_n.sites, values, 1, w=weights)
    np.testing.assert_allclose(fit[:, 1], np.polyval(line, fit[:, 0]), rtol=1e-9)


def test_the_crossover_shows_both_forms_on_either_side_of_the_limit(large_n):
    axes = panel(large_n.sel(beta=3.4), "extrapolation:v_car")
    assert "sqrt" in axes.get_xlabel()
    ends = [line.get_ydata()[0] for line in axes.lines if len(line.get_ydata()) > 10]
    assert len(ends) == 2
    assert np.mean(ends) == pytest.approx(large_n.limit_v_car[1].item())


def test_each_family_of_sizes_has_its_row_of_panels(large_n):
    titles = [axes.get_title() for axes in contraflow.plot(large_n, "extrapolation").axes]
    assert titles == ["β = 1.5"] * 3 + ["β = 3.4"] * 3 + ["β = 8"] * 3


def test_a_scan_at_several_sizes_shows_the_infinite_ring(large_n):
    axes = panel(large_n.isel(sites=[0, 1]), x="beta")
    np.testing.assert_array_equal(
        marks(axes)["$N$ = ∞, extrapolated"].T, [large_n.beta, large_n.limit_v_car]
    )
    (curve,) = lines(axes, "$N$ = ∞, exact")
    np.testing.assert_allclose(curve[[0, -1], 1], large_n.limit_v_car_exact[[0, -1]])


@pytest.mark.parametrize("sites", [100, [100, 200]])
def test_a_truck_density_is_drawn_against_itself(sites):
    data = contraflow.run(**RUN | {"sites": sites, "truck_density": [0.1, 0.2, 0.3]})
    axes = panel(data)
    assert axes.get_xlabel().startswith("truck density")
    assert [xy[:, 0].tolist() for xy in marks(axes).values()] == [[0.1, 0.2, 0.3]] * np.size(sites)


@pytest.mark.parametrize("vehicles", [{}, {"truck_density": 0.1}, {"density": None, "cars": 9}])
def test_sizes_make_one_curve_however_the_vehicles_are_given(vehicles):
    axes = panel(contraflow.run(**RUN | {"sites": [41, 82, 163]} | vehicles))
    assert [len(xy) for xy in marks(axes).values()] == [3]


@pytest.mark.parametrize(
    "settings",
    [{}, {"scheme": ["rsu", "fsu"]}, {"truck_density": [0.1, 0.2]}, {"beta": [2, np.inf]}],
)
def test_the_limit_fills_its_panels(settings):
    limit = contraflow.exact(**{"sites": np.inf, "density": 0.3, "beta": 5} | settings)
    for axes in contraflow.plot(limit).axes:
        curve = max((line.get_xydata() for line in axes.lines), key=len)
        assert len(np.unique(curve[np.isfinite(curve).all(axis=1), 0])) > 100


def test_a_result_without_numbers_is_refused_with_the_cause():
    with pytest.raises(ValueError, match=r"nothing to draw.*two lanes have no closed form"):
        contraflow.plot(contraflow.exact(sites=np.inf, density=0.3, beta=3, lanes=2))


@pytest.mark.parametrize("curves", [1, 3, 6, 12, 40])
def test_legends_cover_no_point_and_no_colour_repeats(curves):
    scan = {"sites": 100, "density": np.linspace(0.1, 0.9, curves), "narrowness": "0:0.9:9"}
    axes = panel(contraflow.run(**RUN | scan | {"beta": None, "sweeps": 8}), x="narrowness")
    box = axes.get_legend().get_window_extent()
    assert box.count_contains(axes.transData.transform(np.vstack([*marks(axes).values()]))) == 0
    assert box.y0 >= 0
    assert len({curve[0].get_color() for curve in axes.containers}) == curves


@pytest.mark.parametrize("inches", [2, 4.6])
@pytest.mark.parametrize("sites", [[100, 200, 400], [8000, 16000, 32000], [10000, 10010]])
def test_ticks_keep_apart(sites, inches):
    data = contraflow.run(**RUN | {"sites": sites, "sweeps": 2, "replicas": 2})
    for x in ("inverse_sites", "sites"):
        axes = panel(data, ax=plt.subplots(figsize=(inches, 2))[1], x=x)
        low, high = axes.get_xlim()
        shown = [text for text in axes.get_xticklabels() if low <= text.get_position()[0] <= high]
        assert shown
        for left, right in itertools.pairwise(text.get_window_extent() for text in shown):
            assert left.x1 < right.x0


def test_points_with_a_warning_are_ringed():
    sizes = {"sites": [40, 2000], "start": "jam", "warmup": 500, "sweeps": 1000, "beta": 1}
    data = contraflow.run(**RUN | sizes, observe="profile")
    assert [bool(text) for text in data.warnings.values] == [False, True]
    axes = panel(data)
    np.testing.assert_array_equal(lines(axes, "_warned"), [[[1 / 2000, data.v_car[1]]]])
    assert "with a warning" in keys(axes)
    assert keys(panel(data, "profile"))[:2] == ["$N$ = 40", "$N$ = 2000 (warning)"]
    assert "with a warning" not in keys(panel(data.sel(sites=40)))


def test_repeats_of_a_point_are_told_apart():
    scan = RUN | {"beta": [2, 4]}
    runs = [contraflow.run(**scan, start=start) for start in ("jam", "even")]
    theory = contraflow.exact(scheme="bsu", sites=40, density=0.3, beta=[2, 3, 4])
    axes = panel([*runs, theory])
    assert list(marks(axes)) == ["jam start", "even start"]
    assert len(lines(axes, "exact")) == 1


def test_panels_go_into_the_users_axes():
    figure, (left, right, spare) = plt.subplots(1, 3)
    data = contraflow.run(**RUN | {"beta": [1, 2, 4], "scheme": ["bsu", "fsu"]})
    assert contraflow.plot(data.sel(scheme="bsu"), ax=[left, right], x="beta") is figure
    contraflow.plot(data.sel(scheme="fsu"), "v_car", "both.pdf", ax=left, x="beta", logx=True)
    assert len(plt.get_fignums()) == 1
    assert (left.get_xscale(), right.get_xscale()) == ("log", "linear")
    assert "truck" in right.get_ylabel()
    assert not spare.has_data()
    first, second = (curve[0] for curve in left.containers)
    assert first.get_color() != second.get_color()
    np.testing.assert_array_equal(second.get_data(), [[1, 2, 4], data.v_car.sel(scheme="fsu")])


@pytest.mark.parametrize("inches", [(3.4, 3), (3, 2.4)])
def test_a_legend_leaves_the_users_small_axes_their_height(large_n, inches):
    axes = plt.subplots(figsize=inches, layout="constrained")[1]
    panel(large_n, ax=axes, x="beta", logx=True)
    assert axes.get_position().height > 0.7
    box = axes.get_legend().get_window_extent()
    assert box.count_contains(axes.transData.transform(np.vstack([*marks(axes).values()]))) == 0


def test_points_without_a_place_are_counted():
    data = contraflow.run(**RUN | {"beta": [1, 2, np.inf]})
    for wishes in ({"x": "beta"}, {"logx": True}):
        with pytest.warns(UserWarning, match="leaves out 1 of the points"):
            panel(data, **wishes)


@pytest.mark.parametrize(
    ("kind", "x", "cause"),
    [
        ("v_car", "gamma", "do not scan it; x can be narrowness, beta"),
        ("v_car", "betta", "no such axis"),
        ("profile", "beta", "not of profile"),
    ],
)
def test_an_axis_that_cannot_be_is_refused(kind, x, cause):
    with pytest.raises(ValueError, match=cause):
        panel(contraflow.run(**RUN | {"beta": [1, 2]}, observe="profile"), kind, x=x)
