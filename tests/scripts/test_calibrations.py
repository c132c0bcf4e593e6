import subprocess
import sys

import pytest
from program import ROOT


@pytest.mark.parametrize("start", ["random", "auto"])
def test_a_few_random_rings_are_calibrated(start):
    words = f"--start {start} --points 40 --most-sites 80 --most-beta 100"
    script = [sys.executable, ROOT / "scripts/calibrate/rings.py", *words.split()]
    done = subprocess.run(script, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
