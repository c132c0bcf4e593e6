"""The observables `replicas` and `diffusion`."""

import itertools
import math

import numpy as np
import pytest
import xarray as xr
from program import call

import contraflow

MODEL = {"sites": 12, "cars": 4, "beta": 2.5, "gamma": 0.7, "eta": 0.6}
SCHEMES = ["rsu", "bsu", "fsu", "sublattice", "parallel"]


def test_the_replicas_average_to_the_reported_values():
    data = contraflow.run(**MODEL, scheme=SCHEMES, observe="replicas", replicas=37, seed=1)
    for name in ("v_car", "v_truck", "jam_length"):
        own = data[f"replica_{name}"]
        assert (own.dims, own.sizes["replica"]) == (("scheme", "replica"), 37)
        np.testing.assert_allclose(own.mean("replica"), data[name], rtol=1e-13)
        np.testing.assert_allclose(own.std("replica", ddof=1) / 37**0.5, data[f"{name}_err"])


def test_snapshots_are_not_padded_to_all_replicas():
    data = contraflow.run(
        **MODEL, observe=["replicas", "snapshots"], sweeps=8, seed=1, output="a.h5"
    )
    assert (data.snapshots.shape, data.replica_v_car.shape) == ((2, 8, 12), (64,))
    xr.testing.assert_identical(contraflow.load("a.h5"), data)


def hops_of_an_ensemble(times, **settings):
    rings = contraflow.Ensemble(**settings)
    for time in times:
        rings.advance(time - rings.time)
        yield rings.hops()


def cumulants(hops):
    """Without bias, over the second axis."""
    count = hops.shape[1]
    shifts = hops - hops.mean(axis=1, keepdims=True)
    return hops.var(axis=1, ddof=1), (shifts**3).sum(axis=1) * count / (count - 1) / (count - 2)


@pytest.mark.filterwarnings("ignore:run too short")
def test_a_merged_file_has_the_replicas_and_the_cumulants_of_all_its_parts():
    model = MODEL | {"scheme": "fsu", "replicas": 40}
    parts = [
        contraflow.run(
            **model, observe="replicas,diffusion", frames=4, seed=seed, output=f"{seed}.h5"
        )
        for seed in (1, 2, 3)
    ]
    call("merge 1.h5 2.h5 -o two.h5")
    call("merge two.h5 3.h5 -o all.h5")
    merged = contraflow.load("all.h5").isel(point=0)
    joined = np.concatenate([part.replica_v_car for part in parts])
    assert merged.replica_v_car.values.tolist() == joined.tolist()
    times = merged.time.values
    hops = np.hstack([[*hops_of_an_ensemble(times, **model, seed=seed)] for seed in (1, 2, 3)])
    for species, name in enumerate(("car", "truck")):
        variance, third = cumulants(hops[..., species])
        np.testing.assert_allclose(merged[f"hops_variance_{name}"], variance, rtol=1e-12)
        np.testing.assert_allclose(merged[f"hops_third_cumulant_{name}"], third, rtol=1e-9)


def test_diffusion_matches_the_tilted_master_equation_within_four_errors():
    model = MODEL | {"sites": 8}
    one = contraflow.run(**model, scheme=SCHEMES, trucks=[1, 2], observe="diffusion", seed=1)
    two = contraflow.run(**model, lanes=2, observe="diffusion", seed=1)
    for data, name in itertools.product((one, two), ("diffusion_car", "diffusion_truck")):
        assert (abs(data[f"{name}_dev"]) < 4).all()
        assert (data[f"{name}_err"] < 0.1 * data[name]).all()


def exclusion_variance_rate(sites, cars):
    """Derrida, Evans and Mukamel's closed form for a ring without trucks."""
    holes = sites - cars
    ratio = math.comb(2 * sites, 2 * cars) / math.comb(sites, cars) ** 2
    return sites * cars * holes / (sites - 1) / (2 * sites - 1) * ratio


def test_without_trucks_rsu_has_the_diffusion_of_continuous_time():
    for sites, cars in ((5, 1), (6, 3), (13, 4)):
        found = contraflow.exact(sites=sites, cars=cars, trucks=0, observe="diffusion")
        assert found.diffusion_car * cars**2 == pytest.approx(exclusion_variance_rate(sites, cars))
    data = contraflow.run(sites=32, cars=8, trucks=0, observe="diffusion", replicas=1000, seed=1)
    assert (
        abs(data.diffusion_car - exclusion_variance_rate(32, 8) / 64) < 4 * data.diffusion_car_err
    )
    assert data.diffusion_car_err < 0.003
    assert np.isnan(data.diffusion_truck)


