"""Bad input raises a ValueError that names the argument and the matrix."""

import re

import numpy as np
import pytest
from scipy import sparse
from support import I, Rule, X, Y, Z

from sdplab import (
    SDP,
    Game,
    PauliFamily,
    SparseFamily,
    gibbs_expectations,
    lanczos_exp,
    solve,
    solve_game,
)

SKEW, NAN, BIG = np.array([[0, 2], [0, 0]]), np.diag([1, np.nan]), np.eye(3)
GAME, PROGRAM = Game([X]), SDP(X, [Z], [0], trace_bound=1)


def rule(**changes):
    changed = Rule([X, Z])
    vars(changed).update(changes)
    return changed


CASES = {
    "matrices[1] is not Hermitian: entry [0, 1] is 2": lambda: SparseFamily([X, SKEW]),
    "matrices[0] is not Hermitian: its diagonal": lambda: SparseFamily([1j * I]),
    "matrices[2] is not Hermitian": lambda: SparseFamily([1e9 * X, Z, 1e-9 * SKEW]),
    "matrices[0] is not Hermitian: entry": lambda: SparseFamily([1j * X]),
    "matrices[1] has NaN or infinity at [1, 1]": lambda: SparseFamily([X, sparse.csr_array(NAN)]),
    "matrices[1] has shape (3, 3), but matrices[0]": lambda: SparseFamily([X, BIG]),
    "matrices[0] must be a square matrix": lambda: SparseFamily([np.ones((2, 3))]),
    "matrices[0] must be a rectangular array": lambda: SparseFamily([[[1, 2], [3]]]),
    "matrices must be a list": lambda: SparseFamily(X),
    "matrices must hold at least one": lambda: SparseFamily([]),
    "norms[0] is 0.5, but matrices[0]": lambda: SparseFamily([X], norms=[0.5]),
    "labels[1] must be a string over": lambda: PauliFamily(["XX", "XaX"]),
    "labels[1] has 1 qubits": lambda: PauliFamily(["XX", "X"]),
    "labels must be a list": lambda: PauliFamily("XX"),
    "coefficients[0] must be real": lambda: PauliFamily(["X"], [1j]),
    "weights must have shape (1,)": lambda: PauliFamily(["X"]).combine([1, 2]),
    "K is not Hermitian": lambda: lanczos_exp(sparse.csr_array(SKEW), [1, 0]),
    "u has shape (3,)": lambda: lanczos_exp(X, [1, 0, 0]),
    "u has NaN": lambda: lanczos_exp(X, [np.inf, 0]),
    "steps must be an integer": lambda: lanczos_exp(X, [1, 0], 0),
    "overflows": lambda: lanczos_exp(1000 * X, [1, 0]),
    "H is not Hermitian": lambda: gibbs_expectations(SKEW, [X]),
    "H has NaN": lambda: gibbs_expectations(NAN, [X]),
    "H must be one matrix": lambda: gibbs_expectations(PauliFamily(["X"]), [X]),
    "observables[1] is not Hermitian": lambda: gibbs_expectations(X, [Y, SKEW]),
    "observables have shape (3, 3), but H": lambda: gibbs_expectations(X, [BIG]),
    "beta must be a finite": lambda: gibbs_expectations(X, [X], beta=np.inf),
    "accuracy must be positive, not 0": lambda: gibbs_expectations(X, [X], accuracy=0),
    "failure must lie strictly between 0 and 1, not 1": lambda: gibbs_expectations(
        X, [X], failure=1
    ),
    "constants must be one of 'proof'": lambda: gibbs_expectations(X, [X], constants="best"),
    "rng must be": lambda: gibbs_expectations(X, [X], rng=-1),
    "family[0] is not Hermitian": lambda: Game([SKEW]),
    "offsets has NaN": lambda: Game([X], [np.nan]),
    "dual_radius must be positive": lambda: Game([X], dual_radius=-1),
    "C is not Hermitian": lambda: SDP(SKEW, [I], [1]),
    "A[1] has NaN": lambda: SDP(X, [I, NAN], [1, 1]),
    "A[0] has shape (3, 3), but C": lambda: SDP(X, [BIG], [1]),
    "b must have shape (1,)": lambda: SDP(X, [I], [1, 2]),
    "equalities must be a mask": lambda: SDP(X, [I, Z], [1, 2], equalities=[0, 1]),
    "trace_bound must be a finite": lambda: SDP(X, [I], [1], trace_bound=np.inf),
    "accuracy must be a finite": lambda: solve(PROGRAM, accuracy=np.nan),
    "accuracy must be positive, not -1": lambda: solve_game(GAME, accuracy=-1),
    "failure must lie strictly between 0 and 1, not 0": lambda: solve(PROGRAM, failure=0),
    "method must be one of": lambda: solve_game(GAME, method="fast"),
    "time_limit must be positive": lambda: solve_game(GAME, time_limit=-1),
    "sdp must be an sdplab.SDP": lambda: solve(GAME),
    "row 0 of family[0] has a column": lambda: solve_game(
        Game(rule(row=lambda j, i: ([5], [1.0])))
    ),
    "row 0 of family[0] has NaN": lambda: solve_game(Game(rule(row=lambda j, i: ([0], [np.nan])))),
    "longer than the norm bound": lambda: solve_game(Game(rule(norms=0.5))),
    "family.dtype is real": lambda: solve_game(Game(rule(matrices=[X, Y]))),
    "family[1] is not Hermitian": lambda: Game(rule(matrices=[X, SKEW / 2])).family.combine(),
}


@pytest.mark.parametrize("message", CASES)
def test_the_error_names_its_cause(message):
    with pytest.raises(ValueError, match=re.escape(message)):
        CASES[message]()


def test_round_off_asymmetry_is_accepted_and_the_input_is_left_alone():
    A = np.array([[0, 1 + 1e-14], [1, 0]])
    stored = SparseFamily([A]).matrix(0)
    assert np.array_equal(stored, stored.T) and A[0, 1] != A[1, 0]
