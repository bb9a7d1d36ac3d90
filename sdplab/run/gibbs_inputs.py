"""Check and convert the arguments of `gibbs_expectations`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.beyond.spectrum import bounded_operator
from sdplab.families import Family, Operator, PauliFamily, as_family
from sdplab.families.pauli_terms import term_names, terms_of

LOG_PARTITION_ACCURACY = 0.1  # on a curve, unless another is asked for


def is_list(value: Any) -> bool:
    """Whether an argument holds several numbers, and not one."""
    return isinstance(value, Iterable) and not isinstance(value, str)


def accuracies(accuracy: Any, names: tuple[str, ...]) -> Array:
    """Return a positive number for each of the named observables."""
    m = len(names)
    if isinstance(accuracy, Mapping):
        by_name = {str(name): value for name, value in accuracy.items()}
        unmatched = sorted(by_name.keys() ^ set(names))
        if unmatched:
            raise ValueError(f"{unmatched[0]!r} is not named by both accuracy and observables")
        accuracy = [by_name[name] for name in names]
    if not is_list(accuracy):
        return np.full(m, arguments.positive(accuracy, "accuracy"))
    listed = arguments.real_list(accuracy, "accuracy")
    if len(listed) != m:
        raise ValueError(
            f"accuracy needs one number for each of {m} observables, not {len(listed)}"
        )
    j = listed.argmin()
    if listed[j] <= 0:
        raise ValueError(f"accuracy[{j}] must be positive, not {listed[j]}")
    return listed


def log_partition_accuracy(given: float | None, is_curve: bool, method: str) -> float:
    """Return the error that ln Z may have, which is infinite if none is demanded."""
    if given is None:
        return LOG_PARTITION_ACCURACY if is_curve and method != "paper" else math.inf
    if method == "paper":
        raise ValueError("log_partition_accuracy needs method='auto': Algorithm 5 gives no Z")
    return arguments.positive(given, "log_partition_accuracy")


def of_one_size(H: Any, observables: Any) -> tuple[Operator, Family]:
    """Convert both. A Pauli sum that names only some qubits is padded to the other's size."""
    hamiltonian = bounded_operator(H, "H")
    family = as_family(_as_strings(observables), "observables", hamiltonian.n)
    if family.n > hamiltonian.n:
        hamiltonian = bounded_operator(H, "H", family.n)
    if family.n != hamiltonian.n:
        size = f"have shape {family.n, family.n}"
        if isinstance(family, PauliFamily):
            size = f"act on {family.qubits} qubits and so {size}"
        raise ValueError(f"observables {size}, but H has shape {hamiltonian.shape}")
    return hamiltonian, family


def _as_strings(observables: Any) -> Any:
    """Hand on the sums of Pauli strings in a collection as their terms, so that none is stored."""
    members = observables.values() if isinstance(observables, Mapping) else observables
    if isinstance(observables, list | tuple | Mapping) and any(map(_is_pauli_sum, members)):
        return [_terms(member) if _is_pauli_sum(member) else member for member in members]
    return observables


def _is_pauli_sum(member: Any) -> bool:
    return isinstance(getattr(member, "family", None), PauliFamily) and isinstance(member, Operator)


def _terms(operator: Any) -> dict[str, float]:
    family = operator.family
    terms: dict[str, float] = defaultdict(float)
    for label, coefficient in zip(
        family.labels, family.coefficients * operator.weights, strict=True
    ):
        terms[label] += coefficient
    return terms


def names(observables: Any, family: Family) -> tuple[str, ...]:
    """Name the observables by their keys, or by their Pauli strings, or else by their places."""
    if isinstance(observables, Mapping) and terms_of(observables) is None:
        return tuple(map(str, observables))
    if isinstance(family, PauliFamily):
        return term_names(family.labels, family.coefficients.tolist())
    return tuple(map(str, range(family.m)))
