"""Exact elimination says yes only to true combinations, and gives up on long fractions."""

import numpy as np
from support import X, Y

from sdplab import SDP
from sdplab.certificates import redundancy
from sdplab.certificates.linearisation import ListedConstraints
from sdplab.certificates.redundancy import follows


def last_follows(matrices, b, equalities=True, n=None):
    m = len(matrices)
    if n is None:
        n = len(matrices[0])
    constraints = ListedConstraints(
        SDP(np.eye(n), matrices, b, equalities=equalities), np.arange(m)
    )
    return follows(constraints, m - 1, np.arange(m - 1), np.ones(n, bool))


def test_a_sum_follows_until_one_bit_of_it_changes():
    A = np.diag([1.0, 0.5])
    B = np.array([[0.25, 1.0], [1.0, 0.0]])
    assert last_follows([A, B, A + B], [0.3, 0.7, 1.0])
    assert not last_follows([A, B, A + B], [0.3, 0.7, 1.0 + 1e-14])
    assert not last_follows([A, B, A + B + np.diag([2.0**-52, 0])], [0.3, 0.7, 1.0])


def test_dense_rows_are_given_up_once_their_fractions_grow_long(rng):
    """As in phase retrieval. All 80 rows take under 400,000 operations, but on huge numbers."""
    measured = [np.outer(a, a) for a in rng.standard_normal((80, 14))]
    assert last_follows([*measured[:10], 2 * measured[0]], np.zeros(11))
    assert not last_follows([*measured, 2 * measured[0]], np.zeros(81))


def test_only_an_inequality_may_have_slack():
    assert last_follows([X, X], [1, 2], equalities=[True, False])
    assert not last_follows([X, X], [2, 1], equalities=[True, False])
    assert not last_follows([X, X], [1, 2])


def test_every_part_of_every_entry_counts():
    for rest in (Y, np.diag([0, 1])):
        assert not last_follows([X, X + 1e-30 * rest], [1, 1])


def test_the_terms_of_a_pauli_sum_are_added_exactly():
    assert last_follows([{"II": 1.0, "ZI": 1.0}, {"II": 2.0, "ZI": 2.0}], [1, 2], n=4)
    assert not last_follows([{"II": 1.0}, {"ZI": 1e-20, "II": 1.0}], [1, 1], n=4)
    assert not last_follows([{"II": 1.0}, {"II": 1.0, "ZI": 1e-20}], [1, 1], n=4)


def test_giving_up_means_no(monkeypatch):
    monkeypatch.setattr(redundancy, "MOST_WORK", 0)
    assert not last_follows([X, X], [1, 2])
