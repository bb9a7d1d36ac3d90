"""`sdplab bound`: what the measurements in a file prove about an observable or a fidelity."""

import argparse
import os
import time
from pathlib import Path
from typing import Any

import numpy as np

from sdplab.cli.options import add_shared, check_out, shared_keywords
from sdplab.cli.output import EXIT_STATUS, as_json, emit
from sdplab.families import PauliFamily
from sdplab.files import replacing
from sdplab.io.measurements import read_measurements
from sdplab.io.pauli_text import parse_pauli, read_pauli
from sdplab.io.text import LineError
from sdplab.measurements import Fit, Interval


def configure(command: argparse.ArgumentParser) -> None:
    """Declare the options."""
    command.set_defaults(run=run)
    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="a table of values, counts, or a classical shadow")
    question = command.add_mutually_exclusive_group(required=True)
    ask = question.add_argument
    ask("--observable", metavar="O", help="such as XXI, 'X0 X1' or 'XX + 0.5*ZZ', or a file of one")
    ask("--fidelity", type=Path, metavar="PSI", help="a state vector, as an .npy file")
    ask("--fit", action="store_true", help="ask only whether some state fits the data")
    add("--sigmas", type=float, metavar="K", help="the standard deviations of a table to allow")
    add("--weight", type=int, metavar="W", help="of the strings kept (default: 2; all of a table)")
    flips = "reversed flips the file's strings, so that Qiskit's qubit 0 is leftmost"
    add("--order", choices=["as-written", "reversed"], default="as-written", help=flips)
    add_shared(command, methods=[], accuracy="0.05", out="the result, as JSON")


def run(options: argparse.Namespace) -> int:
    """Bound, print and save, and return the exit status."""
    keywords = shared_keywords(options)
    of_shots = {"failure": keywords.pop("failure")} if "failure" in keywords else {}
    check_out(options.out, options.file, options.fidelity, _as_file(options.observable))
    data = read_measurements(
        options.file, sigmas=options.sigmas, weight=options.weight, order=options.order, **of_shots
    )

    started = time.perf_counter()
    found: Interval | Fit
    if options.fit:
        found = data.fit(**keywords)
    elif options.fidelity is not None:
        found = data.fidelity(_state_vector(options.fidelity), **keywords)
    else:
        found = data.bound(_observable(options.observable, data.qubits), **keywords)
    report = as_json(_report(found, time.perf_counter() - started))
    try:
        if options.out is not None:
            with replacing(options.out) as file:
                file.write(f"{report}\n".encode())
    finally:  # a full disk must not lose the answer
        emit(report if options.json else str(found))
    return EXIT_STATUS[found.status]


def _as_file(observable: str | None) -> Path | None:
    """Return the file that --observable names. A plain label is never taken for one."""
    if observable is None or not observable.strip("IXYZ") or not os.path.isfile(observable):
        return None
    return Path(observable)


def _observable(given: str, qubits: int) -> str | PauliFamily:
    path = _as_file(given)
    if path is not None:
        return read_pauli(path, qubits=qubits)
    if given and not given.strip("IXYZ"):
        return given
    try:
        return parse_pauli(given, qubits)
    except LineError as error:
        problem = f"is neither a file nor a Pauli sum on the data's {qubits} qubits: {error}"
        raise ValueError(f"--observable {given!r} {problem}") from None


def _state_vector(path: Path) -> Any:
    with open(path, "rb") as file:
        try:
            return np.lib.format.read_array(file)
        except ValueError:
            raise ValueError(f"--fidelity {path} is no array of numbers from numpy.save") from None


def _report(found: Interval | Fit, seconds: float) -> dict[str, Any]:
    """Return what --json prints."""
    report = {
        "status": found.status,
        "lower": found.lower,
        "upper": found.upper,
        "blame": found.blame,
        "notes": found.notes,
        "qubits": len(found.data.labels[0]),
        "strings": len(found.data.labels),
        "seconds": seconds,
    }
    if isinstance(found, Interval):
        report["attained"] = found.attained
    return report
