"""Gibbs expectations with the filter and the readout in balance. This is not from the paper.

As in Algorithm 5, a random start u is *filtered* to v = e^{−βH/2}u. That gives a weight W = ‖v‖²
and a unit vector ψ = v/‖v‖. The *readout* Z estimates every ψ†A_jψ, and the ratio Σ W·Z / Σ W over
many starts tends to the Gibbs expectations. Four things differ from the paper:

1. One Lánczos run serves every temperature (`filters.py`), and the weights give ln Z.
2. A vector serves many rows, or is read exactly where that is cheaper (`readouts.py`).
3. Sampling stops as soon as the error bars meet the accuracy (`tallies.py`). It stops for each
   temperature on its own, and for observables that are done while others are not.
4. In a cold state a few eigenvectors carry most of the weight, and W varies widely. If the first
   starts show that many more are needed, some are spent on a *head* that is not sampled
   (`deflation.py`). The run then starts again, and samples only the rest.
"""

import itertools
import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from sdplab import memory
from sdplab.arguments import Array
from sdplab.beyond import deflation
from sdplab.beyond.deflation import HeadPart, Reading
from sdplab.beyond.filters import Filter, columns_at_once
from sdplab.beyond.readouts import ANCHOR_BIAS, Readout, tiers
from sdplab.beyond.samples import Request, Samples, draw
from sdplab.beyond.tallies import Expectations, LogPartition
from sdplab.beyond.weighted_mean import FEWEST
from sdplab.beyond.work import filter_work
from sdplab.candidates import Step, Steps
from sdplab.families import Family, Operator
from sdplab.families.subset import subset
from sdplab.families.workers import spread
from sdplab.paper.sampling import haar

FILTER_BIAS = 0.04  # the share of the accuracy that is set aside for Lánczos
SHORT_RUN = 2 * FEWEST  # starts; with fewer the bars are so wide that few runs end
HEAD_SIZES = (16, 64, 256)  # the starts that a head is made of, as it grows
WORTH_A_HEAD = 6  # times its size, the starts still to come from which on a head pays
STATES_PER_START = 16  # a head does little for a tail that has more states for each of its starts
VALUES_PER_TASK = 2**21  # the most readouts that a task returns, unless one start has more
# The shares of `failure`. The last tenth is for the rows of a head.
FAILURE_OF_VALUES = 0.85
FAILURE_OF_LOG_PARTITION = 0.05


@dataclass(frozen=True)
class Goal:
    """What is asked for."""

    betas: Array  # ascending, and without repeats
    accuracy: Array  # of each observable
    log_partition_accuracy: float  # infinite if none is demanded
    failure: float


def balanced(
    H: Operator, family: Family, goal: Goal, steps: int, rng: np.random.Generator
) -> Steps:
    """Yield ever better estimates, each with simultaneous error bars, until they meet the goal.

    An estimate is a table with a row for each β, a column for each observable, and a last column
    for ln Z. `steps` is the most Lánczos steps that one filter may take.
    """
    estimator = _Estimator(H, family, goal, steps, rng)
    for t in itertools.count(1):
        estimator.sample(rng)
        estimator.record()
        yield Step(t, partial(list, [estimator.table.copies()]))
        if estimator.is_done:
            return
        estimator.adapt_readouts()
        estimator.grow_head_if_worthwhile(rng)


class _Table:
    """The values and errors so far."""

    def __init__(self, betas: Array, m: int) -> None:
        self._rows = {beta: row for row, beta in enumerate(betas.tolist())}
        self._values = np.zeros((len(betas), m + 1))
        self._errors = np.full((len(betas), m + 1), np.inf)

    def write(self, beta: float, columns: Array, values: Array, errors: Array) -> None:
        """Replace some entries of one row."""
        self._values[self._rows[beta], columns] = values
        self._errors[self._rows[beta], columns] = errors

    def improve(self, beta: float, columns: Array, values: Array, errors: Array) -> None:
        """Replace them unless they were better, as they are for a while after a new head."""
        if errors.max() <= self._errors[self._rows[beta], columns].max():
            self.write(beta, columns, values, errors)

    def copies(self) -> tuple[Array, Array]:
        """Return the values and the errors."""
        return self._values.copy(), self._errors.copy()


