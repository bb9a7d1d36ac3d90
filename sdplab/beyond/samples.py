"""Draw random starts, filter them and read them. This is the work that goes to the workers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sdplab.arguments import Array
from sdplab.beyond.deflation import Head
from sdplab.beyond.filters import Filter, Filtered
from sdplab.beyond.readouts import Readout


class Request(NamedTuple):
    """Some observables, and the temperatures at which they are still wanted."""

    readout: Readout
    betas: Array


class Samples(NamedTuple):
    """What some starts give for one request. The first two axes are the β and the start."""

    log_weights: Array
    values: Array  # the readouts Z
    row_variances: Array  # a bound on what the sampled rows add to Z's variance, for a norm of 1


def draw(
    filter_: Filter,
    head: Head,
    betas: Array,
    requests: Sequence[Request],
    count: int,
    rng: np.random.Generator,
) -> tuple[Array, list[Samples]]:
    """Return the log weights of `count` starts at all of `betas`, and each request's samples."""
    starts = head.tail_starts(count, rng)
    parts = starts.shape[1] // count  # the columns that make up one start
    weights_by_run = []
    values_by_run = []
    for run in filter_.runs(starts, betas):
        weights_by_run.append(run.log_weights(betas))
        values_by_run.append([_read(request, run, parts, rng) for request in requests])

    log_weights = np.concatenate(weights_by_run, axis=1).reshape(len(betas), count, parts)
    totals = np.logaddexp.reduce(log_weights, axis=2)
    shares = np.exp(log_weights - totals[:, :, None])
    samples = []
    for r, request in enumerate(requests):
        places = betas.searchsorted(request.betas)
        by_part = np.concatenate([values[r] for values in values_by_run], axis=1)
        by_part = by_part.reshape(len(places), count, parts, -1)
        values = np.einsum("tkp,tkpj->tkj", shares[places], by_part)
        rows = np.inf if request.readout.rows is None else _rows_per_part(request.readout, parts)
        row_variances = (shares[places] ** 2).sum(axis=2) / rows
        samples.append(Samples(totals[places], values, row_variances))
    return totals, samples


def _read(request: Request, run: Filtered, parts: int, rng: np.random.Generator) -> Array:
    readout, betas = request
    if readout.rows is None:
        return readout.exactly(run, betas)
    rows = np.full((len(betas), run.columns), _rows_per_part(readout, parts))
    return readout.from_rows(run, betas, rows, readout.softness, rng)


def _rows_per_part(readout: Readout, parts: int) -> int:
    assert readout.rows is not None
    return math.ceil(readout.rows / parts)
