"""RSU at short times against a master equation that shares no code with the library.

Every comparison is within four standard errors.
"""

import math

import numpy as np
import pytest

import contraflow

pytestmark = pytest.mark.filterwarnings("ignore::contraflow.ContraflowWarning")

RATES = {"beta": 2.5, "gamma": 0.7}
ENDS = {"road": "open", "car_entry": 3, "car_exit": 0.6, "truck_entry": 0.4, "truck_exit": 1.5}
ROADS = {
    "one lane": RATES | {"start": (1, 1, 1, 2, 0, 0, 0)},
    "two lanes": RATES | {"start": (1, 3, 0, 0, 0), "lanes": 2},
    "slow link": RATES | {"start": (1, 0, 1, 2, 0), "bottleneck": 0.3},
    "open": RATES | ENDS | {"start": (0, 0, 0, 0)},
    "draining": {"road": "open", "car_entry": 0, "car_exit": 2, "start": (1, 1, 1)},
}
each_road = pytest.mark.parametrize("road", ROADS.values(), ids=ROADS)
SWEEPS = 6


def moves(state, road):
    """Each with its rate, the state after it, and whether a car hops."""
    beta, gamma, size = road.get("beta", 1), road.get("gamma", 1), len(state)

    def changed(**gains):
        return tuple(own + gains.get(f"s{site}", 0) for site, own in enumerate(state))

    for left in range(size - ("road" in road)):
        right = (left + 1) % size
        one, other = state[left], state[right]
        factor = road.get("bottleneck", 1) if right == 0 else 1
        car, truck = (changed(**{f"s{left}": n, f"s{right}": -n}) for n in (-1, 2))
        if "lanes" in road:
            if one & ~other & 1:
                yield 1 / beta if other & 2 else 1, car, True
            if other & ~one & 2:
                yield gamma / beta if one & 1 else gamma, truck, False
        elif rate := {(1, 0): 1, (0, 2): gamma, (1, 2): 1 / beta}.get((one, other)):
            swapped = changed(**{f"s{left}": other - one, f"s{right}": one - other})
            yield rate * factor, swapped, one == 1
    for site, name, held, gain in (
        (0, "car_entry", 0, 1),
        (0, "truck_exit", 2, -2),
        (size - 1, "car_exit", 1, -1),
        (size - 1, "truck_entry", 0, 2),
    ):
        if road.get(name) and state[site] == held:
            yield road[name], changed(**{f"s{site}": gain}), name.startswith("car")


def course(road):
    """After each sweep: the raw moments 1 to 3 of the cars' hops, and the cars' time integral."""
    states = [road["start"]]
    for state in states:
        states += {after for _, after, _ in moves(state, road)} - set(states)
    hop, rest = np.zeros((2, len(states), len(states)))
    for number, state in enumerate(states):
        for rate, after, is_a_cars in moves(state, road):
            (hop if is_a_cars else rest)[states.index(after), number] += rate
            rest[number, number] -= rate
    cars = np.diag([sum(own & 1 for own in state) for state in states])
    powers = [[math.comb(k, j) * hop + (j == k) * rest for j in range(4)] for k in range(4)]
    generator = np.block([*([*row, 0 * hop] for row in powers), [cars, *[0 * hop] * 4]])
    unit = np.linalg.matrix_power(np.eye(len(generator)) + generator / 2**30, 2**30)
    moments = [np.eye(len(generator))[0]]
    for _ in range(SWEEPS):
        moments.append(unit @ moments[-1])
    return np.array([each.reshape(5, -1).sum(axis=1)[1:] for each in moments[1:]]).T


def assert_near(data, name, exact):
    assert (abs(data[name] - exact) < 4 * data[f"{name}_err"]).all(), name


def assert_moments_near(hops, mean, square):
    for values, exact in ((hops, mean), ((hops - mean) ** 2, square - mean**2)):
        assert abs(values.mean() - exact) < 4 * values.std() / math.sqrt(len(values))


