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
            **model,
            observe="replicas,diffusion",
            sweeps=400,
            frames=4,
            seed=seed,
            output=f"{seed}.h5",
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
    given = {"sweeps": 10_000, "replicas": 64}
    with pytest.warns(contraflow.ContraflowWarning, match=told):
        contraflow.run(**MODEL | given | settings, observe="diffusion", seed=1)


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
