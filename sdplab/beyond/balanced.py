"""Gibbs expectations with the filter and the readout in balance. This is not from the paper.

As in Algorithm 5, a random start u is *filtered* to v = e^{−βH/2}u. That gives a weight W = ‖v‖²
and a unit vector ψ = v/‖v‖. The *readout* Z estimates every ψ†A_jψ from sampled rows, and the ratio
Σ W·Z / Σ W over many starts tends to the Gibbs expectations. Three things differ from the paper:

1. Algorithm 5 reads one row for each filtered vector, which wastes the filter when n is large.
   Here a vector serves as many rows as cost about the same as its filter.
2. The run stops as soon as its error bars meet the accuracy (`weighted_mean.py`).
3. In a cold state a few eigenvectors carry most of the weight, and W varies widely. If the first
   vectors show that many more are needed, they are spent on a *head* that is not sampled
   (`deflation.py`). The run then starts again, and samples only the rest, the *tail*.
"""

import itertools
import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from sdplab import memory
from sdplab.arguments import Array
from sdplab.beyond.deflation import Filter, Head
from sdplab.beyond.exponential import filtered_within, lanczos_within
from sdplab.beyond.weighted_mean import WeightedMean, student_bars, widened_for_skew
from sdplab.beyond.work import filter_work
from sdplab.candidates import Step, Steps
from sdplab.families import Family, Operator
from sdplab.families.workers import spread
from sdplab.paper.sampling import haar, sample_coordinates

FEWEST = 16  # effective vectors, before their scatter is believed
HEAD_VECTORS = FEWEST  # the first vectors, from which a head is made
WORTH_A_HEAD = 6 * FEWEST  # vectors still to come, from which on it pays to start again
HEAD_ERROR = 0.6  # the share of the accuracy that the rows of the head may take
FILTER_BIAS = 0.04  # the share of the accuracy that is set aside for Lánczos
CLIPPING_BIAS = 0.27  # the soft clipping of `Family.soft_sums` moves x by at most this times x²


