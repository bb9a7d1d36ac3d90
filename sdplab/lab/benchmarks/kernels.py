"""Each kernel's speed, beside the machine's memory bandwidth on the same threads.

A kernel's traffic counts the operands of every entry, wherever they come from. A share above 1
means that the caches supply them. Each is also timed with the plain loops in place of `lanes`.
"""

from collections.abc import Callable
from typing import NamedTuple
from unittest import mock

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Family, PauliFamily
from sdplab.instances import local_strings, planted_game
from sdplab.kernels import pauli, strings_plain
from sdplab.kernels.threads import in_parallel
from sdplab.lab.benchmarks import Row
from sdplab.lab.benchmarks.timing import best_time
from sdplab.lab.results import Rows

COPIED = 2**26  # floats, in the measurement of the bandwidth: 512 MiB, to outgrow the caches
SOFTNESS = 0.1  # of the soft clip in `soft_sums`


class Kernel(NamedTuple):
    """A call to time. It takes a vector, and charges its entries to the family's meter."""

    name: str
    family: Family
    bytes_per_entry: int
    call: Callable[[Array], object]


def _bandwidth() -> float:
    """Return the bytes a second that all threads move when they copy an array."""
    source = np.ones(COPIED)
    target = np.ones(COPIED)

    def copy(first: int, last: int) -> None:
        np.copyto(target[first:last], source[first:last])

    seconds = best_time(lambda: in_parallel(copy, COPIED, COPIED))
    return (source.nbytes + target.nbytes) / seconds


def _kernels(qubits: int, rng: np.random.Generator) -> list[Kernel]:
    """Return the products and the readouts, on Pauli strings and on stored matrices."""
    strings = PauliFamily(local_strings(qubits, 4, real=True))
    few_large = planted_game(2 ** (qubits - 5), 128, rng=rng)[0].family
    many_small = planted_game(256, 2 ** (qubits - 6), rng=rng)[0].family

    chosen = rng.choice(strings.m, 1000, replace=False)
    rows = rng.integers(256, size=256)
    one_row = rows[:1]
    pauli_sum = strings.combine(np.bincount(chosen, minlength=strings.m))
    first_half = np.arange(128) < 64  # the other half are their negatives, and would cancel them
    sparse_sum = few_large.combine(first_half)
    return [
        Kernel("Pauli product", strings, 8, lambda v: pauli_sum @ v),
        Kernel("Pauli strings, exactly", strings, 16, lambda v: strings.selected_forms(chosen, v)),
        Kernel(
            "One row of every string",
            strings,
            32,
            lambda v: strings.row_products(one_row, v[:, None]),
        ),
        Kernel(
            "256 rows of every string", strings, 8, lambda v: strings.soft_sums(rows, v, SOFTNESS)
        ),
        Kernel("Sparse product", few_large, 20, lambda v: sparse_sum @ v),
        Kernel(
            "256 rows of every sparse matrix",
            many_small,
            24,
            lambda v: many_small.soft_sums(rows, v, SOFTNESS),
        ),
    ]


def _measure(kernel: Kernel, bandwidth: float, rng: np.random.Generator) -> Row:
    """Count the entries of one call on a random vector, and then time it."""
    v = rng.standard_normal(kernel.family.n)
    meter = kernel.family.meter
    before = meter.multiply_adds
    kernel.call(v)
    entries = meter.multiply_adds - before

    seconds = best_time(lambda: kernel.call(v))
    with mock.patch.object(pauli, "hot", strings_plain):
        plain_seconds = best_time(lambda: kernel.call(v))
    rate = entries / seconds
    return {
        "kernel": kernel.name,
        "entries_per_second": rate,
        "over_plain_loops": plain_seconds / seconds,
        "bytes_per_entry": kernel.bytes_per_entry,
        "share_of_bandwidth": rate * kernel.bytes_per_entry / bandwidth,
        "bandwidth": bandwidth,
    }


def run(full: bool, seed: int) -> Rows:
    """Return a row for each kernel.

    Columns:
        kernel, entries_per_second: What was timed, and its speed.
        over_plain_loops: How many times quicker it is than with the plain loops for Pauli strings.
        bytes_per_entry: The size of an entry's operands.
        share_of_bandwidth: The bytes of operands a second, divided by `bandwidth`.
        bandwidth: The bytes a second that a copy reads and writes.
    """
    rng = np.random.default_rng(seed)
    qubits = 20 if full else 16
    bandwidth = _bandwidth()
    return [_measure(kernel, bandwidth, rng) for kernel in _kernels(qubits, rng)]
