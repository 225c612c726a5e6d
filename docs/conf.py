"""The manual as a site: ``sphinx-build -W -c docs . site``, from the top of the clone.

The whole clone is the source, so that a page's links work on the site as they do in the repository.
"""

import re
import shutil
from pathlib import Path

from votertime import __version__

project, release = "votertime", __version__
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**", "benchmarks/**.md"]
exclude_patterns = [".*", "site"]

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "py:obj"
smartquotes = False  # It would turn the dashes of a flag into one.
autodoc_member_order = "groupwise"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_param = napoleon_use_rtype = False

html_theme = "furo"
html_title = "votertime"
html_show_copyright = html_copy_source = False

CONTENTS = {
    "Start": ["tutorial", "gallery", "model", "glossary"],
    "Questions": [
        *("simulation", "selection", "steady-states", "rewiring", "meeting-times"),
        *("search", "sweeps", "scaling", "theory", "findings"),
    ],
    "Reference": [
        "cli",
        "python",
        "api",
        "formats",
        "node-tables",
        "methods",
        "long-jobs",
        "performance",
    ],
    "Development": ["../CONTRIBUTING", "architecture", "../benchmarks/**"],
}


def add_contents(app, name, source):
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            entries = "\n".join(f"docs/{page}".replace("docs/../", "") for page in pages)
            source[0] += (
                f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{entries}\n```\n"
            )


def show_scripts(app, name, source):
    link = re.compile(r"^\[\w+\.py\]\((\S+)\)$", re.MULTILINE)
    source[0] = link.sub(r"\g<0>\n\n```{literalinclude} \1\n```", source[0])


def add_front_page(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("source-read", show_scripts)
    app.connect("build-finished", add_front_page)
