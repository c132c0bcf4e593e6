"""What help(), editors and type checkers learn about the package."""

import doctest
import inspect
import subprocess
import sys
from pathlib import Path

import pytest
from program import ROOT

import contraflow

PUBLIC = {name: getattr(contraflow, name) for name in contraflow.__all__} | {
    f"Ensemble.{name}": member
    for name, member in vars(contraflow.Ensemble).items()
    if not name.startswith("_")
}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_docstring_has_an_example_that_holds(name):
    text = inspect.cleandoc(PUBLIC[name].__doc__)
    test = doctest.DocTestParser().get_doctest(text, {"contraflow": contraflow}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("name", ["run", "exact", "cusp", "coexistence", "bench", "Ensemble"])
def test_help_names_and_explains_the_keywords(name):
    parameters = inspect.signature(PUBLIC[name]).parameters
    assert parameters["beta"].kind == inspect.Parameter.KEYWORD_ONLY
    assert ("warmup" in parameters) == (name == "run")
    function = PUBLIC[name].__init__ if name == "Ensemble" else PUBLIC[name]
    assert ("two ends of the search" if name == "cusp" else "How slow passing") in function.__doc__


def test_the_generated_types_are_up_to_date():
    fresh = subprocess.check_output(
        [sys.executable, ROOT / "scripts/maintain/keyword_types.py"], text=True
    )
    assert fresh == (ROOT / "python/contraflow/_keyword_types.py").read_text()


def test_mypy_catches_a_misspelt_keyword_and_passes_good_calls(monkeypatch):
    lines = [
        "import numpy as np",
        "import contraflow",
        "contraflow.run(sites=[1e3, '2^8'], density=np.linspace(0, 1), beta=2, observe=['pair'])",
        "contraflow.Ensemble(start=np.ones((2, 8)), beta=np.float32(2)).change(eta=0.3)",
        "contraflow.run(sites=100, density=0.3, betta=2)",
        "contraflow.exact(sites=100, density=0.3, beta=2, replicas=10)",
        "contraflow.run(sites=100, density=0.3, beta=2, replicas=[2, 3])",
    ]
    Path("script.py").write_text("\n".join(lines))
    # These take most of mypy's time, and say nothing about the keywords.
    Path("mypy.ini").write_text(
        "[mypy]\n[mypy-pandas.*,matplotlib.*]\n"
        "follow_imports = skip\nfollow_imports_for_stubs = True\n"
    )
    monkeypatch.setenv("MYPYPATH", str(ROOT / "python"))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "script.py"]
    report = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    assert [line.split(":")[1] for line in report if ": error:" in line] == ["5", "6", "7"]


@pytest.mark.parametrize(
    ("keyword", "advice"),
    [
        ("progres", "the nearest is progress"),
        ("sqeeze", "the nearest is squeeze"),
        ("Progress", "the nearest is progress"),
        ("target_eror", "the nearest is target_error"),
        ("target", "the nearest is target_error"),
        ("N", "the nearest is sites"),
        ("rho", "the nearest is density"),
        ("steps", "the nearest is sweeps"),
        ("verbose", r"help\(\) lists them"),
    ],
)
def test_a_misspelt_keyword_gets_advice_in_pythons_spelling(keyword, advice):
    with pytest.raises(contraflow.InputError, match=f"no setting '{keyword}'; {advice}$"):
        contraflow.run(sites=10, cars=3, beta=2, **{keyword: 1})
