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
    return matrix if label.count("Y") % 2 else matrix.real


def pauli_matrices(family: PauliFamily) -> list[Any]:
    """Return a Pauli family's matrices, coefficients included, built from its labels alone."""
    return [
        c * pauli_matrix(label) for label, c in zip(family.labels, family.coefficients, strict=True)
    ]


def random_hermitian(
    n: int, rng: np.random.Generator, spectrum: ArrayLike | None = None, *, real: bool = False
) -> Array:
    """Return a matrix with random eigenvectors and this spectrum, or a Gaussian one of norm 1."""
    G = rng.standard_normal((n, n)) + (0 if real else 1j * rng.standard_normal((n, n)))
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
    rho = matrix_function(lambda energies: np.exp((beta * energies).min() - beta * energies), H)
    return rho / rho.trace().real


def traces(matrices: Sequence[Any], X: Array) -> Array:
    """Return Tr(A X) for each dense or sparse A."""

    def trace(A: Any) -> float:
        if not sparse.issparse(A):
            return np.einsum("ik,ki->", A, X).real
        A = A.tocoo()
        return (A.data * X[A.col, A.row]).sum().real

    return np.array([trace(A) for A in matrices])


def traces_of_factors(matrices: Sequence[Any], X: Primal) -> Array:
    """Return Tr(A X) for an X that is held as factors, and is too large to write out."""
    F = np.hstack(X.factors)
    return X.weight * np.array([np.vdot(F, A @ F).real for A in matrices])


def game_bounds(
    matrices: Sequence[Any], offsets: ArrayLike, X: Array, y: Array
) -> tuple[float, float]:
    """Return the two best-response values of a pair. Their difference is its gap."""
    R, r, shifts = X.trace().real, y.sum(), np.broadcast_to(offsets, y.shape)
    mixture = sum(y[j] * matrices[j] for j in np.flatnonzero(y).tolist())
    top = np.linalg.eigvalsh(sparse.coo_array(mixture).toarray())[-1]
    return r * (traces(matrices, X) + R * shifts).min(), R * (top + y @ shifts)


def ising_expectations(
    qubits: int, beta: float, coupling: float = 1.0, field: float = 1.0
) -> tuple[Array, Array]:
    """Return every ⟨Z_i Z_{i+1}⟩ and ⟨X_i⟩ of the open Ising chain, through free fermions."""
    U, energies, Vt = np.linalg.svd(field * np.eye(qubits) - coupling * np.eye(qubits, k=-1))
    G = (U * np.tanh(beta * energies)) @ Vt
    return -G.diagonal(-1), G.diagonal().copy()


@dataclass(frozen=True)
class Optimum:
    """An interior-point solution, accurate to about 1e-7."""

    value: float
    X: Array
    y: Array
    trace_multiplier: float = 0.0


def _variable(matrices: Sequence[Any]) -> tuple[Any, Any, list[Any]]:
    import cvxpy  # slow to import, and most notebooks do without it

    dense = [sparse.coo_array(A).toarray() for A in matrices]
    hermitian = any(np.iscomplexobj(A) for A in dense) and len(dense[0]) > 1
    X = cvxpy.Variable(dense[0].shape, hermitian=hermitian, symmetric=not hermitian)
    forms = [
        cvxpy.sum(cvxpy.multiply(A.conj() if hermitian else A.real, X))
        for A in [np.eye(len(dense[0])), *dense]
    ]
    return cvxpy, X, [cvxpy.real(form) for form in forms] if hermitian else forms


def sdp_optimum(
    C: Any,
    A: Sequence[Any],
    b: ArrayLike,
    trace_bound: float | None = None,
    equalities: ArrayLike = False,
) -> Optimum:
    """Solve max ⟨C, X⟩ subject to ⟨A_j, X⟩ ≤ b_j and the trace bound, with CVXPY and Clarabel."""
    cvxpy, X, (trace, objective, *forms) = _variable([C, *A])
    rows = zip(forms, np.asarray(b, float), np.broadcast_to(equalities, len(forms)), strict=True)
    constraints = [form == bound if equal else form <= bound for form, bound, equal in rows]
    cap = [] if trace_bound is None else [trace <= trace_bound]
    value = cvxpy.Problem(cvxpy.Maximize(objective), [X >> 0, *constraints, *cap]).solve("CLARABEL")
    if X.value is None:
        return Optimum(float(value), np.zeros((0, 0)), np.zeros(0))
    y = np.array([float(constraint.dual_value) for constraint in constraints])
    return Optimum(float(value), X.value, y, float(cap[0].dual_value) if cap else 0.0)


def game_optimum(
    matrices: Sequence[Any], offsets: ArrayLike = 0.0, R: float = 1.0, r: float = 1.0
) -> Optimum:
    """Solve the game with payoffs A_j + offsets[j]·I, with CVXPY and Clarabel."""
    cvxpy, X, (trace, *forms) = _variable(matrices)
    worst = cvxpy.Variable()
    margins = cvxpy.hstack(forms) + R * np.broadcast_to(offsets, len(forms)) >= worst
    program = cvxpy.Problem(cvxpy.Maximize(r * worst), [X >> 0, trace == R, margins])
    value = program.solve("CLARABEL")
    return Optimum(float(value), X.value, np.maximum(margins.dual_value, 0))
