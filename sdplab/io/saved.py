"""Read what `Solution.save` wrote."""

import os
import zipfile
from typing import BinaryIO

import numpy as np

from sdplab.io.text import FileError, FilePath
from sdplab.results.archive import FORMAT, VERSION, unpack
from sdplab.results.solution import HISTORY, Solution

_ZIP_SIGNATURE = b"PK"  # an .npz file is a zip archive


def load_solution(path: FilePath) -> Solution:
    """Read a solution that `Solution.save` wrote, in this release or an earlier one.

    The file is only data: nothing in it is unpickled or run.

    Args:
        path: The file, with exactly the name that `save` was given.

    Returns:
        The solution, with all its fields. A file of format version 1 does not hold `objective`
        and `violation`, so they are NaN.

    Raises:
        ValueError: The file is damaged, is not a saved solution, or has a newer format.
        OSError: The file cannot be opened.

    Example:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from sdplab import Game, load_solution, solve_game
        >>> solution = solve_game(Game(["X", "Z"]), rng=0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "game.npz")
        ...     solution.save(path)
        ...     loaded = load_solution(path)
        >>> loaded.status
        'solved'
        >>> loaded.dual.tolist() == solution.dual.tolist()
        True
    """
    with open(os.fspath(path), "rb") as file:
        if file.read(2) != _ZIP_SIGNATURE:
            raise FileError(path, None, "this is not a saved solution: it is not an .npz file")
        try:
            return _read(path, file)
        except (FileError, MemoryError):
            raise
        except Exception as error:  # zipfile, zlib, NumPy and json each have their own kinds
            raise FileError(path, None, f"the file is damaged ({error})") from error


def _read(path: FilePath, file: BinaryIO) -> Solution:
    with zipfile.ZipFile(file) as archive:
        damaged_member = archive.testzip()
    if damaged_member is not None:
        raise ValueError(f"{damaged_member} fails its checksum")

    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        if str(arrays.get("format")) != FORMAT:
            raise FileError(path, None, "this is not a saved solution: sdplab did not write it")
        version = arrays["version"].item()
        if version > VERSION:
            problem = f"format version {version} is newer than this release's, {VERSION}"
            raise FileError(path, None, f"{problem}; upgrade sdplab to read it")
        solution = Solution(**unpack(arrays))
    if solution.history.dtype.names != HISTORY.names:
        raise ValueError(f"its history has the fields {solution.history.dtype.names}")
    return solution
