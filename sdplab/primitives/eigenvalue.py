"""The largest eigenvalue by Lánczos from a random start (Lemma 2.5)."""

import math

import numpy as np

from sdplab.arguments import Array
from sdplab.families import Operator
from sdplab.primitives.lanczos import lanczos
from sdplab.primitives.lanczos_kernels import expand
from sdplab.primitives.sampling import haar, sphere, squared_magnitudes


def ritz_steps(n: int, width: float, zeta: float, failure: float) -> int:
    """Return the steps after which the top Ritz value is within ζ of λ_max, but for `failure`.

    Kuczyński and Woźniakowski bound the chance of a relative error ε after k steps, for a real
    positive semidefinite matrix of size n, by 1.648·√n·exp(−(2k − 1)√ε). Shifting a spectrum
    of this width to start at zero makes ε = ζ/width enough.
    """
    return math.ceil((math.log(1.648 * math.sqrt(n) / failure) * math.sqrt(width / zeta) + 1) / 2)


def top_ritz_value(
    M: Operator, zeta: float, failure: float, rng: np.random.Generator
) -> tuple[float, int]:
    """Return a value in [λ_max − ζ, λ_max], but for probability `failure`, and the step budget."""
    lowest, highest = M.interval()
    is_complex = M.dtype.kind == "c"  # then the bound applies to the realified matrix
    steps = min(M.n, ritz_steps(M.n * (1 + is_complex), highest - lowest, zeta, failure))
    start = (haar if is_complex else sphere)(M.n, 1, rng)
    return float(lanczos(M, start, steps, keep_basis=False).ritz[0].max()), steps


def top_ritz_vector(M: Operator, rng: np.random.Generator) -> Array:
    """Return a unit column that approximates the top eigenvector. It carries no guarantee."""
    steps = min(120, max(30, 2**22 // M.n))
    space = lanczos(M, (haar if M.dtype.kind == "c" else sphere)(M.n, 1, rng), steps)
    v = expand(space.Q, np.ascontiguousarray(space.ritz[1][:, :, -1].T))
    return v / np.sqrt(squared_magnitudes(v).sum())


def eigenvalue_ceiling(M: Operator, zeta: float, failure: float, rng: np.random.Generator) -> float:
    """Return a value in [λ_max, λ_max + ζ], but for probability `failure`.

    A Ritz value lies below λ_max, so ζ is added, unless the run was long enough to be exact.
    ζ is at least a millionth of the spectrum's width, which caps the steps at about 10,000.
    """
    lowest, highest = M.interval()
    round_off = 1e-13 * max(-lowest, highest)
    if highest - lowest <= zeta:
        return highest + round_off
    zeta = max(zeta, 1e-6 * (highest - lowest))
    ritz, steps = top_ritz_value(M, zeta, failure, rng)
    return min(highest, ritz + (zeta if steps < M.n else 0.0)) + round_off
