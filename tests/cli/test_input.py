import csv
import io
import os
import pty
from pathlib import Path

import pytest
from program import ROOT, SMALL, call, finish, points, refusal, report, start

MODEL = "run --sites 100 --density 0.3 --beta 2"
JOB = '# café\nscheme = "bsu"\nsites = 1e2\ndensity = 0.3\nbeta = [2, 2.5]\nsweeps = 50\nseed = 1\n'


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("run --sites 2 --density 0.3 --beta 2", "--sites 2: must be a whole number from 3 to"),
        ("run --sites 2e9 --density 0.3 --beta 2", "to 1073741824"),
        ("run --sites 100 --density 0,3 --beta 2", "decimal comma"),
        ("run --sites 100 --density 0.3 --beta 0", "--beta 0: must be a number from 0.001 to"),
        ("run --sites 100 --density 0.3 --beta nan", "NaN"),
        ("run --sites 100 --cars 100 --beta 2", "more vehicles than sites"),
        ("run --sites 100 --beta 2", "needs --density or --cars"),
        ("run --sites 101 --density 0.3 --beta 2 --scheme sublattice", "even number"),
        ("run --sites 100 --density 0:1:1000 --beta 1:2:1000", "the limit is 100000"),
        ("run --sites 2^30 --density 0.3 --beta 2 --observe profile", "--bin-width"),
        ("run --sites 2^30 --density 0.3 --beta 2 --observe snapshots", "memory"),
        (f"{MODEL} --cars 3", "both --cars and --density"),
        (f"{MODEL} --scheme bsu --gamma 3", "at most 1"),
        (f"{MODEL} --scheme bsu --lanes 2", "only for --scheme rsu"),
        (f"{MODEL} --scheme bus", "nearest: bsu"),
        (f"{MODEL} --replicsa 3", "nearest is --replicas"),
        (f"{MODEL} --replicas 0", "--replicas 0"),
        (f"{MODEL} --sweeps 1e18", "at most"),
        (f"{MODEL} --seed 18446744073709551616", "to 18446744073709551615"),
        (f"{MODEL} --lanes 2 --start stationary", "only for one lane"),
        (f"{MODEL} --sweeps 1e12 -o missing/a.h5", "cannot write"),
        ("cusp --density 0.3 --beta 2", "two ends"),
        ("exact --sites inf --cars 3 --beta 2", "needs --density"),
        (f"{MODEL} --steps 3", "nearest is --sweeps"),
        (f"{MODEL} --colour 3", "no setting 'colour'; --help lists them"),
        (f"{MODEL} 6", "a list of values needs commas"),
        ("rnu", "nearest is run"),
        ("simulate", "choose from run, exact"),
        ("run nowhere.toml", "nowhere.toml"),
    ],
)
def test_bad_input_names_its_cause(words, told):
    assert told in refusal(words)


def test_flags_as_people_type_them():
    typed = "run --scheme BSU --sites 1e2 --density .3 --beta 2, inf --sweeps 50 --seed 1"
    plain = "run --scheme bsu --sites 100 --cars 30 --beta 2,inf --sweeps 50 --seed 1"
    assert points(typed) == points(plain)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_job_files_as_people_save_them(encoding, newline):
    Path("my jöb.toml").write_text(JOB, encoding=encoding, newline=newline)
    flags = "run --scheme bsu --sites 100 --density 0.3 --beta 2,2.5 --sweeps 60 --seed 1"
    assert points("run", "my jöb.toml", "--sweeps", "60", "-o", "ré sultat.h5") == points(flags)
    assert points("show", "ré sultat.h5") == points(flags)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (JOB + "replica = 3\n", "nearest is --replicas"),
        (JOB + "eta = 0,5\n", "decimal comma"),
    ],
    ids=["key", "comma"],
)
def test_bad_job_files(text, told):
    Path("job.toml").write_text(text)
    assert told in refusal("run job.toml")


@pytest.mark.parametrize(
    "seed", ["9223372036854775808", "18_446_744_073_709_551_615", "0x" + "f" * 16]
)
def test_a_job_file_takes_any_seed(seed):
    Path("job.toml").write_text(JOB.replace("seed = 1", f"seed = {seed}  # drawn"))
    assert report("run job.toml")["seed"] == int(seed, 0)
    Path("job.toml").write_text(JOB.replace("seed = 1", f"seed = {2**64}"))
    assert "must be a whole number from 0 to" in refusal("run job.toml")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-be", "utf-32"])
def test_a_job_in_another_encoding_is_told_to_be_saved_as_utf_8(encoding):
    Path("job.toml").write_text(JOB, encoding=encoding)
    assert "save the file as UTF-8" in refusal("run job.toml")


