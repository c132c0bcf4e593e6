"""Columns of link rates and of sites that must not be misread."""

from pathlib import Path

import pytest
from program import points, refusal

RATES = "exact --cars 1 --trucks 0 --link-rates column.csv"
START = "run --beta 2 --sweeps 1 --warmup 0 --start-from column.csv"


@pytest.mark.parametrize("job", [RATES, START])
@pytest.mark.parametrize(
    ("text", "line"),
    [
        ('1\n2\n""\n1\n0\n', 3),
        ("1\r\n2\r\n\r\n1\r\n0\r\n", 3),
        ("\n1\n2\n1\n \n0\n", 5),
        ("1;\n;\n2;\n1;\n0;\n", 2),
        ('""\n1\n2\n1\n0\n', 1),
        ('1\n2\n1\n0\n""\n', 5),
    ],
    ids=range(6),
)
def test_a_missing_value_is_refused_with_its_line(job, text, line):
    Path("column.csv").write_text(text, newline="")
    assert f"line {line}, column 1: a value is missing" in refusal(job)


@pytest.mark.parametrize("job", [RATES, START])
def test_empty_lines_around_a_column_and_comments_in_it_are_harmless(job):
    Path("column.csv").write_text("# a road\n\n1\n2\n# the middle\n1\n0\n\n;;\n")
    assert points(job)[0]["sites"] == 4


@pytest.mark.parametrize("text", ["10,1\n20,2\n30,1\n", "0,1\n1,2\n2,1\n", "1,5\n1,2\n2,5\n"])
def test_a_comma_that_may_part_two_columns_stops_the_job(text):
    Path("column.csv").write_text(text)
    assert "decimal comma, or two columns" in refusal(RATES)


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("0,5\n1,5\n0,25\n", [0.5, 1.5, 0.25]),
        ("10,1\n20\n30,1\n", [10.1, 20, 30.1]),
        ('"10,1"\n"20,2"\n"30,1"\n', [10.1, 20.2, 30.1]),
        ("1,05\n2,5\n3,5\n", [1.05, 2.5, 3.5]),
    ],
    ids=range(4),
)
def test_a_comma_that_can_only_be_decimal_is_taken(text, factors):
    Path("column.csv").write_text(text)
    assert points(RATES)[0]["link_rates"] == factors


def test_rates_for_each_site_are_told_to_give_the_exit_apart():
    message = refusal("run --road open --sites 4 --link-rates 1,0.5,1,0.7")
    assert "--car-exit 0.7" in message
    assert "left out" not in message


def test_the_heading_that_pandas_writes_is_not_a_shut_link():
    Path("column.csv").write_text("0\n1.0\n0.5\n1.0\n")
    assert "header=False" in refusal(RATES)
    Path("column.csv").write_text("0.0\n1.0\n0.5\n1.0\n")
    assert points(RATES)[0]["link_rates"] == [0, 1, 0.5, 1]


def test_factors_that_are_all_one_must_fit_the_ring_too():
    assert "not of 7" in refusal("exact --link-rates 1,1,1,1 --sites 7 --cars 2 --beta 2")
