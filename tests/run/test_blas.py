"""A small solve holds BLAS to one thread, and always gives the threads back."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from sdplab import SDP, solve
from sdplab.run import blas


def threads():
    return [library.num_threads for library in blas._libraries()]


@pytest.fixture
def two_threads():
    with threadpool_limits(2, "blas"):
        yield threads()


def test_they_come_back_after_a_solve_and_after_an_error(two_threads):
    solve(SDP(np.eye(2), [np.eye(2)], [1]), rng=0)
    assert threads() == two_threads
    with pytest.raises(ValueError, match="trace_bound is needed"):
        solve(SDP(np.eye(2), [np.diag([1, 0])], [1]), method="batched", rng=0)
    assert threads() == two_threads


def test_they_come_back_when_the_first_of_two_calls_ends_first(two_threads):
    first = blas.one_thread()
    second = blas.one_thread()
    first.__enter__()
    second.__enter__()
    assert set(threads()) <= {1}
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert threads() == two_threads
