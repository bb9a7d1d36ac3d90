"""method="interior-point": hand the problem to QICS, and offer its iterates like any others.

An interior-point method takes a few dozen Newton steps through the inside of the cone. It reaches
many digits, but each step factorises dense matrices, so it suits small problems.

QICS is by He, Saunderson and Fawzi. This is the only file that calls it. It takes the steps one at
a time, through parts of its `Solver` that pyproject.toml pins.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sdplab.arguments import Array
from sdplab.beyond.conic_form import ConicForm, conic_form
from sdplab.candidates import Candidate, Step, Steps
from sdplab.families import Meter, SparseFamily
from sdplab.kernels.foreign import imported
from sdplab.paper.reduction import leading_block
from sdplab.problems.game import Game
from sdplab.problems.sdp import SDP

TOLERANCE = 1e-13  # of QICS; it is so tight because the certificates decide when to stop
DIVERGED = 1e60  # an iterate with an entry this large is given up
LEAST_MU = 1e-24  # the barrier parameter at which the steps end
QUICK_STEP = 10**9  # multiply-adds; so quick a run needs no early bounds to show if it is stopped
SMALL_N = 200  # `definite_combination` tries no larger program
SMALL_M = 2000


class _Iterate(NamedTuple):
    """A step, with QICS's own view of it, in the caller's units."""

    step: Step
    objective: float
    gap: float


def interior_point(
    sdp: SDP,
    d: Array | None = None,
    shift: Array | None = None,
    accuracy_at: Callable[[float], float] | None = None,
) -> Steps:
    """Yield the iterates until QICS can get no further.

    Args:
        sdp: The program.
        d: A guess at each √X_ii, for scaling.
        shift: It is added to C's diagonal, as the dual's margin.
        accuracy_at: The gap that is wanted, for an optimum of a given size. If it is known and the
            steps are quick, the iterates before that gap are offered only if the rest fail.
    """
    form = conic_form(sdp, d, shift)
    is_early = form.step_work <= QUICK_STEP
    withheld = []
    for step, objective, gap in _iterates(form, sdp.A.meter):
        is_early = is_early and accuracy_at is not None and gap > accuracy_at(abs(objective))
        if is_early:
            withheld.append(step.candidates)
            yield Step(step.t, None)
        else:
            yield step
    for candidates in withheld:
        yield Step(0, candidates)


def interior_point_game(game: Game) -> Steps:
    """Solve a game as a program, and yield every iterate."""
    form = conic_form(_game_as_program(game))
    for step, _, _ in _iterates(form, game.family.meter):
        assert step.candidates is not None
        yield Step(step.t, partial(_game_candidates, step.candidates, game.m))


def definite_combination(sdp: SDP) -> Array | None:
    """Suggest a w with Σ w_j A_j ⪰ I, for a small program: the dual of maximising Tr X.

    Whether w will do does not depend on b. So if b gives none, |b| is tried.
    """
    if sdp.n > SMALL_N or sdp.m > SMALL_M:
        return None
    for b in (sdp.b, abs(sdp.b)):
        largest_trace = SDP(sparse.eye_array(sdp.n), sdp.A, b, equalities=sdp.equalities)
        steps = list(interior_point(largest_trace))
        if not steps:
            continue
        assert steps[-1].candidates is not None
        (last,) = steps[-1].candidates()
        if np.linalg.eigvalsh(sdp.A.dense_sum(last.y))[0] > 0.5:
            return last.y
    return None


def _iterates(form: ConicForm, meter: Meter) -> Iterator[_Iterate]:
    """Take QICS's steps, and charge each to the meter."""
    model, solver = _prepared_solver(form)
    for t in itertools.count(1):
        meter.expect(form.step_work)
        meter.charge(multiply_adds=form.step_work)
        try:
            with np.errstate(all="ignore"):
                has_ended = solver.step_and_check()
                # QICS rescales the program, and solves a homogeneous one in which τ stands for 1.
                point = solver.point
                x = point.s.vec / model.h_scale / point.tau
                y = point.y / model.b_scale / point.tau
                complementarity = point.z.inp(point.s) / point.tau.item() ** 2
        except (np.linalg.LinAlgError, ValueError):  # the iterate has left the cone
            return
        if not all((abs(part) < DIVERGED).all() for part in (x, y, point.vec)):
            return
        step = Step(t, partial(form.candidates, x.ravel(), y.ravel()))
        gap = max(float(complementarity), abs(float(solver.p_obj - solver.d_obj)))
        unit = float(form.objective_unit)
        yield _Iterate(step, -unit * float(solver.p_obj), unit * gap)
        if has_ended or solver.mu < LEAST_MU:
            return


def _prepared_solver(form: ConicForm) -> tuple[Any, Any]:
    """Return QICS's model, and its solver just before the first step."""
    qics = imported("qics")  # not before it is needed, as it takes a third of a second
    layout = form.layout
    all_cones = [qics.cones.NonNegOrthant(layout.nonnegative)]
    for block in layout.blocks:
        all_cones.append(qics.cones.PosSemidefinite(len(block), layout.is_complex))
    model = qics.Model(form.c, form.A, form.b, cones=all_cones)
    solver = qics.Solver(model, max_time=np.inf, tol_gap=TOLERANCE, tol_feas=TOLERANCE, verbose=0)
    solver.setup_solver()
    solver.setup_point()
    solver.get_gap_feas()
    return model, solver


def _game_as_program(game: Game) -> SDP:
    """Return the program over diag(X, z) that maximises z, with Tr X = 1 and z ≤ each payoff + 2.

    The payoffs are scaled to norm 1, and their least offset is moved to 0. So each is at least −1,
    and the 2 keeps the best z positive, as a diagonal entry has to be.
    """
    n = game.n
    m = game.m
    omega = game.family.omega or 1.0
    owners, rows, columns, values = game.family.all_entries()
    corner = np.full(m, n)
    diagonal = np.arange(n)
    parts = (
        (owners, rows, columns, -values / omega),  # −⟨A_j, X⟩/ω
        (np.arange(m), corner, corner, np.ones(m)),  # + z
        (np.full(n, m), diagonal, diagonal, np.ones(n)),  # and Tr X, as constraint m
    )
    entries = tuple(map(np.concatenate, zip(*parts, strict=True)))
    A = SparseFamily.from_entries(n + 1, m + 1, entries)
    # A payoff whose offset is more than 2 above another's is never the least.
    offsets = np.minimum((game.offsets - game.offsets.min()) / omega, 3)
    b = np.append(offsets + 2, 1)
    C = sparse.coo_array(([1.0], ([n], [n])))
    return SDP(C, A, b, equalities=np.arange(m + 1) == m)


def _game_candidates(of_program: Callable[[], Iterable[Any]], m: int) -> list[Candidate]:
    """Drop z, and the multiplier of the trace, from the candidates of `_game_as_program`."""
    return [Candidate(leading_block(found.X), found.y[:m]) for found in of_program()]
