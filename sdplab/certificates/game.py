"""Certificates for a game: r·min_j ⟨payoff j, X⟩ ≤ value ≤ R·λ_max(Σ y_j payoff j)."""

from collections.abc import Iterator

import numpy as np

from sdplab.arguments import Array
from sdplab.candidates import Candidate
from sdplab.certificates.bracket import Bracket
from sdplab.certificates.eigenvalue import top_ritz_vector
from sdplab.certificates.rounding import check_range, gamma, underflow
from sdplab.certificates.sampled import (
    CHEAP,
    FIRST_WIDTH,
    compact,
    exact_rows,
    probe,
    rows_for,
    selected_expectations,
)
from sdplab.certificates.verifier import Reading, Verifier
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal

HARDEST = 64  # the payoffs in the eigenvector shortcut of a large game


class GameBracket(Bracket):
    """The best bounds on the value of a game. Candidates are scaled to trace R and sum r."""

    def __init__(self, game: Game, accuracy: float, verifier: Verifier) -> None:
        self.game, self._accuracy = game, accuracy
        R, r, norms = game.primal_radius, game.dual_radius, game.family.norms
        check_range("R·r·ω", R, r, game.family.omega)
        check_range("R·r", R, r)
        check_range("r", r)
        highest = game.offsets + norms + gamma(4) * (abs(game.offsets) + norms)
        self._safest = int(highest.argmin())
        self._dominated, self._offsets = game.offsets - norms > highest.min(), R * game.offsets
        X, y = Primal(game.n, (np.eye(game.n, 1),), weight=R), np.eye(1, game.m, self._safest)[0]
        super().__init__(X, r * y, verifier)
        self.eigenvector = X.factors[0]  # until `shortcuts` has found it
        self.upper = R * r * highest.min() + underflow(highest.min())
        self.violation = 0.0

    @property
    def accuracy(self) -> float:
        return self._accuracy

    def open(self) -> None:
        """Evaluate X = R·e₀e₀ᵀ, which costs one row of each matrix."""
        corner = self.game.family.row_products(np.zeros(1, np.int64), self.primal.factors[0])
        values = self.game.primal_radius * corner[0].real
        self._offer_primal(self.primal, self.verifier.read(self.game.family, self.primal, values))

    def shortcuts(self) -> Iterator[Candidate]:
        """Yield uniform weights, and the top eigenvector of the payoffs, each weighed by −offset.

        Of an input that takes long to read, only the payoffs with the lowest offsets are used.
        """
        A, offsets = self.game.family, self.game.offsets
        weights = -offsets if np.ptp(offsets) else np.ones(A.m)
        size = A.size * (A.m > HARDEST)
        if size <= CHEAP * (32 if A.matrix_free else 1):
            yield Candidate(y=np.ones(A.m))
        if size > CHEAP:
            weights[np.argpartition(offsets, HARDEST)[HARDEST:]] = 0
        weights = weights / abs(weights).max() / (A.omega or 1.0) if weights.any() else weights
        self.eigenvector = top_ritz_vector(A.combine(weights), self.verifier.rng)
        yield Candidate(Primal(A.n, (self.eigenvector,)), hint=offsets)

    def offer(self, candidate: Candidate) -> float | None:
        X, y, hint, values = candidate
        if y is not None and 0 < (y := np.maximum(y, 0)).sum() < np.inf:
            self._offer_dual(y / y.sum() * self.game.dual_radius)
        if X is None or not 0 < (trace := X.trace) < np.inf:
            return None
        X = X.scaled(factor := self.game.primal_radius / trace)
        if hint is not None:
            return self._offer_sampled(X, hint)
        values = None if values is None else factor * values
        self._offer_primal(X, self.verifier.read(self.game.family, X, values))
        return None

    def _offer_primal(self, X: Primal, reading: Reading, probed: float = np.inf) -> None:
        if reading.unit == np.inf:
            return
        r, payoffs = self.game.dual_radius, reading.values + self._offsets
        # The reading is of a matrix whose trace is only near R, so that must still be rescaled.
        rescaling = (abs(X.trace - self.game.primal_radius) + reading.unit) * self.game.family.norms
        round_off = gamma(4) * (abs(reading.values) + abs(self._offsets))
        round_off += underflow(self.game.offsets)
        least = (payoffs - reading.errors - rescaling - round_off).min()
        lower = r * least - underflow(least)
        if lower > self.lower:
            self.primal, self.lower = compact(X) if len(X.factors) > X.n else X, lower
            self.objective = min(probed, r * payoffs.min(where=reading.whole, initial=np.inf))

    def _offer_sampled(self, X: Primal, hint: Array) -> float:
        """Consider a matrix, reading as little as may be. The hint steers only the effort."""
        game, r = self.game, self.game.dual_radius
        worst, values = probe(game.family, X, hint)
        probed = r * (values + self._offsets[worst]).min()
        if (goal := self.goal(likely := self.upper - probed)) is None:
            return likely

        def doubt(values: Array, errors: Array) -> Array:
            return r * (values - errors + self._offsets) < self.upper - goal

        closing = goal <= self.accuracy
        share = goal / (game.scale or 1.0)
        width = max(0.7 * share, FIRST_WIDTH) if closing else 0.3 * share
        if len(worst) == game.m or self._is_affordable(X, width, closing):
            reading = self.verifier.sample(game.family, X, width, doubt if closing else None)
            self._offer_primal(X, reading, probed)
        return likely

    def _is_affordable(self, X: Primal, width: float, closing: bool) -> bool:
        """Whether a certificate costs no more than the run has so far. Else it is better to wait.

        To close, it must be narrow enough to clear the bulk of the payoffs, so a few are drawn.
        """
        game, A, verifier = self.game, self.game.family, self.verifier
        if closing:
            some = verifier.rng.integers(game.m, size=8)
            bulk = (
                game.dual_radius * (selected_expectations(A, X, some) + self._offsets[some]).min()
            )
            width = min(width, (bulk - self.upper + self.accuracy) / (1.7 * game.scale))
        rows = min(rows_for(A, width, verifier.failure / 100), exact_rows(A, X))
        return rows * A.m * A.sparsity <= CHEAP + A.meter.multiply_adds * (1 if closing else 0.25)

    def _offer_dual(self, y: Array) -> None:
        terms = np.count_nonzero(y)  # their sum is r only to within round-off
        # A payoff that is above another for every X only hurts. Early rounds can pick one.
        y, wasted = np.where(self._dominated, 0.0, y), y[self._dominated].sum()
        y[self._safest] += wasted
        R, shifts = self.game.primal_radius, y * self.game.offsets
        top = self.verifier.ceiling(self.game.family, y, self.slack / R)
        round_off = 2 * gamma(terms) * (abs(top) + abs(shifts).sum())
        most = top + shifts.sum() + round_off + underflow(y, self.game.offsets)
        upper = R * most + underflow(most)
        if upper < self.upper:
            self.dual, self.upper = y, upper