@each_road
def test_the_hops_of_an_ensemble(road):
    rings = contraflow.Ensemble(**road, replicas=20_000, seed=1)
    for mean, square, *_ in course(road).T:
        rings.advance(1)
        assert_moments_near(rings.hops()[:, 0], mean, square)


@each_road
def test_series_cumulants_and_replicas(road):
    observe = "series,diffusion,replicas"
    data = contraflow.run(**road, observe=observe, warmup=0, sweeps=SWEEPS, replicas=50_000, seed=1)
    m1, m2, m3, cars = course(road)
    assert_near(data, "series_v_car", np.diff(m1, prepend=0) / np.diff(cars, prepend=0))
    assert_near(data, "v_car", m1[-1] / cars[-1])
    assert_near(data, "hops_variance_car", m2 - m1**2)
    assert_near(data, "hops_third_cumulant_car", m3 - 3 * m1 * m2 + 2 * m1**3)
    assert data.series_v_car_err[0] < 0.02 * data.series_v_car[0]
    if "road" in road:
        assert_near(data, "density_car", cars[-1] / SWEEPS / data.sites)
        hops = data.replica_current * SWEEPS * (data.sites + 1)
    else:
        hops = data.replica_v_car * cars[-1]
    assert_moments_near(hops.values, m1[-1], m2[-1])


@pytest.mark.parametrize("name", ["one lane", "two lanes"])
def test_the_series_of_groups(name):
    brief = {"warmup": 0, "sweeps": SWEEPS, "replicas": 4000, "seed": 1}
    data = contraflow.run(**ROADS[name], **brief, observe="series", multispin=True)
    mean, *_, cars = course(ROADS[name])
    assert_near(data, "series_v_car", np.diff(mean, prepend=0) / cars[0])


def test_the_wave_of_a_lone_car_decays():
    brief = {"modes": [1, 10], "sweeps": SWEEPS, "replicas": 20_000, "seed": 1}
    data = contraflow.run(sites=40, cars=1, trucks=0, observe="dynamic_structure", **brief)
    exact = np.exp(data.elapsed * (np.exp(2j * np.pi * data.mode / 40) - 1)) / 40
    assert_near(data, "dynamic_structure_re", exact.real)
    assert_near(data, "dynamic_structure_im", exact.imag)


@pytest.mark.parametrize("lanes", [1, 2])
def test_the_waves_of_a_small_ring(lanes):
    brief = {"modes": [1, 2], "sweeps": SWEEPS, "replicas": 50_000, "seed": 1}
    data = contraflow.run(
        sites=5, cars=2, lanes=lanes, **RATES, observe="dynamic_structure", **brief
    )
    for name in ("dynamic_structure_re", "dynamic_structure_im"):
        assert_near(data, name, data[f"{name}_exact"])


def test_a_large_ring_has_the_variance_of_its_clock_too():
    """A time unit has two parts here. The value is that of an event-driven simulation."""
    rings = contraflow.Ensemble(sites=4000, cars=2000, trucks=0, replicas=8000, seed=1)
    rings.advance(10)
    variance = rings.hops()[:, 0].var()
    assert abs(variance - 19_230) < 4 * math.hypot(317, variance * math.sqrt(2 / 8000))


def test_the_clock_that_a_group_shares_adds_no_noise():
    """Each group's own velocity has the relative variance 1 / attempts more. Four errors."""
    sites, sweeps, groups = 256, 64, 4000
    data = contraflow.run(
        sites=sites,
        density=0.5,
        trucks=0,
        multispin=True,
        sweeps=sweeps,
        replicas=groups,
        observe="replicas",
        seed=1,
    )
    assert abs(data.v_car_dev) < 4
    with_clock, without = data.replica_v_car.var(ddof=1), groups * data.v_car_err**2
    clock = data.v_car**2 / (sites * sweeps)
    assert abs(with_clock - without - clock) < 4 * 2 * math.sqrt(without * clock / groups) < clock
