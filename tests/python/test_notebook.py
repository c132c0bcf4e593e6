"""Runs examples/tour.ipynb, and holds what it finds to the theory."""

import pytest
from program import ROOT

nbformat = pytest.importorskip("nbformat")
nbclient = pytest.importorskip("nbclient")

CHECKS = """
assert abs(scan.v_car_dev).max() < 4
assert abs(found.beta_c - 1 / 0.3) < 4 * found.beta_c_err
assert velocity[0] > 0.38 and abs(velocity[-20:].mean() / steady.v_car - 1) < 0.05
"""


def test_the_tour(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    nbformat.validate(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS))
    nbclient.execute(notebook, timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