def test_a_job_with_many_reals_is_read_whole():
    rates = [1 + index % 7 / 8 for index in range(20_000)]
    Path("job.toml").write_text("link-rates = [" + ",\n".join(f"{r:.3f}" for r in rates) + "]\n")
    (point,) = points("exact job.toml --cars 1 --trucks 0")
    assert point["link_rates"] == rates


def test_writing_through_a_dangling_link_creates_its_target():
    Path("scratch").mkdir()
    Path("scratch/link.h5").symlink_to("target.h5")
    Path("a.h5").symlink_to("scratch/link.h5")
    assert points(f"{SMALL} -o a.h5") == points("show scratch/target.h5")
    assert Path("a.h5").is_symlink()
    for target in ("nowhere/b.h5", "b.h5"):
        Path("b.h5").symlink_to(target)
        assert "cannot write" in refusal(f"{SMALL} -o b.h5")
        Path("b.h5").unlink()


def test_an_endless_job_file_is_refused():
    assert str(2**28) in refusal("run /dev/zero")


@pytest.mark.parametrize("job", sorted(ROOT.glob("data/*.toml")), ids=lambda path: path.stem)
def test_the_shipped_jobs_run(job):
    if "`contraflow coexistence`" in job.read_text():
        (point,) = points("coexistence --beta 10 --target-error 0.05", job)
        assert point["density_free"] < point["density_jam"] < 1
        return
    results = points("run --sweeps 4 --warmup 0 --replicas 2", job)
    assert {point["replicas"] for point in results} == {2}


def test_a_fresh_seed_is_recorded_and_all_its_bits_count():
    first = report(SMALL)
    assert report(SMALL)["seed"] != first["seed"]
    assert points(f"{SMALL} --seed {first['seed']}") == first["points"]
    assert points(f"{SMALL} --seed {first['seed'] ^ 2**63}") != first["points"]


def test_the_formats_hold_the_same_numbers():
    (point,) = points(f"{SMALL} --seed 1")
    (row,) = csv.DictReader(io.StringIO(call(f"{SMALL} --seed 1 --format csv")[0]))
    for name in ("v_car", "v_truck", "current", "jam_length"):
        for key in (name, f"{name}_err", f"{name}_exact"):
            assert float(row[key]) == point[key]
    assert f"{point['v_car_exact']:.7g}" in call(f"{SMALL} --seed 1")[0]
    assert point["warnings"] == []


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    finish(start(f"{MODEL} --sweeps 1e9 --max-time 1", stderr=theirs), status=3)
    assert b" site updates/s, " in os.read(ours, 65536).split(b"\r[")[1]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--sites 16,384", "read as the 2 values 16 and 384; for one number write 16384"),
        ("--sites 262,144", "write 262144"),
        ("--sites 49,152", "write 49152"),
        ("--beta 2,500", "write 2500"),
        ("--sweeps 10.000", "--sweeps 10.000 is read as 10; for thousands write 10000"),
        ("--sites 20.000,40.000", "write 20000"),
        ("-o out.csv", "--format csv > FILE"),
        ("-o OUT.JSON", "--format json > FILE"),
        ("-o out.png", "contraflow-plot"),
    ],
)
def test_what_may_have_been_meant_otherwise_is_warned_of(words, told):
    Path("job.toml").write_text(JOB)
    assert told in call(f"run job.toml {words}")[1].split("warning: ")[1]


@pytest.mark.parametrize(
    "words",
    ["--sites 64,128,256", "--sites 100,200", "--sites 16, 384", "--beta 2.000", "-o out.hdf5"],
)
def test_plain_settings_are_not(words):
    Path("job.toml").write_text(JOB)
    assert "warning" not in call(f"run job.toml {words}")[1]


@pytest.mark.parametrize(("typed", "warned"), [("50.000", True), ("50.0 # 50.000", False)])
def test_a_job_file_is_read_with_the_same_doubts(typed, warned):
    Path("job.toml").write_text(JOB.replace("50", typed))
    assert ("for thousands write 50000" in call("run job.toml")[1]) == warned


def test_a_fresh_seed_survives_a_double():
    assert all(report(SMALL)["seed"] < 2**53 for _ in range(3))


def test_flags_that_per_point_overrules_are_told_of():
    Path("job.toml").write_text('per-point = "4 random 100"\n')
    words = "run job.toml --sites 20 --cars 5 --beta 2 --sweeps 10"
    assert "overrules" not in call(words)[1]
    assert "overrules --replicas and --warmup" in call(f"{words} --warmup 7 --replicas 9")[1]


def test_a_run_leaves_a_stiff_master_equation_to_exact():
    words = "run --sites 11 --cars 4 --trucks 3 --beta 1 --warmup 0 --sweeps 10"
    assert points(f"{words} --swap-back 30")[0].get("v_car_exact") is None
    assert points(f"{words} --swap-back 0.1")[0]["v_car_exact"] > 0
