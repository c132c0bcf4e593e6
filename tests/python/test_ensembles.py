"""Quenches, copies, and arrays as starts."""

import copy
import json
import multiprocessing
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from program import ROOT

import contraflow

MODEL = {"sites": 70, "cars": 28, "trucks": 2, "beta": 2.5, "replicas": 5, "seed": 1}
KINDS = [{"scheme": name} for name in ("rsu", "bsu", "fsu", "sublattice", "parallel")]
KINDS += [{"lanes": 2}]
each_kind = pytest.mark.parametrize("kind", KINDS, ids=str)


def state_of(rings):
    return rings.time, rings.settings, rings.configurations().tolist(), rings.hops().tolist()


def advanced(rings):
    rings.advance(40)
    return rings


@each_kind
@pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")
def test_the_hops_are_those_of_a_run(kind):
    hops = advanced(advanced(contraflow.Ensemble(**MODEL, **kind))).hops()
    data = contraflow.run(**MODEL, **kind, warmup=0, sweeps=80, observe="replicas")
    np.testing.assert_allclose(hops[:, 0], data.replica_v_car * 28 * 80)
    np.testing.assert_allclose(hops[:, 1], data.replica_v_truck * 2 * 80)


@each_kind
def test_a_quench_keeps_the_state_and_is_the_same_on_every_engine(kind):
    results = []
    for backend in ("cpu", "reference"):
        rings = advanced(contraflow.Ensemble(**MODEL, **kind, backend=backend))
        before = state_of(rings)
        rings.change(narrowness=0.75, gamma=1.5, eta=0.6)
        assert state_of(rings) == (
            40,
            before[1] | {"beta": 4, "gamma": 1.5, "eta": 0.6},
            *before[2:],
        )
        advanced(rings).change(gamma=0.3)
        results.append(state_of(advanced(rings))[2:])
    assert results[0] == results[1]


@pytest.mark.parametrize("scheme", ["rsu", "fsu", "parallel"])
def test_a_quench_leads_to_the_new_steady_state_within_four_errors(scheme):
    model = {"scheme": scheme, "sites": 12, "cars": 4, "beta": 6, "gamma": 0.4, "eta": 0.8}
    rings = contraflow.Ensemble(**model | {"beta": 1.5, "gamma": 2, "eta": 0.3}, seed=1)
    advanced(rings).change(beta=6, gamma=0.4, eta=0.8)
    rings.advance(500)
    before = rings.hops()
    rings.advance(5000)
    velocities = (rings.hops() - before) / 5000 / [4, 1]
    exact = contraflow.exact(**model)
    errors = velocities.std(axis=0, ddof=1) / 8
    assert (abs(velocities.mean(axis=0) - [exact.v_car, exact.v_truck]) < 4 * errors).all()


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"beta": 3, "sites": 80}, "sites is fixed"),
        ({"beta": 0.0005}, "must be a number from 0.001"),
        ({"beta": [2, 3]}, "one point"),
        ({"beta": 3, "gamma": 3}, "at most 1"),
        ({"beta": 3, "narrowness": 0.1}, "use one of them"),
    ],
)
def test_a_refused_change_changes_nothing(change, told):
    rings, twin = (contraflow.Ensemble(**MODEL, scheme="bsu") for _ in range(2))
    with pytest.raises(contraflow.InputError, match=told):
        rings.change(**change)
    assert state_of(advanced(rings)) == state_of(advanced(twin))


def test_the_settings_make_the_same_ensemble():
    rings = contraflow.Ensemble(sites="1e2", density=0.3, narrowness=1, threads="2^0")
    assert (rings.cars, rings.density, rings.beta, rings.start) == (30, 0.3, np.inf, "stationary")
    assert state_of(advanced(contraflow.Ensemble(**rings.settings))) == state_of(advanced(rings))


class Labelled(contraflow.Ensemble):
    label = ""


@each_kind
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_goes_on_along_the_same_trajectory(kind, clone):
    rings = advanced(Labelled(**MODEL | {"seed": None}, **kind))
    rings.change(beta=1, eta=1)
    rings.label = "mine"
    twin = advanced(clone(rings))
    assert (rings.time, twin.label) == (40, "mine")
    assert state_of(twin) == state_of(advanced(rings))


def test_ensembles_travel_between_processes():
    ensembles = [contraflow.Ensemble(**MODEL, **kind) for kind in KINDS[:2]]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        returned = pool.map(copy.deepcopy, ensembles)
    for ours, theirs in zip(ensembles, returned, strict=True):
        assert state_of(advanced(ours)) == state_of(advanced(theirs))


