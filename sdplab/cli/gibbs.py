"""`sdplab gibbs`: estimate thermal expectations for a sum of Pauli strings."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.cli import curves
from sdplab.cli.options import add_shared, check_out, shared_keywords
from sdplab.cli.output import EXIT_STATUS, as_json, emit
from sdplab.families import Cost, PauliFamily
from sdplab.families.pauli_terms import term_names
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
    add(
        "--observables",
        type=Path,
        metavar="FILE",
        help="default: H's terms and its energy, or for several β the energy",
    )
    several = "a list such as 0.5,1,2, or FIRST:LAST:COUNT"
    add("--beta", default="1", metavar="B", help=f"inverse temperature (default: 1), {several}")
    add("--qubits", type=int, metavar="N", help="default: as many as H's file uses")
    flips = "reversed flips each string of both files, so that Qiskit's qubit 0 is leftmost"
    add("--order", choices=["as-written", "reversed"], default="as-written", help=flips)
    saved = "the result, as JSON; for several β as a table, if PATH ends in .csv"
    add_shared(command, ["auto", "paper"], accuracy="0.05 for each term", out=saved)


def run(options: argparse.Namespace) -> int:
    """Estimate, print and save, and return the exit status."""
    keywords = shared_keywords(options)
    beta = curves.parsed_beta(options.beta)
    check_out(options.out, options.file, options.observables)

    H = read_pauli(options.file, qubits=options.qubits, order=options.order)
    if options.observables is None:
        terms = H
    else:
        terms = _observables(options.observables, H.qubits, options.order)
    is_curve = np.ndim(beta) == 1
    if is_curve and options.observables is None:
        found = _energies(H, beta, keywords)
        report = _report(found, H.qubits, [], _value_and_error(found, 0))
    else:
        found = _estimate(H, terms, beta, keywords)
        energy = None
        if options.observables is None:
            energy = {"value": found.values.sum(), "error": found.errors.sum()}
        report = _report(found, H.qubits, _listed(found, terms), energy)

    try:
        if options.out is not None:
            is_table = is_curve and options.out.suffix.lower() == ".csv"
            saved = curves.as_csv(found) if is_table else f"{as_json(report)}\n"
            with replacing(options.out) as file:
                file.write(saved.encode())
    finally:  # a full disk must not lose the answer
        emit(as_json(report) if options.json else _text(report, found))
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


def _apart_from_constants(terms: PauliFamily) -> tuple[PauliFamily, Array]:
    """Set the constant terms to 0, and say which they are. They are often the largest by far."""
    is_constant = np.array([set(label) == {"I"} for label in terms.labels])
    return PauliFamily(terms.labels, np.where(is_constant, 0.0, terms.coefficients)), is_constant


def _estimate(
    H: PauliFamily, terms: PauliFamily, beta: float | Array, keywords: dict[str, Any]
) -> GibbsEstimate:
    """Estimate every term."""
    others, is_constant = _apart_from_constants(terms)
    found = gibbs_expectations(H.combine(), others, beta=beta, **keywords)
    values = np.where(is_constant, terms.coefficients, found.values)
    errors = np.where(is_constant, 0.0, found.errors)
    names = term_names(terms.labels, terms.coefficients.tolist())
    return replace(found, values=values, errors=errors, names=names)


def _energies(H: PauliFamily, beta: float | Array, keywords: dict[str, Any]) -> GibbsEstimate:
    """Estimate H as one observable, so that the accuracy is that of the energy."""
    others, is_constant = _apart_from_constants(H)
    found = gibbs_expectations(H.combine(), {"energy": others.combine()}, beta=beta, **keywords)
    return replace(found, values=found.values + H.coefficients[is_constant].sum())


def _value_and_error(found: GibbsEstimate, j: int) -> dict[str, Any]:
    return {"value": found.values[..., j].tolist(), "error": found.errors[..., j].tolist()}


def _listed(found: GibbsEstimate, terms: PauliFamily) -> list[dict[str, Any]]:
    return [
        {"label": label, "coefficient": terms.coefficients[j], **_value_and_error(found, j)}
        for j, label in enumerate(terms.labels)
    ]


def _report(
    found: GibbsEstimate,
    qubits: int,
    observables: list[dict[str, Any]],
    energy: dict[str, Any] | None,
) -> dict[str, Any]:
    """Return what --json prints."""
    return {
        "status": found.status,
        "beta": found.beta,
        "qubits": qubits,
        "method": found.method,
        "constants": found.constants,
        "cost": asdict(found.cost),
        "energy": energy,
        "log_partition": {"value": found.log_partition, "error": found.log_partition_error},
        "observables": observables,
    }


def _text(report: dict[str, Any], found: GibbsEstimate) -> str:
    """Lay out a report for a terminal: a table, and a summary below it."""
    table = curves.as_text(found) if np.ndim(found.beta) == 1 else _table(report)
    return table + "\n\n" + display.as_text(_summary(report, found.cost))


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
    lines = [("status", report["status"])]
    size = f"n = 2^{report['qubits']}"
    if np.ndim(report["beta"]) == 1:
        lines.append(("state", f"exp(−βH)/Z at each β above, {size}"))
    else:
        lines.append(("state", f"exp(−βH)/Z at β = {report['beta']:g}, {size}"))
        if report["energy"] is not None:
            total = _with_error(report["energy"])
            lines.append(("energy", f"{total} (the sums of the values and of their errors)"))
        lines.append(("ln Z", _with_error(report["log_partition"])))
    lines.append(("method", display.method(report["method"], report["constants"])))
    lines.append(("cost", display.work(cost)))
    lines.append(("time", f"{cost.seconds:.3g} s"))
    if report["status"] == "stopped":
        lines.append(("note", "The run was cut short, so the errors are wider than the accuracy."))
    return lines


def _with_error(estimate: dict[str, Any]) -> str:
    return f"{estimate['value']:.6g} ± {estimate['error']:.3g}"
