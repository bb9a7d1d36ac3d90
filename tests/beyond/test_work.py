"""Methods steer by estimates of work, which are near the counts and do not depend on them."""

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator
from support import Rule, sparse_hermitian

from sdplab import PauliFamily, SparseFamily, gibbs_expectations, solve_game
from sdplab.beyond.batched import batched
from sdplab.beyond.low_rank import LowRank
from sdplab.beyond.work import filter_work
from sdplab.beyond.working_set import Form
from sdplab.families import Lifted, Meter, Stacked, as_family, as_operator
from sdplab.instances import ising_chain, local_strings, needle_game, saddle_game
from sdplab.paper.lanczos import filtered
from sdplab.paper.sampling import directions, haar


def by_batched(rng):
    steps = batched(saddle_game(8, rng=0).counted(Meter()), rng)
    for _ in range(10):
        step = next(steps)
    (found,) = step.candidates()
    return np.concatenate([found.y, found.hint])


def by_low_rank(rng):
    game = saddle_game(10, rng=0).counted(Meter())
    A = game.family
    form = Form(A, np.ones(A.m), game.offsets, np.zeros(A.m, bool))
    method = LowRank(form, directions(A.n, 1, A.dtype, rng), rng)
    assert not method.constraints.is_complete
    for _ in range(3):
        method.advance(0.1, [], effort=1)
    return np.concatenate([method.V.ravel(), method.constraints.matrices.indices])


def by_balanced(rng):
    found = gibbs_expectations(ising_chain(8).combine(), local_strings(8, 3), accuracy=0.3, rng=rng)
    assert found.method == "balanced"
    return np.concatenate([found.values, found.errors])


def by_sampled_certificates(rng):
    """The input is too large to read at each certificate, so the run weighs their cost."""
    found = solve_game(needle_game(2048, 8192, rng=0), accuracy=0.4, method="batched", rng=rng)
    return np.concatenate([found.history["round"], found.history["lower"]])


@pytest.mark.parametrize("run", [by_batched, by_low_rank, by_balanced, by_sampled_certificates])
def test_results_do_not_depend_on_the_counts(run, monkeypatch):
    expected = run(np.random.default_rng(0))
    charge = Meter.charge

    def overcharge(self, entries_read=0, multiply_adds=0):
        charge(self, 7 * entries_read + 1, 1000 * multiply_adds + 1)

    monkeypatch.setattr(Meter, "charge", overcharge)
    assert np.array_equal(run(np.random.default_rng(0)), expected)


@pytest.mark.parametrize("most_steps", [8, 1000], ids=["short", "reorthogonalised"])
def test_the_estimate_of_a_filter_is_near_its_count(most_steps, rng):
    matrices = [sparse_hermitian(128, rng) for _ in range(3)]
    strings = PauliFamily(local_strings(7, 2))
    stored = SparseFamily(matrices)
    families = [strings, stored, as_family(Rule(matrices), "A"), Lifted(Stacked(strings, stored))]
    sums = [family.combine(rng.random(family.m)) for family in families]
    for given in [*sums, as_operator(aslinearoperator(matrices[0]), "H")]:
        H = given.counted(Meter())
        before = H.meter.multiply_adds
        filtered(H, haar(H.n, 1, rng), most_steps)
        count = H.meter.multiply_adds - before
        assert 0.5 < filter_work(H, min(most_steps, H.n), most_steps) / count < 2
