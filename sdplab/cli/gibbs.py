"""`sdplab gibbs`: estimate thermal expectations for a sum of Pauli strings."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.cli.options import add_shared, check_out, settings
from sdplab.cli.output import EXIT_STATUS, as_json, emit
from sdplab.families import Cost, PauliFamily
from sdplab.files import replacing
from sdplab.io.pauli_text import read_pauli
from sdplab.results import display
from sdplab.results.estimate import GibbsEstimate
from sdplab.run.gibbs import gibbs_expectations


def configure(command: argparse.ArgumentParser) -> None:
    """Declare the options."""
    command.set_defaults(run=run)
    add = command.add_argument
    add("file", type=Path, metavar="FILE", help="the Hamiltonian H, a sum of Pauli strings")
    add("--observables", type=Path, metavar="FILE", help="default: H's terms, and its energy")
    add("--beta", type=float, default=1.0, metavar="B", help="inverse temperature (default: 1)")
    add("--qubits", type=int, metavar="N", help="default: as many as H's file uses")
    flips = "reversed flips each string of both files, so that Qiskit's qubit 0 is leftmost"
    add("--order", choices=["as-written", "reversed"], default="as-written", help=flips)
    add_shared(command, ["auto", "paper"], accuracy="0.05 for each term", out="the result, as JSON")


def run(options: argparse.Namespace) -> int:
    """Estimate, print and save, and return the exit status."""
    chosen, beta = settings(options), arguments.finite(options.beta, "--beta")
    check_out(options.out, options.file, options.observables)
    H = terms = read_pauli(options.file, qubits=options.qubits, order=options.order)
    if options.observables is not None:
        terms = _observables(options.observables, H.qubits, options.order)
    found = _estimate(H, terms, beta, chosen)
    report = _report(found, terms, beta, energy=options.observables is None)
    try:
        if options.out is not None:
            with replacing(options.out) as file:
                file.write(f"{as_json(report)}\n".encode())
    finally:  # a full disk must not lose the answer
        emit(as_json(report) if options.json else _text(report, found.cost))
    return EXIT_STATUS[found.status]


def _observables(path: Path, qubits: int, order: str) -> PauliFamily:
    terms = read_pauli(path, order=order)
    if terms.qubits > qubits:
        raise ValueError(
            f"{path} uses {terms.qubits} qubits, but H has {qubits}; "
            f"if H leaves the others alone, pass --qubits {terms.qubits}"
        )
    return terms if terms.qubits == qubits else read_pauli(path, qubits=qubits, order=order)


def _estimate(
    H: PauliFamily, terms: PauliFamily, beta: float, chosen: dict[str, Any]
) -> GibbsEstimate:
    """Estimate all terms but the constant ones, which are known, and often the largest by far."""
    constant = np.array([not label.strip("I") for label in terms.labels])
    rest = PauliFamily(terms.labels, np.where(constant, 0.0, terms.coefficients))
    found = gibbs_expectations(H.combine(), rest, beta=beta, **chosen)
    values = np.where(constant, terms.coefficients, found.values)
    return replace(found, values=values, errors=np.where(constant, 0.0, found.errors))


def _report(found: GibbsEstimate, terms: PauliFamily, beta: float, energy: bool) -> dict[str, Any]:
    rows = zip(terms.labels, terms.coefficients, found.values, found.errors, strict=True)
    return {
        "status": found.status,
        "beta": beta,
        "qubits": terms.qubits,
        "method": found.method,
        "constants": found.constants,
        "cost": asdict(found.cost),
        "energy": {"value": found.values.sum(), "error": found.errors.sum()} if energy else None,
        "observables": [
            {"label": label, "coefficient": coefficient, "value": value, "error": error}
            for label, coefficient, value, error in rows
        ],
    }


def _text(report: dict[str, Any], cost: Cost) -> str:
    width, energy = max(report["qubits"], len("string")), report["energy"]
    table = [
        f"{'Terms of H' if energy else 'Observables'} (value = coefficient × ⟨string⟩; "
        "the leftmost letter is qubit 0)",
        f"{'string':{width}} {'coefficient':>13} {'value':>13} {'error':>9}",
        *(
            "{label:{0}} {coefficient:13.6g} {value:13.6g} {error:9.3g}".format(width, **row)
            for row in report["observables"]
        ),
    ]
    rows = [
        ("status", report["status"]),
        ("state", f"exp(−βH)/Z at β = {report['beta']:g}, n = 2^{report['qubits']}"),
        ("method", display.method(report["method"], report["constants"])),
        ("cost", display.work(cost)),
        ("time", f"{cost.seconds:.3g} s"),
    ]
    if energy:
        total = "{value:.6g} ± {error:.3g} (the sums of the values and of their errors)"
        rows.insert(2, ("energy", total.format(**energy)))
    if report["status"] == "stopped":
        rows.append(("note", "The run was cut short, so the errors are wider than the accuracy."))
    return "\n".join([*table, "", display.as_text(rows)])
