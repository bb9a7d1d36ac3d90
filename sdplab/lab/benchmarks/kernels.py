"""Each kernel's speed, beside the machine's memory bandwidth on the same threads.

A kernel's traffic counts the operands of every entry, wherever they come from. A share above 1
means that the caches supply them. Each is also timed with the plain loops in place of `lanes`.
"""

from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

from sdplab.families import Family, PauliFamily
from sdplab.instances import local_strings, planted_game
from sdplab.kernels import pauli, strings_plain
from sdplab.kernels.threads import in_parallel
from sdplab.lab.benchmarks.timing import best_time
from sdplab.lab.results import Rows


def _bandwidth(size: int) -> float:
    source, target = np.ones(size), np.ones(size)

    def copy(first: int, last: int) -> None:
        np.copyto(target[first:last], source[first:last])

    return 16 * size / best_time(lambda: in_parallel(copy, size, size))


def run(full: bool, seed: int) -> Rows:
    """Time the products and the readouts."""
    rng, qubits = np.random.default_rng(seed), 20 if full else 16
    bandwidth = _bandwidth(2**26)
    strings = PauliFamily(local_strings(qubits, 4, real=True))
    stored = planted_game(2 ** (qubits - 5), 128, rng=rng)[0].family
    wide = planted_game(256, 2 ** (qubits - 6), rng=rng)[0].family

    def measure(name: str, family: Family, size: int, call: Callable[[Any], Any]) -> dict[str, Any]:
        v, before = rng.standard_normal(family.n), family.meter.multiply_adds
        call(v)
        entries = family.meter.multiply_adds - before
        rate = entries / best_time(lambda: call(v))
        with mock.patch.object(pauli, "hot", strings_plain):
            gain = rate * best_time(lambda: call(v)) / entries
        traffic = {
            "over_plain_loops": gain,
            "bytes_per_entry": size,
            "share_of_bandwidth": rate * size / bandwidth,
        }
        return {"kernel": name, "entries_per_second": rate, **traffic, "bandwidth": bandwidth}

    some, rows = rng.choice(strings.m, 1000, replace=False), rng.integers(256, size=256)
    pauli_sum = strings.combine(np.bincount(some, minlength=strings.m))
    stored_sum, one = stored.combine(np.arange(128) < 64), rows[:1]
    calls: list[tuple[str, Family, int, Callable[[Any], Any]]] = [
        ("Pauli product", strings, 8, lambda v: pauli_sum @ v),
        ("Pauli strings, exactly", strings, 16, lambda v: strings.selected_forms(some, v)),
        ("One row of every string", strings, 32, lambda v: strings.row_products(one, v[:, None])),
        ("256 rows of every string", strings, 8, lambda v: strings.soft_sums(rows, v, 0.1)),
        ("Sparse product", stored, 20, lambda v: stored_sum @ v),
        ("256 rows of every sparse matrix", wide, 24, lambda v: wide.soft_sums(rows, v, 0.1)),
    ]
    return [measure(*call) for call in calls]
