"""method="interior-point": hand the problem to QICS, and offer its iterates like any others.

QICS is by He, Saunderson and Fawzi. This is the only file that knows it. It takes the steps one at
a time, through parts of its `Solver` that pyproject.toml pins.
"""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.candidates import Candidate, Step, Steps
from sdplab.families import SparseFamily
from sdplab.families.matrices import blocks
from sdplab.kernels.foreign import imported
from sdplab.paper.reduction import leading_block
from sdplab.problems.game import Game
from sdplab.problems.primal import Primal
from sdplab.problems.sdp import SDP

APART = 500  # up to this n, X is exactly block diagonal


def cones(n: int, m: int, rows: Array, columns: Array) -> tuple[Array, list[Array]]:
    """Return the coordinates that are blocks by themselves, and those of each larger block.

    Each cone costs QICS some Python and an m × m sum, so over 20 blocks of a size share cones.
    """
    found = blocks(sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=(n, n)))
    singles = found.pop(0).ravel() if found[0].shape[1] == 1 else np.zeros(0, np.int64)
    larger = []
    for same in found:
        shared = max(1, int(max(24, m ** (2 / 3) / 2) / same.shape[1])) if len(same) > 20 else 1
        larger += [same[k : k + shared].ravel() for k in range(0, len(same), shared)]
    return singles, larger


