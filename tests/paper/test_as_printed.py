"""The package takes the same steps as a naive version of the paper's text."""

from functools import partial

import numpy as np
import pytest

from sdplab.lab import truth
from sdplab.lab.faults import faulty
from sdplab.lab.naive import compare, direct, estimator
from sdplab.lab.naive.shared import Draws, Estimates
from sdplab.paper import gibbs, sampling, theta_oracle

COMPARISONS = {
    "Algorithm 4, complex": compare.algorithm_4,
    "Algorithm 4, real": partial(compare.algorithm_4, real=True),
    "Algorithm 4, one step": partial(compare.algorithm_4, k=1),
    "Algorithm 4, n steps": partial(compare.algorithm_4, n=6, k=6),
    "Algorithm 5, cold": compare.algorithm_5,
    "Algorithm 5, warm": partial(compare.algorithm_5, beta=0.6, m=7),
    "Algorithm 2, feasible": partial(compare.algorithm_2, feasible=True),
    "Algorithm 2, infeasible": partial(compare.algorithm_2, feasible=False),
    "Algorithm 6, a high target": partial(compare.algorithm_6, g=-0.2),
    "Algorithm 6, a low target": partial(compare.algorithm_6, g=-0.7),
    "Theorem 6.2, a high target": partial(compare.theorem_6_2, g=-0.2),
    "Theorem 6.2, a low target": partial(compare.theorem_6_2, g=-0.7),
    "Theorem 1.2": compare.theorem_1_2,
    "Lemma 2.5, complex": partial(compare.lemma_2_5, real=False),
    "Lemma 2.5, real": partial(compare.lemma_2_5, real=True),
    "Corollary 2.6, complex": compare.corollary_2_6,
    "Corollary 2.6, real": partial(compare.corollary_2_6, real=True),
    "Corollary 7.11, complex": compare.corollary_7_11,
    "Corollary 7.11, real": partial(compare.corollary_7_11, real=True),
}


@pytest.mark.parametrize("name", COMPARISONS)
def test_every_step_follows_the_printed_text(name):
    found = COMPARISONS[name](0)
    assert found.holds, found.summary


@pytest.mark.parametrize(
    "other", [[1.0], [1.0, 2.0, 3.0], [1.0, None], [1.0, [2.0, 2.0]], [1.0, 2.0 + 1e-8]]
)
def test_runs_of_another_length_or_ending_do_not_agree(other):
    assert not compare.agreement([1.0, 2.0], other).holds
    assert not compare.agreement(other, [1.0, 2.0]).holds


def test_a_wrong_oracle_is_seen_although_both_runs_use_it():
    run = partial(compare.algorithm_6, 0, g=-0.2)
    assert not faulty(run, theta_oracle.theta_oracle, {"c = -theta / 2": "c = -theta"}).holds


def test_a_start_too_few_in_each_group_is_seen():
    run = partial(compare.algorithm_5, 0)
    edits = {"b = plan.group_size": "b = plan.group_size - 1"}
    assert not faulty(run, gibbs.algorithm_5, edits).holds


def test_shared_draws_do_not_depend_on_the_size_of_a_block():
    draws = Draws(3)
    one_by_one = [estimator.haar_vector(5, draws) for _ in range(4)]
    assert np.allclose(sampling.haar(5, 4, Draws(3)).T, one_by_one)


def test_the_naive_lanczos_method_stops_in_an_invariant_space():
    swaps = np.kron(np.eye(2), truth.PAULI["X"])
    found = estimator.algorithm_4(swaps, np.array([3.0, 0, 0, 0]), 4)
    assert np.allclose(found, [3 * np.cosh(1), 3 * np.sinh(1), 0, 0])


def test_the_naive_direct_solver_gives_both_certificates():
    P = compare.with_trace(compare.random_program(0))
    best = truth.sdp_optimum(P.C, P.A, P.b)
    assert best.y.sum() <= P.r
    eps = 0.9
    oracle = compare.checked_oracle

    _, y = direct.theorem_6_2(P, best.value + 0.1, eps, 0.1, Estimates(0).dense, oracle)
    assert np.linalg.eigvalsh(np.tensordot(y, P.A, 1) - P.C)[0] >= 0
    assert P.b @ y <= best.value + 0.1 + eps / 2 + 1e-12

    X, _ = direct.theorem_6_2(P, best.value - eps, eps, 0.1, Estimates(0).dense, oracle)
    assert (truth.traces(P.A, X) <= P.b + eps / P.r).all()
