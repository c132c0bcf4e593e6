"""What the manual shows can be run as it is written there."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from program import BUILD, ROOT

PAGES = {page.name: page.read_text() for page in sorted(ROOT.glob("docs/*.md"))}
EXAMPLE = re.compile(r"```(sh|python)\n(.*?)```", re.S)


def test_the_scripts_in_the_manual_are_executable():
    text = "".join(page.read_text() for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
    scripts = {ROOT / name for name in re.findall(r"scripts/\w+\.(?:py|sh)", text)}
    assert scripts
    for script in scripts:
        assert script.read_text().startswith("#!"), script
        assert os.access(script, os.X_OK), script


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if EXAMPLE.search(text)])
def test_the_examples_of_a_page_run(page, monkeypatch):
    monkeypatch.setenv("PATH", f"{BUILD}:{os.environ['PATH']}")
    plot = f'contraflow-plot() {{ "{sys.executable}" -m contraflow.plots "$@"; }}\n'
    examples = EXAMPLE.findall(PAGES[page])
    for language, command in (("sh", ["bash", "-e"]), ("python", [sys.executable])):
        code = "".join(text for kind, text in examples if kind == language)
        Path("example").write_text(plot + code if language == "sh" else code)
        done = subprocess.run([*command, "example"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


def test_the_reference_is_up_to_date():
    command = [sys.executable, ROOT / "scripts/maintain/reference.py", "--check"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
