"""Exact Gibbs expectations, for small n."""

from sdplab.arguments import Array
from sdplab.families import Family, Operator
from sdplab.problems.primal import gibbs_state


def exact_expectations(H: Operator, observables: Family, _alpha: float, _delta: float) -> Array:
    """Serve as an `ExpectationSource` without error. It costs O(n³) and reads everything."""
    return observables.traces(gibbs_state(H.to_dense()))
