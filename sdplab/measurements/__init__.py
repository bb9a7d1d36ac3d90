"""What measured Pauli expectations prove about a quantum state. `data.py` has the public class.

| Module | Job |
|:--|:--|
| `records`, `shots` | From counts or shadows to values with exact errors |
| `limits` | The data as constraints, and the program and the game that they make |
| `observable` | The matrix that is asked about |
| `interval`, `misfit` | The steps of `bound` and `fidelity`, and those of `fit` |
| `window`, `witness` | A shortcut for a local observable on many qubits |
| `conflict` | A few strings that contradict one another |
| `runs` | The calls of the solver, under one time limit |
| `results` | `Interval` and `Fit` |
"""

from sdplab.measurements.data import Measurements
from sdplab.measurements.results import Fit, Interval

__all__ = ["Fit", "Interval", "Measurements"]
