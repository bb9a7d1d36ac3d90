"""Refuse work that cannot fit in memory, before anything is allocated."""

import functools
from contextlib import suppress
from pathlib import Path

import psutil

VECTORS = 40  # the complex vectors that a Lánczos run holds in all
BASIS = 24  # how many of those are its Krylov basis
COMPLEX_BYTES = 16
SMALL_BASIS_BYTES = 2**28  # a basis of up to 256 MB may have more than BASIS vectors
HUGE_EXPONENT = (
    100  # a dimension beyond 2^100 is refused as if it were 2^100, so no float overflows
)


@functools.cache
def installed() -> int:
    """Return the memory that this process may use, in bytes: the machine's, or a container's."""
    return min([int(psutil.virtual_memory().total), *container_limits(Path("/"))])


def container_limits(root: Path) -> list[int]:
    """Read the limits of this process's control groups and of those above, in versions 1 and 2."""
    limits = []
    with suppress(OSError, ValueError):  # the system may have no control groups
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            for file in _limit_files(root / "sys/fs/cgroup", line):
                with suppress(OSError, ValueError):  # there is no such file, or it says "max"
                    limits.append(int(file.read_text()))
    return limits


def _limit_files(top: Path, line: str) -> list[Path]:
    """List the files that may limit a group, given as "4:memory:/a/b" or, in version 2, "0::/a"."""
    _, controllers, path = line.split(":", 2)
    name = "memory.limit_in_bytes" if controllers else "memory.max"
    own_group = Path(path.lstrip("/"))
    return [top / controllers / group / name for group in [own_group, *own_group.parents]]


def basis_room(n: int, block_bytes: int) -> int:
    """Return how many blocks a Krylov basis may hold. A longer run takes a second pass."""
    reserved = BASIS * COMPLEX_BYTES * n  # `require_vectors` has checked that this much fits
    affordable = min(SMALL_BASIS_BYTES, installed() // 8)
    blocks = max(reserved, affordable) // block_bytes
    return max(3, blocks)  # the recurrence has three terms


def require(byte_count: float, what: str) -> None:
    """Raise `ValueError` if `what` needs more bytes than are installed."""
    if byte_count > installed():
        needed = f"about {byte_count / 1e9:.3g} GB" if byte_count < 1e30 else "over 1e+21 GB"
        raise ValueError(
            f"{what} is too large: it needs {needed} of memory, "
            f"and this process may use {installed() / 1e9:.3g} GB"
        )


def require_vectors(n: int) -> None:
    """Raise unless a Lánczos run in dimension n fits, however many steps it takes."""
    huge = 2**HUGE_EXPONENT
    shown = f"{n:,}" if n < huge else f"2^{n.bit_length() - 1} or more"
    require(VECTORS * COMPLEX_BYTES * float(min(n, huge)), f"dimension n = {shown}")
