import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from program import PROGRAM, call, points, refusal

RINGS = np.array([[1, 1, 0, 2, 0, 0], [0, 2, 1, 0, 0, 1], [0, 0, 1, 2, 1, 0]])
# Nothing moves in one sweep at this eta.
FROZEN = "run --scheme bsu --beta 1e9 --eta 1e-6 --warmup 0 --sweeps 1 --observe snapshots --seed 1"
RUN = "run --scheme rsu,parallel --beta 3 --seed 1"


def seen(*more):
    (point,) = points(f"{FROZEN} --snapshot-replicas 3 --start-from", "start.txt", *more)
    return point, [frames[0] for frames in point["snapshots"]]


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"fmt": "%d"},
        {"fmt": "%d", "delimiter": ""},
        {"fmt": "%3d", "header": "made by me, 1 2 3"},
        {"fmt": "%d", "delimiter": ",", "newline": ",,\r\n", "encoding": "utf-8-sig"},
        {"fmt": '"%d"', "delimiter": ";", "header": "sep=;", "comments": ""},
        {"fmt": "%.1f", "delimiter": ", ", "newline": "\r"},
        {"fmt": "%d", "delimiter": "\t"},
    ],
    ids=str,
)
def test_files_as_numpy_and_spreadsheets_write_them(style):
    np.savetxt("start.txt", RINGS, **style)
    point, rings = seen()
    assert rings == RINGS.tolist()
    assert [point[name] for name in ("sites", "cars", "trucks", "replicas")] == [6, 2, 1, 3]
    np.savetxt("start.txt", RINGS[1], **style)  # as a column
    point, rings = seen()
    assert (rings, point["replicas"]) == ([RINGS[1].tolist()] * 3, 64)


@pytest.mark.parametrize("text", ["1,0;0,0;2,0\n", "1,0\t0,0\t2,0"])
def test_a_decimal_comma_adds_no_sites(text):
    Path("start.txt").write_text(text)
    assert seen()[1][0] == [1, 0, 2]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("1020\n10x0\n", "line 2, column 3: site 3 is 'x'"),
        ("# é\n\n10é0\n", "line 3, column 3: site 3 is 'é'"),
        ("1 0 2 4\n", "line 1, column 7: site 4 is '4'"),
        ("1,0,,2\n", "line 1, column 5: site 3 is empty"),
        ("1, 0.5, 2\n", "line 1, column 4: site 2 is '0.5'"),
        ("#N=4\n#1020\n#DIV/0!,0,2,0\n1,0,2,0\n", "line 3, column 1: site 1 is '#DIV/0!'"),
        ("1,0,2,#N/A\n", "line 1, column 7: site 4 is '#N/A'"),
        ("1020 0102\n", "line 1, column 1: site 1 is '1020'"),
        ("1,0 0,0 2,0\n", "line 1, column 3: site 2 is '0 0'"),
        ("1.02E+15\n", "line 1, column 1: site 1 is '1.02E+15'"),
        ("1030\n", "line 1, column 3: 3 is a car beside a truck, which needs --lanes 2"),
        ("1020\n102\n", "line 2, column 4: the ring ends after 3 sites"),
        ("1020\n10200\n", "line 2, column 5: the ring goes on after the 4 sites of line 1"),
        ("1020\n1120\n", "line 2, column 1: this ring has 2 cars and 1 truck,"),
        ("1\n2\n", "line 1, column 1: a ring needs 3 sites"),
        ("# nothing\n", "no configuration"),
        ("\x93NUMPY\x01\x00", "not UTF-8 text"),
    ],
)
def test_a_bad_file_is_refused_with_line_and_column(text, told):
    Path("start.txt").write_text(text)
    errors = refusal(f"{RUN} --start-from start.txt")
    assert "--start-from 'start.txt': " in errors
    assert told in errors


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        ("--sites 6,8", "has 6 sites, not 8"),
        ("--density 0.5", "--density 0.5: the given start has 2 cars, not 3"),
        ("--trucks 0", "has 1 truck, not 0"),
        ("--replicas 4", "has 3 configurations"),
        ("--target-error 0.1", "has 3 configurations"),
        ("--start jam", "both --start and --start-from"),
    ],
)
def test_flags_that_contradict_the_file_are_refused(flags, told):
    np.savetxt("start.txt", RINGS)
    assert told in refusal(f"{RUN} --start-from start.txt {flags}")


