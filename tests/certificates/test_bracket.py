"""Which of the things that a bracket is offered become bounds, and what its status says."""

from fractions import Fraction

import numpy as np
import pytest
from rational import fractions, product, scalars, verifier

from sdplab import SDP, Game
from sdplab.candidates import Candidate
from sdplab.certificates import sampled
from sdplab.certificates.dual import Dual
from sdplab.certificates.error_bars import ErrorBars
from sdplab.certificates.primal import Point
from sdplab.certificates.sdp import SDPBounds, penalised_objective
from sdplab.certificates.trace import TraceBound
from sdplab.certificates.verdict import Verdict, with_status
from sdplab.problems.primal import Primal
from sdplab.steering.game import GameBracket
from sdplab.steering.sdp import SDPBracket

E0, E1 = np.diag([1.0, 0.0]), np.diag([0.0, 1.0])
CORNER = Primal(2, (np.eye(2, 1),))


def opened(sdp):
    bracket = SDPBracket(sdp, 1e-3, verifier(), None)
    bracket.open()
    return bracket


def capped(**bounds):
    """Maximise X₀₀, which is at most 1/4. The optimal dual is 1."""
    return opened(SDP(E0, [E0], [0.25], trace_bound=1, **bounds))


def taken(bracket, objective, least, excess):
    """Return the lower bound after a point with these readings. The trace's excess comes last."""
    bracket._keep(Point(CORNER, objective, 0.0, least, np.array(excess)))
    return bracket.verdict(False).lower


@pytest.mark.parametrize("dual_bound", [None, 1.0])
def test_an_infeasible_point_is_no_bound_as_it_is(dual_bound):
    assert taken(capped(dual_bound=dual_bound), 0.5, 0.5, [0.25, -0.5]) <= 0.25


@pytest.mark.parametrize("dual_bound", [None, 1.0])
def test_lower_is_the_least_that_the_objective_can_be(dual_bound):
    assert taken(capped(dual_bound=dual_bound), 0.3, 0.25, [0.0, -0.75]) == 0.25
    assert taken(capped(dual_bound=dual_bound), 0.6, 0.5, [0.25, -0.5]) <= 0.25


def test_a_guessed_price_gives_no_bound():
    """The optimum is −100, with a dual of 100. The first guess at that price is 2."""
    bracket = opened(SDP(-E0, [E1 - E0 / 100], [-1], trace_bound=1000))
    assert bracket.verdict(False).lower <= -100


def test_a_dual_bound_says_nothing_of_a_point_beyond_the_trace_bound():
    bracket = opened(SDP(E0 + 2 * E1, [E1], [0.25], trace_bound=1, dual_bound=1))
    assert taken(bracket, 1.5, 1.5, [-0.25, 0.5]) <= 1.25


@pytest.mark.parametrize(
    ("dual_bound", "factor", "trace_excess"), [(None, 1.0, -0.5), (1.0, 0.5, -0.5), (1.0, 1.0, 0.5)]
)
def test_no_choice_of_point_or_factor_makes_a_bound_wrong(dual_bound, factor, trace_excess):
    """The optimum is 1/4. A point beyond the trace bound need not obey the dual bound."""
    sdp = SDP(E0, [E0], [0.25], trace_bound=1, dual_bound=dual_bound)
    least = 0.5 if trace_excess < 0 else 1.5
    point = Point(CORNER, least, 0.25, least, np.array([0.25, trace_excess]))
    bounds = SDPBounds.unknown(sdp, TraceBound(1.0))
    assert bounds.with_point(point).with_penalised(point, factor).lower <= 0.25


def test_a_refuted_dual_bound_takes_its_lower_bound_with_it():
    sdp = SDP(E0, [E0], [0.25], trace_bound=1, dual_bound=0.01)
    point = Point(CORNER, 0.5, 0.25, 0.5, np.array([0.25, -0.5]))
    bounds = SDPBounds.unknown(sdp, TraceBound(1.0)).with_point(point).with_penalised(point, 1.0)
    assert bounds.lower > 0.25
    assert bounds.with_dual(Dual(np.ones(1), 0.0, 0.25)).lower == -np.inf


def test_a_refuted_dual_bound_is_dropped():
    bracket = capped(dual_bound=0.01)
    taken(bracket, 0.5, 0.5, [0.25, -0.5])
    bracket.offer(Candidate(y=np.ones(1)))
    assert "refuted" in " ".join(bracket.verdict(False).notes)


def test_the_penalty_for_a_violation_covers_its_round_off(rng):
    """At X = 0 nothing else is rounded, and the bound −r·|b| can be the optimum."""
    for r, b in [*rng.uniform(0.1, 3, (40, 2)), (1e-200, 1e-200)]:
        assert penalised_objective(0.0, np.array([b]), r, 1.0) <= -product(r, b)


def test_slack_earns_nothing():
    assert penalised_objective(0.0, np.array([-1.0]), 1.0, 1.0) <= 0


@pytest.mark.parametrize("dual_bound", [None, 1.0])
@pytest.mark.parametrize("goal", [None, 1e-3])
def test_a_probe_is_no_bound(dual_bound, goal, monkeypatch):
    """The hint hides the one constraint that X breaks."""
    monkeypatch.setattr(sampled, "QUICK_READ_ENTRIES", 0)
    b = np.r_[np.full(29, 0.5), 0.25]
    bracket = opened(SDP(E0, [E0] * 30, b, trace_bound=1, dual_bound=dual_bound))
    bracket.goal = lambda likely: goal
    bracket.offer(Candidate(CORNER.scaled(0.5), hint=np.arange(30.0)))
    assert bracket.verdict(False).lower <= 0.25


def test_a_games_probe_is_no_bound(monkeypatch):
    monkeypatch.setattr(sampled, "QUICK_READ_ENTRIES", 0)
    bracket = GameBracket(Game(scalars(*[1] * 29, -1)), 0.1, verifier())
    bracket.offer(Candidate(Primal(1, (np.ones((1, 1)),)), hint=np.arange(30.0)))
    assert -np.inf < bracket.lower <= -1


@pytest.mark.parametrize(
    "sdp",
    [SDP(E0, [E1], [-1e-3]), SDP(E0, [E1], [1e-3], trace_bound=5)],
    ids=["nothing is feasible", "the trace is bounded"],
)
def test_a_ray_alone_does_not_make_a_program_unbounded(sdp):
    bracket = opened(sdp)
    ray = Point(CORNER, 1.0, 0.0, 1.0, np.array([0.0, -1.0]))
    assert bracket.bounds.with_unboundedness(ray).ray is None
    bracket.offer(Candidate(CORNER.scaled(4.0)))
    assert bracket.verdict(False).status != "unbounded"


def test_the_status_follows_from_the_bounds():
    def verdict(lower, upper):
        found = with_status(Verdict(lower, upper, CORNER, np.ones(1), 0.0, 0.0), 0.25)
        return found.status, found.lower, found.upper

    assert verdict(0.75, 1.0) == ("solved", 0.75, 1.0)
    assert verdict(0.7, 1.0) == ("stopped", 0.7, 1.0)
    assert verdict(1.1, 1.0) == ("stopped", -np.inf, np.inf)


def test_a_missing_error_bar_reaches_every_state(rng):
    norms, values = rng.uniform(1, 2, 40), rng.uniform(-1, 1, 40)
    bars = ErrorBars(norms, 0.1)
    assert (bars.errors >= norms).all()
    bars.offer((values, np.inf))
    for norm, value, error in zip(fractions(norms), values, bars.errors, strict=True):
        assert error >= norm + abs(Fraction(value))
