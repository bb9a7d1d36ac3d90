"""The shape of a problem, and the time and memory that each method is likely to take on it.

The numbers in the estimates are fitted to timings on a two-core machine, to within a factor of ten
or so: a count of operations over a rate per second, plus an overhead for each step. No clock is
read, so that a seed gives one choice. None can foresee a high rank; that shows as a stall.
"""

import math
from dataclasses import dataclass

import numpy as np

from sdplab.beyond.conic_form import cones
from sdplab.families import SparseFamily
from sdplab.families.chosen import BYTES
from sdplab.run.climb import COLUMNS
from sdplab.steering.game import GameBracket
from sdplab.steering.sdp import SDPBracket

SMALL_INPUT = 10**6  # up to this many stored entries, an SDP's blocks are looked for
NEWTON_STEPS = 15  # of the interior-point method, as a rule
LINEAR_FROM = 1e4  # the γ beyond which the low-rank method needs few more steps for equalities
WORKING_SET = 200  # the constraints that the low-rank method holds at once, as a rule


@dataclass(frozen=True)
class Shape:
    """What the running times depend on. γ is infinite for an SDP with no trace bound."""

    n: int
    m: int
    s: int
    gamma: float
    is_complex: bool
    is_game: bool = True
    entries: float = math.inf  # in all constraints
    blocks: tuple[int, ...] | None = None  # the sizes above 1; by default there is one block
    equalities: int = 0
    matrix_free: bool = False
    charges_for_trace: bool = (
        False  # whether C ⪯ −c·I, which the low-rank method can use in its place
    )

    def __str__(self) -> str:
        sizes = f"n = {self.n:,}, m = {self.m:,}, s = {self.s:,}"
        if not self.gamma < math.inf:
            return f"{sizes} and no trace bound"
        if self.gamma < 1e12:
            return f"{sizes} and γ ≈ {self.gamma:,.0f}"
        return f"{sizes} and γ ≈ {self.gamma:.0e}"

    @property
    def is_like_max_cut(self) -> bool:
        """Whether the constraints seem to fix the diagonal, so that rescaling mends any X."""
        return self.equalities == self.m == self.entries == self.n

    def lacks_trace_bound(self, method: str) -> bool:
        """Whether this method needs a bound on the trace that is not known."""
        if self.is_game or self.gamma < math.inf or method == "interior-point":
            return False
        return not (method == "low-rank" and self.charges_for_trace)

    def bytes(self, method: str) -> float:
        """Estimate a method's peak memory, beyond the input and a few vectors."""
        if method == "interior-point":
            matrices = (70 + 6 * self._dense_constraints) * self._block_powers(2)
            return 8 * (matrices + 5 * self.m**2 + 200 * self.n)
        if method == "low-rank" and not self.matrix_free:
            return BYTES * self._working_entries
        return 0.0

    def seconds(self, method: str) -> float:
        """Estimate a method's running time. It is 0 for a method that has no estimate here."""
        gamma = min(self.gamma, 1e30)  # so that its powers stay finite
        match method:
            case "interior-point":
                return self._interior_point_seconds()
            case "low-rank":
                return self._low_rank_seconds(gamma)
            case "batched":
                return self._batched_seconds(gamma)
            case "two-sided":
                return self._two_sided_seconds(gamma)
            case "direct":
                return self._two_sided_seconds(gamma) * (100 * gamma**2)
        return 0.0

    def _interior_point_seconds(self) -> float:
        m = self.m
        dense = self._dense_constraints
        squares = self._block_powers(2)
        newton_work = (60 + 4 * dense) * self._block_powers(3) + dense * m * squares + m**3
        cone_count = 1 + len(self.blocks or [self.n])  # each takes some Python and an m × m sum
        step = newton_work / 5e10 + cone_count * (1e-3 + m * m / 2e8) + squares / 2e7
        return 0.3 + NEWTON_STEPS * step

    def _low_rank_seconds(self, gamma: float) -> float:
        if self.equalities < self.m:
            steps = 50 + 10 * gamma**0.5 + gamma / 2
        else:  # on equalities alone it converges linearly, so further digits cost little
            steps = 50 + 10 * min(gamma, LINEAR_FROM) ** 0.5
        columns = COLUMNS if self.equalities else 2
        entries = self._working_entries + self._real_n * (20 + self.s)
        rate = 4e9 if self.matrix_free else 1e9
        return steps * (3e-4 + columns * entries / rate + self.m * self.s / 2e8)

    def _batched_seconds(self, gamma: float) -> float:
        n = self._real_n
        rounds = 20 + 10 * gamma + gamma**2 / 2
        row_of_sum = min(4 * self.s * min(rounds, self.m + 1), n)
        return rounds * (1e-3 + (15 * n * row_of_sum + 100 * self.m * self.s) / 4e9)

    def _two_sided_seconds(self, gamma: float) -> float:
        n = self._real_n
        rounds = 2 * gamma**2 * math.log(1600 * (self.m + 1) * n)
        row_of_sum = min(self.s * min(rounds, self.m + 1), n)
        return rounds * (3e-4 + (30 * n * row_of_sum + 10 * self.m * self.s) / 4e9)

    @property
    def _real_n(self) -> int:
        return 2 * self.n if self.is_complex else self.n

    def _block_powers(self, power: int) -> float:
        """Sum a power of the blocks' sizes: 2 counts their real entries, and 3 a factorisation."""
        sizes = (self.n,) if self.blocks is None else self.blocks
        complex_cost = 2.0 ** (power - 1) if self.is_complex else 1.0
        return complex_cost * sum(float(size) ** power for size in sizes)

    @property
    def _dense_constraints(self) -> float:
        """How many constraints QICS holds densely: all of them, unless their entries are few."""
        entries = min(self.entries, self.m * self.n * self.s)
        few = min(0.01 * self._block_powers(2), max(self.blocks or [self.n])) * self.m / 2
        return 0 if entries < few else self.m

    @property
    def _working_entries(self) -> float:
        """The entries in the low-rank method's working set, which holds every equality."""
        count = min(self.m, max(WORKING_SET, self.equalities))
        return count * min(self.entries / max(self.m, 1), self.n * self.s)


