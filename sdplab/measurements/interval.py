"""The range of an observable O over the states that agree with the data.

Each end is a program: the upper one maximises ⟨O, ρ⟩, and the lower one ⟨−O, ρ⟩. A program's upper
bound holds for every state that agrees with the data, so it is the end that we report. Its lower
bound comes from one such state, and shows how little the end could be improved.

A local observable on many qubits first gets its upper bounds from a `window`, and its states from
a `witness`. The whole program is solved only if those leave a gap.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from sdplab import memory
from sdplab.arguments import Array
from sdplab.families import Family, Mixed
from sdplab.measurements import conflict, witness
from sdplab.measurements.conflict import Conflict
from sdplab.measurements.limits import ROUND_OFF, Limits, program
from sdplab.measurements.misfit import least_misfit
from sdplab.measurements.observable import Observable
from sdplab.measurements.runs import Runs
from sdplab.measurements.window import WIDEST_WINDOW, on_window
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal
from sdplab.run.loop import TIMED_OUT

# How the accuracy is shared out in the shortcut.
WINDOW_SHARE = 1 / 8  # the accuracy of the window's bound
MARGIN_SHARE = 0.3  # what it may cost the objective that the witness aims inside the limits
AIM_SHARE = 0.4  # the witness aims this far below the bound
ENOUGH_SHARE = 0.99  # and stops this far below it, which leaves room for round-off

GROSS_MISFIT = 0.05  # on many qubits, one of this size is looked for before the whole programs
SIGNS = (1, -1)
SUBJECTS = {1: "the greatest value", -1: "minus the least value"}  # for the progress bar


@dataclass(frozen=True)
class End:
    """What is known of the greatest value that an objective can have.

    Attributes:
        bound: No state that agrees with the data exceeds this.
        weights: The multipliers that prove the bound, by the places of their strings in the data.
        attained: Some state that agrees with the data reaches this.
        state: That state, or if there is none, the solver's last attempt at one.
    """

    bound: float
    weights: dict[int, float] = field(default_factory=dict)
    attained: float = -np.inf
    state: Primal | None = None


class Range:
    """The search for both ends.

    Attributes:
        conflict: A proof that no state agrees with the data, if one was found.
        too_large: Why the whole system could not be solved, or "" if it could.
    """

    def __init__(self, limits: Limits, observable: Observable, accuracy: float, runs: Runs) -> None:
        self._ends = {sign: _first_end(limits, observable, sign) for sign in SIGNS}
        self.conflict = conflict.of_one_string(limits)
        self.too_large = ""
        self._limits = limits if observable.matrix.is_complex else limits.for_real_states()
        self._observable = observable
        self._accuracy = accuracy
        self._runs = runs

    def end(self, sign: int) -> End:
        """Return what is known of sign·O. Over no states at all, its greatest value is −∞."""
        return self._ends[sign] if self.conflict is None else End(-np.inf)

    def is_settled(self, sign: int) -> bool:
        """Whether this end is proved to be within the accuracy of the best."""
        end = self._ends[sign]
        other = self._ends[-sign]
        reached = max(end.attained, -other.bound)  # no state lies beyond the other end
        return end.bound - reached <= self._accuracy

    @property
    def has_state(self) -> bool:
        """Whether some state is proved to agree with the data."""
        return any(end.attained > -np.inf for end in self._ends.values())

    def narrow(self) -> None:
        """Work on both ends, until they are settled, the data are refuted, or the time is up."""
        with self._runs.until_stopped():
            has_window = self._solve_on_window()
            if has_window and not self._fits_in_memory():
                return
            memory.require_vectors(self._observable.matrix.n)
            if has_window:
                self._seek_witnesses()
            if self._limits.qubits > WIDEST_WINDOW:  # where a program is slow to find one
                self._seek_conflict(GROSS_MISFIT)
            self._solve_whole(1, share=0.5)
            was_cut_short = self._runs.ending == TIMED_OUT
            self._solve_whole(-1, share=1.0)
            if was_cut_short:  # the second end may have left more time
                self._solve_whole(1, share=1.0)
            self._seek_conflict(conflict.FINEST_ACCURACY)

    def _solve_whole(self, sign: int, share: float) -> None:
        if not self.is_settled(sign):
            self._solve(sign, self._limits, self._observable.matrix, self._accuracy, share)

    def _fits_in_memory(self) -> bool:
        try:
            memory.require_vectors(self._observable.matrix.n)
        except ValueError as error:
            self.too_large = str(error)
        return not self.too_large

    def _solve_on_window(self) -> bool:
        """Bound both ends by the strings near the observable, and say whether that was possible."""
        terms = self._observable.terms
        window = None if terms is None else on_window(self._limits, terms)
        if window is None:
            return False
        limits, local_terms = window
        matrix = Mixed(local_terms, np.ones((1, local_terms.m)))
        for sign in SIGNS:
            self._solve(sign, limits, matrix, WINDOW_SHARE * self._accuracy, share=0.25)
        return True

    def _solve(self, sign: int, limits: Limits, O: Family, accuracy: float, share: float) -> None:
        """Maximise sign·O within these limits, which may be a window's, and keep what is new."""
        if self.conflict is not None:
            return
        sdp, rows = program(limits, _signed(O, sign))
        is_whole = limits.qubits == self._limits.qubits
        for found in self._runs.solutions(sdp, accuracy, SUBJECTS[sign], share):
            weights = rows.weights(found.dual)
            total = abs(found.dual[:-1]).sum()  # the last multiplier is that of the trace
            if found.status == "infeasible":
                if ROUND_OFF * total < 1:  # the proof is scaled to a margin of 1
                    self.conflict = Conflict(limits, weights, misfit=1 / total)
                return

            end = self._ends[sign]
            bound = float(found.upper + ROUND_OFF * (total + O.omega))
            if bound < end.bound:
                end = replace(end, bound=bound, weights=_by_place(limits, weights))
            if is_whole and found.lower >= end.attained:
                end = replace(end, attained=found.lower, state=found.primal)
            self._ends[sign] = end
        self._compare_ends()

    def _compare_ends(self) -> None:
        """If the ends have crossed, then their two proofs add up to one that no state fits."""
        overlap = -(self._ends[1].bound + self._ends[-1].bound)
        weights = self._weights(self._ends[1]) + self._weights(self._ends[-1])
        if overlap > 0 and weights.any():
            self.conflict = Conflict(self._limits, weights, overlap / abs(weights).sum())

    def _weights(self, end: End) -> Array:
        return np.array([end.weights.get(place, 0.0) for place in self._limits.places.tolist()])

    def _seek_witnesses(self) -> None:
        """Look for a state near each bound. The first state is a good start for the second."""
        if self.conflict is not None:
            return
        state = None
        for sign in SIGNS:
            end = self._ends[sign]
            objective = _signed(self._observable.matrix, sign)
            aim = end.bound - AIM_SHARE * self._accuracy
            goal = witness.Goal(objective, aim, end.bound - ENOUGH_SHARE * self._accuracy)
            state = witness.search(self._limits, self._runs, goal, self._margin(end), state)
            if state is not None:
                self._keep_state(sign, state)

    def _margin(self, end: End) -> float:
        """Return the share of each half-width that a witness can afford to leave unused."""
        limits = self._limits
        cost_of_all = abs(self._weights(end)) @ (limits.high - limits.low) / 2
        return min(witness.MARGIN, MARGIN_SHARE * self._accuracy / (cost_of_all + ROUND_OFF))

    def _seek_conflict(self, accuracy: float) -> None:
        """If neither is known, look for a state that fits, or a misfit above the accuracy."""
        if self.conflict is not None or self.has_state:
            return
        found = least_misfit(self._limits, accuracy, self._runs)
        self.conflict = found.conflict
        if found.state is not None and found.upper == 0:
            for sign in SIGNS:
                self._keep_state(sign, found.state)

    def _keep_state(self, sign: int, state: Primal) -> None:
        """Take a state that is proved to agree with the data."""
        objective = _signed(self._observable.matrix, sign)
        attained = witness.least_payoff(Game(objective), state)
        self._ends[sign] = replace(self._ends[sign], attained=attained, state=state)


def _first_end(limits: Limits, observable: Observable, sign: int) -> End:
    """Bound each term of a Pauli sum by its own limits, and any other matrix by its spectrum."""
    terms = observable.terms
    if terms is None:
        return End(max(sign * value for value in observable.spectrum))
    rows = {label: j for j, label in enumerate(limits.labels)}
    parts = []
    weights = np.zeros(len(limits))
    for label, c in zip(terms.labels, sign * terms.coefficients, strict=True):
        j = rows.get(label)
        measured = np.inf if j is None else max(c * limits.low[j], c * limits.high[j])
        if not label.strip("I"):
            parts.append(c)
        elif measured < abs(c):
            parts.append(measured)
            weights[j] += c
        else:
            parts.append(abs(c))
    is_exact = terms.m == 1 and not weights.any()
    margin = 0.0 if is_exact else ROUND_OFF * terms.norms.sum()
    return End(float(math.fsum(parts) + margin), _by_place(limits, weights))


def _signed(matrix: Family, sign: int) -> Family:
    return Mixed(matrix, [[sign]])


def _by_place(limits: Limits, weights: Array) -> dict[int, float]:
    used = np.flatnonzero(weights)
    return dict(zip(limits.places[used].tolist(), weights[used].tolist(), strict=True))
