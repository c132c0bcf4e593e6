"""Simulates two-way traffic: an exclusion process (TASEP) of cars and trucks.

Keywords are the flags of the `contraflow` command, with underscores for dashes.
"""

from . import _core
from ._commands import SaveError, bench, coexistence, cusp, exact, load, merge, run
from ._core import InputError
from ._ensemble import Ensemble
from ._table import table
from ._warnings import ContraflowWarning
from .plots import plot

__version__ = _core.version()
__all__ = [
    "ContraflowWarning",
    "Ensemble",
    "InputError",
    "SaveError",
    "bench",
    "coexistence",
    "cusp",
    "exact",
    "load",
    "merge",
    "plot",
    "run",
    "table",
]
