"""Appendix A: a Hermitian game of size n is a real symmetric one of size 2n (Lemma A.1).

Φ(A) = [[Re A, −Im A], [Im A, Re A]] has the eigenvalues of A, each twice. A real state Y pays
against Φ(A) what Ψ(Y) pays against A, and Ψ(ψψᵀ) = φφ† for ψ = (x, y) and φ = x + iy.
"""

from sdplab.arguments import Array
from sdplab.families import Family, Realified


def realify(A: Family) -> Family:
    """Return the Φ(A_j), as a view that reads rows of the A_j. Real matrices stay as they are."""
    return Realified(A) if A.is_complex else A


def restore(A: Family, psi: Array) -> Array:
    """Return the vector that pays against A what ψ pays against `realify(A)`."""
    return Realified.to_complex(psi) if A.is_complex else psi