def test_the_loop_in_the_manual_shows_hysteresis():
    page = (ROOT / "docs/dynamics.md").read_text()
    (example,) = [
        text for text in re.findall(r"```python\n(.*?)```", page, re.S) if "change" in text
    ]
    assert len(example.splitlines()) <= 10
    names = {}
    exec(example, names)
    _, velocities = np.array(names["loop"]).T
    at_beta_2_5 = 10
    assert velocities[-1 - at_beta_2_5] < 0.95 * velocities[at_beta_2_5]


def test_a_damaged_pickle_is_refused():
    state = contraflow.Ensemble(**MODEL).__getstate__()["_ensemble"]
    for damaged in (state[:-100], state.replace(b"= 28", b"= 29"), b"nothing"):
        with pytest.raises(contraflow.InputError, match="saved ensemble"):
            contraflow.Ensemble(**MODEL).__setstate__({"_ensemble": damaged})


@each_kind
def test_configurations_can_start_another_ensemble(kind):
    given = advanced(contraflow.Ensemble(**MODEL, **kind)).configurations()
    for start in (
        given,
        given.astype(float),
        given.tolist(),
        ["".join(map(str, r)) for r in given],
    ):
        rings = contraflow.Ensemble(**kind, beta=3, start=start)
        assert rings.configurations().tolist() == given.tolist()
        assert (rings.sites, rings.cars, rings.trucks, rings.replicas) == (70, 28, 2, 5)
    single = contraflow.Ensemble(**kind, beta=3, start=given[3], replicas=9)
    assert single.configurations().tolist() == [given[3].tolist()] * 9


@pytest.mark.parametrize(
    ("start", "told"),
    [
        ([[1, 0, 2], [1, 0, 4]], "line 2, .* site 3 is '4'"),
        ([1, 0.5, 2], "site 2 is '0.5'"),
        ([-1, 0, 2], "site 1 is '-1'"),
        ([1, np.nan, 2], "site 2 is 'nan'"),
        ([[1, 0, 2, 0], [1, 0, 2]], "ends after 3 sites"),
        (np.zeros((2, 2, 3)), "shape"),
        ([], "shape"),
    ],
)
def test_a_bad_array_is_refused(start, told):
    with pytest.raises(contraflow.InputError, match=told):
        contraflow.run(beta=2, start=start)


@pytest.mark.parametrize("name", ["configurations", "hops", "time", "settings", "car_entery"])
def test_an_assignment_is_never_ignored(name):
    with pytest.raises(AttributeError, match=name):
        setattr(contraflow.Ensemble(**MODEL), name, np.zeros((5, 70)))


def test_a_change_to_the_link_rates_is_never_ignored():
    rings = contraflow.Ensemble(link_rates=[1, 0.5, 1, 1], cars=1, trucks=0)
    with pytest.raises(TypeError, match="make a new ensemble"):
        rings.link_rates[1] = 0.01
    with pytest.raises(TypeError, match="make a new ensemble"):
        rings.link_rates.reverse()
    changed = copy.copy(rings.link_rates)
    changed[1] = 0.01
    assert (rings.link_rates, changed) == ([1, 0.5, 1, 1], [1, 0.01, 1, 1])


@pytest.mark.parametrize("name", ["link_rates", "beta", "start"])
@pytest.mark.parametrize(
    ("value", "told"),
    [
        ({1: 1, 2: 1, 3: 2}, "dict"),
        ([{1: 1, 2: 1, 3: 2}], "dict"),
        ({1: 1, 2: 1}.items(), "dict"),
        ({1, 2}, "set"),
        (np.ma.array([1, 1, 2, 1], mask=[0, 1, 0, 0]), "masked"),
        ([1, np.ma.masked, 2, 1], "masked"),
        (pd.DataFrame({1: [1, 1], 2: [2, 1]}), "table"),
        (b"1121", "bytes"),
    ],
    ids=range(8),
)
def test_what_is_no_plain_sequence_is_refused(name, value, told):
    for make in (contraflow.Ensemble, contraflow.run):
        with pytest.raises(contraflow.InputError, match=f"{name} .*{told}"):
            make(**{"beta": 2, name: value})


def test_what_has_an_order_is_taken_in_it():
    rates = {1: 0.9, 2: 0.1, 3: 0.8, 4: 0.7}
    listed = list(rates.values())
    for given in (rates.values(), iter(listed), pd.Series(rates), np.ma.array(listed)):
        assert contraflow.Ensemble(link_rates=given, cars=1, trucks=0).link_rates == listed


def later_state(rings):
    return state_of(advanced(rings))


