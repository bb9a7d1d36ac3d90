"""The data as constraints on a state ρ, and the program and the game that they make."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import Family, Mixed, PauliFamily
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP

# Every result holds for limits that are wider by this much. So values that were computed in
# floating point, and given with no error, do not contradict the state that they came from.
ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Limits:
    """The constraints low[j] ≤ ⟨P_j, ρ⟩ ≤ high[j], on distinct strings P_j.

    Attributes:
        letters: The strings, with a row for each and a column for each qubit.
        low: The lower limits.
        high: The upper limits.
        places: The place of each string among those of the whole data set.
    """

    letters: Array
    low: Array
    high: Array
    places: Array

    @classmethod
    def of(cls, labels: Sequence[str], values: Array, errors: Array) -> Self:
        """Intersect the intervals of each string. Its place is that of its first measurement."""
        distinct, places, groups = np.unique(labels, return_index=True, return_inverse=True)
        low = np.full(len(distinct), -np.inf)
        high = np.full(len(distinct), np.inf)
        np.maximum.at(low, groups, values - errors)
        np.minimum.at(high, groups, values + errors)
        letters = distinct.view("U1").reshape(len(distinct), -1)
        return cls(letters, low, high, places)

    def __len__(self) -> int:
        return len(self.low)

    @property
    def qubits(self) -> int:
        """The length of each string."""
        return self.letters.shape[1]

    @property
    def labels(self) -> list[str]:
        """The strings."""
        return ["".join(row) for row in self.letters]

    @property
    def acts(self) -> Array:
        """A mask of the qubits on which each string acts."""
        return self.letters != "I"

    @property
    def impossible(self) -> Array:
        """A mask of the strings whose own limits no state meets."""
        least_possible = np.where(self.acts.any(axis=1), -1.0, 1.0)  # the identity gives 1
        return np.maximum(self.low, least_possible) > np.minimum(self.high, 1) + 2 * ROUND_OFF

    def only(self, chosen: Array) -> Self:
        """Keep the strings of a mask or a list of indices."""
        parts = (self.letters, self.low, self.high, self.places)
        return type(self)(*(part[chosen] for part in parts))

    def on(self, qubits: Array) -> Self:
        """Return the limits on the state of these qubits: those of the strings that lie within."""
        outside = np.delete(self.acts, qubits, axis=1).any(axis=1)
        inside = self.only(np.flatnonzero(~outside))
        return type(self)(inside.letters[:, qubits], inside.low, inside.high, inside.places)

    def for_real_states(self) -> Self:
        """Drop the imaginary strings if all of them may be 0, which changes no real optimum.

        The real part of a state is a state. It has the same value on each real matrix, and the
        value 0 on each string with an odd number of Ys. So real states are then enough.
        """
        imaginary: Array = np.count_nonzero(self.letters == "Y", axis=1) % 2 == 1
        may_be_zero = (self.low <= 0) & (self.high >= 0)
        return self.only(np.flatnonzero(~imaginary)) if may_be_zero[imaginary].all() else self


@dataclass(frozen=True)
class Rows:
    """One-sided constraints, signs[k]·⟨P_{strings[k]}, ρ⟩ ≤ sides[k], on some limits."""

    limits: Limits
    strings: Array
    signs: Array

    @classmethod
    def of(cls, limits: Limits, above: Array, below: Array) -> Self:
        """Take the upper limits of one mask of strings, and the lower limits of another."""
        strings = np.concatenate([np.flatnonzero(above), np.flatnonzero(below)])
        signs = np.repeat([1.0, -1.0], [above.sum(), below.sum()])
        return cls(limits, strings, signs)

    @property
    def sides(self) -> Array:
        """The right-hand sides."""
        return np.where(
            self.signs > 0, self.limits.high[self.strings], -self.limits.low[self.strings]
        )

    def weights(self, y: Array) -> Array:
        """Turn one multiplier for each row into a signed one for each string."""
        return np.bincount(self.strings, self.signs * y[: len(self.signs)], len(self.limits))


def _signed_strings(labels: list[str], strings: Array, signs: Array) -> Family:
    """Return the matrices signs[k]·P_{strings[k]}. A string that occurs twice is read once."""
    places = (np.arange(len(strings)), strings)
    mixing = sparse.coo_array((signs, places), shape=(len(strings), len(labels)))
    return Mixed(PauliFamily(labels), mixing)


def program(limits: Limits, objective: Family) -> tuple[SDP, Rows]:
    """Return the program that maximises over all states within the limits, and its constraints.

    Limits that every state meets are left out. The last constraint, after the rows, is Tr ρ = 1.
    """
    says_something = limits.acts.any(axis=1)
    is_exact = limits.high <= limits.low
    above = says_something & (is_exact | (limits.high < 1))
    below = says_something & ~is_exact & (limits.low > -1)
    rows = Rows.of(limits, above, below)

    labels = [*limits.labels, "I" * limits.qubits]
    A = _signed_strings(labels, np.append(rows.strings, len(limits)), np.append(rows.signs, 1))
    equalities = np.append(is_exact[rows.strings], True)
    return SDP(objective, A, np.append(rows.sides, 1), equalities=equalities), rows


def game(limits: Limits) -> tuple[Game, Rows]:
    """Return the game in which a state is paid its least room to a limit, and those limits."""
    every = np.ones(len(limits), bool)
    rows = Rows.of(limits, every, every)
    return Game(_signed_strings(limits.labels, rows.strings, -rows.signs), rows.sides), rows
