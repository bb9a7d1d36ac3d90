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

Rows = list[dict[str, Any]]
PACKAGES = ["numpy", "scipy", "numba", "scs", "qiskit", "quspin"]


def hardware() -> str:
    """Describe this machine."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo", encoding="utf-8") as lines:
        processor = next(line for line in lines if "model name" in line).split(":")[1].strip()
    return f"{processor}, {os.cpu_count()} cores, {memory.installed() / 2**30:.0f} GiB"


def store(path: Path, rows: Rows, command: str, seed: int) -> None:
    """Write rows as JSON, one to a line."""
    versions = {"python": platform.python_version()}
    for name in PACKAGES:
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    head = {"command": command, "seed": seed, "date": datetime.date.today().isoformat()}
    machine = {"hardware": hardware(), "versions": versions}
    lines = ",\n".join(json.dumps(row, default=lambda value: value.item()) for row in rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as file:
        file.write(f'{json.dumps(head | machine)[:-1]}, "rows": [\n{lines}\n]}}\n'.encode())


def load(name: str) -> tuple[Rows, str]:
    """Return the stored rows of a benchmark, and a sentence in Markdown that labels them."""
    record = json.loads(paths.data_path(f"results/{name}.json").read_text(encoding="utf-8"))
    label = f"*Stored result, from {record['hardware']}. `{record['command']}` remakes it.*"
    return record["rows"], label
