"""Take the heaviest states of a Gibbs state out of the sampling. This is not from the paper.

With F = e^{−βH/2} and any orthonormal Q, F² = F·QQ†·F + F·(I − QQ†)·F. The first part is a few
fixed vectors, the *head*, and only the second, the *tail*, needs random starts. Q spans some
filtered vectors, so it leans to the low states, as in Hutch++ (Meyer, Musco, Musco and Woodruff,
2021). The identity holds at every β, so one Q serves a whole curve.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from sdplab.arguments import Array
from sdplab.beyond.filters import Filter, Filtered, columns_at_once
from sdplab.beyond.readouts import Readout
from sdplab.families import Operator
from sdplab.families.workers import spread_each
from sdplab.paper.sampling import haar

COOLING = 3  # Q comes from a state this many times colder, in which the low states stand out more
ROUGH = 0.02  # the tolerance of the vectors that span Q; any Q gives a right answer
COLUMNS_PER_TASK = 8  # at least; each task is sent a copy of H
HEAD_ERROR = 0.6  # the share of the accuracy that the sampled rows of a head may take


class HeadPart(NamedTuple):
    """What a head adds to every sample, at one temperature. Without a head its weight is 0."""

    log_weight: float = -np.inf
    values: Array | float = 0.0
    error: float = 0.0  # of the values, as a share of each norm


class Head:
    """The orthonormal columns Q. They are real if H is."""

    def __init__(self, H: Operator, Q: Array) -> None:
        self._meter = H.meter
        self.Q = Q

    def tail_starts(self, count: int, rng: np.random.Generator) -> Array:
        """Draw complex unit vectors u, and return the (I − QQ†)u as columns.

        A real H acts on the real and imaginary parts alike, so each start is then two real columns.
        """
        starts = haar(len(self.Q), count, rng)
        if self.Q.dtype.kind != "c":
            starts = starts.view(float)
        if self.Q.size > 0:
            self._meter.charge(multiply_adds=2 * self.Q.size * starts.shape[1])
            overlaps = starts.conj().T.copy() @ self.Q
            starts -= (overlaps.conj() @ self.Q.T).T  # in this layout BLAS is quickest
        return starts


def no_head(H: Operator) -> Head:
    """Return the head with no columns, whose tail is the whole state."""
    return Head(H, np.zeros((H.n, 0), H.dtype))


def _blocks(columns: Array) -> list[tuple[int, Array]]:
    """Cut some columns into a task's worth each, and give the number of each block's first."""
    n, count = columns.shape
    width = max(COLUMNS_PER_TASK, columns_at_once(n))
    return [(first, columns[:, first : first + width]) for first in range(0, count, width)]


def grown(head: Head, filter_: Filter, beta: float, count: int, rng: np.random.Generator) -> Head:
    """Add `count` filtered starts to a head, for use near this β."""
    H = filter_.H
    rough = replace(filter_, tolerance=ROUGH)
    colder = np.array([COOLING * beta])

    def filtered(block: tuple[int, Array], _rng: np.random.Generator) -> Array:
        _, starts = block
        return np.concatenate([next(run.vectors(colder)) for run in rough.runs(starts, colder)])

    blocks = _blocks(head.tail_starts(count, rng))
    Y = np.concatenate([head.Q.T, *spread_each(filtered, blocks, rng, H.meter)]).T
    H.meter.charge(multiply_adds=2 * Y.size * Y.shape[1])
    Q, _ = linalg.qr(Y, overwrite_a=True, mode="economic", check_finite=False)
    return Head(H, Q)


def log_weights_of(head: Head, filter_: Filter, betas: Array, rng: np.random.Generator) -> Array:
    """Return log ‖F·q‖²/n, with a row for each β and a column for each q.

    A random unit start u has E[uu†] = I/n, so the 1/n puts the head on the scale of one start.
    """

    def weighed(block: tuple[int, Array], _rng: np.random.Generator) -> Array:
        _, Q = block
        return np.hstack([run.log_weights(betas) for run in filter_.runs(Q, betas)])

    by_block = spread_each(weighed, _blocks(head.Q), rng, filter_.H.meter)
    return np.hstack(list(by_block)) - math.log(len(head.Q))


class Reading:
    """How one readout's observables are read from the head's columns.

    Each vector gets rows in proportion to its weight, and is read exactly if those are n or more.
    Catoni's bound then holds for the weighted sum, at a tenth of the readout's failure probability.

    Args:
        readout: The observables.
        betas: The temperatures.
        log_weights: What `log_weights_of` returns for them.
    """

    def __init__(self, readout: Readout, betas: Array, log_weights: Array) -> None:
        self.betas = betas
        self._readout = readout
        self._log_totals = special.logsumexp(log_weights, axis=1)
        self._shares = special.softmax(log_weights, axis=1)

        error = HEAD_ERROR / readout.ratio
        all_rows = 2 * (readout.L + math.log(10)) / error**2
        n = readout.family.n
        self._rows = np.clip(np.ceil(all_rows * self._shares), 1, n).astype(int)
        sampling_pays = readout.rows is not None and self._rows.mean() < n / 2
        self._error = error if sampling_pays else 0.0

    def zeros(self) -> Array:
        """Return an empty sum, with a row for each β and a column for each observable."""
        return np.zeros((len(self.betas), self._readout.family.m))

    def share_of(self, run: Filtered, first: int, rng: np.random.Generator) -> Array:
        """Return what a run of the head's columns adds to the sum. It starts at column `first`."""
        columns = slice(first, first + run.columns)
        if self._error == 0:
            values = self._readout.exactly(run, self.betas)
        else:
            rows = self._rows[:, columns]
            values = self._readout.from_rows(run, self.betas, rows, self._error, rng)
        return np.einsum("tk,tkj->tj", self._shares[:, columns], values)

    def parts(self, total: Array) -> list[HeadPart]:
        """Return the head's part at each temperature, given the sum over all columns."""
        by_beta = zip(self._log_totals, total, strict=True)
        return [HeadPart(log_weight, values, self._error) for log_weight, values in by_beta]


def read_head(
    head: Head, filter_: Filter, readings: Sequence[Reading], rng: np.random.Generator
) -> list[list[HeadPart]]:
    """Filter the head's columns, and return the parts of each reading."""
    betas = np.concatenate([reading.betas for reading in readings])

    def read(block: tuple[int, Array], own_rng: np.random.Generator) -> list[Array]:
        first, Q = block
        sums = [reading.zeros() for reading in readings]
        for run in filter_.runs(Q, betas):
            for reading, total in zip(readings, sums, strict=True):
                total += reading.share_of(run, first, own_rng)
            first += run.columns
        return sums

    totals = [reading.zeros() for reading in readings]
    for sums in spread_each(read, _blocks(head.Q), rng, filter_.H.meter):
        for total, of_block in zip(totals, sums, strict=True):
            total += of_block
    return [reading.parts(total) for reading, total in zip(readings, totals, strict=True)]
