"""Answers from outside the code under test: dense algebra, closed forms, another solver."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sdplab.arguments import Array
from sdplab.families import PauliFamily
from sdplab.problems.primal import Primal

PAULI: dict[str, Array] = {
    "I": np.eye(2),
    "X": np.array([[0.0, 1.0], [1.0, 0.0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1.0, -1.0]),
}


@functools.lru_cache(maxsize=4096)
def _kronecker(label: str) -> Any:
    if len(label) == 1:
        return sparse.coo_array(PAULI[label])
    half = len(label) // 2
    return sparse.kron(_kronecker(label[:half]), _kronecker(label[half:]), format="coo")


def pauli_matrix(label: str) -> Any:
    """Return a Pauli string as a sparse matrix, by Kronecker products."""
    matrix = sparse.csr_array(_kronecker(label))
    is_imaginary = label.count("Y") % 2 == 1
    return matrix if is_imaginary else matrix.real


def pauli_matrices(family: PauliFamily) -> list[Any]:
    """Return a Pauli family's matrices, coefficients included, built from its labels alone."""
    terms = zip(family.coefficients, family.labels, strict=True)
    return [coefficient * pauli_matrix(label) for coefficient, label in terms]


def random_hermitian(
    n: int, rng: np.random.Generator, spectrum: ArrayLike | None = None, *, real: bool = False
) -> Array:
    """Return a matrix with random eigenvectors and this spectrum, or a Gaussian one of norm 1."""
    G: Array = rng.standard_normal((n, n))
    if not real:
        G = G + 1j * rng.standard_normal((n, n))
    values, vectors = np.linalg.eigh(G + G.conj().T)
    eigenvalues = values / abs(values).max() if spectrum is None else spectrum
    M = (vectors * eigenvalues) @ vectors.conj().T
    return (M + M.conj().T) / 2


def matrix_function(f: Any, H: Any) -> Array:
    """Return f(H) for a Hermitian H, by diagonalising it. f receives all eigenvalues at once."""
    values, vectors = np.linalg.eigh(H.toarray() if sparse.issparse(H) else H)
    return (vectors * f(values)) @ vectors.conj().T


def thermal_state(H: Any, beta: float = 1.0) -> Array:
    """Return e^{−βH}/Tr e^{−βH}."""

    def weights(energies: Array) -> Array:
        exponents = beta * energies
        return np.exp(exponents.min() - exponents)  # the largest is 1, so none overflows

    rho = matrix_function(weights, H)
    return rho / rho.trace().real


def traces(matrices: Sequence[Any], X: Array) -> Array:
    """Return Tr(A X) for each dense or sparse A."""
    return np.array([_trace(A, X) for A in matrices])


def _trace(A: Any, X: Array) -> float:
    if sparse.issparse(A):
        entries = A.tocoo()
        return (entries.data * X[entries.col, entries.row]).sum().real
    return np.einsum("ik,ki->", A, X).real


def _dense(A: Any) -> Array:
    """Return a dense or sparse matrix as an array."""
    return sparse.coo_array(A).toarray()


def traces_of_factors(matrices: Sequence[Any], X: Primal) -> Array:
    """Return Tr(A X) for an X that is held as factors, and is too large to write out."""
    F = np.hstack(X.factors)
    return X.weight * np.array([np.vdot(F, A @ F).real for A in matrices])


def game_bounds(
    matrices: Sequence[Any], offsets: ArrayLike, X: Array, y: Array
) -> tuple[float, float]:
    """Return the two best-response values of a pair. Their difference is its gap."""
    R = X.trace().real
    r = y.sum()
    shifts = np.broadcast_to(offsets, y.shape)
    mixture = sum(y[j] * matrices[j] for j in np.flatnonzero(y).tolist())
    top_eigenvalue = np.linalg.eigvalsh(_dense(mixture))[-1]
    lower = r * (traces(matrices, X) + R * shifts).min()
    upper = R * (top_eigenvalue + y @ shifts)
    return lower, upper


def ising_expectations(
    qubits: int, beta: float, coupling: float = 1.0, field: float = 1.0
) -> tuple[Array, Array]:
    """Return every ⟨Z_i Z_{i+1}⟩ and ⟨X_i⟩ of the open Ising chain, through free fermions."""
    correlations = _fermion_correlations(qubits, beta, coupling, field)
    return -correlations.diagonal(-1), correlations.diagonal().copy()


