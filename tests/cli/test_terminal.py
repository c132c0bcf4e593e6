"""Tables and help on a terminal of a given width, against what a pipe gets."""

import contextlib
import fcntl
import os
import pty
import re
import shlex
import struct
import termios
from collections import Counter
from pathlib import Path

import pytest
from program import ROOT, call, finish, points, refusal, start

COMMANDS = ["run", "exact", "cusp", "coexistence", "bench", "show", "merge", "selftest"]
SCAN = "run --scheme rsu,bsu --sites 20,40,80 --density 0.3 --beta 2,6 --sweeps 50 --seed 1"
ETAS = "--scheme rsu,bsu --sites 20 --density 0.3 --beta 2,3 --eta 0.2,0.4,0.6"


def on_terminal(columns, words, *more, status=0, env=None):
    """The lines on the screen, of standard output and standard error."""
    screen, keyboard = pty.openpty()
    fcntl.ioctl(keyboard, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    process = start(words, *more, stdout=keyboard, stderr=keyboard, env=env or {"COLUMNS": ""})
    os.close(keyboard)
    text = b""
    with contextlib.suppress(OSError):  # which is how a terminal ends
        while chunk := os.read(screen, 65536):
            text += chunk
    os.close(screen)
    finish(process, status)
    return re.split("\r\n?", text.decode())


def words_in(text):
    return Counter(re.findall(r"[^\s,:#]+", text))


@pytest.mark.parametrize("columns", [40, 80, 120])
@pytest.mark.parametrize(
    "words",
    [
        SCAN,
        f"{SCAN} --start jam --warmup 0 --observe profile,conditional_profile,pair,diffusion",
        "exact --sites 10,inf --density 0.3 --beta 2,5 --trucks 1,2",
        f"show {ROOT}/tests/fixtures/format_1_cusp_finished.h5",
    ],
    ids=["scan", "arrays", "exact", "cusp"],
)
def test_a_table_fits_and_loses_nothing(words, columns):
    lines = on_terminal(columns, words)
    assert max(map(len, lines)) <= columns
    assert not words_in(call(words)[0]) - words_in("\n".join(lines))


def test_each_value_stands_beside_the_settings_of_its_point():
    def records(lines):
        heading = None
        for words in (line.split() for line in lines):
            if words[:1] == ["scheme"]:
                heading = words
            elif words[:1] in (["rsu"], ["bsu"]):
                record = dict(zip(heading, words, strict=False))
                key = tuple(record.get(name) for name in ("scheme", "sites", "beta"))
                yield from ((key, name, record[name]) for name in record if name.startswith("v_"))

    piped = call(SCAN)[0].replace("between a+b/N and a+b/sqrt(N)", "between").splitlines()
    shown = [line.replace(" a+b/N and a+b/sqrt(N)", "") for line in on_terminal(80, SCAN)]
    assert len(set(records(piped))) == 12 * 2 + 4 * 4
    assert set(records(shown)) == set(records(piped))


def test_a_pipe_gets_one_line_for_each_point_whatever_columns_says():
    lines = call(SCAN.replace("20,40,80", "20,40"), env={"COLUMNS": "40"})[0].splitlines()
    assert [line[0] == "#" for line in lines[:11]] == [True] * 2 + [False] * 9
    assert len(lines[2]) > 120


def test_columns_narrows_a_terminal_and_errors_fit_too():
    assert max(map(len, on_terminal(200, SCAN, env={"COLUMNS": "60"}))) <= 60
    lines = on_terminal(40, "run --scheme bsx", status=2)
    assert len(lines) > 3
    assert max(map(len, lines)) <= 40


def test_the_columns_of_a_matrix_say_what_they_are():
    waves = call("exact --sites 8 --cars 3 --beta 2 --observe dynamic_structure --modes 1,4")[0]
    assert re.findall(r"dynamic_structure_re\[mode=(.)\]", waves) == list("14")
    theory = call("exact --sites 8 --cars 3 --beta 2 --observe conditional_profile")[0]
    assert re.findall(r"conditional_profile\[case=(.)\]", theory) == list("1234")


@pytest.mark.parametrize("command", ["run --sweeps 1 --replicas 9000 --seed 1", "exact"])
def test_a_distribution_is_shown_where_it_has_weight(command):
    text = call(f"{command} --sites 4096 --density 0.3 --beta 4.4 --observe jam_distribution")[0]
    weights = [float(line.split()[1].split("(")[0]) for line in text.splitlines()[-40:]]
    assert min(weights) > 0
    assert sum(weight > max(weights) / 2 for weight in weights) >= 10


def test_arrays_never_push_the_answer_off_the_screen():
    scan = "exact --sites 100 --density 0.3 --observe profile,jam_distribution,pair --beta"
    lines = on_terminal(200, scan, "2:6:9")
    assert len(lines) < 70
    assert sum(line.startswith("# point 1 (beta 2)") for line in lines) == 3
    assert (
        "--format long and -o also hold the arrays: profile, pair, pair_connected, jam_distribution"
        in lines[-2]
    )
    assert 40 < len(on_terminal(200, scan, "2")) < 70
    cusp = on_terminal(200, f"show {ROOT}/tests/fixtures/format_1_cusp_finished.h5")
    assert len(cusp) < 10
    assert cusp[-2].endswith("also hold the arrays: crossing")


@pytest.mark.parametrize("command", ["run --sweeps 50", "exact"])
def test_rsu_has_one_row_on_a_terminal_for_all_values_of_eta(command):
    assert "rsu ignores eta" in call(f"{command} {ETAS}")[1]
    assert "ignores" not in call(f"{command} {ETAS}".replace("rsu,", ""))[1]
    rows = [line.split() for line in on_terminal(300, f"{command} {ETAS}")]
    rows = [row for row in rows if row[:1] in (["rsu"], ["bsu"]) and row[1] != "ignores"]
    assert [row[3] for row in rows] == ["any"] * 2 + ["0.2", "0.4", "0.6"] * 2
    listed = points(f"{command} {ETAS}")
    assert [point["eta"] for point in listed] == [0.2, 0.4, 0.6] * 4
    assert len({point["v_car"] for point in listed}) == 2 + 6
    assert listed[0] | {"eta": 0.6} == listed[2]


def test_bench_times_rsu_once_for_all_values_of_eta():
    job = "bench --scheme rsu --sites 32 --eta 0.3,0.6 --seed 1 --threads 1"
    first, groups, second, _ = points(job)
    assert groups["backend"] == "cpu+multispin"
    assert first | {"eta": 0.6} == second
    assert first["speedup_err"] > 0
    # 128 replicas leave a variance uncertain by this much.
    assert first["seconds_v_car_err"] > first["seconds_v_car"] * (2 / 127) ** 0.5


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_keeps_its_words_whole_and_ends_with_examples(command):
    wide = "\n".join(on_terminal(100, f"{command} --help"))
    for columns in (50, 80):
        lines = on_terminal(columns, f"{command} --help")
        assert max(map(len, lines)) <= columns
        assert "\n".join(lines).replace("\\", "").split() == wide.replace("\\", "").split()
    assert wide.split("\n\n")[-1].startswith("Examples:\n  contraflow ")


def test_the_examples_of_the_help_run():
    """`selftest` is left to test_devices.py, which runs it whole."""
    for seed in "12":
        call(f"run --sites 20 --cars 5 --beta 2 --seed {seed} -o seed{seed}.h5")
    for command in (name for name in COMMANDS if name != "selftest"):
        examples = call(f"{command} --help")[0].split("Examples:\n")[1].replace("\\\n", "")
        for example in examples.splitlines():
            # `bench` keeps each thread busy for seconds, however many there are.
            threads = ["--threads=1"] if command == "bench" else []
            assert call("", *shlex.split(example)[1:], *threads)[0]
    assert Path("both.h5").exists()


@pytest.mark.parametrize("command", ["run", "exact", "cusp", "coexistence", "bench"])
def test_the_ranges_in_the_help_are_those_enforced(command):
    def number(text):
        return 2 ** int(text[2:]) if text.startswith("2^") else float(text)

    valid = {"sites": 640, "density": 0.3, "beta": "2,3"}
    if command == "coexistence":
        del valid["density"]
    text = " ".join(call(f"{command} --help")[0].split())
    ranges = re.findall(r"--(sites|density|beta) [^-]*?([\d.]+) to ([\d.e^]+)", text)
    assert len(ranges) >= 2
    for flag, *ends in ranges:
        flags = " ".join(f"--{name} {value}" for name, value in (valid | {flag: -1}).items())
        enforced = re.search(r"from (\S+) to ([\d.e+]+)", refusal(f"{command} {flags}"))
        assert list(map(number, enforced.groups())) == list(map(number, ends))
