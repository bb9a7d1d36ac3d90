"""The batched solver, the sampled certificate, the balanced estimator, and workers."""

import joblib
import numpy as np
import pytest
from scipy import stats
from support import Rule, X, Z, assert_game_certificates

from sdplab import SDP, Game, PauliFamily, gibbs_expectations, solve, solve_game
from sdplab.beyond.weighted_mean import student_bars
from sdplab.certificates.sampled import bounded_expectations
from sdplab.families import Meter
from sdplab.instances import ising_chain, local_strings, pauli_label, planted_game, state_learning
from sdplab.lab import truth
from sdplab.lab.benchmarks import coverage
from sdplab.lab.trials import trials
from sdplab.problems import primal
from sdplab.problems.primal import Primal


def exact_lower(game, found):
    return (
        truth.traces_of_factors(truth.pauli_matrices(game.family), found.primal) + game.offsets
    ).min()


@pytest.mark.parametrize(("method", "accuracy"), [("batched", 0.25), ("two-sided", 0.6)])
def test_a_large_game_is_certified_from_part_of_its_input(method, accuracy):
    game = state_learning(14, 2, rng=0)
    found = solve_game(game, accuracy=accuracy, method=method, rng=0)
    assert found.status == "solved" and found.method == method
    assert found.lower <= exact_lower(game, found) + 1e-12 and found.upper >= 0
    assert np.isclose(found.primal.trace, 1) and found.cost.distinct_entries < game.n * game.m


def test_a_stored_game():
    game, _ = planted_game(300, 200, sparsity=2, rng=0)
    found = solve_game(game, accuracy=0.05, method="batched", rng=0)
    assert found.status == "solved"
    assert_game_certificates(found, [game.family.matrix(j) for j in range(game.m)], game)


def test_a_large_sdp():
    q = 13
    field, spin = (
        PauliFamily([pauli_label(q, {i: P}) for i in range(3)], [1 / 3] * 3) for P in "XZ"
    )
    sdp = SDP(field.combine(), PauliFamily(spin.labels, [-1] * 3), [-0.6] * 3, trace_bound=1)
    found = solve(sdp, accuracy=0.2, method="batched", rng=0)
    assert (found.status, found.method) == (
        "solved",
        "batched",
    ) and found.lower <= 0.8 <= found.upper


@pytest.mark.parametrize("vectors", [3, 5000])
def test_intervals_cover_heavy_tails_and_doubts_become_exact(vectors, rng):
    strings, meter = PauliFamily(local_strings(12, 1), np.linspace(0.5, 2, 36)), Meter()
    v = np.kron(np.full(2**11, 2**-5.5), [np.cos(0.05), np.sin(0.05)])  # Z reaches 20
    exact = np.array([np.vdot(v, P @ v).real for P in truth.pauli_matrices(strings)])
    state = Primal(4096, (v[:, None],) * vectors, weight=1 / vectors)
    for _ in range(10 if vectors == 3 else 1):
        values, errors = bounded_expectations(strings.counted(meter), state, 0.2, None, 1e-3, rng)
        assert (abs(values - exact) <= errors).all() and np.allclose(
            errors, 0.2 * strings.norms, rtol=0.02
        )
    state = Primal(4096, (v[:, None],), weight=1)
    values, errors = bounded_expectations(
        strings, state, 0.2, lambda *_: np.arange(36) == 33, 0.1, rng
    )
    assert np.flatnonzero(errors == 0) == [33] and np.isclose(values[33], exact[33])


@pytest.mark.parametrize("method", ["two-sided", "batched"])
def test_the_primal_stays_within_its_memory_budget(method, monkeypatch):
    monkeypatch.setattr(primal.memory, "installed", lambda: 4 * 40 * 8 * 256)
    monkeypatch.setattr("sdplab.memory.require", lambda *_: None)
    game = state_learning(8, 1, rng=0)
    found = solve_game(game, accuracy=0.04 if method == "batched" else 0.3, method=method, rng=0)
    assert found.status == "solved" and found.history["round"][-1] > 60
    assert sum(F.shape[1] for F in found.primal.factors) <= 40 and found.primal.dense is None
    assert_game_certificates(found, truth.pauli_matrices(game.family), game)


@pytest.mark.parametrize("beta", [0, 1, 1000])
@pytest.mark.parametrize("weight", [1, 3])
def test_balanced_error_bars_meet_the_accuracy_and_hold(beta, weight):
    chain, strings = ising_chain(8, field=1.5), PauliFamily(local_strings(8, weight))
    found = gibbs_expectations(
        chain.combine(), strings, beta=beta, accuracy=0.1, failure=1e-5, rng=0
    )
    exact = truth.traces(
        truth.pauli_matrices(strings), truth.thermal_state(sum(truth.pauli_matrices(chain)), beta)
    )
    assert (found.method, found.status) == ("balanced", "solved")
    assert (abs(found.values - exact) <= found.errors).all() and found.errors.max() <= 0.1


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_a_stopped_estimate_keeps_honest_error_bars(method):
    chain = ising_chain(9)
    found = gibbs_expectations(
        chain.combine(), chain, accuracy=1e-5, failure=1e-5, method=method, time_limit=0.5, rng=0
    )
    assert found.status == "stopped"
    assert (
        abs(found.values + np.concatenate(truth.ising_expectations(9, 1))) <= found.errors
    ).all()


def everything():
    chain = ising_chain(8)
    runs = [
        gibbs_expectations(chain.combine(), chain, accuracy=0.5, method="paper", rng=1),
        gibbs_expectations(chain.combine(), PauliFamily(local_strings(8, 3)), accuracy=0.3, rng=1),
        gibbs_expectations(Z, Rule([X, Z]), accuracy=1, method="paper", rng=1),
    ]
    counts = [(r.cost.entries_read, r.cost.distinct_entries, r.cost.multiply_adds) for r in runs]
    draws = trials(lambda rng: rng.random(), 5, np.random.default_rng(0))
    return [r.values.tolist() for r in runs], counts, draws


def test_one_seed_gives_one_result_on_threads():
    with joblib.parallel_config(backend="threading", n_jobs=3):
        spread_out = everything()
    assert spread_out == everything()


def test_one_seed_gives_one_result_on_a_dask_cluster_of_any_size(monkeypatch, request):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath / "tests"))
    alone = everything()
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        for workers in (2, 3):
            cluster.scale(workers)
            client.wait_for_workers(workers)
            with joblib.parallel_config(backend="dask", n_jobs=-1):
                assert joblib.effective_n_jobs(None) == workers and everything() == alone


def test_a_game_of_one_payoff():
    found = solve_game(Game(PauliFamily(["X" * 13]), [0.5]), accuracy=0.1, method="batched", rng=0)
    assert found.status == "solved" and found.lower <= 1.5 <= found.upper


def test_student_bars_spend_no_more_than_the_failure_probability(rng):
    deviations = np.r_[0, 1, 1, rng.uniform(0, 0.5, 5000)]
    bars = student_bars(deviations, 30, 0.01)
    assert 0.004 < 2 * stats.t.sf(bars[1:] / deviations[1:], 30).sum() <= 0.01
    assert bars[0] == 0 and bars.max() < 0.7 * stats.t.isf(0.01 / 2 / 5003, 30)


def test_error_bars_hold_at_their_rate_on_skewed_samples(rng):
    """Student's bars alone miss 2% of these runs. `sdplab bench coverage` runs many more."""
    misses = sum(
        coverage.miss("one of 16, against the others", 0.05, 1, 1, rng) for _ in range(2000)
    )
    assert misses <= 0.01 * 2000