class _Model:
    """The program as min c·x with Ax = b: slacks and 1 × 1 blocks first, then each block's entries.

    X = D X' D, and each row of X' is scaled to length 1. The last row is a dummy, −ΣX_ii ≤ 1 for
    one i of each block that no constraint touches: QICS takes no such block, and no empty program.
    """

    def __init__(self, sdp: SDP, d: Array, shift: Array) -> None:
        chosen = np.arange(sdp.m + (sdp.trace_bound is not None))
        b, equal = (side[chosen] for side in sdp.sides)
        m, every = len(b), np.arange(sdp.n)
        _, *objective = sdp.objective.all_entries()
        parts = (
            sdp.listed(chosen),
            (np.full(len(objective[0]), m), *objective),
            (0 * every + m, every, every, shift),
        )
        owners, i, k, values = map(np.concatenate, zip(*parts, strict=True))
        values, self.d, self.dtype = values * d[i] * d[k], d, values.dtype
        lengths = np.zeros(m + 1)
        np.hypot.at(lengths, owners, abs(values))
        reach = abs(b[(b != 0) & (lengths[:m] > 0)]) / lengths[:m][(b != 0) & (lengths[:m] > 0)]
        self.size = np.sort(reach)[(len(reach) - 1) // 2] if len(reach) else 1.0
        lengths[:m] = np.maximum(
            lengths[:m], np.where(equal & (lengths[:m] > 0), 0, abs(b) / self.size)
        )
        lengths[lengths == 0] = 1.0
        self.back, values = lengths[m] / lengths[: sdp.m], values / lengths[owners]

        self.singles, self.blocks = cones(sdp.n, m, i, k)
        slacks, width = np.r_[np.flatnonzero(~equal), m + 1], 1 + (self.dtype.kind == "c")
        self.linear = end = len(slacks) + len(self.singles)
        start, across = np.zeros((2, sdp.n), np.int64)
        start[self.singles] = len(slacks) + np.arange(len(self.singles))
        for block in self.blocks:
            across[block] = width * np.arange(len(block))
            start[block], end = end + len(block) * across[block], end + width * len(block) ** 2
        places, imaginary = start[i] + across[k], values.imag != 0
        data = np.r_[values.real, values.imag[imaginary], np.ones(len(slacks))]
        places = np.r_[places, places[imaginary] + 1, np.arange(len(slacks))]
        M = sparse.csr_matrix(
            (data, (np.r_[owners, owners[imaginary], slacks], places)), (m + 2, end)
        )
        touched = np.isin(np.arange(sdp.n), i[(owners < m) & (values != 0)])
        idle = start[[block[0] for block in self.blocks if not touched[block].any()]]
        M -= sparse.csr_matrix((np.ones(len(idle)), (0 * idle + m + 1, idle)), M.shape)
        self.c, self.A = -M[m].toarray().T, M[np.r_[:m, m + 1]]
        self.b = np.r_[b / lengths[:m] / self.size, 1.0][:, None]
        self.work = 20 * sum(len(block) ** 3 for block in self.blocks) + m**3 // 3 + 20 * M.nnz

    def candidate(self, x: Array, y: Array) -> Iterator[Candidate]:
        """For a large n, the blocks of X = F F† share F's columns. No constraint can tell."""
        n, end, wide = len(self.d), self.linear, len(self.d) <= APART
        F = np.zeros((n, n if wide else max(map(len, self.blocks), default=1)), self.dtype)
        F[self.singles, self.singles * wide] = np.sqrt(abs(x[end - len(self.singles) : end]))
        for block in self.blocks:
            entries = x[end:][: len(block) ** 2 * self.dtype.itemsize // 8]
            B, end = entries.view(self.dtype).reshape(len(block), -1), end + len(entries)
            F[np.ix_(block, block if wide else np.arange(len(block)))] = _factor(B)
        primal = Primal(n, (self.d[:, None] * F * np.sqrt(self.size),))
        yield Candidate(primal, self.back * y[: len(self.back)])


def _factor(B: Array) -> Array:
    try:
        return np.linalg.cholesky(B)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(B)
        return vectors * np.sqrt(values.clip(0))


def interior_point(sdp: SDP, d: Array | None = None, shift: Array | None = None) -> Steps:
    """Yield every iterate until QICS can get no further.

    `d` guesses each √X_ii, for scaling. `shift` is added to C's diagonal, as the dual's margin.
    """
    qics = imported("qics")  # not before it is needed, as it takes a third of a second
    ours = _Model(
        sdp, np.ones(sdp.n) if d is None else d, np.zeros(sdp.n) if shift is None else shift
    )
    kinds: list[Any] = [qics.cones.NonNegOrthant(ours.linear)]
    kinds += [qics.cones.PosSemidefinite(len(k), ours.dtype.kind == "c") for k in ours.blocks]
    model = qics.Model(ours.c, ours.A, ours.b, cones=kinds)
    solver = qics.Solver(model, max_time=np.inf, tol_gap=1e-13, tol_feas=1e-13, verbose=0)
    for prepare in (solver.setup_solver, solver.setup_point, solver.get_gap_feas):
        prepare()
    for t in itertools.count(1):
        sdp.A.meter.charge(multiply_adds=ours.work)
        try:
            with np.errstate(all="ignore"):
                ended, now = solver.step_and_check(), solver.point
                x, y = now.s.vec / model.h_scale / now.tau, now.y / model.b_scale / now.tau
        except (np.linalg.LinAlgError, ValueError):  # the iterate has left the cone
            return
        if not (abs(np.r_[x, y, now.vec]) < 1e60).all():
            return
        yield Step(t, partial(ours.candidate, x.ravel(), y.ravel()))
        if ended or solver.mu < 1e-24:
            return


def interior_point_game(game: Game) -> Steps:
    """Maximise a last diagonal entry, which is at most every payoff less a bound on them all."""
    n, m, omega = game.n, game.m, game.family.omega or 1.0
    owners, i, k, values = game.family.all_entries()
    diagonal, last = np.arange(n), np.full(m, n)
    parts = (
        (owners, i, k, -values / omega),
        (np.arange(m), last, last, np.ones(m)),
        (0 * diagonal + m, diagonal, diagonal, np.ones(n)),
    )
    A = SparseFamily.from_entries(
        n + 1, m + 1, tuple(map(np.concatenate, zip(*parts, strict=True)))
    )
    b = np.r_[np.minimum((game.offsets - game.offsets.min()) / omega, 3) + 2, 1]
    C = sparse.coo_array(([1.0], ([n], [n])))
    sdp = SDP(C, A, b, equalities=np.arange(m + 1) == m)

    def translate(pairs: Any) -> Iterator[Candidate]:
        for X, y, *_ in pairs():
            yield Candidate(leading_block(X), y[:m])

    for t, pairs, _ in interior_point(sdp):
        game.family.meter.charge(multiply_adds=sdp.A.meter.multiply_adds)
        sdp.A.meter.multiply_adds = 0
        yield Step(t, partial(translate, pairs))


def definite_combination(sdp: SDP) -> Array | None:
    """Suggest a w with Σ w_j A_j ⪰ I, for a small program: the dual of maximising Tr X."""
    if sdp.n > 200 or sdp.m > 2000:
        return None
    largest = SDP(sparse.eye_array(sdp.n), sdp.A, abs(sdp.b), equalities=sdp.equalities)
    for program in (SDP(largest.objective, sdp.A, sdp.b, equalities=sdp.equalities), largest):
        for step in list(interior_point(program))[-1:]:
            assert step.candidates
            ((_, w, *_),) = step.candidates()
            if np.linalg.eigvalsh(sdp.A.dense_sum(w))[0] > 0.5:
                return w
    return None
