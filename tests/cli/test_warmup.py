import pytest
from program import call, points, refusal, report

SLOW = (
    "run --scheme bsu --sites 300 --cars 90 --trucks 30 --beta 300 --start random --replicas 4 "
    "--sweeps 1e5"
)


def test_the_search_shows_and_survives_checkpoints():
    saving = f"{SLOW} --seed 1 -o a.h5"
    for _ in range(2):
        notices = call(f"{saving} --backend reference --max-time 1.5 --threads 1", status=3)[1]
        assert points("show a.h5")[0]["warmup"] is None
    assert "it holds 0 site updates" not in notices
    assert "--warmup is not given in the file" in refusal(f"{saving} --warmup 0")
    notices = call(saving)[1]
    (point,) = points("show a.h5")
    assert [point] == points(f"{SLOW} --seed 1")
    assert f"warm-up: {point['warmup']} sweeps" in notices


def test_a_given_warm_up_is_not_taken_for_the_default():
    call(f"{SLOW} --warmup 0 -o a.h5")
    assert "--warmup is 0 in the file but not given here" in refusal(f"{SLOW} -o a.h5")


@pytest.mark.parametrize(("given", "warned"), [("", False), ("--warmup 54000", True)])
def test_runs_with_other_seeds_merge_and_keep_the_verdict(given, warned):
    for seed in (1, 2):
        call(f"{SLOW} {given} --seed {seed} -o {seed}.h5")
    (point,) = report("merge 1.h5 2.h5")["points"]
    assert point["replicas"] == 8
    assert any("pilots from" in warning for warning in point["warnings"]) == warned
