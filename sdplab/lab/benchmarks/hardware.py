"""What 5,120 strings, measured on 10 superconducting qubits, prove about the processor's state.

The data are from Meng, Zhong, Xu et al., "Simulating unsteady flows on a superconducting quantum
processor", Communications Physics (2024), arXiv:2404.15878: supplementary figure 6, in the
repository ShiboXuZJU/QCFluid at commit 3c3bd67. Each is the mean and the standard deviation of five
repeats. They are not redistributed here: SDPLAB_TEST_DATA names a folder with the table `FILE`,
whose columns are label, mean and sd_of_5.
"""

import os
from pathlib import Path

from sdplab.io.measurements import read_measurements
from sdplab.lab.results import Rows
from sdplab.measurements import Measurements

FILE = "hardware/flow_10_qubits.csv"
SIGMAS = 5  # a choice: five repeats are too few to give errors that are proved to hold
UNMEASURED = ["Z0", "X9", "X8 X9"]


def read() -> Measurements:
    """Read the table, and allow `SIGMAS` standard deviations."""
    path = Path(os.environ.get("SDPLAB_TEST_DATA", "."), FILE)
    if not path.exists():
        raise FileNotFoundError(f"set SDPLAB_TEST_DATA to a folder that holds {FILE}")
    return read_measurements(path, sigmas=SIGMAS)


def run(full: bool, seed: int) -> Rows:
    """Return a row for the least misfit of the bare means, and one for each unmeasured string.

    Columns:
        question: What `lower` and `upper` bound.
        sigmas: The standard deviations that were allowed.
    """
    data = read()
    rows = []
    for question in ["least misfit", *UNMEASURED] if full else UNMEASURED[:1]:
        if question == "least misfit":
            fit = Measurements(data.labels, data.values).fit(accuracy=0.004, rng=seed)
            row = {"sigmas": 0, "status": fit.status, "lower": fit.lower, "upper": fit.upper}
        else:
            end = data.bound(question, rng=seed)
            row = {"sigmas": SIGMAS, "status": end.status, "lower": end.lower, "upper": end.upper}
        rows.append({"question": question, **row})
    return rows
