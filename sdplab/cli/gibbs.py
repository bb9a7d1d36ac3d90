"""`sdplab gibbs`: estimate thermal expectations for a sum of Pauli strings."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.cli.options import add_shared, check_out, shared_keywords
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
    keywords = shared_keywords(options)
    beta = arguments.finite(options.beta, "--beta")
    check_out(options.out, options.file, options.observables)

    H = read_pauli(options.file, qubits=options.qubits, order=options.order)
    if options.observables is None:
        terms = H
    else:
        terms = _observables(options.observables, H.qubits, options.order)
    found = _estimate(H, terms, beta, keywords)
    report = _report(found, terms, beta, with_energy=options.observables is None)
    try:
        if options.out is not None:
            with replacing(options.out) as file:
                file.write(f"{as_json(report)}\n".encode())
    finally:  # a full disk must not lose the answer
        emit(as_json(report) if options.json else _text(report, found.cost))
    return EXIT_STATUS[found.status]


def _observables(path: Path, qubits: int, order: str) -> PauliFamily:
    """Read the observables, padded to the qubits of H."""
    terms = read_pauli(path, order=order)
    if terms.qubits > qubits:
        raise ValueError(
            f"{path} uses {terms.qubits} qubits, but H has {qubits}; "
            f"if H leaves the others alone, pass --qubits {terms.qubits}"
        )
    if terms.qubits < qubits:
        return read_pauli(path, qubits=qubits, order=order)
    return terms


def _estimate(
    H: PauliFamily, terms: PauliFamily, beta: float, keywords: dict[str, Any]
) -> GibbsEstimate:
    """Estimate all terms but the constant ones, which are known, and often the largest by far."""
    is_constant = np.array([set(label) == {"I"} for label in terms.labels])
    others = PauliFamily(terms.labels, np.where(is_constant, 0.0, terms.coefficients))
    found = gibbs_expectations(H.combine(), others, beta=beta, **keywords)
    values = np.where(is_constant, terms.coefficients, found.values)
    errors = np.where(is_constant, 0.0, found.errors)
    return replace(found, values=values, errors=errors)


def _report(
    found: GibbsEstimate, terms: PauliFamily, beta: float, *, with_energy: bool
) -> dict[str, Any]:
    """Return what --json prints. If the terms are those of H, their sum is the energy."""
    energy = {"value": found.values.sum(), "error": found.errors.sum()} if with_energy else None
    rows = zip(terms.labels, terms.coefficients, found.values, found.errors, strict=True)
    return {
        "status": found.status,
        "beta": beta,
        "qubits": terms.qubits,
        "method": found.method,
        "constants": found.constants,
        "cost": asdict(found.cost),
        "energy": energy,
        "observables": [
            {"label": label, "coefficient": coefficient, "value": value, "error": error}
            for label, coefficient, value, error in rows
        ],
    }


def _text(report: dict[str, Any], cost: Cost) -> str:
    """Lay out a report for a terminal: the table of terms, and a summary below it."""
    return _table(report) + "\n\n" + display.as_text(_summary(report, cost))


def _table(report: dict[str, Any]) -> str:
    title = "Observables" if report["energy"] is None else "Terms of H"
    width = max(report["qubits"], len("string"))
    lines = [
        f"{title} (value = coefficient × ⟨string⟩; the leftmost letter is qubit 0)",
        f"{'string':{width}} {'coefficient':>13} {'value':>13} {'error':>9}",
    ]
    for row in report["observables"]:
        numbers = f"{row['coefficient']:13.6g} {row['value']:13.6g} {row['error']:9.3g}"
        lines.append(f"{row['label']:{width}} {numbers}")
    return "\n".join(lines)


def _summary(report: dict[str, Any], cost: Cost) -> display.LabelledLines:
    lines = [
        ("status", report["status"]),
        ("state", f"exp(−βH)/Z at β = {report['beta']:g}, n = 2^{report['qubits']}"),
    ]
    energy = report["energy"]
    if energy is not None:
        total = f"{energy['value']:.6g} ± {energy['error']:.3g}"
        lines.append(("energy", f"{total} (the sums of the values and of their errors)"))
    lines.append(("method", display.method(report["method"], report["constants"])))
    lines.append(("cost", display.work(cost)))
    lines.append(("time", f"{cost.seconds:.3g} s"))
    if report["status"] == "stopped":
        lines.append(("note", "The run was cut short, so the errors are wider than the accuracy."))
    return lines
