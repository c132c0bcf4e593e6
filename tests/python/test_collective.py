"""Clusters, structure factors, the moments of the jam, and logarithmic frames."""

import itertools

import numpy as np
import pytest
import xarray as xr
from program import call, refusal

import contraflow

MODELS = [{"scheme": name} for name in ("rsu", "bsu", "fsu", "sublattice", "parallel")] + [
    {"lanes": 2}
]
RATES = {"beta": 2.5, "gamma": 0.7, "eta": 0.6}
STEADY = "clusters,structure,jam_moments"
SCALARS = [
    "cluster_count",
    "cluster_largest",
    "cluster_weighted_size",
    "jam_variance",
    "jam_skewness",
    "jam_binder",
]
STRUCTURES = [f"structure_{part}" for part in ("car", "truck", "cross_re", "cross_im")]
DYNAMIC = ["dynamic_structure_re", "dynamic_structure_im"]


def name_of(model):
    return str(*model.values())


def cluster_sizes(members):
    if members.all():
        return [len(members)]
    text = "".join(map(str, np.roll(members, -members.argmin()).astype(int)))
    return [len(row) for row in text.split("0") if row]


def jam_lengths(ring):
    ahead = [np.roll(ring & 1, -truck)[::-1] for truck in np.flatnonzero(ring >= 2)]
    return [len(cars) if cars.all() else cars.argmin() for cars in ahead]


def waves(members, modes):
    sites = members.shape[-1]
    return members @ np.exp(2j * np.pi * np.outer(np.arange(sites), modes) / sites)


def by_definition(rings, lanes, modes, weights=None):
    """Of rings that are rows of 0 hole, 1 car, 2 truck and 3 both."""

    def mean(values):
        return np.average(values, axis=0, weights=weights)

    sizes = [cluster_sizes(ring & 1 > 0 if lanes == 2 else ring > 0) for ring in rings]
    members = sum(sizes[0])
    cars, trucks = waves(rings & 1, modes), waves(rings >> 1, modes)
    cross = mean(cars * trucks.conj()) / rings.shape[1]
    lengths = np.array([jam_lengths(ring) for ring in rings], dtype=float)
    deviations = lengths - mean(lengths).mean()
    variance = mean(deviations**2).mean()
    return {
        "cluster_distribution": mean(
            [np.bincount(own, minlength=members + 1)[1:] for own in sizes]
        ),
        "cluster_count": mean([len(own) for own in sizes]),
        "cluster_largest": mean([max(own) for own in sizes]),
        "cluster_weighted_size": mean([np.square(own).sum() for own in sizes]) / members,
        "structure_car": mean(abs(cars) ** 2) / rings.shape[1],
        "structure_truck": mean(abs(trucks) ** 2) / rings.shape[1],
        "structure_cross_re": cross.real,
        "structure_cross_im": cross.imag,
        "jam_variance": variance,
        "jam_skewness": mean(deviations**3).mean() / variance**1.5,
        "jam_binder": 1 - mean(lengths**4).mean() / 3 / mean(lengths**2).mean() ** 2,
    }


@pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")
@pytest.mark.parametrize("model", MODELS, ids=name_of)
def test_a_run_counts_what_its_snapshots_show(model):
    modes = [1, 2, 37, 100]
    data = contraflow.run(
        **model | RATES | {"beta": 30, "sites": 200, "cars": 120, "trucks": 3, "start": "jam"},
        observe=f"{STEADY},snapshots,series",
        modes=modes,
        warmup=0,
        sweeps=400,
        sample_every=10,
        replicas=1,
        seed=1,
    )
    rings = data.snapshots.values[0].astype(int)
    for name, wanted in by_definition(rings, data.lanes, modes).items():
        np.testing.assert_allclose(data[name], wanted, rtol=1e-6, atol=1e-7, err_msg=name)
    for frame, ring in enumerate(rings):
        sizes = np.array(cluster_sizes(ring & 1 > 0 if data.lanes == 2 else ring > 0))
        assert data.series_cluster_largest[frame] == sizes.max()
        assert data.series_cluster_weighted_size[frame] == pytest.approx(
            sizes @ sizes / sizes.sum()
        )


@pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")
@pytest.mark.parametrize("warmup", [0, 7])
@pytest.mark.parametrize("model", MODELS, ids=name_of)
def test_logarithmic_frames_show_what_an_ensemble_does(model, warmup):
    settings = model | RATES | {"sites": 70, "cars": 25, "trucks": 5, "replicas": 5, "seed": 2}
    settings["start"] = "random"
    data = contraflow.run(
        **settings,
        observe="dynamic_structure,series,diffusion",
        warmup=warmup,
        sweeps=1000,
        frames=7,
        frame_spacing="log",
    )
    assert list(data.elapsed) == [1, 3, 10, 32, 100, 316, 1000]
    assert list(data.time) == list(data.elapsed + warmup)
    assert list(data["mode"]) == [*range(1, 9), 16, 32, 35]
    rings = contraflow.Ensemble(**settings)
    rings.advance(warmup)
    first = waves(rings.configurations() & 1, data["mode"].values)
    first_hops = rings.hops()[:, 0]
    for frame, time in enumerate(data.time.values.astype(int)):
        before, length = rings.hops()[:, 0], time - rings.time
        rings.advance(length)
        wanted = (waves(rings.configurations() & 1, data["mode"].values) * first.conj()).mean(
            0
        ) / 70
        own = data.isel(frame=frame)
        found = own.dynamic_structure_re + 1j * own.dynamic_structure_im
        np.testing.assert_allclose(found, wanted, atol=1e-6)
        assert own.series_v_car == pytest.approx((rings.hops()[:, 0] - before).mean() / length / 25)
        jams = [jam_lengths(ring) for ring in rings.configurations()]
        assert own.series_jam_length == pytest.approx(np.mean(jams))
        if model.get("scheme", "rsu") != "rsu":
            assert own.hops_variance_car == pytest.approx(
                (rings.hops()[:, 0] - first_hops).var(ddof=1)
            )


@pytest.mark.parametrize("scheme", ["rsu", "fsu"])
def test_the_spacing_of_the_frames_changes_nothing_else(scheme):
    settings = RATES | {"scheme": scheme, "sites": 12, "cars": 4, "seed": 1, "replicas": 400}
    settings |= {"observe": f"{STEADY},diffusion,profile", "sweeps": 4096, "sample_every": 16}
    linear, log = (contraflow.run(**settings, frame_spacing=how) for how in ("linear", "log"))
    xr.testing.assert_equal(linear.drop_dims("frame"), log.drop_dims("frame"))
    last = linear.isel(frame=-1), log.isel(frame=-1)
    assert (
        abs(last[0].hops_variance_car - last[1].hops_variance_car)
        < last[0].hops_variance_car_err / 10
    )


def test_the_early_variance_of_the_hops_is_that_of_continuous_time():
    """A lone car hops as a Poisson process, whose cumulants all equal the time. Four errors."""
    data = contraflow.run(
        sites=10,
        cars=1,
        trucks=0,
        beta=1,
        observe="diffusion",
        frame_spacing="log",
        frames=20,
        replicas=4000,
        seed=1,
    )
    for name in ("hops_variance_car", "hops_third_cumulant_car"):
        assert (abs(data[name] - data.elapsed) < 4 * data[f"{name}_err"]).all()
        assert data[f"{name}_err"][0] < 0.15


def rsu_generator(sites, cars, trucks):
    states = sorted(
        set(itertools.permutations([1] * cars + [2] * trucks + [0] * (sites - cars - trucks)))
    )
    numbers = {state: number for number, state in enumerate(states)}
    rates = {(1, 0): 1, (0, 2): RATES["gamma"], (1, 2): 1 / RATES["beta"]}
    generator = np.zeros((len(states), len(states)))
    for state, left in itertools.product(states, range(sites)):
        right, moved = (left + 1) % sites, list(state)
        moved[left], moved[right] = state[right], state[left]
        generator[numbers[tuple(moved)], numbers[state]] += rates.get(
            (state[left], state[right]), 0
        )
    return np.array(states), generator - np.diag(generator.sum(axis=0))


def test_the_exact_values_are_those_of_a_master_equation_solved_here():
    rings, generator = rsu_generator(7, 3, 2)
    steady = np.linalg.svd(generator)[2][-1]
    steady /= steady.sum()
    theory = contraflow.exact(
        **RATES, sites=7, cars=3, trucks=2, observe=f"{STEADY},dynamic_structure", sweeps=12
    )
    for name, wanted in by_definition(rings, 1, [1, 2, 3], steady).items():
        np.testing.assert_allclose(theory[name], wanted, atol=2e-7, err_msg=name)
    step = np.linalg.matrix_power(np.eye(len(rings)) + generator / 2**24, 2**24)
    cars = waves(rings & 1, [1, 2, 3])
    moving = steady[:, None] * cars.conj()
    for frame in range(12):
        moving = step @ moving
        found = theory.dynamic_structure_re[:, frame] + 1j * theory.dynamic_structure_im[:, frame]
        np.testing.assert_allclose(found, (cars * moving).sum(axis=0) / 7, atol=1e-7)


