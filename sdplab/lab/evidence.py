"""Ways to test a measurement against a bound. A check and its control use the same one.

Each takes a `name` for what was measured, such as "the trace", and words its finding as a clause
about that: "the trace is 0.98, against a bound of 1".
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from sdplab import arguments

# The chance that one statistical test fails a true claim. Up to 200 such tests then fail a
# whole run less than once in 1,000 seeds.
LEVEL = 5e-6
ROUND_OFF = 1e-9  # the share of its bound by which `at_most` lets a value exceed it
UNNAMED = "the measured value"


@dataclass(frozen=True)
class Evidence:
    """A measured number, the bound that it is held to, and the verdict."""

    measured: float
    bound: float
    verdict: str  # "holds", "fails", "unreached", or for too few trials "undecided"
    kind: str  # "bound", "identity", "rate", "z-test", "exponent" or "cost"
    summary: str

    @property
    def holds(self) -> bool:
        """Whether the verdict is "holds"."""
        return self.verdict == "holds"


def _holds_or_fails(
    measured: float, bound: float, holds: bool, kind: str, summary: str
) -> Evidence:
    verdict = "holds" if holds else "fails"
    return Evidence(float(measured), float(bound), verdict, kind, summary)


def _rounded(value: float) -> str:
    """Write three digits, as 1,230 rather than 1.23e+03 up to a million."""
    text = f"{value:.3g}"
    if 1e3 <= abs(float(text)) < 1e6:
        return f"{float(text):,.0f}"
    return text


def _numbers(*arrays: ArrayLike) -> list[arguments.Array]:
    """Broadcast and flatten arrays. NaN is an error, or else a control could fail by it."""
    broadcast = np.broadcast_arrays(*map(np.asarray, arrays))
    flat = [np.ravel(array) for array in broadcast]
    if flat[0].size == 0 or any(np.isnan(array).any() for array in flat):
        raise ValueError("a measurement is empty or NaN")
    return flat


def at_most(measured: ArrayLike, bound: ArrayLike, *, name: str = UNNAMED) -> Evidence:
    """Every measured value is at most its bound, up to round-off. The closest pair is reported."""
    values, bounds = _numbers(measured, bound)
    closeness = values / bounds if (bounds > 0).all() else values - bounds
    worst = int(np.argmax(np.round(closeness, 9)))  # rounded, so that round-off breaks no tie
    holds = bool((values <= bounds + ROUND_OFF * abs(bounds)).all())
    summary = f"{name} is {_rounded(values[worst])}, against a bound of {_rounded(bounds[worst])}"
    if len(values) > 1:
        summary += f", in the worst of {len(values):,} cases"
    return _holds_or_fails(values[worst], bounds[worst], holds, "bound", summary)


def equal(
    measured: ArrayLike, truth: ArrayLike, tolerance: float = 1e-10, *, name: str = UNNAMED
) -> Evidence:
    """The measured values equal the true ones, up to an absolute round-off."""
    values, truths = _numbers(measured, truth)
    error = abs(values * 1.0 - truths).max()  # times 1.0, as booleans cannot be subtracted
    if error <= tolerance:
        summary = f"{name} is right to within {tolerance:g}"
    else:
        summary = f"{name} is off by {_rounded(error)}"
    return _holds_or_fails(error, tolerance, error <= tolerance, "identity", summary)


def always(outcomes: ArrayLike, *, name: str) -> Evidence:
    """Every case comes out true. Here `name` is a clause, such as "the oracle is right"."""
    (passed,) = _numbers(outcomes)
    if passed.dtype != bool:
        raise ValueError("outcomes must hold one boolean for each case")
    holds = bool(passed.all())
    if len(passed) == 1:
        summary = name if holds else f"it is false that {name}"
    elif holds:
        summary = f"{name} in all {len(passed):,} cases"
    else:
        summary = f"{name} in only {passed.sum():,} of {len(passed):,} cases"
    error = 0 if holds else 1
    return _holds_or_fails(error, 0, holds, "identity", summary)


def rate_at_most(failed: ArrayLike, delta: float, *, name: str = "it goes wrong") -> Evidence:
    """Independent trials fail with probability at most δ. `failed` has a boolean for each.

    The verdict is "fails" when the whole Clopper–Pearson interval lies above δ. It is "holds" only
    if the trials also rule out 2δ, at 95% confidence. In between it is "undecided".
    Here `name` is a clause that says what a failure is, such as "the error exceeds α".
    """
    (outcomes,) = _numbers(failed)
    if outcomes.dtype != bool:
        raise ValueError("failed must hold one boolean for each trial")
    count = int(outcomes.sum())
    trials = len(outcomes)
    least = stats.beta.ppf(LEVEL, count, trials - count + 1) if count > 0 else 0.0
    most = stats.beta.ppf(0.95, count + 1, trials - count) if count < trials else 1.0
    if least > delta:
        verdict = "fails"
    elif most < 2 * delta:
        verdict = "holds"
    else:
        verdict = "undecided"
    summary = f"{name} in {count:,} of {trials:,} trials"
    if verdict != "fails":
        summary += f", a rate below {most:.2g} with 95% confidence"
    summary += f", where {delta:.3g} is allowed"
    return Evidence(count / trials, float(delta), verdict, "rate", summary)


def mean_equals(samples: ArrayLike, truth: ArrayLike, *, name: str = "the mean") -> Evidence:
    """Independent samples, along the first axis, have this mean: a z-test on every entry."""
    deviations = np.asarray(samples) - np.asarray(truth)
    _numbers(deviations)  # only to reject NaN, or no samples
    deviations = deviations.reshape(len(deviations), -1)
    if np.iscomplexobj(deviations):
        deviations = np.hstack([deviations.real, deviations.imag])
    count, entries = deviations.shape
    standard_errors = deviations.std(axis=0, ddof=1) / np.sqrt(count)
    standard_errors = standard_errors + 1e-12  # so that a constant entry divides by no zero
    z = (abs(deviations.mean(axis=0)) / standard_errors).max()
    limit = stats.t.isf(LEVEL / 2 / entries, count - 1)  # both tails of all entries share LEVEL
    summary = f"{name} is {_rounded(z)} standard errors off, where chance allows {limit:.3g}"
    return _holds_or_fails(z, limit, z <= limit, "z-test", summary)


def mean_at_most(samples: ArrayLike, bound: float, *, name: str = "the mean") -> Evidence:
    """Independent samples have a mean of at most `bound`: a one-sided z-test."""
    (values,) = _numbers(samples)
    mean = values.mean()
    error = values.std(ddof=1) / np.sqrt(len(values))
    holds = mean - stats.t.isf(LEVEL, len(values) - 1) * error <= bound
    summary = f"{name} is {_rounded(mean)} ± {error:.1g}, against a bound of {_rounded(bound)}"
    return _holds_or_fails(mean, bound, holds, "bound", summary)


def fit_exponent(x: ArrayLike, y: ArrayLike) -> tuple[float, float]:
    """Fit y ≈ c·x^p to at least three points. Return p and the half-width of its 95% interval."""
    xs, ys = _numbers(x, y)
    all_positive = xs.min() > 0 and ys.min() > 0
    if len(xs) < 3 or not all_positive:
        raise ValueError("an exponent needs at least three points, all positive")
    fit = stats.linregress(np.log(xs), np.log(ys))
    half_width = stats.t.isf(0.025, len(xs) - 2) * np.nan_to_num(fit.stderr)
    return float(fit.slope), float(half_width)


def exponent_within(
    x: ArrayLike, y: ArrayLike, low: float, high: float, *, name: str = "the exponent"
) -> Evidence:
    """y grows as x^p, with the whole 95% interval of the fitted p between `low` and `high`."""
    p, spread = fit_exponent(x, y)
    shown = round(p, 2) + 0  # adding 0 turns −0.0 into 0.0
    summary = f"{name} is {shown:.2f} ± {spread:.2f}, where {low:g} to {high:g} is allowed"
    holds = low <= p - spread and p + spread <= high
    return _holds_or_fails(p, high, holds, "exponent", summary)


def within_reach(work: float, budget: float, unit: str) -> Evidence:
    """Say whether a prescribed run fits a budget. If it does not, the verdict is "unreached"."""
    summary = f"the run needs {work:.2g} {unit}, against a budget of {budget:.2g}"
    verdict = "holds" if work <= budget else "unreached"
    return Evidence(float(work), float(budget), verdict, "cost", summary)


def all_of(first: Evidence, *others: Evidence) -> Evidence:
    """Every part holds, and the numbers are those of the first.

    Otherwise the result is the first part that fails, or else the first that is undecided or
    unreached.
    """
    parts = [first, *others]
    for part in parts:
        if part.verdict == "fails":
            return part
    for part in parts:
        if not part.holds:
            return part
    clauses = dict.fromkeys(part.summary for part in parts)  # each once, in order
    return replace(first, summary="; ".join(clauses))
