"""Line 6 of Algorithm 6, in the style of van Apeldoorn et al. (2017)."""

import numpy as np

from sdplab.arguments import Array


def two_point_solution(a: Array, b: Array, mass: float, alpha: float, c: float) -> Array | None:
    """Find y ≥ 0 with Σy ≤ mass, b·y ≤ α and a·y ≥ c, with at most two nonzeros, in O(m) time.

    With a slack index for the unused mass, y/mass is a convex combination of the points
    (u, v) = (b_j − α/mass, a_j − c/mass), and it has to reach the quadrant u ≤ 0 ≤ v. Either a
    point lies in it, or the best segment from the lower left to the upper right crosses it.
    If neither is so, return None.
    """
    u, v = np.append(b, 0.0) - alpha / mass, np.append(a, 0.0) - c / mass
    y = np.zeros(len(u))
    if len(inside := np.flatnonzero((u <= 0) & (v >= 0))):
        y[inside[v[inside].argmax()]] = mass
        return y[:-1]
    above, below = np.flatnonzero((u > 0) & (v > 0)), np.flatnonzero((u < 0) & (v < 0))
    if not (len(above) and len(below)):
        return None
    j, k = above[(v[above] / u[above]).argmax()], below[(v[below] / u[below]).argmin()]
    if v[j] / u[j] < v[k] / u[k]:
        return None
    y[j], y[k] = -u[k] * mass / (u[j] - u[k]), u[j] * mass / (u[j] - u[k])
    return y[:-1]


def theta_oracle(estimates: Array, b: Array, theta: float, r: float) -> Array | None:
    """Return a ỹ in P_θ(ρ) with at most three nonzeros, or None, which shows that P_0(ρ) is empty.

    Index 0 is the objective: A_0 = −C and b_0 = −g. The estimates must be within θ/2.
    """
    y_0 = 1 / (2 * r)
    c = -theta / 2 - y_0 * estimates[0]
    rest = two_point_solution(estimates[1:], b[1:], 1 - y_0, -y_0 * b[0], c)
    return None if rest is None else np.r_[y_0, rest]