def balanced(
    H: Operator,
    family: Family,
    beta: float,
    steps: int,
    accuracy: float,
    failure: float,
    rng: np.random.Generator,
) -> Steps:
    """Yield ever better estimates, each with simultaneous error bars, until they meet the accuracy.

    `steps` is the most Lánczos steps that one filter may take.
    """
    sampler = _balanced_sampler(H, family, beta, steps, accuracy, failure, rng)
    estimate = _Estimate(sampler, failure, _HeadPart(-np.inf, np.zeros(family.m), 0.0))
    head = None
    first_vectors: list[Array] = []
    bytes_for_head = HEAD_VECTORS * 16 * H.n
    may_make_head = 8 * bytes_for_head < memory.installed()
    for t in itertools.count(1):
        # A round adds an eighth to the vectors so far, so a run overshoots by little.
        blocks = max(2, FEWEST // 2 // sampler.block, estimate.vectors // sampler.block // 8)
        task = partial(sampler.draw_block, head=head, keep_vectors=may_make_head)
        for samples in spread(task, blocks, rng, H.meter):
            for sample in samples:
                estimate.add(sample)
                if sample.psi is not None and len(first_vectors) < HEAD_VECTORS:
                    first_vectors.append(sample.psi)

        values, errors = estimate.with_errors()
        yield Step(t, partial(list, [(values, errors)]))
        if errors.max() <= accuracy:
            return

        if len(first_vectors) == HEAD_VECTORS:
            if estimate.vectors_to_come(accuracy) > WORTH_A_HEAD:
                head = Head(H, np.stack(first_vectors, axis=1), sampler.filtered, sampler.block)
                estimate = _estimate_with_head(sampler, head, failure, rng)
            may_make_head = False
            first_vectors = []


class _Sample(NamedTuple):
    """What one random start gives."""

    log_weight: float
    values: Array  # the readout Z
    psi: Array | None  # the filtered unit vector, if it was asked for


@dataclass(frozen=True)
class _Sampler:
    """How vectors are filtered and read. Workers get copies of it, so it never changes."""

    family: Family
    filtered: Filter
    block: int  # the starts that are filtered together
    rows: int | None  # sampled for each vector; None if the readout is exact
    ratio: float  # ω/accuracy, and at least 1
    L: float  # a bound that fails with probability e^−L may be used on both sides of every matrix

    @property
    def softness(self) -> float:
        """The λ with which sampled rows are softly clipped."""
        return 0.5 / self.ratio

    def draw_block(
        self, rng: np.random.Generator, head: Head | None, keep_vectors: bool
    ) -> list[_Sample]:
        """Filter and read one block of random starts, from which any head is projected out."""
        starts = haar(self.family.n, self.block, rng)
        if head is not None:
            starts = head.project_out(starts)
        psis, log_weights = self.filtered(starts)
        return [
            _Sample(log_weight, self._readout(psi, rng), psi if keep_vectors else None)
            for log_weight, psi in zip(log_weights, psis.T.copy(), strict=True)
        ]

    def _readout(self, psi: Array, rng: np.random.Generator) -> Array:
        if self.rows is None:
            return self.family.quadratic_forms(psi[:, None])
        drawn = sample_coordinates(psi, rng, self.rows)
        return self.family.soft_sums(drawn, psi, self.softness) / self.rows


def _balanced_sampler(
    H: Operator,
    family: Family,
    beta: float,
    steps: int,
    accuracy: float,
    failure: float,
    rng: np.random.Generator,
) -> _Sampler:
    """Try how many steps a filter takes, and give each readout up to twice a filter's work."""
    ratio = max(1.0, family.omega / accuracy)
    L = math.log(2 * family.sources / failure)
    tolerance = FILTER_BIAS / 4 / ratio  # an error ζ in ψ biases a ratio by 4ζω (Lemma 5.5)
    filtered = partial(filtered_within, H, steps=steps, scale=-beta / 2, tolerance=tolerance)

    trial = lanczos_within(H, haar(H.n, 1, rng), steps, -beta / 2, tolerance)
    row_work = family.m * family.sparsity
    affordable_rows = 2 * filter_work(H, len(trial.alpha), steps) / row_work
    # With this many rows each, the fewest vectors already bring Catoni's bound within the accuracy.
    enough_rows = 3 * L * ratio**2 / FEWEST
    rows = None if affordable_rows >= H.n else math.ceil(min(affordable_rows, enough_rows))
    return _Sampler(family, filtered, _block_size(H.n, family.m), rows, ratio, L)


def _block_size(n: int, m: int) -> int:
    """Return how many starts to filter together, so that the vectors and readouts stay small."""
    if n >= 2**15:  # from here on a block does not fit in the cache
        return 1
    return max(1, min(16, 2**17 // n, 2**21 // m))


class _HeadPart(NamedTuple):
    """What a head adds to every sample. Without a head its weight is 0."""

    log_weight: float
    values: Array
    error: float  # of the values, as a share of each norm


class _Estimate:
    """The weighted mean of the samples so far, each joined with the head, and its error bars."""

    def __init__(self, sampler: _Sampler, failure: float, head: _HeadPart) -> None:
        self._sampler = sampler
        self._failure = failure
        self._head = head
        self._mean = WeightedMean(sampler.family.units)
        self._log_weights: list[float] = []  # of the samples alone

    @property
    def vectors(self) -> int:
        """The number of samples so far."""
        return len(self._log_weights)

    def add(self, sample: _Sample) -> None:
        """Take in the weighted mean of one sample and the head, with the weight of both."""
        head = self._head
        log_total = np.logaddexp(sample.log_weight, head.log_weight)
        share = math.exp(sample.log_weight - log_total)
        self._mean.add(log_total, head.values + share * (sample.values - head.values))
        self._log_weights.append(sample.log_weight)

    def vectors_to_come(self, accuracy: float) -> float:
        """Guess how many more samples are needed, if a bar is five standard errors wide."""
        deviations = self._mean.summary().deviations
        excess = min(5 * deviations.max() / accuracy, 1e3)
        return self.vectors * (excess**2 - 1)

    def with_errors(self) -> tuple[Array, Array]:
        """Return the estimates and their error bars.

        A bar is the larger of two. One is Student's interval for the scatter between vectors. The
        other is Catoni's bound for the noise of the rows, which holds even for tails not yet seen.
        The errors of the head and of the filter come on top.
        """
        sampler = self._sampler
        norms = sampler.family.norms
        values, deviations, count = self._mean.summary()
        trivial_errors = norms + abs(values)  # these hold for any state
        if not count >= FEWEST:  # this also catches NaN
            return values, trivial_errors

        bars = student_bars(deviations, count - 1, self._failure)
        bars = widened_for_skew(bars, deviations, count)
        log_mean_weight = special.logsumexp(self._log_weights, b=1 / self.vectors)
        tail_share = special.expit(log_mean_weight - self._head.log_weight)
        if sampler.rows is not None:
            softness = sampler.softness
            squared_shares = (special.softmax(self._log_weights) ** 2).sum()
            catoni = sampler.L / softness / sampler.rows * squared_shares + softness / 2
            row_bias = CLIPPING_BIAS * softness * tail_share
            row_noise = catoni * tail_share
            bars = np.maximum(bars + row_bias * norms, row_noise * norms)
        bias = (1 - tail_share) * self._head.error + FILTER_BIAS / sampler.ratio
        return values, np.minimum(trivial_errors, bars + bias * norms)


def _estimate_with_head(
    sampler: _Sampler, head: Head, failure: float, rng: np.random.Generator
) -> _Estimate:
    """Read the head and start a new estimate. The head takes a tenth of the failure probability."""
    allowed_error = HEAD_ERROR / sampler.ratio
    values, error = head.read(sampler.family, allowed_error, sampler.L + math.log(10), rng)
    return _Estimate(sampler, 0.9 * failure, _HeadPart(head.log_weight, values, error))
