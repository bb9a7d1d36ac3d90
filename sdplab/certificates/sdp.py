"""Certificates for an SDP, in the caller's units.

Any y (non-negative on inequalities) gives  OPT ≤ b·y + R·λ_max(C − Σ y_j A_j)₊.
Any X ⪰ 0 with Tr X ≤ R gives  OPT ≥ ⟨C, X⟩ − max_j price_j·violation_j,
provided that some optimal dual has Σ |y*_j| / price_j ≤ 1. A dual bound r is price_j = r.
A feasible X needs no such promise.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdplab.arguments import Array
from sdplab.candidates import Candidate
from sdplab.certificates import notes
from sdplab.certificates.bracket import Bracket, Verifier
from sdplab.certificates.eigenvalue import top_ritz_vector
from sdplab.certificates.repair import repair
from sdplab.certificates.sampled import bounded_expectations, compact, probe
from sdplab.certificates.trace import Search, trace_bound
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP

RELATIVE_ACCURACY = 0.01  # the default accuracy, as a share of the optimum
ACCURACY_FLOOR = 1e-5  # and at least this share of ‖C‖·Tr X, for an optimum near zero
ROUND_OFF = 1e-12  # a violation below this share of ‖A_j‖·Tr X counts as none


@dataclass(frozen=True)
class _Candidate:
    X: Primal
    trace: float
    objective: float
    excess: float  # the worst violation, at the base prices
    feasible: bool

    def lower(self, markup: float) -> float:
        return self.objective - markup * self.excess


class SDPBracket(Bracket):
    """The best bounds on the optimum of an SDP.

    The prices start at the dual bound, given or assumed. They double whenever the bracket
    would close with a dual that presses against them, because then `lower` is in doubt.
    """

    def __init__(
        self, sdp: SDP, accuracy: float | None, verifier: Verifier, search: Search
    ) -> None:
        super().__init__(Primal(sdp.n), np.zeros(sdp.m), verifier)
        self.sdp, self._accuracy, self._search = sdp, accuracy, search
        self._cautious, self._patience, self._rounds = False, 0, 0

    def open(self) -> None:
        sdp = self.sdp
        self.trace = trace = trace_bound(sdp, self._search)
        self.R = trace.value
        self.matrices, self.norm = sdp.matrices, sdp.objective.omega or 1.0
        given = sdp.dual_bound
        self._base_prices = (
            2 * sdp.natural_prices(self.R) if given is None else np.full(sdp.m, given)
        )
        self.markup, self._refuted = 1.0, False
        self._room = 0.5 if given is None else 0.9  # the share of the prices that a dual may use
        self._ray: tuple[Array, float] | None = None  # a proof of infeasibility
        self._candidates: list[_Candidate] = []
        self._promised = -np.inf  # the best lower bound at the base prices
        self.dual, self._multiplier = np.zeros(sdp.m), sdp.objective.omega
        self.upper = self.R * self._multiplier

        # Three guesses that often settle the matter: X = 0, the top eigenvector of C, and y = 0.
        self.offer_primal(Primal(sdp.n), np.zeros(sdp.m + 1))
        X = Primal(sdp.n, (top_ritz_vector(sdp.C, self.verifier.rng),), weight=self.R)
        if (guess := self._candidate(X, X.expectations(self.matrices))).feasible:
            self._consider(guess)
        slack = np.inf
        while self.slack < slack / 3 and not self.settled:  # look closer for as long as that helps
            slack = self.slack
            self.offer_dual(np.zeros(sdp.m))
        if trace.multipliers is not None:
            self._offer_ray(trace.multipliers)

    @property
    def prices(self) -> Array:
        """What a unit of violation of each constraint takes off the lower bound."""
        return self.markup * self._base_prices

    @property
    def rate(self) -> float:
        """The highest price, once every matrix has norm 1: the paper's r."""
        return float((self.prices / self.sdp.natural_prices(self.R)).max(initial=0.0))

    @property
    def accuracy(self) -> float:
        if self._accuracy is not None:
            return self._accuracy
        size = max(0.0, self.lower, -self.upper)  # the least that |OPT| can be
        # A given trace bound may be far too generous, so it counts for less than a derived one.
        least = self.R * (1e-3 if self.trace.multipliers is None else 0.1)
        floor = ACCURACY_FLOOR * self.norm * max(self._best.trace, least)
        return max(RELATIVE_ACCURACY * size, floor)

    @property
    def likely_accuracy(self) -> float:
        """A guess at the accuracy that the run will end with, before the optimum is known."""
        return self._accuracy or max(self.accuracy, RELATIVE_ACCURACY * abs(self.upper))

    @property
    def finished(self) -> bool:
        return self._ray is not None or super().finished

    @property
    def settled(self) -> bool:
        """Whether the run is finished, with no need of a dual bound."""
        return self._ray is not None or (self.finished and self._best.feasible)

    @property
    def trusted_lower(self) -> float:
        """An assumed dual bound is trusted only once the bracket has closed within it."""
        promised = self.sdp.dual_bound is not None and not self._refuted
        if promised or self.finished or self._best.feasible:
            return self.lower
        safest = self._candidates[-1]
        sure = safest.lower(self.markup) if safest.feasible else -self.R * self.norm
        return min(self.lower, sure)

    @property
    def ends(self) -> tuple[float, float]:
        return self.trusted_lower, self.upper

    def done(self, rounds: int) -> bool:
        """A cautious bracket that closes on an assumption gets as long again to do without it."""
        self._rounds, wanted = rounds + 1, 2 * rounds + 20_000 // (self.sdp.n + 10)
        self._patience = (self._patience or wanted) if self.finished else 0
        return self.finished and (not self._cautious or self.settled or rounds >= self._patience)

    def offer(self, candidate: Candidate) -> float | None:
        X, y, hint, _ = candidate
        if y is not None:
            self.offer_dual(y)
        if X is not None and hint is not None:
            return self._offer_sampled(X, hint)
        if X is not None:
            self.offer_primal(X, values := self.verifier.expectations(self.matrices, X))
            if self._cautious and y is not None:
                self._offer_repair(X.to_dense(), values, y)
        return None

    def _offer_sampled(self, X: Primal, hint: Array) -> float:
        def lowers(values: Array, errors: Any) -> Array:
            return values[0] - self.prices * (self.sdp.violations(values[1:]) + errors)

        worst, some = probe(self.matrices, X, np.r_[-np.inf, hint])
        values = np.r_[0.0, self.sdp.b]
        values[worst] = some
        likely = self.upper - lowers(values, 0).min(initial=values[0])
        if (goal := self.goal(likely)) is None:
            return likely

        def doubt(values: Array, errors: Array) -> Array:
            return np.r_[True, lowers(values, errors[1:]) - errors[0] < self.upper - goal]

        width = goal / (2 * self.R * self.norm * (1 + max(1.0, self.rate)))
        chance = self.verifier.allowance(), self.verifier.rng
        found = bounded_expectations(
            self.matrices, X, width, doubt if goal <= self.accuracy else None, *chance
        )
        self.offer_primal(compact(X) if len(X.factors) > X.n else X, *found)
        return likely

    def _offer_repair(self, X: Array, values: Array, y: Array) -> None:
        """Offer the repair of X, if that is likely to close the bracket or is the first."""
        sdp = self.sdp
        likely = values[0] + y @ (sdp.b - values[1:])  # a repair's objective, to first order
        early = self._rounds.bit_count() <= 2
        if self.settled or not (early or self.upper - likely <= 1.5 * self.accuracy):
            return
        # A matrix of low rank cannot be moved in every direction, so blur it by what we can afford.
        blur = np.eye(sdp.n) * (X.trace().real / sdp.n)
        loss = abs(values[0] - sdp.objective.traces(blur)[0])
        share = self.likely_accuracy / (4 * loss + 10 * self.likely_accuracy)
        if (fixed := repair(sdp, self.R, X + share * (blur - X))) is not None:
            self.offer_primal(Primal(sdp.n, dense=fixed), self.matrices.traces(fixed))

    def be_cautious(self, factor: float) -> None:
        """Assume a dual bound this many times larger, for a solver that can afford to meet it."""
        self._cautious = True
        if self.sdp.dual_bound is None:
            self.markup, self._room = factor * self.markup, self._room / factor
            self._settle()

    def offer_primal(self, X: Primal, values: Array, errors: Array | None = None) -> None:
        """Consider a matrix of trace at most R, with its ⟨C, X⟩ and ⟨A_j, X⟩ up to `errors`."""
        self._consider(self._candidate(X, values, errors))

    def _candidate(self, X: Primal, values: Array, errors: Array | None = None) -> _Candidate:
        errors = np.zeros(len(values)) if errors is None else errors
        violations, trace = self.sdp.violations(values[1:]) + errors[1:], X.trace
        excess = (self._base_prices * violations).max(initial=0.0)
        feasible = bool((violations <= ROUND_OFF * trace * self.sdp.A.norms).all())
        new = _Candidate(X, trace, values[0] - errors[0], excess, feasible)
        if feasible and excess > 0:
            # Where no strictly feasible point exists, a violation v can be worth √v.
            share = (violations / np.where(violations > 0, trace * self.sdp.A.norms, 1.0)).max()
            worth = min(4 * np.sqrt(share) * self.norm * trace, (self._accuracy or np.inf) / 10)
            new = replace(new, objective=new.objective - worth)
        return new

    def _consider(self, new: _Candidate) -> None:
        self._promised = max(self._promised, new.lower(1.0))
        pool = [*self._candidates, new]
        self._candidates = [max(pool, key=lambda c: c.lower(k * self.markup)) for k in (1, 2, 100)]
        self._candidates.append(max(pool, key=lambda c: (c.feasible, c.objective)))
        self._settle()

    def offer_dual(self, y: Array) -> None:
        """Consider multipliers that are non-negative on the inequalities."""
        upper, multiplier = self._upper(y)
        if upper < self.upper:
            self.dual, self.upper, self._multiplier = y, upper, multiplier
            if upper < 0 and not self._candidates[-1].feasible:
                self._offer_ray(y)
        self._settle()

    def _upper(self, y: Array, objective: float = 1.0) -> tuple[float, float]:
        """Return the bound, and the multiplier t of the trace that makes y dual feasible."""
        zeta = self.slack / self.R
        top = self.verifier.ceiling(self.matrices, np.r_[objective, -y], zeta)
        t = top if self.trace.exact else max(0.0, top)
        return float((self.sdp.b * y).sum() + self.R * t), t

    def _offer_ray(self, y: Array) -> None:
        """Test y as a proof of infeasibility: it would bound the objective 0 by less than 0."""
        if (self.sdp.b * y).sum() < 0 or self.trace.exact:
            value, t = self._upper(y, objective=0.0)
            if value < -1e-9 * (abs(y) * (abs(self.sdp.b) + self.R * self.sdp.A.norms)).sum():
                self._ray = self._complete(y / -value, t / -value)

    def _complete(self, y: Array, t: float) -> tuple[Array, float]:
        """Replace the trace's multiplier by those that imply the bound, where there are such."""
        w = self.trace.multipliers
        return (y, t) if w is None else (y + t * w, 0.0)

    def _settle(self) -> None:
        """Pick the best primal, and raise the prices for as long as they look too low."""
        ceiling = self.upper + 1e-9 * self.R * self.norm
        self._refuted |= self._promised > ceiling
        self._choose(self._candidates[-1])
        if self.settled:
            return
        while True:
            self._choose(max(self._candidates, key=lambda c: c.lower(self.markup)))
            pressing = self._dual_mass() > self._room * self.markup or self.lower > ceiling
            if self.settled or not (self.finished and pressing):
                return
            self.markup *= 2

    def _choose(self, best: _Candidate) -> None:
        self._best, self.primal, self.lower = best, best.X, best.lower(self.markup)

    def _dual_mass(self) -> float:
        return float((abs(self.dual) / self._base_prices).sum())

    def _dual_bound_is_active(self) -> bool:
        """Whether the given bound is refuted, or the dual loses much when shrunk to fit it."""
        mass = self._dual_mass()
        if self.sdp.dual_bound is None or self._refuted or mass <= 1 or not self.finished:
            return self.sdp.dual_bound is not None and self._refuted
        return self._upper(self.dual / mass)[0] > self.upper + self.accuracy

    def verdict(self) -> dict[str, Any]:
        if self.upper == np.inf:
            return super().verdict()
        with self.sdp.A.meter.certifying():
            active, lines = self._ray is None and self._dual_bound_is_active(), []
        doubtful, self.lower = self.lower, self.trusted_lower
        if unproven := self.lower < doubtful:
            if self._candidates[-1].feasible:
                self._choose(self._candidates[-1])
            lines.append(
                f"An assumed dual bound would give lower = {doubtful:.6g}, but the run ended "
                "before it could be trusted, so `lower` does without it."
            )
        y, t = self._ray or self._complete(self.dual, self._multiplier)
        found = super().verdict() | {"lower": float(min(self.lower, self.upper)), "dual": y}
        found |= {"trace_multiplier": t, "notes": lines + self._notes(active, unproven)}
        if self._ray is not None:
            return found | {"status": "infeasible", "lower": -np.inf, "upper": -np.inf}
        return found | {"status": "stopped"} if active else found

    def _notes(self, active: bool, unproven: bool) -> list[str]:
        if self._ray is not None:
            return notes.on_infeasibility(self.trace)
        worth, best = self.R * self._multiplier, self._best
        needed = worth > ROUND_OFF * self.R * self.norm
        reached = best.trace >= 0.9 * self.R and worth > 0.1 * self.accuracy
        assumed = None if unproven else self.rate * self.norm
        return [
            notes.on_trace(self.trace, needed, reached),
            notes.on_dual(self.sdp.dual_bound, active, best.feasible, assumed),
        ]
