"""Refuse work that cannot fit in memory, before anything is allocated."""

import functools

import psutil


@functools.cache
def installed() -> int:
    """Return this machine's memory, in bytes."""
    return int(psutil.virtual_memory().total)


def require(byte_count: float, what: str) -> None:
    """Raise `ValueError` if `what` needs more bytes than the machine has."""
    if byte_count > installed():
        needed = f"about {byte_count / 1e9:.3g} GB" if byte_count < 1e30 else "over 1e+21 GB"
        raise ValueError(
            f"{what} is too large: it needs {needed} of memory, "
            f"and this machine has {installed() / 1e9:.3g} GB"
        )


def require_vectors(n: int) -> None:
    """Raise unless a Lánczos run in dimension n fits: some 40 complex vectors."""
    require(40 * 16.0 * n, f"dimension n = {n:,}")
