"""From single shots to a value and an exact error for each Pauli string.

A shot measures each qubit along X, Y or Z. It thereby measures every string that has those letters
on some of the qubits, and I on the rest: the outcome is the product of those qubits' signs. So a
string's outcomes are independent signs, and the number of +1s among them is binomial.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from sdplab.arguments import Array
from sdplab.instances import pauli_label

LETTERS = "XYZI"  # a recipe is a place in this string, and I means that the qubit was not measured
NOT_MEASURED = LETTERS.index("I")
MOST_SUPPORTS = 10**5  # sets of qubits that are tallied; each takes a pass over the shots
MOST_BINS = 4**8  # up to this many strings on one support are tallied without sorting


class Shots(NamedTuple):
    """Row t says that the outcome bits[t] was seen repeats[t] times in the setting recipes[t]."""

    recipes: Array
    bits: Array  # 0 for the outcome +1, and 1 for −1
    repeats: Array


class Tally(NamedTuple):
    """For each string that was measured, its number of shots, and how many of them gave +1."""

    labels: list[str]
    shots: Array
    plus: Array


def tally(shots: Shots, weight: int) -> Tally:
    """Count the outcomes of every string with at most `weight` letters other than I."""
    qubits = shots.bits.shape[1]
    sizes = range(1, min(weight, qubits) + 1)
    support_count = sum(math.comb(qubits, size) for size in sizes)
    if support_count > MOST_SUPPORTS:
        raise ValueError(
            f"weight={weight} is too high: on {qubits} qubits it means {support_count:,} sets of "
            f"qubits, and the limit is {MOST_SUPPORTS:,}"
        )
    by_qubit = Shots(shots.recipes.T.copy(), shots.bits.T.copy(), shots.repeats)
    parts = [
        _tally_on(support, by_qubit)
        for size in sizes
        for support in itertools.combinations(range(qubits), size)
    ]
    labels = [label for part in parts for label in part.labels]
    if not labels:
        raise ValueError("no qubit was measured in any shot")
    totals = np.concatenate([part.shots for part in parts])
    return Tally(labels, totals, np.concatenate([part.plus for part in parts]))


def _tally_on(support: tuple[int, ...], by_qubit: Shots) -> Tally:
    """Tally the strings that act on just these qubits. Here each qubit has a row of the shots."""
    shape = (len(LETTERS),) * len(support)
    codes = np.ravel_multi_index(tuple(by_qubit.recipes[list(support)]), shape)
    if math.prod(shape) <= MOST_BINS:
        possible = np.arange(codes.max() + 1)
    else:
        possible, codes = np.unique(codes, return_inverse=True)
    is_minus = np.bitwise_xor.reduce(by_qubit.bits[list(support)])
    totals = np.bincount(codes, by_qubit.repeats)
    plus = totals - np.bincount(codes, by_qubit.repeats * is_minus)

    recipes = np.transpose(np.unravel_index(possible, shape))
    measured = (totals > 0) & (recipes != NOT_MEASURED).all(axis=1)
    labels = []
    for recipe in recipes[measured]:
        letters = {qubit: LETTERS[code] for qubit, code in zip(support, recipe, strict=True)}
        labels.append(pauli_label(len(by_qubit.bits), letters))
    return Tally(labels, totals[measured], plus[measured])


def values_and_errors(found: Tally, failure: float) -> tuple[Array, Array]:
    """Return each string's mean, and half-widths that all hold together but for `failure`.

    Both tails of each string get an equal share of `failure`. The interval is Clopper and
    Pearson's, which is exact for any number of shots, and the error is its longer arm.
    """
    tail = failure / (2 * len(found.labels))
    minus = found.shots - found.plus
    values = (found.plus - minus) / found.shots
    lowest = 2 * _least_chance(found.plus, minus, tail) - 1
    highest = 1 - 2 * _least_chance(minus, found.plus, tail)
    return values, np.maximum(values - lowest, highest - values)


def _least_chance(hits: Array, misses: Array, tail: float) -> Array:
    """Return the chance of a hit at which so many hits, or more, have the probability `tail`."""
    return np.where(hits > 0, special.betaincinv(np.maximum(hits, 1), misses + 1, tail), 0.0)