def test_going_on_from_the_configurations_does_not_replay_the_random_numbers():
    model = {"scheme": "bsu", "sites": 64, "cars": 20, "beta": 4}
    rings = contraflow.Ensemble(**model, replicas=200, seed=1)
    for _ in range(200):
        rings = contraflow.Ensemble(**rings.settings | {"start": rings.configurations()})
        rings.advance(20)
    velocities = rings.hops()[:, 0] / 20 / 20
    exact = float(contraflow.exact(**model).v_car)
    assert velocities.mean() == pytest.approx(exact, abs=4 * velocities.std(ddof=1) / 200**0.5)


@pytest.mark.parametrize("lanes", [1, 2])
def test_twins_one_hop_apart_stay_close_under_rsu(lanes):
    rings = contraflow.Ensemble(**MODEL | {"trucks": 0, "replicas": 400}, lanes=lanes)
    rings.advance(100)
    moved = rings.configurations()
    for ring, site in zip(moved, np.random.default_rng(1).integers(70, size=400), strict=True):
        ring[[site - 1, site]] = ring[[site, site - 1]]
    twin = copy.deepcopy(rings)
    twin.set_configurations(moved)
    for each in (rings, twin):
        each.advance(40)
    # Independent rings differ in 34 sites.
    assert (rings.configurations() != twin.configurations()).sum(axis=1).mean() < 5


@each_kind
def test_setting_the_present_configurations_changes_nothing(kind):
    rings = contraflow.Ensemble(**MODEL, **kind)
    rings.advance(9)
    twin = copy.deepcopy(rings)
    twin.set_configurations(rings.configurations())
    assert later_state(twin) == later_state(rings)


@each_kind
def test_other_configurations_keep_the_clock_and_the_hops(kind):
    rings = contraflow.Ensemble(**MODEL, **kind)
    rings.advance(9)
    hops, ring = rings.hops().tolist(), np.roll(rings.configurations()[0], 5)
    rings.set_configurations(ring)
    assert (rings.time, rings.hops().tolist()) == (9, hops)
    assert rings.configurations().tolist() == [ring.tolist()] * 5
    assert later_state(pickle.loads(pickle.dumps(rings))) == later_state(rings)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (np.zeros(70), "0 cars and 0 trucks"),
        (np.zeros((2, 70)), "shape"),
        (np.zeros(350), "shape"),
        (np.full(70, 256), "0, 1, 2 or 3"),
        (np.full(70, 3), "lane"),
    ],
)
def test_wrong_configurations_are_refused(wrong, cause):
    rings = contraflow.Ensemble(**MODEL)
    before = state_of(rings)
    with pytest.raises(contraflow.InputError, match=cause):
        rings.set_configurations(wrong)
    assert state_of(rings) == before


def test_ensembles_share_their_noise_only_after_the_same_reseed():
    ring = contraflow.Ensemble(**MODEL).configurations()[0]
    one, other = (
        contraflow.Ensemble(**MODEL, scheme="bsu", start=np.roll(ring, shift)) for shift in (0, 1)
    )
    other.set_configurations(ring)
    assert later_state(copy.deepcopy(one))[2:] != later_state(copy.deepcopy(other))[2:]
    for rings in (one, other):
        rings.reseed(7)
    assert (one.seed, one.settings["seed"]) == (7, 7)
    assert later_state(pickle.loads(pickle.dumps(one)))[2:] == later_state(other)[2:]
    one.advance(40)
    other.reseed(8)
    assert other.time == 40
    assert later_state(one)[2:] != later_state(other)[2:]


@pytest.mark.parametrize("name", ["format_2_ensemble", "format_3_ensemble"])
def test_an_ensemble_of_an_earlier_version_keeps_its_state_and_goes_on(name):
    saved = (ROOT / f"tests/fixtures/{name}.pickle").read_bytes()
    assert b"stream = " in saved
    held = json.loads((ROOT / f"tests/fixtures/{name}.json").read_text())
    rings = pickle.loads(saved)
    assert [rings.time, rings.configurations().tolist(), rings.hops().tolist()] == held
    twin = copy.copy(rings)
    assert later_state(rings) == later_state(twin)
    assert (rings.hops()[:, 0] > np.array(held[2])[:, 0]).all()


def test_a_quench_can_turn_the_traffic_round():
    rings = contraflow.Ensemble(sites=50, cars=10, trucks=0, replicas=200, seed=1)
    for car_back in (3, 0, 1):
        before = rings.hops()[:, 0]
        rings.change(car_back=car_back)
        rings = pickle.loads(pickle.dumps(rings))
        rings.advance(200)
        speeds = (rings.hops()[:, 0] - before) / 10 / 200
        assert abs(speeds.mean() - (1 - car_back) * 40 / 49) < 4.5 * speeds.std() / 200**0.5
    assert (rings.hops()[:, 0] < 0).all()
