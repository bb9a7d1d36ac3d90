"""The bound on λ_max of a Pauli sum with symmetries, against dense algebra."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdplab import PauliFamily
from sdplab.certificates import eigenvalue, sectors
from sdplab.families import Lifted, Meter, Stacked
from sdplab.families.base import Strings
from sdplab.instances import pauli_label
from sdplab.lab import truth
from sdplab.paper.reduction import top_ritz_value

QUBITS = 8


def hopping(rng, twisted=False, field=0.0):
    """Particles hop, by amounts that depend on a third site. Their number is kept."""
    terms = {}
    for i, k in itertools.combinations(range(QUBITS), 2):
        third = rng.choice([site for site in range(QUBITS) if site not in (i, k)])
        for beside in ({}, {third: "Z"}):
            size = rng.normal()
            for letters, sign in [("XY", 1), ("YX", -1)] if twisted else [("XX", 1), ("YY", 1)]:
                terms[pauli_label(QUBITS, beside | {i: letters[0], k: letters[1]})] = sign * size
    for i in range(QUBITS):
        terms[pauli_label(QUBITS, {i: "Z"})] = field
    return PauliFamily(terms)


def dense(family):
    return sum(truth.pauli_matrices(family)).toarray()


def top_of(family):
    return np.linalg.eigvalsh(dense(family))[-1]


@pytest.fixture
def always(monkeypatch):
    monkeypatch.setattr(sectors, "_is_worth_writing_out", lambda *_: True)


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([0, 1, 5]))
def test_the_ceiling_is_within_zeta_above_the_top(seed, twisted, field):
    rng = np.random.default_rng(seed)
    family = hopping(rng, twisted, field)
    bound = sectors.ceiling_by_sectors(family.combine(), 1e-3, 1e-6, rng)
    assert 0 <= bound - top_of(family) <= 1.001e-3


def test_the_top_need_not_be_in_the_sector_of_the_largest_diagonal(rng):
    family = hopping(rng, field=0.01)
    assert sectors.ceiling_by_sectors(family.combine(), 1e-3, 1e-6, rng) >= top_of(family)


@pytest.mark.parametrize("budget", [1e-9, 10, 100])
def test_what_is_written_out_is_within_its_error(budget, rng):
    family = hopping(rng, twisted=True, field=1.0)
    M, error = sectors.written_out(family.n, family.combine().merged_strings(), budget, Meter())
    assert np.linalg.norm(M.toarray() - dense(family), 2) <= error <= budget


def test_a_band_covers_its_round_off():
    strings = Strings(np.zeros(2, int), np.arange(2), np.array([1, 2.0**-60]))
    M, error = sectors.written_out(2, strings, 0.0, Meter())
    assert M[0, 0] == 1 and error >= 2.0**-60


def test_the_ceiling_covers_a_link_that_was_dropped(always, rng):
    link = PauliFamily({"X" * QUBITS: 0.005, "I" * QUBITS: 1})
    assert sectors.ceiling_by_sectors(link.combine(), 2.0, 0.01, rng) >= 1.005


def test_the_ceiling_covers_a_term_that_the_sum_lost(always, rng):
    family = PauliFamily(["Z" * QUBITS] * 3, [2.0**60, 1, -(2.0**60)])
    assert sectors.ceiling_by_sectors(family.combine(), 0.01, 0.01, rng) >= 1


def test_the_runs_share_the_failure(monkeypatch, rng):
    spent = []

    def never_below_the_top(M, zeta, failure, rng):
        spent.append(failure)
        return zeta / 2 if len(spent) > 1 else 0.0

    monkeypatch.setattr(sectors, "_ceiling", never_below_the_top)
    sectors.ceiling_by_sectors(hopping(rng).combine(), 1e-6, 0.01, rng)
    assert len(spent) == 1 + sectors.TRIES and sum(spent) <= 0.01


def test_only_a_sum_of_strings_on_their_own_space_is_written_out(rng):
    family = hopping(rng)
    with_a_matrix = family.combine() + np.eye(family.n)
    for H in (Lifted(family).combine(), with_a_matrix):
        assert sectors.ceiling_by_sectors(H, 1e-3, 0.01, rng) is None
    doubled = sectors.ceiling_by_sectors(Stacked(family, family).combine(), 1e-3, 1e-6, rng)
    assert 0 <= doubled - 2 * top_of(family) <= 1.001e-3


def test_a_fine_zeta_takes_no_run_of_n_steps(monkeypatch, rng):
    def short_run(M, *arguments):
        ritz, steps = top_ritz_value(M, *arguments)
        assert steps < M.n
        return ritz, steps

    monkeypatch.setattr(eigenvalue, "top_ritz_value", short_run)
    family = hopping(rng, twisted=True)
    bound = sectors.ceiling_by_sectors(family.combine(), 1e-7, 0.01, rng)
    assert 0 <= bound - top_of(family) <= 1e-7


def test_a_sum_with_no_symmetry_is_not_written_out(rng):
    family = hopping(rng)
    H = family.combine(rng.normal(size=family.m))
    assert sectors.ceiling_by_sectors(H, 1e-3, 0.01, rng) is None
