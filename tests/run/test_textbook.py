"""Small versions of programs that people bring to SDP solvers get two finite bounds."""

import itertools

import numpy as np
import pytest
from scipy import linalg, sparse

from sdplab import SDP, solve
from sdplab.families import Meter


def entry(n, i, k):
    return sparse.coo_array(([0.5, 0.5], ([i, k], [k, i])), shape=(n, n))


def completion(rng):
    """A matrix of rank 1, of which 70% is seen, has the least nuclear norm."""
    d = 50
    M = np.outer(rng.choice([-1, 1], d), rng.choice([-1, 1], d))
    seen = np.argwhere(rng.random((d, d)) < 0.7)
    A = [entry(2 * d, i, d + k) for i, k in seen]
    return SDP(-sparse.eye_array(2 * d) / 2, A, M[tuple(seen.T)], equalities=True), -d


def rotations(rng):
    """Around a ring of planar poses, a total mismatch is best shared equally."""
    poses = 400
    mismatch = 2.0
    angles = rng.uniform(-np.pi, np.pi, poses)
    angles[0] += mismatch - angles.sum()
    turns = [np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]]) for a in angles]
    ring = sparse.kron(
        sparse.eye_array(poses, k=1) + sparse.eye_array(poses, k=1 - poses), np.eye(2)
    )
    links = sparse.block_diag(turns) @ ring
    pairs = [(2 * p + i, 2 * p + k) for p in range(poses) for i, k in [(0, 0), (0, 1), (1, 1)]]
    A = [entry(2 * poses, i, k) for i, k in pairs]
    sdp = SDP(links + links.T, A, [i == k for i, k in pairs], equalities=True)
    return sdp, 4 * poses * np.cos(mismatch / poses)


def lovasz(rng):
    """The number of the Kneser graph K(11, 2) is 10."""
    vertices = list(map(set, itertools.combinations(range(11), 2)))
    n = len(vertices)
    A = [entry(n, i, k) for i in range(n) for k in range(i) if not vertices[i] & vertices[k]]
    return SDP(np.ones((n, n)), [*A, np.eye(n)], [0] * len(A) + [1], equalities=True), 10


def bisection(rng, n=12):
    """A cycle's relaxation has the value n·λ₂/4."""
    L = linalg.circulant([2, -1, *[0] * (n - 3), -1])
    A = [entry(n, i, i) for i in range(n)] + [np.ones((n, n))]
    return SDP(-L / 4, A, [1] * n + [0], equalities=True), -n * (1 - np.cos(2 * np.pi / n)) / 2


def sum_of_squares(rng):
    """The least value of x⁴ − 3x² + 1 is −5/4. The bound is a free variable."""
    powers = np.add.outer(range(3), range(3))
    bound = np.diag([1.0, -1])
    A = [linalg.block_diag(powers == k, bound * (k == 0)) for k in range(5)]
    return SDP(
        linalg.block_diag(np.zeros((3, 3)), bound), A, [1, 0, -3, 0, 1], equalities=True
    ), -1.25


@pytest.mark.parametrize(
    ("build", "method"),
    [
        (completion, "low-rank"),
        (rotations, "auto"),
        (lovasz, "low-rank"),
        (lovasz, "interior-point"),
        (bisection, "low-rank"),
        (bisection, "interior-point"),
        (sum_of_squares, "auto"),
    ],
)
def test_it_is_solved_by_the_first_method(build, method, rng):
    sdp, optimum = build(rng)
    found = solve(sdp, method=method, rng=0)
    assert found.status == "solved" and found.lower <= optimum <= found.upper
    assert method in ("auto", found.method) and "stalled" not in " ".join(found.notes)


def test_a_quick_interior_point_run_is_certified_only_near_its_end(rng):
    sdp, optimum = lovasz(rng)
    found = solve(sdp, accuracy=1e-5, method="interior-point", rng=0)
    certified = found.history["round"][1:]
    assert found.status == "solved" and found.lower <= optimum <= found.upper
    assert len(certified) <= 3 < certified[0]


def test_a_step_that_would_overrun_the_time_limit_is_not_begun(rng, monkeypatch):
    monkeypatch.setattr(Meter, "seconds", 0.0)  # so that only the forecast can end the run
    sdp, optimum = lovasz(rng)
    found = solve(sdp, method="interior-point", time_limit=1e-3, rng=0)
    assert (found.status, found.history["round"].max()) == ("stopped", 0)
    assert "time limit" in " ".join(found.notes) and found.lower <= optimum <= found.upper
