import numpy as np
import pytest
from scipy import stats

from sdplab.lab import evidence
from sdplab.lab.parameters import check_parameters


def test_at_most_reports_the_closest_pair():
    found = evidence.at_most([1, 30], [2, 100])
    assert found.holds and (found.measured, found.bound) == (1, 2)
    assert not evidence.at_most([1, 100.1], [2, 100]).holds


def test_a_rate_fails_exactly_where_the_binomial_tail_is_below_the_level():
    limit = int(stats.binom.isf(evidence.LEVEL, 1000, 0.05))
    assert evidence.rate_at_most(np.arange(1000) < limit, 0.05).verdict != "fails"
    assert evidence.rate_at_most(np.arange(1000) < limit + 1, 0.05).verdict == "fails"


def test_a_rate_holds_only_if_the_trials_rule_out_twice_the_rate():
    def verdict(failures, trials):
        return evidence.rate_at_most(np.arange(trials) < failures, 0.1).verdict

    # With no failure the limit is 1 − 0.05^(1/trials), which falls below 0.2 at 14 trials.
    assert [verdict(0, 13), verdict(0, 14), verdict(9, 16)] == ["undecided", "holds", "undecided"]
    assert "below 0.095" in evidence.rate_at_most(np.zeros(30, bool), 0.1).summary


def test_a_joint_check_reports_the_part_that_fails():
    good = evidence.at_most(1, 2)
    bad = evidence.at_most(5, 3)
    assert evidence.all_of(good, good).holds and evidence.all_of(good, bad, good) == bad


def test_means(rng):
    samples = rng.normal(size=(10_000, 3)) + 1j
    assert evidence.mean_equals(samples, 1j).holds
    assert not evidence.mean_equals(samples, [1j, 1j, 0.1 + 1j]).holds
    assert not evidence.mean_equals(samples, 0).holds
    assert evidence.mean_at_most(samples.real, 0).holds
    assert not evidence.mean_at_most(samples.real, -0.1).holds


def test_an_exponent_needs_its_whole_interval_in_range():
    x = 2.0 ** np.arange(5)
    assert evidence.exponent_within(x, 3 * x**0.5, 0.4, 0.6).holds
    assert not evidence.exponent_within(x, x**0.5 * [1, 3, 1, 3, 1], 0.4, 0.6).holds


def test_nan_is_an_error_and_not_a_failed_control():
    with pytest.raises(ValueError, match="NaN"):
        evidence.at_most([np.nan], 1)


@pytest.mark.parametrize(
    ("injected", "message"), [("sed = 3", "no parameter 'sed'"), ("n = 1e3", "type int")]
)
def test_mistyped_parameters(injected, message):
    check_parameters(["", "seed = 0\nn = 5", "# Parameters\nn = 7\n"])
    with pytest.raises(ValueError, match=message):
        check_parameters(["", "seed = 0\nn = 5", f"# Parameters\n{injected}\n"])


def test_a_finding_is_a_clause_about_what_was_named():
    found = evidence.at_most([1, 1234], [2, 2000], name="the regret")
    assert found.summary == "the regret is 1,230, against a bound of 2,000, in the worst of 2 cases"
    assert evidence.equal(1, 1.5, name="the trace").summary == "the trace is off by 0.5"


def test_always_counts_the_cases_that_come_out_true():
    assert evidence.always([True, True], name="y is valid").holds
    found = evidence.always([True, False, True], name="y is valid")
    assert not found.holds and found.summary == "y is valid in only 2 of 3 cases"
    with pytest.raises(ValueError, match="boolean"):
        evidence.always([1.0], name="y is valid")
