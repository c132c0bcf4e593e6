"""The observables, ensembles and pictures of open roads and slow links."""

import pickle

import numpy as np
import pytest
from program import ROOT

import contraflow

pytestmark = pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")
SCHEMES = ["rsu", "bsu", "fsu", "sublattice", "parallel"]
BRIDGE = {"road": "open", "beta": 2, "gamma": 0.8, "car_exit": 0.4, "truck_entry": 0.3, "seed": 1}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_observables_are_those_of_the_ensembles_roads(scheme):
    road = BRIDGE | {"scheme": scheme, "sites": 70, "replicas": 6, "bottleneck": 0.6}
    observe = "occupancy,imbalance,replicas"
    data = contraflow.run(**road, warmup=0, sweeps=300, sample_every=100, observe=observe)
    roads, seen = contraflow.Ensemble(**road), []
    for _ in range(3):
        roads.advance(100)
        seen.append(roads.configurations())
    cars, trucks = np.concatenate(seen) == 1, np.concatenate(seen) == 2
    np.testing.assert_allclose(data.occupancy_car, cars.mean(axis=0))
    np.testing.assert_allclose(data.occupancy_truck, trucks.mean(axis=0))
    excess = cars.sum(axis=1) - trucks.sum(axis=1)
    np.testing.assert_allclose(data.imbalance, (excess == data.excess.values[:, None]).mean(axis=1))
    np.testing.assert_allclose(data.replica_current, roads.hops()[:, 0] / 71 / 300)
    np.testing.assert_allclose(data.v_car, data.current * 71 / (data.density_car * 70))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_car_hops_once_for_each_link_with_the_two_ends(scheme):
    roads = contraflow.Ensemble(road="open", scheme=scheme, sites=70, replicas=4, seed=1)
    assert not roads.configurations().any()
    roads.change(car_exit=0)
    roads.advance(5000)
    assert roads.configurations().all()
    roads.change(car_entry=0, car_exit=1)
    roads.advance(5000)
    assert not roads.configurations().any()
    assert roads.hops().tolist() == [[70 * 71, 0]] * 4


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_link_can_be_shut_and_opened(scheme):
    rings = contraflow.Ensemble(scheme=scheme, sites=20, cars=5, trucks=0, replicas=3, seed=1)
    rings.change(bottleneck=0)
    rings.advance(500)
    assert rings.configurations().tolist() == [[0] * 15 + [1] * 5] * 3
    before = rings.hops()[:, 0]
    rings.change(bottleneck=1)
    rings.advance(500)
    assert (rings.hops()[:, 0] > before + 100).all()


def test_an_ensemble_keeps_its_rates_and_takes_any_vehicles():
    factors = np.linspace(0.3, 1.2, 5)
    roads = contraflow.Ensemble(**BRIDGE, link_rates=factors, replicas=2)
    roads.set_configurations([[1, 1, 0, 0, 2, 2], [0, 0, 0, 0, 0, 1]])
    roads.change(truck_exit=0.2)
    twin = pickle.loads(pickle.dumps(roads))
    for each in (roads, twin):
        each.advance(50)
    np.testing.assert_array_equal(twin.hops(), roads.hops())
    assert (list(twin.link_rates), twin.truck_exit) == (list(factors), 0.2)


@pytest.mark.parametrize("scheme", ["rsu", "fsu"])
def test_diffusion_and_clusters_have_their_exact_values_within_four_errors(scheme):
    road = BRIDGE | {"scheme": scheme, "sites": 5, "observe": "diffusion,clusters"}
    data = contraflow.run(**road, replicas=1024, sweeps=4000)
    for name in ("diffusion_car", "diffusion_truck", "cluster_largest", "v_truck"):
        assert abs(data[name] - data[f"{name}_exact"]) < 4 * data[f"{name}_err"], name


def test_every_site_of_a_plain_ring_has_the_density():
    data = contraflow.run(sites=100, density=0.3, beta=2, observe="occupancy", seed=1)
    assert data.occupancy_car.mean() == pytest.approx(0.3)
    assert (abs(data.occupancy_car - 0.3) < 4.5 * data.occupancy_car_err).all()


def test_the_map_of_the_current_has_the_phase_boundaries():
    rates = [0.2, 0.5, 0.9]
    theory = contraflow.exact(
        road="open", scheme="bsu", eta=0.75, sites=50, car_entry=rates, car_exit=rates
    )
    axes = contraflow.plot(theory, "current_map").axes[0]
    np.testing.assert_allclose(axes.collections[0].get_array(), theory.current.T)
    np.testing.assert_allclose(axes.lines[0].get_xydata()[1], [2 / 3, 2 / 3])
    assert len(axes.texts) == 3


def test_the_bridge_has_two_peaks():
    data = contraflow.run(ROOT / "data/bridge.toml", replicas=128, sweeps=20_000)
    (axes,) = contraflow.plot(data, "imbalance").axes
    excess, shares = axes.containers[0].lines[0].get_xydata().T.astype(float)
    assert min(shares[abs(excess) == 18]) > 2 * shares[excess == 0].item()


def test_the_density_by_site_is_drawn_for_the_species_that_are_there():
    data = contraflow.run(ROOT / "data/open_profiles.toml", sites=20, sweeps=100)
    (axes,) = contraflow.plot(data, "occupancy").axes
    assert (len(axes.containers), axes.get_xlabel()) == (4, "site")
    both = contraflow.run(
        **BRIDGE,
        sites=20,
        sweeps=100,
        observe="occupancy,series,snapshots,replicas,clusters,diffusion",
    )
    assert len(contraflow.plot(both, "occupancy").axes) == 2
    assert all(axes.has_data() for axes in contraflow.plot(both).axes)
