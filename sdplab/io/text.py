"""The one place where input files are decoded and their numbers are read."""

import cmath
import codecs
import gzip
import math
import os
import re
import zlib
from collections.abc import Generator
from typing import IO

FilePath = str | os.PathLike[str]
Lines = list[tuple[int, str]]

NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"  # Fortran writes D for E
_REAL = re.compile(rf"({NUMBER})|(?:np|numpy)\.(?:float|int)(?:32|64)\(({NUMBER})\)", re.ASCII)
COMPLEX = rf"{NUMBER}(?:j|\s*[+-]\s*(?![+-]){NUMBER}j)?"
_BRACKETED = re.compile(r"(?:(?:np|numpy)\.complex(?:64|128))?\((.*)\)")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class FileError(ValueError):
    """A file is broken or ambiguous. The message names the file and the line."""

    def __init__(self, path: FilePath, line: int | None, problem: str) -> None:
        super().__init__(f"{os.fspath(path)}{'' if line is None else f', line {line}'}: {problem}")


class LineError(ValueError):
    """A problem on one line. The reader that knows the file makes it a `FileError`."""

    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


def numbered_lines(path: FilePath) -> Generator[tuple[int, str], None, None]:
    """Yield the lines that are not blank, stripped, with their numbers.

    Gzip and byte-order marks are recognised from the content. Anything else is read as UTF-8.
    A byte that is not UTF-8 is replaced, so it does no harm in a comment and fails elsewhere.
    """
    try:
        with _open(path) as file:
            for number, line in enumerate(file, start=1):
                if "\0" in line:
                    problem = "NUL bytes: this is binary, or UTF-16 with no mark; save it as UTF-8"
                    raise FileError(path, number, problem)
                if line := line.strip().strip("\ufeff\x1a").replace("−", "-"):
                    yield number, line
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise FileError(path, None, f"the gzip data is damaged ({error})") from None


def _open(path: FilePath) -> IO[str]:
    with open(os.fspath(path), "rb") as file:
        opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
    with opener(path, "rb") as file:
        start = file.read(4)
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    return opener(path, "rt", encoding=encoding, errors="replace")


def real_number(token: str) -> float | None:
    """Read a whole token as a finite number, such as 0.5, 5D-1 or np.float64(0.5), or give None."""
    if not (match := _REAL.fullmatch(token)):
        return None
    value = float((match[1] or match[2]).replace("D", "e").replace("d", "e"))
    return value if math.isfinite(value) else None


def complex_number(token: str, line: int) -> complex:
    """Read a whole token as a finite number, such as 0.5, (0.5+0j) or 0.5 +0.j."""
    inner = match[1] if (match := _BRACKETED.fullmatch(token)) else token
    if (value := real_number(token)) is not None:
        return value
    if "j" in inner and re.fullmatch(COMPLEX, inner, re.ASCII):  # a spreadsheet's (1.5) is -1.5
        number = complex(re.sub("[dD]", "e", "".join(inner.split())))
        if cmath.isfinite(number):
            return number
    raise LineError(line, f"{quoted(token)} is not a finite number, like 1234.5 or (0.5+0j)")


def quoted(text: str) -> str:
    """Quote a piece of a file, cut short, for an error message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
