"""Nasty problems whose optimum is known exactly, and the hunt for a wrong bound on them.

Floating point holds all data without error, and the optimum is a fraction, so bounds are compared
with the truth with no tolerance. Most problems are made of small integers and powers of two. Every
fifth is inexact: its norms, its sums and its optimum cannot be computed without round-off.
`make hunt ARGS="FIRST COUNT"` runs the hunt.
"""

import os
import sys
import warnings
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from unittest import mock

import joblib
import numpy as np
from rational import above
from scipy import sparse

from sdplab import SDP, Game, solve, solve_game
from sdplab.families import Meter

FAULTS = ["nearly dependent", "large duals", "redundant", "opposed", "no interior", "row scales"]
FAULTS += ["variable scales", "extreme units", "barely infeasible", "unbounded"]
METHODS = ["auto", "interior-point", "low-rank", "batched", "two-sided", "direct"]
# Copies of each coordinate. They carry n past the size at which certificates turn to Lánczos, and
# past those at which "auto" leaves the interior-point method for the low-rank one.
COPIES = {1: 0.9, 16: 0.03, 64: 0.04, 256: 0.02, 2048: 0.01}
# Sizes of the inexact problems. At 32 and 512 a family's norms are computed in another way, and at
# 128 certificates turn to Lánczos.
SIZES = {3: 0.14, 10: 0.14, 31: 0.14, 32: 0.14, 33: 0.14, 127: 0.06, 128: 0.06, 129: 0.1}
SIZES |= {511: 0.02, 512: 0.02, 513: 0.02, 600: 0.02}


@dataclass
class Case:
    problem: SDP | Game
    optimum: Fraction | float  # ±inf if unbounded or infeasible
    scale: float  # a natural size of the objective
    faults: list[str]


def hermitian(n, rng, real):
    M = rng.integers(-3, 4, (n, n)) + (0 if real else 1j * rng.integers(-3, 4, (n, n)))
    return (M + M.conj().T) * 1.0


def dot(A, X):
    """⟨A, X⟩ in rational arithmetic."""
    pairs = zip(*(np.ravel(M + 0j).view(float).tolist() for M in (A, X)), strict=True)
    return sum(Fraction(a) * Fraction(x) for a, x in pairs)


def exact(value):
    assert Fraction(float(value)) == value
    return float(value)


def complementary(n, rng, real):
    """Return X, S ⪰ 0 with ⟨S, X⟩ = 0, a ray D in the range of S, and E with ⟨E, D⟩ = 1."""
    T = np.eye(n) + np.tril(hermitian(n, rng, real) * (rng.random((n, n)) < 0.4), -1).real.clip(
        -1, 1
    )
    T = T[rng.permutation(n)] * (1 if real else 1j ** rng.integers(4, size=(n, 1)).astype(object))
    T = T.astype(float if real else complex)
    W, rank = np.linalg.inv(T).round().conj().T, rng.integers(1, n)
    assert (np.eye(n) == W.conj().T @ T).all()
    x, s = rng.integers(1, 4, (2, n)) * [np.arange(n) < rank, np.arange(n) >= rank]
    last = np.arange(n) == n - 1
    return [(M * w) @ M.conj().T for M, w in ((T, x), (W, s), (T, last), (W, last))]


def inflated(matrices, copies):
    """M ⊗ I has the same optimum, by the partial trace."""
    return [sparse.kron(M, sparse.eye_array(copies), format="coo") for M in matrices]