def ising_correlation(qubits: int, beta: float, i: int, j: int) -> float:
    """Return ⟨Z_i Z_j⟩ for i < j and a coupling and field of 1. Wick's theorem makes it a minor."""
    correlations = _fermion_correlations(qubits, beta, 1.0, 1.0)
    return np.linalg.det(-correlations[i + 1 : j + 1, i:j])


def ising_modes(qubits: int, coupling: float = 1.0, field: float = 1.0) -> Array:
    """Return the ε_k for which the chain's energies are all the sums ±ε_1 ± ε_2 ± …."""
    return np.linalg.svd(_one_particle(qubits, coupling, field), compute_uv=False)


def _one_particle(qubits: int, coupling: float, field: float) -> Array:
    return field * np.eye(qubits) - coupling * np.eye(qubits, k=-1)


def _fermion_correlations(qubits: int, beta: float, coupling: float, field: float) -> Array:
    U, energies, Vt = np.linalg.svd(_one_particle(qubits, coupling, field))
    return (U * np.tanh(beta * energies)) @ Vt


@dataclass(frozen=True)
class Optimum:
    """An interior-point solution, accurate to about 1e-7. X and y are empty if there is none."""

    value: float
    X: Array
    y: Array
    trace_multiplier: float = 0.0


def _variable_and_traces(matrices: Sequence[Any]) -> tuple[Any, Any, list[Any]]:
    """Return a CVXPY variable X, the expression Tr X, and an expression Tr(A X) for each A."""
    import cvxpy  # slow to import, and most notebooks do without it

    dense = [_dense(A) for A in matrices]
    n = len(dense[0])
    is_complex = n > 1 and any(np.iscomplexobj(A) for A in dense)  # a Hermitian 1×1 is real
    X = cvxpy.Variable((n, n), hermitian=is_complex, symmetric=not is_complex)

    def trace_with(A: Array) -> Any:
        if is_complex:
            return cvxpy.real(cvxpy.sum(cvxpy.multiply(A.conj(), X)))
        return cvxpy.sum(cvxpy.multiply(A.real, X))

    return X, trace_with(np.eye(n)), [trace_with(A) for A in dense]


def sdp_optimum(
    C: Any,
    A: Sequence[Any],
    b: ArrayLike,
    trace_bound: float | None = None,
    equalities: ArrayLike = False,
) -> Optimum:
    """Solve max ⟨C, X⟩ subject to ⟨A_j, X⟩ ≤ b_j and the trace bound, with CVXPY and Clarabel."""
    import cvxpy

    X, trace, (objective, *forms) = _variable_and_traces([C, *A])
    bounds = np.asarray(b, float)
    is_equality = np.broadcast_to(equalities, len(forms))
    rows = [
        form == bound if equal else form <= bound
        for form, bound, equal in zip(forms, bounds, is_equality, strict=True)
    ]
    constraints = [X >> 0, *rows]
    if trace_bound is not None:
        constraints.append(trace <= trace_bound)
    value = cvxpy.Problem(cvxpy.Maximize(objective), constraints).solve("CLARABEL")
    if X.value is None:  # the program is infeasible or unbounded
        return Optimum(float(value), np.zeros((0, 0)), np.zeros(0))
    y = np.array([float(row.dual_value) for row in rows])
    trace_multiplier = 0.0 if trace_bound is None else float(constraints[-1].dual_value)
    return Optimum(float(value), X.value, y, trace_multiplier)


def game_optimum(
    matrices: Sequence[Any], offsets: ArrayLike = 0.0, R: float = 1.0, r: float = 1.0
) -> Optimum:
    """Solve the game with payoffs A_j + offsets[j]·I, with CVXPY and Clarabel."""
    import cvxpy

    X, trace, forms = _variable_and_traces(matrices)
    worst = cvxpy.Variable()
    payoffs = cvxpy.hstack(forms) + R * np.broadcast_to(offsets, len(forms))
    margins = payoffs >= worst
    program = cvxpy.Problem(cvxpy.Maximize(r * worst), [X >> 0, trace == R, margins])
    value = program.solve("CLARABEL")
    return Optimum(float(value), X.value, np.maximum(margins.dual_value, 0))
