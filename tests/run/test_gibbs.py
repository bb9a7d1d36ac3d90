import numpy as np
import pytest
from scipy import sparse
from support import X, Y, Z

from sdplab import PauliFamily, SparseFamily, gibbs_expectations
from sdplab.families import as_operator
from sdplab.instances import ising_chain
from sdplab.lab import truth
from sdplab.paper import gibbs
from sdplab.paper.constants import ESTIMATOR

METHODS = pytest.mark.parametrize("method", ["paper", "auto"])


@METHODS
@pytest.mark.parametrize("beta", [0, 1, -2, 1000])
def test_against_the_dense_gibbs_state(beta, method, rng):
    H, observables = (
        3 * truth.random_hermitian(12, rng),
        [truth.random_hermitian(12, rng) for _ in range(5)],
    )
    found = gibbs_expectations(H, observables, beta=beta, accuracy=0.1, method=method, rng=rng)
    exact = truth.traces(observables, truth.thermal_state(H, beta))
    assert (abs(found.values - exact) <= found.errors).all() and found.errors.max() <= 0.1


@METHODS
def test_a_chain_against_free_fermions_with_coefficients_included(method):
    chain = ising_chain(8, coupling=1.0, field=0.5)
    found = gibbs_expectations(chain.combine(), chain, accuracy=0.1, method=method, rng=0)
    bonds, sites = truth.ising_expectations(8, 1.0, field=0.5)
    assert abs(found.values + np.r_[bonds, 0.5 * sites]).max() <= 0.1


def test_the_free_fermion_formula_matches_dense_algebra():
    terms = truth.pauli_matrices(ising_chain(5, 0.7, 1.3))
    bonds, sites = truth.ising_expectations(5, 0.9, 0.7, 1.3)
    assert np.allclose(
        truth.traces(terms, truth.thermal_state(sum(terms), 0.9)), np.r_[-0.7 * bonds, -1.3 * sites]
    )


@METHODS
def test_degenerate_input(method):
    assert np.allclose(
        gibbs_expectations([[5]], [[[2]], [[0]]], accuracy=1, method=method).values, [2, 0]
    )
    assert gibbs_expectations(sparse.csr_array((2, 2)), [0 * X], method=method).values == [0]


@METHODS
def test_a_large_identity_part_does_not_overflow(method):
    H = PauliFamily(["I", "Y"], [-1e5, 1]).combine()
    assert (
        abs(gibbs_expectations(H, [Y], accuracy=0.1, method=method, rng=0).values[0] + np.tanh(1))
        <= 0.1
    )


def test_the_proofs_schedule_and_a_run_with_it():
    plan = gibbs.schedule(10**6, 50, 2.0, 9.0, 0.5, 0.01, ESTIMATOR["proof"])
    assert (plan.groups, plan.group_size) == (115, 5120 * 16)
    found = gibbs_expectations(
        Z, [Z], accuracy=1, failure=0.5, method="paper", constants="proof", rng=0
    )
    assert found.constants == "proof" and abs(found.values[0] + np.tanh(1)) < 0.02


@pytest.mark.parametrize(("margins", "expected"), [([0.1, -1], None), ([0.1, 0.21], 1)])
def test_constraint_search_at_its_margins(margins, expected, rng):
    thresholds = np.array([0, -np.tanh(1)]) - margins
    source = gibbs.estimator(ESTIMATOR["calibrated"], rng)
    assert (
        gibbs.constraint_search(as_operator(Z), SparseFamily([X, Z]), thresholds, 0.1, 0.01, source)
        == expected
    )


def test_the_public_path_takes_the_median_that_the_notebooks_check(monkeypatch):
    monkeypatch.setattr(gibbs, "median_of_ratios", lambda groups: np.array([len(groups)]))
    found = gibbs_expectations(Z, [Z], accuracy=1, failure=0.5, method="paper", rng=0)
    assert found.values == [3]  # ⌈2·ln(2m/δ)⌉ groups