def planted_sdp(rng, copies):
    n, m, real = rng.integers(2, 7), rng.integers(1, 8), rng.random() < 0.6
    faults = [fault for fault in FAULTS if rng.random() < (0.08 if fault in FAULTS[-2:] else 0.22)]
    X, S, D, E = complementary(n, rng, real)
    A = [hermitian(n, rng, real) for _ in range(m)]
    if rng.random() < 0.5:
        A[0] = np.eye(n)
    if "unbounded" in faults:
        faults = [fault for fault in faults if "scales" in fault or fault == "unbounded"]
        A = [M - exact(dot(M, D)) * E for M in A]
    equal = list(rng.random(m) < rng.choice([0, 0.5, 1]))
    y = [int(rng.integers(-3 * e, 4)) for e in equal]
    slack = [0 if e or w else int(rng.integers(3)) for e, w in zip(equal, y, strict=True)]
    C = np.tensordot(y, A, 1) - S

    def add(M, is_equality, multiplier=0, spare=0):
        A.append(M), equal.append(is_equality), y.append(multiplier), slack.append(spare)

    j, tiny = rng.integers(m), 2.0 ** -int(rng.integers(6, 36))
    if "nearly dependent" in faults:
        add(A[j] + tiny * hermitian(n, rng, real), equal[j])
    if "large duals" in faults:  # two rows that nearly cancel, and together add B to the objective
        M, B = hermitian(n, rng, real), hermitian(n, rng, real)
        add(M, kind := rng.random() < 0.5, 1 / tiny), add(tiny * B - M, kind, 1 / tiny)
        C = C + B
    if "redundant" in faults and any(equal[:m]):
        add(np.tensordot(rng.integers(-2, 3, m) * equal[:m], A[:m], 1), True)
    if "opposed" in faults:
        add(M := hermitian(n, rng, real), False), add(-M, False)
    if "no interior" in faults:
        add(E, rng.random() < 0.5)
    if "unbounded" in faults:
        C = C + (1 - exact(dot(C, D))) * E
    b = [exact(dot(M, X) + spare) for M, spare in zip(A, slack, strict=True)]
    optimum = np.inf if "unbounded" in faults else dot(C, X)
    if "barely infeasible" in faults:  # the sum of some rows and this one reads ⟨P, X⟩ ≤ −tiny
        w = rng.integers(3, size=m)
        add(rng.choice([0, 1]) * S - np.tensordot(w, A[:m], 1), False)
        b.append(-(w @ b[:m]) - tiny)
        optimum = -np.inf

    def powers(fault, most, size=None):
        return 2.0 ** (rng.integers(-most, most + 1, size) * (fault in faults))

    rows, d = powers("row scales", 45, len(A)), powers("variable scales", 11, n)
    unit, size = powers("extreme units", 250, 2)
    A = [row * M * np.outer(d, d) for row, M in zip(rows, A, strict=True)]
    trace = (
        size * exact(dot(np.diag(d**-2), X))
        if "variable scales" not in faults
        else size * 1.01 * (X.diagonal().real @ d**-2)
    )
    R = rng.choice([0, 0, 1, 2, 2**20]) * trace * (optimum != np.inf)
    r = 1.01 * unit * (np.abs(y) @ (1 / rows)) * (rng.random() < 0.25 and abs(optimum) != np.inf)
    C, *A = inflated([unit * C * np.outer(d, d), *A], copies)
    bounds = {"trace_bound": R or None, "dual_bound": r or None}
    sdp = SDP(C, A, size * rows * b, equalities=np.array(equal, bool), **bounds)
    optimum = optimum if abs(optimum) == np.inf else optimum * Fraction(unit * size)
    return Case(sdp, optimum, sdp.objective.omega * trace or 1.0, faults)


def planted_game(rng, copies):
    """Σ y_j A_j = −S, so no state beats `value`, and X/Tr X is paid at least that by every j."""
    n, m, real = rng.integers(2, 7), rng.integers(1, 8), rng.random() < 0.6
    X, S, *_ = complementary(n, rng, real)
    A, y = [hermitian(n, rng, real) for _ in range(m)], rng.integers(3, size=m)
    A, y = [*A, -S - np.tensordot(y, A, 1)], np.r_[y, 1]
    trace, value = (
        exact(dot(np.eye(n), X)),
        int(rng.integers(-50, 50)) * 2 ** int(rng.choice([0, 30])),
    )
    offsets = np.array([value - exact(dot(M, X)) for M in A]) + (y == 0) * rng.integers(
        3, size=m + 1
    )
    unit, R, r = 2.0 ** (rng.integers(-1, 2, 3) * [rng.choice([0, 20, 560]), 40, 3])
    family = inflated([unit * trace * M for M in A], copies)
    game = Game(family, unit * offsets, primal_radius=R, dual_radius=r)
    return Case(game, value * Fraction(unit * R * r), game.scale or 1.0, ["game"])


def low_rank(n, rng):
    """Return a dense matrix of rank 1 or 2, and its largest eigenvalue, which is its norm too."""
    flat = np.ones(n)  # on which Gershgorin's discs are sharp, as Frobenius's norm is at rank 1
    two_levels = np.where(np.arange(n) < n / 10, 3.0, rng.integers(1, 3))
    v = rng.choice([flat, two_levels, rng.integers(1, 4, n)])
    v = v * rng.choice([1, -1] if rng.random() < 0.6 else [1, -1, 1j, 1 + 1j], n)
    half = n // 2
    u = np.r_[-v[half : 2 * half], v[:half], np.zeros(n % 2)].conj()  # orthogonal, and no longer
    M = np.outer(v, v.conj()) + rng.choice([0, 0, 0, -1, 0.5, 1]) * np.outer(u, u.conj())
    # A factor of 45 bits leaves each entry exact, but not a sum of many.
    factor = rng.choice([1.0, rng.integers(2**44, 2**45) / 2**44])
    return factor * M, Fraction(factor) * dot(v, v)