def assert_within_errors(data, names):
    """Five standard errors, since hundreds of numbers are compared."""
    for name in names:
        distance = abs(data[name] - data[f"{name}_exact"])
        assert (distance <= 5 * data[f"{name}_err"] + 1e-10).all(), name


@pytest.mark.parametrize("trucks", [0, 1, 2])
@pytest.mark.parametrize("model", [*MODELS, {"multispin": True}], ids=name_of)
def test_small_rings_match_the_master_equation(model, trucks):
    data = contraflow.run(
        **model | RATES,
        sites=8,
        cars=3,
        trucks=trucks,
        observe=STEADY if trucks else "clusters,structure",
        start="random",
        sweeps=200 if "multispin" in model else 2000,
        sample_every=4,
        bin_width=trucks + 1,
        seed=1,
    )
    names = ["current_truck", "cluster_distribution", *SCALARS[:3], "structure_car"]
    assert_within_errors(data, names + (SCALARS[3:] + STRUCTURES if trucks else []))
    assert trucks or data.structure_truck.isnull().all()


@pytest.mark.parametrize("scheme", ["bsu", "fsu", "sublattice", "parallel"])
def test_the_dynamic_structure_of_a_sweep_matches_the_master_equation(scheme):
    data = contraflow.run(
        **RATES,
        scheme=scheme,
        sites=8,
        cars=3,
        observe="dynamic_structure",
        sweeps=20,
        replicas=20_000,
        seed=1,
    )
    assert_within_errors(data, DYNAMIC)
    assert abs(data.dynamic_structure_im).max() > 10 * data.dynamic_structure_im_err.max()


@pytest.mark.parametrize("multispin", [False, True])
def test_the_dynamic_structure_of_rsu_is_that_of_continuous_time(multispin):
    settings = RATES | {"observe": "dynamic_structure", "seed": 1, "multispin": multispin}
    settings["replicas"] = 32 if multispin else 4000
    data = contraflow.run(**settings, sites=14, cars=7, trucks=0, modes=1, sweeps=40, frames=10)
    assert_within_errors(data, DYNAMIC)
    assert data.dynamic_structure_re[0, 0] > 10 * data.dynamic_structure_re_err[0, 0]
    settings["replicas"] *= 25
    assert_within_errors(contraflow.run(**settings, sites=4, cars=1, sweeps=4), DYNAMIC)


def test_the_longest_wave_of_a_half_filled_ring_decays_with_the_exponent_three_halves():
    """The Bethe ansatz gives the rate 6.509 N^(-3/2), with corrections of order 1 / N."""
    rates = []
    for sites in (64, 256):
        data = contraflow.run(
            sites=sites,
            density=0.5,
            trucks=0,
            beta=1,
            observe="dynamic_structure",
            modes=1,
            sweeps=round(sites**1.5 / 8) * 2,
            frames=2,
            sample_every=round(sites**1.5 / 8),
            multispin=True,
            replicas=1000,
            seed=1,
        )
        wave, error = data.dynamic_structure_re[0].values, data.dynamic_structure_re_err[0].values
        rates.append(
            (
                np.log(wave[0] / wave[1]) / data.elapsed.values[0],
                np.hypot(*error / wave) / np.log(wave[0] / wave[1]),
            )
        )
    (small, small_error), (large, large_error) = rates
    error = np.hypot(small_error, large_error) / np.log(4)
    assert error < 0.03
    assert np.log(small / large) / np.log(4) == pytest.approx(1.5, abs=4 * error)


def test_the_errors_of_the_jam_moments_are_honest_where_the_moments_cancel():
    """The root mean square of 300 deviations has the standard error 0.04; four are allowed."""
    data = contraflow.run(
        scheme="bsu",
        sites=2000,
        density=0.5,
        beta="1.5:12:300",
        observe="jam_moments",
        sweeps=1,
        replicas=8000,
        seed=1,
    )
    for name in SCALARS[3:]:
        deviations = data[f"{name}_dev"]
        assert np.sqrt((deviations**2).mean()) == pytest.approx(1, abs=0.16), name
        assert abs(deviations.mean()) < 4 / np.sqrt(300), name


