"""Certificates for an SDP, in the caller's units.

Any y (non-negative on inequalities) gives  OPT ≤ b·y + R·λ_max(C − Σ y_j A_j)₊.
Any X ⪰ 0 with Tr X ≤ R gives  OPT ≥ ⟨C, X⟩ − max_j price_j·violation_j,
provided that some optimal dual has Σ |y*_j| / price_j ≤ 1. A dual bound r is price_j = r.
"""

from dataclasses import dataclass, replace

import numpy as np

from sdplab.arguments import Array
from sdplab.problems.bracket import RITZ_SLACK, Bracket, Run
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP
from sdplab.problems.solution import Solution

RELATIVE_ACCURACY = 0.01  # the default accuracy, as a share of the optimum
ACCURACY_FLOOR = 1e-4  # and at least this share of R·‖C‖, for an optimum near zero


@dataclass(frozen=True)
class _Candidate:
    X: Primal
    objective: float
    excess: float  # the worst violation, at the base prices

    def lower(self, markup: float) -> float:
        return self.objective - markup * self.excess


class SDPBracket(Bracket):
    """The best bounds on the optimum of an SDP.

    The prices start at the dual bound, given or assumed. They double whenever the bracket
    would close with a dual that presses against them, because then `lower` is in doubt.
    """

    def __init__(self, sdp: SDP, accuracy: float | None, run: Run) -> None:
        super().__init__(run)
        if sdp.trace_bound is None:
            raise ValueError(
                "trace_bound is needed: the solvers search among matrices with Tr X ≤ trace_bound. "
                "Pass a number at least the trace of an optimal X."
            )
        self.sdp, self.R, self._accuracy = sdp, sdp.trace_bound, accuracy
        self.matrices = sdp.matrices
        self.norm = sdp.objective.omega or 1.0  # of C, as a unit
        if sdp.dual_bound is None:
            sizes = np.where(sdp.A.norms > 0, sdp.A.norms, abs(sdp.b) / self.R + (sdp.b == 0))
            self._base_prices = 2 * self.norm / sizes
        else:
            self._base_prices = np.full(sdp.m, sdp.dual_bound)
        self.markup, self._refuted = 1.0, False
        self._candidates: list[_Candidate] = []
        self._promised = -np.inf  # the best lower bound at the base prices
        self.dual, self.trace_multiplier = np.zeros(sdp.m), sdp.objective.omega
        self.upper = self.R * self.trace_multiplier
        self.offer_primal(Primal(sdp.n), np.zeros(sdp.m + 1))
        self.offer_dual(np.zeros(sdp.m))
        self.record()

    @property
    def prices(self) -> Array:
        """What a unit of violation of each constraint takes off the lower bound."""
        return self.markup * self._base_prices

    @property
    def accuracy(self) -> float:
        if self._accuracy is not None:
            return self._accuracy
        size = max(0.0, self.lower, -self.upper)  # the least that |OPT| can be
        return max(RELATIVE_ACCURACY * size, ACCURACY_FLOOR * self.R * self.norm)

    @property
    def infeasible(self) -> bool:
        """Whether `upper` is below the objective of every matrix of trace at most R."""
        return bool(self.upper < -self.R * self.norm * (1 + 1e-9))

    @property
    def finished(self) -> bool:
        return self.infeasible or super().finished

    def offer_primal(self, X: Primal, values: Array) -> None:
        """Consider a matrix of trace at most R. `values` are its exact ⟨C, X⟩ and ⟨A_j, X⟩."""
        residuals = values[1:] - self.sdp.b
        violations = np.where(self.sdp.equalities, abs(residuals), residuals)
        new = _Candidate(X, values[0], (self._base_prices * violations).max(initial=0.0))
        self._promised = max(self._promised, new.lower(1.0))
        pool = [*self._candidates, new]
        markups = (self.markup, 2 * self.markup, 1e9 * self.markup)
        self._candidates = [max(pool, key=lambda c: c.lower(markup)) for markup in markups]
        self._settle()

    def offer_dual(self, y: Array) -> None:
        """Consider multipliers that are non-negative on the inequalities."""
        upper, multiplier = self._upper(y)
        if upper < self.upper:
            self.dual, self.upper, self.trace_multiplier = y, upper, multiplier
        self._settle()

    def _upper(self, y: Array) -> tuple[float, float]:
        with self.run.meter.certifying():
            slack = self.matrices.combine(np.r_[1.0, -y])
            multiplier = max(0.0, self.run.ceiling(slack, RITZ_SLACK * self.accuracy / self.R))
        return float((self.sdp.b * y).sum() + self.R * multiplier), multiplier

    def _settle(self) -> None:
        """Pick the best primal, and raise the prices for as long as they look too low."""
        round_off = 1e-10 * self.R * self.norm
        self._refuted |= self._promised > self.upper + round_off
        room = 0.5 if self.sdp.dual_bound is None else 0.9
        while True:
            best = max(self._candidates, key=lambda c: c.lower(self.markup))
            self.primal, self.lower = best.X, best.lower(self.markup)
            pressing = self._dual_mass() > room * self.markup or self.lower > self.upper + round_off
            if (
                not (self.finished and pressing and best.excess > 1e-3 * round_off)
                or self.infeasible
            ):
                return
            self.markup *= 2

    def _dual_mass(self) -> float:
        return float((abs(self.dual) / self._base_prices).sum())

    def _dual_bound_is_active(self) -> bool:
        """Whether the given bound is refuted, or the dual loses much when shrunk to fit it."""
        mass = self._dual_mass()
        if self._refuted or mass <= 1 or not self.finished:
            return self._refuted
        return self._upper(self.dual / mass)[0] > self.upper + self.accuracy

    def solution(self, method: str, constants: str) -> Solution:
        sdp, notes = self.sdp, [f"The trace bound {self.R:g} was given."]
        if self.infeasible:
            notes.append("No X within the trace bound meets the constraints; `dual` proves it.")
            found = super().solution(method, constants)
            return replace(found, status="infeasible", lower=-np.inf, upper=-np.inf, notes=notes)
        active = sdp.dual_bound is not None and self._dual_bound_is_active()
        if sdp.dual_bound is None:
            notes.append("No dual bound was given, so `lower` rests on an assumed one.")
        elif active:
            notes.append(f"The dual bound {sdp.dual_bound:g} is too small: it is active.")
        else:
            notes.append(f"The dual bound {sdp.dual_bound:g} was given.")
        found = super().solution(method, constants)
        return replace(
            found,
            status="stopped" if active else found.status,
            notes=[*found.notes, *notes],
            trace_multiplier=self.trace_multiplier,
        )
