"""Take the heaviest states of a Gibbs state out of the sampling. This is not from the paper.

With F = e^{−βH/2} and any orthonormal Q, F² = F·QQ†·F + F·(I − QQ†)·F. The first part is a few
fixed vectors, the *head*, and only the second, the *tail*, needs random starts. Q spans some
filtered vectors, so it leans to the low states, as in Hutch++ (Meyer, Musco, Musco and Woodruff,
2021). The identity holds at every β, so one Q serves a whole curve.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from sdplab.arguments import Array
from sdplab.beyond.filters import Filter
from sdplab.beyond.readouts import Readout
from sdplab.families import Operator
from sdplab.paper.sampling import haar

COOLING = 3  # Q comes from a state this many times colder, in which the low states stand out more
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
        self._is_complex = H.dtype.kind == "c"
        self.Q = Q

    def tail_starts(self, count: int, rng: np.random.Generator) -> Array:
        """Draw complex unit vectors u, and return the (I − QQ†)u as columns.

        A real H acts on the real and imaginary parts alike, so each start is then two real columns.
        """
        starts = haar(len(self.Q), count, rng)
        if not self._is_complex:
            starts = starts.view(float)
        if self.Q.size > 0:
            self._meter.charge(multiply_adds=2 * self.Q.size * starts.shape[1])
            overlaps = starts.conj().T @ self.Q
            starts -= self.Q @ overlaps.conj().T
        return starts


def no_head(H: Operator) -> Head:
    """Return the head with no columns, whose tail is the whole state."""
    return Head(H, np.zeros((H.n, 0), H.dtype))


def grown(head: Head, filter_: Filter, beta: float, count: int, rng: np.random.Generator) -> Head:
    """Add `count` filtered starts to a head, for use near this β."""
    H = filter_.H
    colder = np.array([COOLING * beta])
    rows = [head.Q.T]
    for run in filter_.runs(head.tail_starts(count, rng), colder):
        rows.extend(run.vectors(colder))
    Y = np.concatenate(rows).T
    H.meter.charge(multiply_adds=2 * Y.size * Y.shape[1])
    Q, _ = linalg.qr(Y, overwrite_a=True, mode="economic", check_finite=False)
    return Head(H, Q)


def log_weights_of(head: Head, filter_: Filter, betas: Array) -> Array:
    """Return log ‖F·q‖²/n, with a row for each β and a column for each q.

    A random unit start u has E[uu†] = I/n, so the 1/n puts the head on the scale of one start.
    """
    by_run = [run.log_weights(betas) for run in filter_.runs(head.Q, betas)]
    return np.concatenate(by_run, axis=1) - math.log(len(head.Q))


class Reading(NamedTuple):
    """A request to read a head: these observables at these temperatures."""

    readout: Readout
    betas: Array
    log_weights: Array  # from `log_weights_of`, at these temperatures


def read_head(
    head: Head, filter_: Filter, readings: Sequence[Reading], rng: np.random.Generator
) -> list[list[HeadPart]]:
    """Return the head's part for each reading and each of its temperatures."""
    all_betas = np.concatenate([reading.betas for reading in readings])
    totals = [np.zeros((len(r.betas), r.readout.family.m)) for r in readings]
    first = 0
    for run in filter_.runs(head.Q, all_betas):
        for (readout, betas, log_weights), total in zip(readings, totals, strict=True):
            shares = special.softmax(log_weights, axis=1)[:, first : first + run.columns]
            error = _row_error(readout, head)
            if error == 0:
                values = readout.exactly(run, betas)
            else:
                rows = np.maximum(1, np.ceil(_rows(readout) * shares)).astype(int)
                values = readout.from_rows(run, betas, rows, error, rng)
            total += np.einsum("tk,tkj->tj", shares, values)
        first += run.columns

    parts = []
    for (readout, _, log_weights), total in zip(readings, totals, strict=True):
        by_beta = zip(special.logsumexp(log_weights, axis=1), total, strict=True)
        error = _row_error(readout, head)
        parts.append([HeadPart(log_weight, values, error) for log_weight, values in by_beta])
    return parts


def _rows(readout: Readout) -> float:
    """Return the rows with which Catoni's bound is `HEAD_ERROR`, at a tenth of the failure rate."""
    return 2 * (readout.L + math.log(10)) * (readout.ratio / HEAD_ERROR) ** 2


def _row_error(readout: Readout, head: Head) -> float:
    """Return the error of a head's values as a share of each norm: 0 if they are read exactly."""
    if readout.rows is None or _rows(readout) >= head.Q.size:
        return 0.0
    return HEAD_ERROR / readout.ratio
