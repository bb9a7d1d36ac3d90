"""Results of long runs, stored with the command, the seed and the machine that made them."""

import datetime
import importlib.metadata
import json
import os
import platform
from contextlib import suppress
from pathlib import Path
from typing import Any

from sdplab import memory
from sdplab.files import replacing
from sdplab.lab import paths

Rows = list[dict[str, Any]]  # a table of results; each row maps column names to values
PACKAGES = [
    "numpy",
    "scipy",
    "numba",
    "scs",
    "cvxpy",
    "qiskit",
    "quspin",
    "qics",
    "pymanopt",
]  # whose versions are stored


def hardware() -> str:
    """Describe this machine."""
    return f"{_processor()}, {os.cpu_count()} cores, {memory.installed() / 2**30:.0f} GiB"


def _processor() -> str:
    """Return the processor's model on Linux, and elsewhere what Python knows of it."""
    with suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as lines:
        for line in lines:
            if "model name" in line:
                return line.split(":")[1].strip()
    return platform.processor() or platform.machine()


def _versions() -> dict[str, str]:
    """Return the versions of Python and of those `PACKAGES` that are installed."""
    versions = {"python": platform.python_version()}
    for name in PACKAGES:
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    return versions


def store(path: Path, rows: Rows, command: str, seed: int) -> None:
    """Write one JSON object. Its first line says how the rows were made, and each has a line."""
    origin = {
        "command": command,
        "seed": seed,
        "date": datetime.date.today().isoformat(),
        "hardware": hardware(),
        "versions": _versions(),
    }
    first_line = json.dumps(origin).removesuffix("}") + ', "rows": [\n'
    lines = [json.dumps(row, default=lambda numpy_scalar: numpy_scalar.item()) for row in rows]
    text = first_line + ",\n".join(lines) + "\n]}\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(text.encode())


def load(name: str) -> tuple[Rows, str]:
    """Return the stored rows of a benchmark, and a sentence in Markdown that labels them."""
    record = json.loads(paths.data_path(f"results/{name}.json").read_text(encoding="utf-8"))
    label = f"*Stored result, from {record['hardware']}. `{record['command']}` remakes it.*"
    return record["rows"], label
