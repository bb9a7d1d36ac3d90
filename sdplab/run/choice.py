"""method="auto": estimate each method's running time from n, m, s and γ, and take the least.

The estimates are rough, within a factor of ten or so on a two-core machine.
"""

import math
from dataclasses import dataclass

from sdplab import memory
from sdplab.certificates.game import GameBracket
from sdplab.certificates.sdp import SDPBracket

DENSE_COPIES = 24  # n × n arrays of doubles that the dense method holds at its peak


@dataclass(frozen=True)
class Shape:
    """What the running times depend on."""

    n: int
    m: int
    s: int
    gamma: float
    is_complex: bool

    def __str__(self) -> str:
        return f"n = {self.n:,}, m = {self.m:,}, s = {self.s:,} and γ ≈ {self.gamma:,.0f}"

    @property
    def dense_bytes(self) -> float:
        """The peak memory of the dense method."""
        return 8.0 * DENSE_COPIES * (1 + self.is_complex) * self.n**2

    def seconds(self, method: str) -> float:
        """Estimate a method's running time."""
        n, m, s, gamma = self.n * (1 + self.is_complex), self.m, self.s, min(self.gamma, 1e30)
        if method == "dense":
            return (10 + gamma) * (1e-3 + n**3 / 3e9 + m * min(n * s, n * n / 4) / 2e8)
        if method == "batched":
            rounds = 20 + 10 * gamma + gamma**2 / 2
            each = 1e-3 + (15 * n * min(4 * s * min(rounds, m + 1), n) + 100 * m * s) / 4e9
            return rounds * each
        rounds = 2 * gamma**2 * math.log(1600 * (m + 1) * n)
        each = 3e-4 + (30 * n * min(s * min(rounds, m + 1), n) + 10 * m * s) / 4e9
        return rounds * each * (1 if method == "two-sided" else 100 * gamma**2)


def shape_of(bracket: GameBracket | SDPBracket) -> Shape:
    """Measure a problem. For an SDP, γ uses the dual bound, or the first one assumed."""
    if isinstance(bracket, GameBracket):
        family, m, scale = bracket.game.family, bracket.game.m, bracket.game.scale
        accuracy = bracket.accuracy
    else:
        family, m = bracket.matrices, bracket.sdp.m
        scale, accuracy = bracket.R * bracket.norm * max(1.0, bracket.rate), bracket.likely_accuracy
    return Shape(family.n, m, family.sparsity, max(1.0, scale / accuracy), family.is_complex)


def choose(shape: Shape) -> tuple[str, str]:
    """Return the method to run, and a sentence that says why."""
    if shape.dense_bytes > memory.installed() / 2:
        method, why = "batched", "dense matrices do not fit in memory"
    elif shape.seconds("batched") < shape.seconds("dense"):
        method = "batched"
        why = "about γ² sampled rounds cost less than diagonalising n × n matrices"
    else:
        method, why = "dense", "diagonalising n × n matrices costs less than the γ² rounds of a "
        why += "sublinear solver, which pay off at large n and small γ"
    return method, f"Chose method='{method}': at {shape}, {why}."
