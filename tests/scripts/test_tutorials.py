"""The script with which CI runs the tutorials."""

import subprocess
import sys
from pathlib import Path

import pytest
from program import ROOT


def run_tutorial(page):
    command = [sys.executable, ROOT / "scripts/maintain/run_tutorials.py", page]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_tutorial_that_prints_and_draws_what_it_shows_passes():
    code = "import matplotlib.pyplot as plt\nplt.savefig('a.png')\nprint(1 + 1)"
    Path("page.md").write_text(f"```python\n{code}\n```\n\n```text\n2\n```\n\n![A picture](a.png)")
    done = run_tutorial("page.md")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("after", "told"),
    [("```text\n3\n```\n", "prints other lines"), ("![A picture](a.png)", "does not draw it")],
)
def test_a_stale_tutorial_is_noticed(after, told):
    Path("page.md").write_text(f"```python\nprint(1 + 1)\n```\n\n{after}")
    assert told in run_tutorial("page.md").stderr
