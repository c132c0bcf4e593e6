import subprocess
import sys
from pathlib import Path

import pytest
from program import ROOT


def run_tutorial(page):
    command = [sys.executable, ROOT / "scripts/maintain/run_tutorials.py", page]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.parametrize("name", sorted(page.name for page in ROOT.glob("docs/tutorials/*.md")))
def test_a_tutorial_prints_and_draws_what_it_shows(name):
    done = run_tutorial(ROOT / "docs/tutorials" / name)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("after", "told"),
    [("```text\n3\n```\n", "prints other lines"), ("![A picture](a.png)", "does not draw it")],
)
def test_a_stale_tutorial_is_noticed(after, told):
    Path("page.md").write_text(f"```python\nprint(1 + 1)\n```\n\n{after}")
    assert told in run_tutorial("page.md").stderr
