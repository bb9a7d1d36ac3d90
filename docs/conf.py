"""The book: the README, the lessons, the homework and these pages. `make book` builds it."""

import json
import shutil
import sys
from base64 import b64encode
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parent))  # for the extension in sliders.py

project = html_title = "sdplab"
author, copyright = "The sdplab contributors", "2026, the sdplab contributors"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sliders",
]
root_doc = "README"
include_patterns = [
    "README.md",
    "CONTRIBUTING.md",
    "notebooks/*.ipynb",
    "homework/README.md",
    "homework/*.ipynb",  # the blank sheets, and not the solved ones in homework/source
    "docs/*.md",
    "data/README.md",
]
exclude_patterns = [".*", "build", "runs"]
html_theme = "sphinx_book_theme"
html_static_path, html_css_files = ["static"], ["book.css"]
html_theme_options = {"use_download_button": False, "navbar_persistent": []}  # one search box

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True


def pages(*names: str) -> list[str]:
    """Name pages of the manual."""
    return [f"docs/{name}" for name in names]


CONTENTS = {
    "1 Start here": ["notebooks/1-*"],
    "2 Dequantization": ["notebooks/2-*"],
    "3 Gibbs states": ["notebooks/3-*"],
    "4 The solvers": ["notebooks/4-*"],
    "5 What it means": ["notebooks/5-*"],
    "6 Your own problem": ["notebooks/6-*"],
    "Homework": ["homework/README", "homework/*"],
    "Manual": pages(
        "notation",
        "usage",
        "cvxpy",
        "measurements",
        "certificates",
        "files",
        "command-line",
        "performance",
        "api",
    ),
    "About": [
        "CONTRIBUTING",
        *pages("lineage", "architecture", "paper", "constants", "notebooks", "teaching"),
        "data/README",
    ],
}


def contents() -> str:
    """Return the book's contents, as a hidden table for each part."""
    lines = []
    for caption, listed in CONTENTS.items():
        lines += ["", "```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *listed, "```"]
    return "\n".join(lines) + "\n"


def fold(cell: dict[str, Any]) -> None:
    """Fold a cell's code if JupyterLab folds it."""
    about = cell["metadata"]
    tags = about.get("tags", [])
    if "jupyter" in about:
        kind = next((tag for tag in tags if not tag.startswith("nbval")), "folded")
        about["mystnb"] = {"code_prompt_show": f"Code: {kind}", "code_prompt_hide": "Hide"}
        about["tags"] = [*tags, "hide-input"]


def offer_download(cell: dict[str, Any], sheet: Path) -> None:
    """Put a link to a sheet's own file under the title, which is the first line of this cell.

    The link holds the file itself. Under file://, Chromium does not save a link to another file.
    """
    title, _, rest = "".join(cell["source"]).partition("\n")
    address = "data:application/x-ipynb+json;base64," + b64encode(sheet.read_bytes()).decode()
    link = f'<a download="{sheet.name}" href="{address}">Download this sheet</a>'
    cell["source"] = f"{title}\n\n<p>{link} to work on it in Jupyter.</p>\n\n{rest}"


def prepare(app: Any, name: str, source: list[str]) -> None:
    """Add what only the book needs, out of GitHub's sight."""
    path = Path(app.env.doc2path(name))
    if name == root_doc:
        source[0] += contents()
    if path.suffix == ".ipynb":
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            fold(cell)
        if name.startswith("homework/"):
            offer_download(notebook["cells"][0], path)
        source[0] = json.dumps(notebook)


def add_index(app: Any, error: Exception | None) -> None:
    """Give the site the front page that browsers look for."""
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    """Register the two hooks."""
    app.connect("source-read", prepare)
    app.connect("build-finished", add_index)