def test_a_given_start_runs_like_the_named_one_that_it_spells():
    """Within four errors, since a given start enters the random key."""
    brief = "--warmup 0 --sweeps 3 --replicas 4000"
    named = points(f"{RUN} --sites 6 --cars 2 --start jam {brief}")
    given = points(f"{RUN} --density 0.33 --start 112000 {brief}")
    for one, other in zip(named, given, strict=True):
        error = (one["v_car_err"] ** 2 + other["v_car_err"] ** 2) ** 0.5
        assert abs(one["v_car"] - other["v_car"]) <= 4 * error


def test_the_default_warmup_forgets_the_start_within_four_errors():
    for point in points(f"{RUN} --start 111100000022"):
        assert (point["start"], point["warnings"]) == ("given", [])
        assert abs(point["v_car_dev"]) < 4


def test_a_result_resumes_and_repeats_without_the_original():
    np.savetxt("start.txt", np.tile(RINGS, 50))
    command = f"{RUN} --start-from start.txt --warmup 0 --sweeps 1e5 --observe replicas"
    unbroken = points(command)
    call(f"{command} -o a.h5 --max-time 0.02 --backend reference", status=3)
    np.savetxt("start.txt", np.tile(RINGS[::-1], 50))
    assert "checksum of the given start" in refusal(f"{command} -o a.h5")
    Path("start.txt").unlink()
    assert "cannot read 'start.txt'" in refusal(f"{command} -o a.h5 --overwrite")
    assert points(f"{command} -o a.h5") == unbroken
    with h5py.File("a.h5") as file:
        Path("job.toml").write_text(file.attrs["job"])
    assert points("run job.toml") == unbroken


def test_only_runs_from_the_same_start_merge():
    for seed, ring in enumerate(["110200", "110200", "101200"]):
        call(f"run --beta 3 --warmup 50 --sweeps 50 --start {ring} --seed {seed} -o {seed}.h5")
    assert points("merge 0.h5 1.h5")[0]["replicas"] == 128
    assert "checksum of the given start" in refusal("merge 0.h5 2.h5")


def test_a_heading_that_passes_for_a_site_shows_in_the_notice():
    Path("start.txt").write_text("0\n" + "\n".join("11020000"))
    assert "9 sites, 2 cars and 1 truck\n" in call(f"{FROZEN} --start-from start.txt")[1]


@pytest.mark.parametrize("words", [f"{RUN} --start-from", "run"])
def test_a_huge_file_is_refused_from_its_size(words):
    with Path("huge.toml").open("w") as file:
        file.truncate(1100 << 20)
    capped = ("sh", "-c", 'ulimit -v 500000; exec "$@"', "sh", PROGRAM)
    assert "too large" in refusal(f"{words} huge.toml", program=capped)


def test_a_chain_of_runs_with_one_seed_does_not_replay_its_random_numbers():
    link = (
        "run --scheme bsu --beta 4 --warmup 0 --sweeps 20 --seed 1 --observe snapshots --frames 1"
    )
    link += " --snapshot-replicas 200 --replicas 200"
    (point,) = points(f"{link} --sites 64 --cars 20")
    for _ in range(40):
        np.savetxt("start.txt", [frames[0] for frames in point["snapshots"]], fmt="%d")
        (point,) = points(f"{link} --start-from start.txt")
    assert abs(point["v_car_dev"]) < 4


@pytest.fixture
def job_in_a_folder():
    Path("jobs").mkdir()
    Path("jobs/job.toml").write_text('start-from = "ring.txt"\nbeta = 2\n')
    return "jobs/job.toml"


@pytest.mark.parametrize("command", ["run --seed 1", "exact"])
def test_a_job_looks_beside_itself_first(job_in_a_folder, command):
    def read(*more):
        output, notices = call(f"{command} --format json", job_in_a_folder, *more)
        return json.loads(output)["points"][0]["sites"], "beside the job" in notices

    Path("ring.txt").write_text("11020")
    assert read() == (5, False)
    Path("jobs/ring.txt").write_text("110200")
    assert read() == (6, True)
    if command != "exact":
        assert read("--start-from", "ring.txt") == (5, False)
    Path("ring.txt").unlink()
    assert read() == (6, False)
