"""`--format long` holds what the JSON holds, with a row for each bin."""

import csv
import io

import numpy as np
import pytest
from program import SMALL, call, points

RUN = f"{SMALL} --seed 1".replace("64", "10,14")


def rows_with(key, words):
    rows = csv.DictReader(io.StringIO(call(f"{words} --format long")[0]))
    return [row for row in rows if row[key]]


def test_a_profile_stands_beside_its_axis_its_error_and_its_point():
    words = f"{RUN} --observe profile,jam_distribution"
    wanted = [
        (number, point["sites"], *values)
        for number, point in enumerate(points(words))
        for values in zip(point["profile_x"], point["profile"], point["profile_err"], strict=True)
    ]
    rows = rows_with("profile", words)
    keys = ("point", "sites", "profile_x", "profile", "profile_err")
    assert [tuple(float(row[key]) for key in keys) for row in rows] == wanted
    assert not any(row["jam_k"] or row["jam_distribution"] for row in rows)


@pytest.mark.parametrize(
    ("key", "flags", "axes"),
    [
        ("conditional_profile", "", {"case": [1, 2, 3, 4], "profile_x": range(9)}),
        ("pair", "--pair-x 0,3,7", {"pair_x": [0, 3, 7], "pair_x2": [0, 3, 7]}),
        ("snapshots", "--frames 2", {"replica": [0, 1], "time": [100, 200], "site": range(1, 11)}),
    ],
)
def test_each_dimension_has_its_labels(key, flags, axes):
    words = f"{RUN.replace('10,14', '10')} --sample-every 10 --observe {key} {flags}"
    values = np.array(points(words)[0][key], dtype=float)
    labels = [list(axis) for axis in axes.values()]
    wanted = {
        tuple(axis[place] for axis, place in zip(labels, index, strict=True)): value
        for index, value in np.ndenumerate(values)
        if np.isfinite(value)
    }
    rows = rows_with(key, words)
    assert {tuple(float(row[axis]) for axis in axes): float(row[key]) for row in rows} == wanted


def test_a_warning_stays_with_its_numbers():
    words = f"{RUN} --observe profile --start jam --warmup 0"
    assert {"warmup" in row["warning_kinds"] for row in rows_with("profile", words)} == {True}


def test_a_point_without_arrays_keeps_a_row():
    rows = rows_with("warning_kinds", f"{RUN} --trucks 0,1 --observe profile")
    assert [(row["point"], row["profile"]) for row in rows] == [("0", ""), ("2", "")]


def test_without_arrays_it_is_the_ordinary_csv():
    assert call(f"{RUN} --format long")[0] == call(f"{RUN} --format csv")[0]
