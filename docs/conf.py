"""Sphinx's settings for `make docs`.

The source folder is the repository, so that a relative link to a page, a notebook or a model file
means the same on the site as in plain Markdown.
"""

import logging
import sys
from pathlib import Path

import bayes_hedge

logging.getLogger("arviz").setLevel(logging.WARNING)  # it announces itself when the reference imports it

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS))

from glossary_page import as_glossary, link_terms  # noqa: E402
from reference_pages import fill  # noqa: E402

CONTENTS = {
    "Start": ["install", "tutorial", "worked-analyses", "glossary"],
    "Guides": [
        "guides/read-data",
        "guides/other-answers",
        "guides/behaviour",
        "guides/choose-models",
        "guides/read-results",
        "guides/use-a-fit",
        "guides/your-own-hypothesis",
        "guides/for-the-journal",
        "guides/plan-a-study",
        "guides/run-a-study",
        "guides/write-a-learner",
        "guides/pymc-and-arviz",
    ],
    "Methods": [
        "methods/models",
        "methods/answers",
        "methods/fitting",
        "methods/comparison",
        "methods/unlabelled",
        "validation",
        "benchmarks",
    ],
    "Notebooks": ["/notebooks/*"],
    "Reference": [
        "Overview <reference/index>",
        "reference/python",
        "reference/fit",
        "reference/plots",
        "reference/study",
        "reference/task",
        "reference/command-line",
    ],
    "For maintainers": ["architecture", "internals/compiler", "internals/sampler"],
}

# Search puts these pages first for these words. Otherwise "effective sample size" in the glossary would win.
FIRST_FOR = {
    "docs/install": ["Windows", "macOS", "Linux", "conda"],
    "docs/guides/plan-a-study": ["sample size", "power analysis"],
}

project = "bayes_hedge"
release = bayes_hedge.__version__
root_doc = "docs/index"
include_patterns = ["docs/*.md", "docs/*/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "node_modules", "build", "demo"]

extensions = ["myst_nb"]
nb_execution_mode = "off"
myst_enable_extensions = ["colon_fence"]
myst_heading_anchors = 4
smartquotes = False  # it would turn the two hyphens of a flag into a dash

html_theme = "furo"
html_title = "bayes_hedge"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_use_index = False


def complete(app, name, source):
    """Add what plain Markdown cannot hold: the generated reference, the glossary, and the navigation."""
    if name.startswith("docs/reference/"):
        source[0] = fill(source[0])
    if name == "docs/glossary":
        source[0] = as_glossary(source[0])
    if name.startswith("docs/"):
        source[0] = link_terms(source[0], is_glossary=name == "docs/glossary")
    for words in FIRST_FOR.get(name, []):
        source[0] = f"```{{index}} ! {words}\n```\n\n" + source[0]
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            options = f":caption: {caption}\n:hidden:\n:glob:\n"
            source[0] += "\n```{toctree}\n" + options + "\n" + "\n".join(pages) + "\n```\n"


def add_front_door(app, error):
    if error is None:
        (app.outdir / "index.html").write_text(
            '<!doctype html><meta http-equiv="refresh" content="0; url=docs/index.html">'
            '<title>bayes_hedge</title><a href="docs/index.html">The manual</a>\n',
            encoding="utf-8",
        )


def setup(app):
    app.connect("source-read", complete)
    app.connect("build-finished", add_front_door)
