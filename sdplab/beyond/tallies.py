"""What the samples at one temperature say, with error bars: the expectations, and ln Z."""

import math

import numpy as np
from scipy import special

from sdplab.arguments import Array
from sdplab.beyond.deflation import HeadPart
from sdplab.beyond.readouts import Readout
from sdplab.beyond.weighted_mean import FEWEST, WeightedMean, student_bars, widened_for_skew

CLIPPING_BIAS = 0.27  # the soft clipping of `Family.soft_sums` moves x by at most this times x²
USUAL_BAR = 5  # standard errors; it serves to guess how long a run will be


def _starts_needed(so_far: int, deviation_over_accuracy: float) -> float:
    """Guess how many starts meet the accuracy, from the standard error of those so far."""
    return so_far * min(USUAL_BAR * deviation_over_accuracy, 1e3) ** 2


class Expectations:
    """The weighted mean of one readout's samples, each joined with the head.

    Attributes:
        starts: The number of samples so far.
    """

    def __init__(self, readout: Readout, head: HeadPart) -> None:
        self._head = head._replace(values=np.broadcast_to(head.values, readout.family.m))
        self._mean = WeightedMean(readout.family.units)
        self.starts = 0
        # These sums are over the samples alone, without the head.
        self._log_total = -np.inf  # of W
        self._log_row_noise = -np.inf  # of W² times the variance from sampled rows

    def add(self, log_weight: float, values: Array, row_variance: float) -> None:
        """Take in the weighted mean of one sample and the head, with the weight of both."""
        head = self._head
        log_both = np.logaddexp(log_weight, head.log_weight)
        share = math.exp(log_weight - log_both)
        self._mean.add(log_both, head.values + share * (values - head.values))
        self.starts += 1
        self._log_total = np.logaddexp(self._log_total, log_weight)
        if row_variance > 0:
            log_noise = 2 * log_weight + math.log(row_variance)
            self._log_row_noise = np.logaddexp(self._log_row_noise, log_noise)

    def keep(self, kept: Array) -> None:
        """Forget the observables outside this mask."""
        self._head = self._head._replace(values=np.asarray(self._head.values)[kept])
        self._mean.keep(kept)

    def starts_needed(self, accuracy: Array) -> float:
        """Guess how many samples are needed in all."""
        return _starts_needed(self.starts, (self._mean.summary().deviations / accuracy).max())

    def with_errors(self, readout: Readout, bias: float, failure: float) -> tuple[Array, Array]:
        """Return the estimates and their error bars.

        A bar is the larger of two. One is Student's interval for the scatter between vectors. The
        other is Catoni's bound for the noise of the rows, which holds even for tails not yet seen.
        The head's error and `bias`, both shares of each norm, come on top.
        """
        norms = readout.family.norms
        values, deviations, count = self._mean.summary()
        trivial_errors = norms + abs(values)  # these hold for any state
        if not count >= FEWEST:  # this also catches NaN
            return values, trivial_errors

        bars = student_bars(deviations, count - 1, failure)
        bars = widened_for_skew(bars, deviations, count)
        log_mean_weight = self._log_total - math.log(self.starts)
        tail_share = special.expit(log_mean_weight - self._head.log_weight)
        if self._log_row_noise > -np.inf:
            softness = readout.softness
            row_variance = math.exp(self._log_row_noise - 2 * self._log_total)
            catoni = readout.L / softness * row_variance + softness / 2
            row_bias = CLIPPING_BIAS * softness * tail_share
            bars = np.maximum(bars + row_bias * norms, catoni * tail_share * norms)
        bias += (1 - tail_share) * self._head.error
        return values, np.minimum(trivial_errors, bars + bias * norms)


class LogPartition:
    """ln Z, from Z = n·E[W], where W is the weight of a start with that of the head."""

    def __init__(self, n: int, head_log_weight: float = -np.inf) -> None:
        self._n = n
        self._head_log_weight = head_log_weight
        self._log_weights: list[float] = []  # of the samples alone

    def add(self, log_weights: Array) -> None:
        """Take in some samples."""
        self._log_weights.extend(log_weights)

    def starts_needed(self, accuracy: float) -> float:
        """Guess how many samples are needed in all."""
        _, variance = _mean_and_scatter(self._with_head())
        count = len(self._log_weights)
        return _starts_needed(count, math.sqrt(variance / count) / accuracy)

    def tail_states(self) -> float:
        """Estimate over how many states the tail is spread. With d states, W scatters by 1/√d."""
        _, variance = _mean_and_scatter(np.array(self._log_weights))
        return 1 / max(variance, 1e-300)

    def with_error(self, bias: float, failure: float) -> tuple[float, float]:
        """Return the estimate and its error bar, given the relative bias of a weight."""
        log_mean, variance = _mean_and_scatter(self._with_head())
        value = math.log(self._n) + log_mean
        count = len(self._log_weights)
        if count < FEWEST:
            return value, np.inf
        deviation = np.array([math.sqrt(variance / count)])
        bar = -special.stdtrit(count - 1, failure / 2) * deviation
        relative_error = widened_for_skew(bar, deviation, count)[0] + bias
        return value, -math.log1p(-relative_error) if relative_error < 1 else np.inf

    def _with_head(self) -> Array:
        return np.logaddexp(self._log_weights, self._head_log_weight)


def _mean_and_scatter(log_weights: Array) -> tuple[float, float]:
    """Return the logarithm of the weights' mean, and their variance over the squared mean."""
    largest = log_weights.max()
    weights = np.exp(log_weights - largest)
    mean = weights.mean()
    return largest + math.log(mean), weights.var(ddof=1) / mean**2