def game_on_a_norm(A, norm, rng):
    """The top eigenvector is optimal. A second payoff is the same, or just does not matter."""
    offset = rng.choice([0, rng.normal(), -float(norm)])
    payoffs = [(A, offset), (A, offset), (-A, above(2 * norm + Fraction(offset)))]
    matrices, offsets = zip(*payoffs[: rng.integers(1, 4)], strict=True)
    R, r = rng.choice([np.ones(2), rng.uniform(0.1, 3, 2)])
    game = Game(matrices, offsets, primal_radius=R, dual_radius=r)
    value = Fraction(R) * Fraction(r) * (norm + Fraction(offset))
    return Case(game, value, game.scale, ["game on a norm"])


def objective_on_a_norm(A, norm, rng):
    """Maximise ⟨A, X⟩, with a trace bound that is given or that a constraint states."""
    R = rng.choice([1.0, rng.uniform(0.1, 3)])
    if rng.random() < 0.5:
        sdp = SDP(A, [], [], trace_bound=R)
    else:
        sdp = SDP(A, [np.eye(len(A))], [R], equalities=rng.random() < 0.5)
    return Case(sdp, Fraction(R) * norm, R * float(norm), ["objective on a norm"])


def feasible_on_the_edge(A, norm, rng):
    """Maximise Tr X ≤ R with ⟨A, X⟩ ≥ b, for the last b that is feasible, or the next."""
    R = rng.choice([1.0, rng.uniform(0.1, 3)])
    b = -above(-Fraction(R) * norm)
    optimum, faults = Fraction(R), ["on the edge"]
    if rng.random() < 0.25:
        b = np.nextafter(b, np.inf)
        optimum, faults = -np.inf, ["past the edge"]
    sdp = SDP(np.eye(len(A)), [-A], [-b], equalities=rng.random() < 0.3, trace_bound=R)
    return Case(sdp, optimum, R, faults)


def dual_on_its_bound(A, norm, rng):
    """Minimise Tr X with ⟨A, X⟩ ≥ b. The dual is 1/‖A‖, and a dual bound leaves it no room."""
    b = rng.uniform(0.1, 3)
    least = Fraction(b) / norm
    R = above(least) * rng.choice([1, 2])
    r = above(1 / norm) if rng.random() < 0.7 else None
    sdp = SDP(-np.eye(len(A)), [-A], [-b], trace_bound=R, dual_bound=r)
    return Case(sdp, -least, R, ["dual on its bound"])


def inexact(rng):
    n = rng.choice(list(SIZES), p=list(SIZES.values()))
    kinds = [game_on_a_norm, objective_on_a_norm, feasible_on_the_edge, dual_on_its_bound]
    return rng.choice(kinds)(*low_rank(n, rng), rng)


def with_free_variables(rng):
    """Each is a pair of diagonal entries, whose cost is what the optimal dual makes it worth."""
    n, m, count = rng.integers(2, 7), rng.integers(2, 8), rng.integers(1, 3)
    real = rng.random() < 0.6
    X, S, *_ = complementary(n, rng, real)
    A = [hermitian(n, rng, real) for _ in range(m)]
    equal = rng.random(m) < 0.7
    y = rng.integers(-3 * equal, 4)
    B = rng.integers(-3, 4, (m, count))
    x = rng.integers(-3, 4, count)
    C = np.tensordot(y, A, 1) - S
    b = [exact(dot(M, X)) for M in A] + B @ x

    def with_pairs(M, row):
        return sparse.block_diag([M, np.diag([*row, *-row])])

    rows = 2.0 ** rng.integers(-20, 21, m) if rng.random() < 0.5 else np.ones(m)
    matrices = [scale * with_pairs(M, row) for scale, M, row in zip(rows, A, B, strict=True)]
    sdp = SDP(with_pairs(C, y @ B), matrices, rows * b, equalities=equal)
    return Case(sdp, dot(C, X) + int(y @ B @ x), sdp.objective.omega or 1.0, ["free variables"])


def least_trace(rng):
    """The last constraint makes Σ y_j A_j + I the optimal slack."""
    n, m, real = rng.integers(2, 7), rng.integers(1, 6), rng.random() < 0.6
    X, S, *_ = complementary(n, rng, real)
    A = [hermitian(n, rng, real) for _ in range(m)]
    A.append(S - np.eye(n) - np.tensordot(rng.integers(4, size=m), A, 1))
    b = [exact(dot(M, X)) for M in A]
    C, *A = inflated([-np.eye(n), *A], rng.choice([1, 1, 64]))
    trace = dot(np.eye(n), X)
    return Case(
        SDP(C, A, b, equalities=rng.random(m + 1) < 0.7), -trace, float(trace), ["least trace"]
    )


