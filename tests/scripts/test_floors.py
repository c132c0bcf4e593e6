import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/maintain/floors.py"


@pytest.mark.parametrize(
    ("file", "header", "complaint"),
    [
        ("src/print/a.cpp", "src/model/b.hpp", None),
        ("src/model/a.hpp", "src/print/b.hpp", "src/print comes later"),
        ("kernels/cuda/a.cu", "src/base/b.hpp", "src/base comes later"),
        ("src/model/a.cpp", "../io/b.hpp", "not a path into a listed folder"),
        ("src/misc/a.cpp", "src/model/b.hpp", "not listed"),
    ],
)
def test_only_earlier_folders_may_be_included(tmp_path, file, header, complaint):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(f'#include "{header}"\n')
    done = subprocess.run([sys.executable, SCRIPT, tmp_path], capture_output=True, text=True)
    assert done.returncode == (1 if complaint else 0)
    assert (complaint or "in order") in done.stdout


@pytest.mark.parametrize(
    "line",
    [
        '#include "src/parse/options.hpp"',
        'auto beta = job.get("beta");',
        'stored_job.set("beta", 2);',
        'run(Job{{"beta", 2}});',
        "for (auto& entry : full_job().settings()) {}",
    ],
)
@pytest.mark.parametrize("folder", ["src/commands", "src/cli"])
def test_only_the_edge_takes_a_setting_by_name(tmp_path, folder, line):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "a.cpp").write_text(line)
    done = subprocess.run([sys.executable, SCRIPT, tmp_path], capture_output=True, text=True)
    assert done.returncode == (folder == "src/commands")
    assert ("by name" in done.stdout) == (folder == "src/commands")