class _Tier:
    """The observables of one readout, with a tally for each temperature that they are not done at.

    `bias` is a share of each norm, and `failure` is that of one temperature.
    """

    def __init__(self, readout: Readout, goal: Goal, bias: float, failure: float) -> None:
        self.readout = readout
        self.tallies = {beta: Expectations(readout, HeadPart()) for beta in goal.betas.tolist()}
        self._accuracy = goal.accuracy[readout.indices]
        self._bias = bias
        self._failure = failure

    @property
    def request(self) -> Request:
        """What to read next."""
        return Request(self.readout, np.array(list(self.tallies)))

    def add(self, samples: Samples) -> None:
        """Take in the answer to the request."""
        for tally, *at_beta in zip(self.tallies.values(), *samples, strict=True):
            for log_weight, values, row_variance in zip(*at_beta, strict=True):
                tally.add(log_weight, values, row_variance)

    def record(self, table: _Table) -> None:
        """Write the estimates down, and close the temperatures that meet the accuracy."""
        for beta, tally in list(self.tallies.items()):
            values, errors = tally.with_errors(self.readout, self._bias, self._failure)
            if (errors <= self._accuracy).all():
                table.write(beta, self.readout.indices, values, errors)
                del self.tallies[beta]
            else:
                table.improve(beta, self.readout.indices, values, errors)

    def starts_needed(self) -> dict[float, float]:
        """Guess the starts that each open temperature needs in all."""
        return {beta: tally.starts_needed(self._accuracy) for beta, tally in self.tallies.items()}

    def drop_what_is_done(self, family: Family, table: _Table) -> None:
        """Stop reading the observables that are done everywhere, if they are half of the work.

        They take half of the failure probability with them.
        """
        estimates = {
            beta: tally.with_errors(self.readout, self._bias, self._failure / 2)
            for beta, tally in self.tallies.items()
        }
        is_open = np.any([errors > self._accuracy for _, errors in estimates.values()], axis=0)
        if is_open.all() or not is_open.any():
            return
        narrower = self.readout.narrowed(family, is_open)
        if narrower.affordable_rows < 2 * self.readout.affordable_rows:
            return
        for beta, (values, errors) in estimates.items():
            table.write(beta, self.readout.indices[~is_open], values[~is_open], errors[~is_open])
            self.tallies[beta].keep(is_open)
        self.readout = narrower
        self._accuracy = self._accuracy[is_open]
        self._failure /= 2

    def restart(self, parts: list[HeadPart]) -> None:
        """Start again, with a head's part at each open temperature."""
        for beta, part in zip(self.tallies, parts, strict=True):
            self.tallies[beta] = Expectations(self.readout, part)