def many_equalities(rng):
    """As for Lovász's number, the trace is fixed and hundreds of entries must be 0."""
    n = 40
    v = np.where(np.arange(n) < 6, rng.choice([1, -1, 2], n), 0)
    i, k = np.triu_indices(n, 1)
    zeros = np.flatnonzero((v[i] * v[k] == 0) & (rng.random(len(i)) < 0.75))
    unit = rng.choice([1, 1 + 1j])
    A = [
        sparse.coo_array(([unit, np.conj(unit)], ([i[j], k[j]], [k[j], i[j]])), (n, n))
        for j in zeros
    ]
    S = (v @ v) * np.eye(n) - np.outer(v, v)
    C = 5 * np.eye(n) + sum(int(rng.integers(-2, 3)) * M for M in A) - S
    sdp = SDP(C, [*A, np.eye(n)], [0] * len(A) + [v @ v], equalities=True)
    return Case(sdp, Fraction(5 * int(v @ v)), sdp.objective.omega * (v @ v), ["many equalities"])


def balanced(rng):
    """The diagonal is fixed and ⟨g gᵀ, X⟩ = 0, so no X is strictly feasible."""
    n = 2 * rng.integers(2, 8)
    v = rng.permutation(np.repeat([1, -1], n // 2))
    P = n * np.eye(n) - np.outer(v, v)
    G = rng.integers(-1, 2, (n, n)) @ P
    g = np.ones(n)
    C = np.diag(rng.integers(-3, 4, n)) - G.T @ G + rng.choice([0, 2**12]) * np.outer(g, g)
    A = [np.diag(np.arange(n) == j) * 1.0 for j in range(n)]
    last = rng.choice([1, 3, -1]) * np.outer(g, g)
    sdp = SDP(C, [*A, last], [1] * n + [0], equalities=True)
    return Case(sdp, dot(C, np.outer(v, v) * 1.0), sdp.objective.omega * n, ["balanced"])


TEXTBOOK = [with_free_variables, least_trace, many_equalities, balanced]


def work_clock():
    """Make time limits count work, so that a slow or a cold machine gets as far as any other."""

    def seconds(meter):
        meter.glances = getattr(meter, "glances", 0) + 1  # each piece of work looks at the clock
        return 1.5e-4 * meter.glances + 1e-9 * meter.multiply_adds

    return mock.patch.object(Meter, "seconds", property(seconds))


def check(case, found):
    """The bounds hold whatever the status, at every moment, and the status says what they say."""
    for lower, upper in [(found.lower, found.upper), *found.history[["lower", "upper"]].tolist()]:
        assert lower <= case.optimum <= upper
    assert (found.status == "infeasible") <= (case.optimum == -np.inf)
    assert (found.status == "unbounded") <= (case.optimum == np.inf)
    assert (found.status == "solved") <= bool(np.isfinite([found.lower, found.upper]).all())
    assert "refuted" not in " ".join(found.notes)  # every promise here is true


def hunt(seed, seconds=0.15):
    """Solve one problem, and check it. Return the method that ran, the status and the faults."""
    rng = np.random.default_rng([2026, seed])
    if seed % 5 == 4:
        copies = 1
        case = inexact(rng)
    elif seed % 10 == 3:
        copies = 1
        case = rng.choice(TEXTBOOK, p=[0.4, 0.25, 0.1, 0.25])(rng)
    else:
        copies = rng.choice(list(COPIES), p=list(COPIES.values()))
        case = (planted_game if rng.random() < 0.15 else planted_sdp)(rng, copies)
    method = rng.choice(METHODS, p=[0.3, 0.22, 0.14, 0.14, 0.12, 0.08]) if copies < 200 else "auto"
    coarse = method not in METHODS[:2] or isinstance(case.problem, Game) or rng.random() < 0.3
    accuracy = case.scale * rng.choice([0.3, 0.03, 1e-3]) if coarse else None
    seconds *= 10 if method in METHODS[:2] or copies > 1 else 1
    options = {"accuracy": accuracy, "method": str(method), "time_limit": seconds, "rng": seed}
    entry = solve if isinstance(case.problem, SDP) else solve_game
    try:
        with work_clock(), warnings.catch_warnings(action="error", category=RuntimeWarning):
            found = entry(case.problem, failure=1e-9, **options)
        check(case, found)
    except Exception as error:
        if "trace_bound is needed" in str(error) and method not in METHODS[:2]:
            return str(method), "needs a trace bound", case.faults
        error.add_note(f"seed {seed}: {case}, {options}")
        raise
    return found.method, found.status, case.faults


if __name__ == "__main__":
    os.environ["SDPLAB_PROGRESS"] = "0"
    first, count = map(int, sys.argv[1:] or (1000, 6000))
    runs = joblib.Parallel(-1)(joblib.delayed(hunt)(seed) for seed in range(first, first + count))
    for (method, status), number in sorted(Counter(run[:2] for run in runs).items()):
        print(f"{method:16}{status:22}{number:6}")
    print(f"{count} problems, and no wrong bound")