def shape_of(bracket: GameBracket | SDPBracket, method: str) -> Shape:
    """Measure a problem. For an SDP, γ uses the dual bound, or a first guess at one."""
    if isinstance(bracket, GameBracket):
        A = bracket.game.family
        gamma = max(1.0, bracket.game.scale / bracket.accuracy)
        return Shape(
            A.n, A.m, A.sparsity, gamma, A.is_complex, entries=A.size, matrix_free=A.matrix_free
        )

    sdp = bracket.sdp
    R = bracket.trace.value
    gamma = math.inf
    if math.isfinite(R):
        gamma = max(1.0, R * bracket.norm * max(1.0, bracket.rate) / bracket.likely_accuracy)
    may_be_interior_point = method in ("auto", "interior-point", "low-rank")
    return Shape(
        sdp.n,
        sdp.m,
        bracket.matrices.sparsity,
        gamma,
        bracket.matrices.is_complex,
        is_game=False,
        entries=sdp.A.size,
        blocks=_block_sizes(bracket) if may_be_interior_point else None,
        equalities=int(sdp.equalities.sum()),
        matrix_free=sdp.A.matrix_free,
        charges_for_trace=bracket.price_of_trace > 0,
    )


def _block_sizes(bracket: SDPBracket) -> tuple[int, ...] | None:
    """Find the diagonal blocks of a small stored program. Any other counts as one block."""
    sdp = bracket.sdp
    is_stored = isinstance(sdp.A, SparseFamily) and not bracket.matrices.matrix_free
    if not is_stored or sdp.A.size > SMALL_INPUT:
        return None
    rows, columns = np.hstack([part.all_entries()[1:3] for part in (sdp.objective, sdp.A)])
    _, blocks = cones(sdp.n, sdp.m, rows, columns)
    return tuple(len(block) for block in blocks)
