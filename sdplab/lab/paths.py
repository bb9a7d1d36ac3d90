"""Where the notebooks and their data are, and where a run writes."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
IN_CHECKOUT = not (_PACKAGE / "bundled").is_dir()  # a wheel carries its own notebooks and data
ROOT = _PACKAGE.parent if IN_CHECKOUT else _PACKAGE / "bundled"
OUTPUT_VARIABLE = "SDPLAB_OUT"  # the environment variable that tells a notebook where to write


def data_path(name: str) -> Path:
    """Return the path of a file in the project's data folder."""
    return ROOT / "data" / name


def output_folder() -> Path | None:
    """Return the folder of the current `sdplab reproduce` run. Outside one, nothing is written."""
    folder = os.environ.get(OUTPUT_VARIABLE)
    return Path(folder) if folder else None