class _Estimator:
    """The state of a run. A temperature is open for as long as it has a `LogPartition`."""

    def __init__(
        self, H: Operator, family: Family, goal: Goal, steps: int, rng: np.random.Generator
    ) -> None:
        self._family = family
        self._goal = goal
        self._filter = Filter(H, steps, _filter_tolerance(family, goal))
        self._tiers = _first_tiers(family, goal, self._filter, rng)
        self._partitions = {beta: LogPartition(H.n) for beta in goal.betas.tolist()}
        self._head = deflation.no_head(H)
        self._head_size = 0
        self._starts = 0  # since the last new head
        self.table = _Table(goal.betas, family.m)

    @property
    def is_done(self) -> bool:
        """Whether every error bar meets its accuracy."""
        return not self._partitions

    def sample(self, rng: np.random.Generator) -> None:
        """Add an eighth to the starts so far, so that a run overshoots by little."""
        requests = [tier.request for tier in self._tiers]
        block = self._block_size(requests)
        blocks = max(2, FEWEST // 2 // block, self._starts // block // 8)
        task = partial(draw, self._filter, self._head, self._open_betas(), requests, block)
        for log_weights, answers in spread(task, blocks, rng, self._family.meter):
            for partition, at_beta in zip(self._partitions.values(), log_weights, strict=True):
                partition.add(at_beta)
            for tier, samples in zip(self._tiers, answers, strict=True):
                tier.add(samples)
            self._starts += block

    def record(self) -> None:
        """Bring the table up to date, and close what is done."""
        for tier in self._tiers:
            tier.record(self.table)
        self._tiers = [tier for tier in self._tiers if tier.tallies]

        goal = self._goal
        failure = FAILURE_OF_LOG_PARTITION * goal.failure / len(goal.betas)
        bias = 2 * self._filter.tolerance  # a weight is a squared length
        column = np.array([self._family.m])
        for beta, partition in list(self._partitions.items()):
            value, error = partition.with_error(bias, failure)
            is_being_read = any(beta in tier.tallies for tier in self._tiers)
            if is_being_read or error > goal.log_partition_accuracy:
                self.table.improve(beta, column, np.array([value]), np.array([error]))
            else:
                self.table.write(beta, column, np.array([value]), np.array([error]))
                del self._partitions[beta]

    def adapt_readouts(self) -> None:
        """Where reading costs more than filtering, read less. Choose between rows and exactness."""
        for tier in self._tiers:
            is_dear = tier.readout.affordable_rows < self._family.n
            if is_dear and self._starts >= FEWEST:
                tier.drop_what_is_done(self._family, self.table)
                starts = max(SHORT_RUN, self._starts, *tier.starts_needed().values())
                tier.readout = tier.readout.suited_to(starts)

    def grow_head_if_worthwhile(self, rng: np.random.Generator) -> None:
        """Start again with a larger head, if many starts are to come and a head would help."""
        if self._starts < FEWEST:
            return
        needed = self._starts_needed()
        for beta in sorted(needed, key=needed.__getitem__, reverse=True):
            size = self._worthwhile_head_size(beta, to_come=needed[beta] - self._starts)
            if size is not None:
                more = size - self._head_size
                self._head = deflation.grown(self._head, self._filter, beta, more, rng)
                self._head_size = size
                self._restart(rng)
                return

    def _worthwhile_head_size(self, beta: float, to_come: float) -> int | None:
        """Return the smallest larger head that would pay at this temperature, if there is one."""
        for size in HEAD_SIZES:
            pays = to_come > max(WORTH_A_HEAD * size, 2 * self._starts)
            if pays and size > self._head_size and _head_fits(size, self._family.n):
                helps = STATES_PER_START * size >= self._partitions[beta].tail_states()
                if helps:
                    return size
        return None

    def _restart(self, rng: np.random.Generator) -> None:
        """Read the head at the open temperatures, and begin their tallies again."""
        betas = self._open_betas()
        log_weights = deflation.log_weights_of(self._head, self._filter, betas, rng)
        for beta, at_beta in zip(self._partitions, log_weights, strict=True):
            self._partitions[beta] = LogPartition(self._family.n, special.logsumexp(at_beta))
        self._starts = 0
        if self._tiers:
            requests = [tier.request for tier in self._tiers]
            readings = [Reading(*r, log_weights[betas.searchsorted(r.betas)]) for r in requests]
            parts = deflation.read_head(self._head, self._filter, readings, rng)
            for tier, of_tier in zip(self._tiers, parts, strict=True):
                tier.restart(of_tier)

    def _open_betas(self) -> Array:
        return np.array(list(self._partitions))

    def _starts_needed(self) -> dict[float, float]:
        """Guess the starts that each open temperature needs in all."""
        accuracy = self._goal.log_partition_accuracy
        needed = {beta: tally.starts_needed(accuracy) for beta, tally in self._partitions.items()}
        for tier in self._tiers:
            for beta, starts in tier.starts_needed().items():
                needed[beta] = max(needed[beta], starts)
        return needed

    def _block_size(self, requests: list[Request]) -> int:
        """Return how many starts one task draws, so that its vectors and readouts stay small."""
        values = sum(len(betas) * readout.family.m for readout, betas in requests)
        block = columns_at_once(self._family.n) // 2  # a start may be two real columns
        if self._head_size > 0:
            block = max(block, 4, self._head_size // 16)  # they share the passes over the head
        return max(1, min(block, VALUES_PER_TASK // max(1, values)))


def _ratios(family: Family, goal: Goal) -> Array:
    return np.maximum(1.0, family.norms / goal.accuracy)


def _filter_tolerance(family: Family, goal: Goal) -> float:
    """An error ζ in ψ biases an expectation by 4ζ times the norm (Lemma 5.5)."""
    return FILTER_BIAS / 4 * min(1 / _ratios(family, goal).max(), goal.log_partition_accuracy)


def _first_tiers(
    family: Family, goal: Goal, filter_: Filter, rng: np.random.Generator
) -> list[_Tier]:
    """Try how many steps a filter takes, and give each tier of observables its readout."""
    H = filter_.H
    (trial,) = filter_.runs(haar(H.n, 1, rng), goal.betas)
    work = filter_work(H, trial.steps, filter_.steps)
    ratios = _ratios(family, goal)
    groups = tiers(ratios)
    failure = FAILURE_OF_VALUES * goal.failure / len(goal.betas) / len(groups)
    made = []
    for indices in groups:
        observables = subset(family, indices)
        ratio = ratios[indices].max()
        L = math.log(2 * observables.sources / failure)
        readout = Readout(indices, observables, ratio, L, work).suited_to(SHORT_RUN)
        bias = 4 * filter_.tolerance
        if len(goal.betas) > 2:
            bias += ANCHOR_BIAS / ratio
        made.append(_Tier(readout, goal, bias, failure))
    return made


def _head_fits(size: int, n: int) -> bool:
    """Whether a head of so many starts leaves half of the dimensions, and most of the memory."""
    return 4 * size <= n and 8 * size * memory.COMPLEX_BYTES * n < memory.installed()