def continuous_time(start, beta, gamma, times):
    """The raw moments 1 to 3 of the cars' hops, from a generator that shares no code with ours."""
    states = sorted(set(itertools.permutations(start)))
    rates = {(1, 0): 1, (0, 2): gamma, (1, 2): 1 / beta}
    hop, rest = np.zeros((2, len(states), len(states)))
    for (number, state), left in itertools.product(enumerate(states), range(len(start))):
        if rate := rates.get((state[left - 1], state[left])):
            after = list(state)
            after[left - 1], after[left] = after[left], after[left - 1]
            (hop if state[left - 1] == 1 else rest)[states.index(tuple(after)), number] += rate
            rest[number, number] -= rate
    generator = np.block(
        [[math.comb(k, j) * hop + (j == k) * rest for j in range(4)] for k in range(4)]
    )
    unit = np.linalg.matrix_power(np.eye(len(generator)) + generator / 2**30, 2**30)
    moments = np.eye(len(generator))[states.index(start)]
    for _ in range(times):
        moments = unit @ moments
        yield moments.reshape(4, -1).sum(axis=1)[1:]


@pytest.mark.filterwarnings("ignore:warm-up too short", "ignore:run too short", "ignore:not stat")
@pytest.mark.parametrize("start", [(1, 1, 1, 2, 0, 0, 0), (1, 0, 1, 0, 1, 2, 0)])
def test_the_curves_of_rsu_are_those_of_continuous_time_within_four_errors(start):
    model = {"beta": 2.5, "gamma": 0.7, "start": start, "warmup": 0, "seed": 1}
    data = contraflow.run(**model, observe="diffusion", sweeps=24, replicas=50_000)
    m1, m2, m3 = np.array([*continuous_time(start, 2.5, 0.7, 24)]).T
    for name, exact in (("variance", m2 - m1**2), ("third_cumulant", m3 - 3 * m1 * m2 + 2 * m1**3)):
        assert (abs(data[f"hops_{name}_car"] - exact) < 4 * data[f"hops_{name}_car_err"]).all()
    assert data.hops_variance_car_err[-1] < 0.02 * data.hops_variance_car[-1]


def test_a_series_says_when_it_is_not_that_of_continuous_time():
    start = (1, 1, 1, 2, 0, 0, 0)
    model = {"beta": 2.5, "gamma": 0.7, "observe": "series", "sweeps": 24, "seed": 1}
    exact = np.diff([0] + [m[0] for m in continuous_time(start, 2.5, 0.7, 24)]) / 3
    for replicas, is_off in ((200, False), (200_000, True)):
        with pytest.warns(contraflow.ContraflowWarning):
            data = contraflow.run(**model, start=start, warmup=0, replicas=replicas)
        assert (abs(data.series_v_car - exact) > 4 * data.series_v_car_err).any() == is_off
        assert ("continuous time" in data.warnings.item()) == is_off


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"sites": 1024, "cars": 300}, "may not reach its late slope"),
        ({"sites": 100, "cars": 60, "trucks": 2, "beta": 20}, "may not reach its late slope"),
        ({"sweeps": 100}, "independent pairs of windows"),
        ({"frames": 1}, "two frames"),
        ({"replicas": 8}, "too few replicas"),
    ],
)
def test_diffusion_warns_where_it_cannot_be_trusted(settings, told):
    with pytest.warns(contraflow.ContraflowWarning, match=told):
        contraflow.run(**MODEL | settings, observe="diffusion", seed=1)


def test_hops_that_are_certain_do_not_diffuse():
    model = {"scheme": "parallel", "sites": 10, "cars": 3, "trucks": 0, "eta": 1}
    data = contraflow.run(**model, observe="diffusion", seed=1)
    assert (data.diffusion_car, data.diffusion_car_err) == (0, 0)
    assert not data.hops_third_cumulant_car.any()


def test_exact_says_what_it_cannot_give():
    with pytest.warns(contraflow.ContraflowWarning, match="no exact value of diffusion"):
        data = contraflow.exact(sites=[100, math.inf], density=0.3, beta=2, observe="diffusion")
    assert all("no exact value of diffusion" in text for text in data.warnings.values)
    with pytest.raises(contraflow.InputError, match="come from run"):
        contraflow.exact(**MODEL, observe="replicas")


def test_a_correlation_that_rests_on_unseen_samples_is_within_four_errors():
    ring = {"sites": 256, "density": 0.3, "beta": 4, "observe": "pair", "pair_x": [0, 1]}
    data = contraflow.run(**ring, replicas=32, sweeps=1000, seed=3)
    gaps = abs(data.pair_connected - data.pair_connected_exact)
    assert (gaps < 4 * data.pair_connected_err).all()
    with pytest.warns(contraflow.ContraflowWarning, match="pair_connected_err"):
        contraflow.run(**ring, replicas=32, sweeps=1000, seed=3, stream=2)
