"""The scripts that the manual names can be run as they are written there."""

import os
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_the_scripts_in_the_manual_are_executable():
    text = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    scripts = {ROOT / name for name in re.findall(r"scripts/\w+\.(?:py|sh)", text)}
    assert scripts
    for script in scripts:
        assert script.read_text().startswith("#!"), script
        assert os.access(script, os.X_OK), script
