"""Run the mixing method: say when it is worth a certificate, and when it needs a higher rank.

Its X is feasible, and its objective is b·y. So the whole gap is Tr X times the top eigenvalue of
the Lagrangian's matrix C − Σ y_j A_j, which a short Lánczos run estimates after each round.
"""

import itertools
import math
from functools import partial

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.mixing import FixedDiagonal, Mixing
from sdplab.candidates import Candidate, Step, Steps
from sdplab.families import Operator
from sdplab.paper.lanczos import lanczos
from sdplab.paper.sampling import directions
from sdplab.problems.primal import factor_budget
from sdplab.steering.sdp import SDPBracket

FIRST_RANK = 16
FIRST_SWEEPS = 16  # in the first round. Each later round adds half as many as have been made.
MOST_SWEEPS = 50_000
LANCZOS_STEPS = 30
AIM = 0.4  # the share of the accuracy that the likely gap may take
SPARE = 0.4  # and the share that the certificate's eigenvalue may then take
PROGRESS = 0.5  # a gap that two rounds do not shrink to this share suggests a higher rank
OFFER_EVERY = 4  # rounds, ready or not, so that a run which is stopped has something to show
MOST_FAILURES = 6  # candidates that should have closed the bracket, and did not


def sweeps(bracket: SDPBracket, diagonal: FixedDiagonal, rng: np.random.Generator) -> Steps:
    """Play until too many sweeps have been made, or too many candidates have failed."""
    sdp = bracket.sdp
    # Some optimal X has a rank r with r(r + 1)/2 ≤ m, so more columns than that never help.
    most_rank = min(sdp.n, 1 + math.isqrt(2 * sdp.m), max(FIRST_RANK, factor_budget(sdp.b) // 8))
    method = Mixing(sdp, diagonal, min(FIRST_RANK, most_rank), rng)
    made = 0
    failures = 0
    gaps: list[float] = []  # since the rank last changed
    for t in itertools.count(1):
        count = max(FIRST_SWEEPS - made, made // 2)
        method.sweep(count)
        made += count

        X, y = method.pair()
        H = bracket.matrices.combine(np.append(1.0, -y))
        gap = bracket.trace.value * _likely_top(H, X.factors[0], rng)
        accuracy = bracket.accuracy_at(abs(float(sdp.b @ y)))
        should_close = gap <= AIM * accuracy / 2**failures
        is_last = made > MOST_SWEEPS or not np.isfinite(gap)
        if should_close or is_last or t % OFFER_EVERY == 0:
            candidate = Candidate(X, y, spare=SPARE * max(accuracy, 4 * gap * (not should_close)))
            yield Step(t, partial(list, [candidate]))
        else:
            yield Step(t, None)

        if should_close:  # and yet the run goes on, so the estimate missed a direction
            failures += 1
        if is_last or failures > MOST_FAILURES:
            return
        gaps.append(gap)
        is_slow = len(gaps) > 2 and gap > PROGRESS * gaps[-3]
        if (is_slow or should_close) and method.rank < most_rank:
            method.widen(min(method.rank // 2, most_rank - method.rank))
            gaps.clear()


def _likely_top(H: Operator, F: Array, rng: np.random.Generator) -> float:
    """Estimate λ_max(H) from below. Near the optimum, the top eigenvectors are near F's span."""
    squares, rotation = np.linalg.eigh(np.einsum("ik,il->kl", F.conj(), F))
    kept = squares > 1e-10 * squares[-1]
    basis = np.einsum("ik,kl->il", F, rotation[:, kept] / np.sqrt(squares[kept]), order="C")
    _, vectors = np.linalg.eigh(np.einsum("ik,il->kl", basis.conj(), H.product(basis)))
    start = np.einsum("ik,k->i", basis, vectors[:, -1])[:, None]
    start += directions(H.n, 1, F.dtype, rng) / 100
    return float(lanczos(H, start, LANCZOS_STEPS, keep_basis=False).ritz[0][0, -1])
