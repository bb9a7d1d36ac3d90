"""The book: the README, the stored notebooks and these pages. `make book` builds it."""

import shutil
from pathlib import Path
from typing import Any

project = html_title = "sdplab"
author, copyright = "The sdplab contributors", "2026, the sdplab contributors"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb", "data/README.md"]
exclude_patterns = [".*", "build", "runs"]
html_theme = "sphinx_book_theme"
html_static_path, html_css_files = ["static"], ["book.css"]
html_theme_options = {"use_download_button": False}

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True

CONTENTS = {
    "Lessons": ["notebooks/*"],
    "Manual": [
        *(
            f"docs/{page}"
            for page in ["usage", "certificates", "files", "command-line", "performance", "api"]
        ),
        *(
            f"docs/{page}"
            for page in ["architecture", "paper", "constants", "notebooks", "teaching"]
        ),
        "data/README",
    ],
}


def add_contents(_app: Any, name: str, source: list[str]) -> None:
    """Hang the table of contents on the README, where GitHub does not see it."""
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            lines = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def add_index(app: Any, error: Exception | None) -> None:
    """Give the site the front page that browsers look for."""
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    """Register the two hooks."""
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
