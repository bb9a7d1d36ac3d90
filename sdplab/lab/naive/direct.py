"""Section 6 as printed: the direct solver. Constraint 1 of a program is ⟨I, X⟩ ≤ R."""

from collections.abc import Callable
from math import ceil, log

import numpy as np
from scipy.optimize import linprog

from sdplab.arguments import Array
from sdplab.lab.naive.games import Program, lifted, most_targets
from sdplab.lab.truth import thermal_state

# (H, observables, α, δ) -> their expectations in H's Gibbs state, within α but for probability δ
Estimate = Callable[[Array, Array, float, float], Array]
# (estimates, b, θ, r) -> a point of the set P̂, or None if it is empty. Any point will do.
Oracle = Callable[[Array, Array, float, float], Array | None]


def algorithm_2(
    D: Array, alpha: float, delta: float, estimate: Estimate
) -> tuple[Array, Array | None]:
    """Seek a state with no negative margin ⟨D_j, ρ⟩. T and η are those of Section 6.2.

    Any violated constraint may be chosen, and we take the most violated.

    Returns:
        The sum y of the steps, so that H = −Σ y_j D_j, and the last estimates. If the rounds run
        out, the dual certificate p̄ and None.
    """
    m, n, _ = D.shape
    T = ceil(4 * log(2 * n) / alpha**2)  # line 1
    eta = alpha / 2
    H = np.zeros((n, n))  # line 2
    chosen = np.zeros(m)
    for _ in range(T):  # line 3
        e = estimate(H, D, alpha / 2, delta / T)  # lines 4, 5
        if e.min() >= -3 * alpha / 2:  # line 6, by the rule of Corollary 6.1
            return eta * chosen, e  # line 7
        j = e.argmin()  # line 8
        H = H - eta * D[j]
        chosen[j] += 1
    return chosen / T, None  # lines 9, 10


def is_oracle_answer(y: Array | None, mu: Array, b: Array, theta: float, r: float) -> bool:
    """Is y a point of P̂ with at most three nonzeros, or None while P̂ is empty?

    P̂ is defined in the proof of Theorem 6.2. It is P_θ with the estimates μ, and θ/2 for θ.
    """
    rows = np.array([b, -mu, np.ones(len(b))])
    limits = np.array([0, theta / 2, 1])
    y_0 = 1 / (2 * r)
    if y is None:
        ranges = [(y_0, y_0)] + [(0, None)] * (len(b) - 1)
        return not linprog(np.zeros(len(b)), rows, limits, bounds=ranges).success
    is_inside = (rows @ y <= limits + 1e-12).all() and y.min() >= 0
    return bool(is_inside and y[0] == y_0 and np.count_nonzero(y) <= 3)


def algorithm_6(
    P: Program, g: float, eps: float, delta: float, estimate: Estimate, oracle: Oracle
) -> Array | None:
    """Return a feasible dual y with b·y ≤ g + ε, or None for "OPT > g". We take c = 1/2."""
    A = np.array([-P.C, *P.A])  # line 1
    b = np.array([-g, *P.b])
    theta = eps / (6 * P.R * P.r)  # line 2
    T = ceil(log(2 * P.n) / theta**2)
    y = np.zeros(len(b))
    for _ in range(T):  # line 3
        H = np.tensordot(y, A, 1)  # line 4
        mu = estimate(H, A, theta / 2, delta / (2 * T))  # line 5
        y_t = oracle(mu, b, theta, P.r)  # line 6
        if y_t is None:  # lines 7, 8
            return None
        y = y + theta * y_t  # line 9
    e = np.eye(len(b))
    y_out = 2 * P.r / (T * theta) * y + eps / P.R * e[1] - e[0]  # line 10
    return y_out[1:]  # lines 11, 12


def primal_phase(
    P: Program, g: float, eps: float, delta: float, estimate: Estimate
) -> Array | None:
    """Section 6.2: return an X that meets g and every constraint to within ε/r, or None."""
    A = np.array([-P.C, *P.A])
    b = np.array([-g, *P.b])
    D = np.multiply.outer(b / P.R, np.eye(P.n + 1)) - lifted(A)
    alpha = min(1 / 4, eps / (4 * P.R * P.r))
    y, e = algorithm_2(D, alpha, delta, estimate)
    if e is None:
        return None
    q = 1 - e[1]  # D_1 is I less the projector onto the original block
    z = P.R * max(0, min(1, q))
    return z * thermal_state(np.tensordot(y, A, 1))


def theorem_6_2(
    P: Program, g: float, eps: float, delta: float, estimate: Estimate, oracle: Oracle
) -> tuple[Array | None, Array | None]:
    """Return (X, None) if OPT ≥ g + ε, and (None, y) if OPT ≤ g − ε.

    The failure probabilities need only add up to δ, and we give each phase half.
    """
    y = algorithm_6(P, g, eps / 2, delta / 2, estimate, oracle)
    if y is not None:
        return None, y
    return primal_phase(P, g, eps, delta / 2, estimate), None


def theorem_1_2(
    P: Program, eps: float, delta: float, estimate: Estimate, oracle: Oracle
) -> tuple[float, Array | None]:
    """Search for the optimum. Return the highest target with a primal certificate, and its X.

    The paper gives no constants for this search. These are the ones in docs/constants.md.
    """
    width = eps / 2
    K = most_targets(P.R, width)
    L = -P.R
    U = P.R
    best = primal_phase(P, L, eps / 3, delta / K, estimate)
    while width < U - L:
        g = (L + U) / 2
        X, _ = theorem_6_2(P, g, eps / 3, delta / K, estimate, oracle)
        if X is None:
            U = g
        else:
            L = g
            best = X
    return L, best
