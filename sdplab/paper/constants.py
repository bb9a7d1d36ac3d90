"""What the paper leaves inside Θ(·) and O(·). docs/constants.md derives or measures each value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EstimatorConstants:
    """Those of Algorithm 5."""

    groups: float  # g = groups·ln(2m/δ)
    group_size: float  # b = group_size·ω²/α²
    c_0: float  # ζ = c_0·α/ω
    C_L: float  # the factor of the Lánczos degree


@dataclass(frozen=True)
class SolverConstants:
    """Those of Algorithm 7 and Theorem 7.1."""

    gap: float  # Gap ≤ gap·Rrω·√(Λ/T)
    C_L: float  # the factor of the Lánczos degree
    clipping: float = 1.0  # B = clipping·Rω·√(T/Λ)
    hedge: float = 1.0  # η_y = min(1/B, hedge·√(ln 2m / T)/(Rω))
    step: float = 1.0  # a factor of both rates. The paper has none; only the race sets it.


ESTIMATOR = {
    "proof": EstimatorConstants(groups=112 / 9, group_size=5120, c_0=0.09, C_L=2.0),
    "calibrated": EstimatorConstants(groups=2.0, group_size=8.0, c_0=0.09, C_L=0.9),
}
SOLVER = {"proof": SolverConstants(gap=21.0, C_L=2.0), "calibrated": SolverConstants(2.0, 0.8)}
