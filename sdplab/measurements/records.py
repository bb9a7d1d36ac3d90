"""Counts and classical shadows, as people hold them, become `Shots`. No other library is needed."""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from sdplab import arguments
from sdplab.arguments import Array
from sdplab.families.pauli_terms import MAX_QUBITS
from sdplab.measurements.shots import LETTERS, Shots

MOST_SHOTS = 2**53  # beyond this, floating point cannot count them exactly


def shots_of_counts(counts: Any, order: str) -> Shots:
    """Convert {setting: {outcome: count}}, or a list of such pairs, in which settings may recur."""
    arguments.one_of(order, "order", ["as-written", "reversed"])
    recipes: list[list[int]] = []
    outcomes = []
    repeats = []
    pairs = _pairs(counts)
    qubits = len(pairs[0][0])
    for setting, histogram in pairs:
        recipe = _recipe(setting, qubits)
        for outcome, count in _histogram(histogram, setting).items():
            recipes.append(recipe)
            outcomes.append(_bit_string(outcome, setting))
            repeats.append(_count(count, f"counts[{setting!r}][{outcome!r}]"))
    if not 0 < sum(repeats) <= MOST_SHOTS:
        raise ValueError(f"counts must hold between 1 and 2^53 shots, not {sum(repeats)}")

    characters = np.frombuffer("".join(outcomes).encode(), np.uint8)
    bits = (characters - ord("0")).reshape(-1, qubits)
    step = -1 if order == "reversed" else 1
    return Shots(np.array(recipes, np.uint8)[:, ::step], bits[:, ::step], np.array(repeats, float))


def _pairs(counts: Any) -> list[tuple[str, Any]]:
    """List each setting, as a plain string, with its counts."""
    example = "such as {'XZ': {'00': 17, '01': 3}}"
    try:
        given = counts.items() if isinstance(counts, Mapping) else counts
        pairs = [(setting, histogram) for setting, histogram in given]
    except (TypeError, ValueError):
        raise ValueError(f"counts must map each setting to its counts, {example}") from None
    if not pairs:
        raise ValueError(f"counts is empty; it must map each setting to its counts, {example}")
    return [("".join(str(setting).split()), histogram) for setting, histogram in pairs]


def _recipe(setting: str, qubits: int) -> list[int]:
    if not re.fullmatch("[IXYZ]+", setting):
        raise ValueError(
            f"the setting {setting!r} must be a string over X, Y and Z, with I for a qubit that "
            "was not measured; counts look like {'XZ': {'00': 17, '01': 3}}"
        )
    if len(setting) != qubits:
        raise ValueError(
            f"the setting {setting!r} has {len(setting)} qubits, but the first has {qubits}"
        )
    _check_qubits(qubits)
    return [LETTERS.index(letter) for letter in setting]


def _check_qubits(qubits: int) -> None:
    if qubits > MAX_QUBITS:
        raise ValueError(f"the shots have {qubits} qubits; the limit is {MAX_QUBITS}")


def _histogram(given: Any, setting: str) -> Mapping[Any, Any]:
    """Return a mapping from outcomes to counts. Qiskit's `BitArray` can make one."""
    if hasattr(given, "get_counts") and hasattr(given, "num_shots"):
        if given.size != 1:
            raise ValueError(
                f"counts[{setting!r}] is a BitArray of shape {given.shape}, which holds "
                f"{given.size} experiments; index it to pick one"
            )
        return given.get_counts()
    if not isinstance(given, Mapping):
        raise ValueError(
            f"counts[{setting!r}] must map outcomes to counts, or be a Qiskit BitArray, "
            f"not {type(given).__name__}"
        )
    return given


def _bit_string(outcome: Any, setting: str) -> str:
    """Spell an outcome with one bit for each letter. Qiskit also writes "0x5" for "101"."""
    if isinstance(outcome, str):
        bits = "".join(outcome.split())
        if re.fullmatch("0x[0-9a-fA-F]+", bits):
            bits = format(int(bits, 16), f"0{len(setting)}b")
        if re.fullmatch("[01]+", bits) and len(bits) == len(setting):
            return bits
    raise ValueError(
        f"counts[{setting!r}] has the outcome {outcome!r}, but needs a string of {len(setting)} "
        "bits, one for each letter"
    )


def _count(count: Any, name: str) -> int:
    if getattr(count, "shape", None) == ():  # PennyLane's counts are arrays with no axes
        count = count.item()
    is_number = isinstance(count, numbers.Real) and not isinstance(count, bool)
    if not (is_number and count >= 0 and count % 1 == 0):
        raise ValueError(f"{name} must be a whole number of shots, at least 0, not {count!r}")
    return int(count)


def shots_of_shadows(bits: Any, recipes: Any) -> Shots:
    """Convert the two arrays of a classical shadow, which have a row for each shot."""
    bits = _codes(bits, "bits", "0 for the outcome +1, or 1 for −1", most=1)
    recipes = _codes(recipes, "recipes", "0, 1 or 2, for X, Y or Z", most=2)
    if bits.shape != recipes.shape:
        raise ValueError(f"bits has shape {bits.shape}, but recipes has shape {recipes.shape}")
    _check_qubits(bits.shape[1])
    return Shots(recipes, bits, np.ones(len(bits)))


def _codes(given: Any, name: str, meaning: str, most: int) -> Array:
    """Return a table of whole numbers from 0 to `most`."""
    table = arguments.floats(given, name)
    if table.ndim != 2 or table.size == 0:
        raise ValueError(
            f"{name} must have a row for each shot and a column for each qubit, "
            f"not shape {table.shape}"
        )
    wrong = ~np.isin(table, np.arange(most + 1))
    if wrong.any():
        shot, qubit = np.argwhere(wrong)[0]
        raise ValueError(f"{name}[{shot}, {qubit}] is {table[shot, qubit]:g}; it must be {meaning}")
    return table.real.astype(np.uint8)