def test_the_jam_moments_tend_to_their_limits():
    theory = contraflow.exact(
        sites=[4e6, np.inf], density=0.5, beta=[1.5, 2, 3], observe="jam_moments"
    )
    for name in ("jam_skewness", "jam_binder"):
        np.testing.assert_allclose(*theory[name], atol=3e-3)
    np.testing.assert_allclose(*theory.jam_variance.sel(beta=1.5), rtol=1e-4)


@pytest.mark.parametrize("effort", [(100, 64, 140), (500, 8, 31)])
def test_jam_moments_that_have_missed_the_tail_are_warned_of(effort):
    """These runs look smooth, and are off by six and ten errors."""
    settings = dict(zip(("sweeps", "replicas", "seed"), effort, strict=True))
    with pytest.warns(contraflow.ContraflowWarning, match="error bars of jam_moments"):
        contraflow.run(**settings, sites=200, density=0.5, beta=1.5, observe="jam_moments")


def test_jam_moments_from_a_few_events_are_warned_of():
    with pytest.warns(contraflow.ContraflowWarning, match="error bars of jam_moments"):
        contraflow.run(
            sites=20, cars=5, beta=3000, observe="jam_moments", sweeps=1000, replicas=64, seed=1
        )


@pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")
def test_the_rounding_of_the_sines_lies_within_the_errors_even_of_a_frozen_ring():
    for sites in (1000, 5_000_000):
        cars = sites // 3
        data = contraflow.run(
            scheme="fsu",
            sites=sites,
            cars=cars,
            beta=np.inf,
            observe=STEADY,
            bin_width=sites,
            sweeps=2,
            replicas=3,
            seed=1,
        )
        angles = np.pi * data["mode"] / sites
        wanted = (np.sin(angles * cars) / np.sin(angles)) ** 2 / sites
        assert (abs(data.structure_car - wanted) < 2 * data.structure_car_err).all()
        assert (abs(data.structure_truck - 1 / sites) < 2 * data.structure_truck_err).all()
        assert data.structure_car_err.sel(mode=1) < 1e-5 * wanted[0]
        assert data.cluster_weighted_size == data.cluster_largest == cars + 1
        assert (data.jam_variance, data.jam_binder) == (0, pytest.approx(2 / 3))


@pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")
def test_runs_grow_and_merge():
    settings = RATES | {
        "sites": 100,
        "cars": 30,
        "trucks": 4,
        "sweeps": 300,
        "frame_spacing": "log",
    }
    settings["observe"] = f"{STEADY},dynamic_structure,series"
    whole = contraflow.run(**settings, replicas=8, seed=1)
    contraflow.run(**settings, replicas=3, seed=1, output="1.h5")
    xr.testing.assert_equal(contraflow.run(**settings, replicas=8, seed=1, output="1.h5"), whole)
    other = contraflow.run(**settings, replicas=8, seed=2, output="2.h5")
    merged = contraflow.merge("1.h5", "2.h5").isel(point=0)
    for name in [*SCALARS[:3], *STRUCTURES, *DYNAMIC, "series_cluster_weighted_size"]:
        np.testing.assert_allclose(merged[name], (whole[name] + other[name]) / 2, atol=1e-12)
    for flag, change in (
        ("--modes", {"modes": 1}),
        ("--frame-spacing", {"frame_spacing": "linear"}),
    ):
        with pytest.raises(contraflow.InputError, match=f"{flag} is"):
            contraflow.run(**settings | change, replicas=8, seed=1, output="1.h5")


def test_bad_modes_and_spacings_are_refused():
    run = "run --sites 20 --cars 5 --beta 2"
    assert "from 1 to 10" in refusal(f"{run} --observe structure --modes 3,11")
    assert "from 1 to 10" in refusal(f"{run} --observe structure --modes 0")
    assert "needs --observe structure" in refusal(f"{run} --modes 1")
    assert "linear" in refusal(f"{run} --observe series --frame-spacing geometric")


def test_no_zero_has_a_sign():
    for command in ("exact", "run --seed 1"):
        text = call(f"{command} --sites 8 --cars 3 --beta inf --observe diffusion --format csv")[0]
        assert "-0" not in text.replace('"', "").replace("[", "").replace("]", "").replace(
            " ", ""
        ).split(",")
