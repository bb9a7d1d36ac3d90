"""Read what `Solution.save` wrote."""

import os
import zipfile
from typing import BinaryIO

import numpy as np

from sdplab.io.text import FileError, FilePath
from sdplab.results.archive import FORMAT, VERSION, unpack
from sdplab.results.solution import HISTORY, Solution


def load_solution(path: FilePath) -> Solution:
    """Return a saved solution, whole. The file is only data: nothing in it is unpickled.

    Raises:
        ValueError: The file is damaged, is not a saved solution, or has a newer format.
    """
    with open(os.fspath(path), "rb") as file:
        if file.read(2) != b"PK":
            raise FileError(path, None, "this is not a saved solution: it is not an .npz file")
        try:
            return _read(path, file)
        except (FileError, MemoryError):
            raise
        except Exception as error:  # zipfile, zlib, NumPy and json each have their own kinds
            raise FileError(path, None, f"the file is damaged ({error})") from error


def _read(path: FilePath, file: BinaryIO) -> Solution:
    with zipfile.ZipFile(file) as archive:
        if (name := archive.testzip()) is not None:
            raise ValueError(f"{name} fails its checksum")
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        if str(arrays.get("format")) != FORMAT:
            raise FileError(path, None, "this is not a saved solution: sdplab did not write it")
        if (version := arrays["version"].item()) > VERSION:
            problem = f"format version {version} is newer than this release's, {VERSION}"
            raise FileError(path, None, f"{problem}; upgrade sdplab to read it")
        solution = Solution(**unpack(arrays))
    if solution.history.dtype.names != HISTORY.names:
        raise ValueError(f"its history has the fields {solution.history.dtype.names}")
    return solution
