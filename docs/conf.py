"""Sphinx's settings. The pages are plain Markdown, so index.md's lists give the navigation."""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

project = "contraflow"
release = re.findall(r"  VERSION ([\d.]+)", Path("../CMakeLists.txt").read_text())[0]
author = "The contraflow developers"
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
highlight_language = "none"
html_theme = "furo"
html_title = f"contraflow {release}"
html_show_copyright = False
html_math_renderer = "mathml"  # MathJax would need the internet


def add_navigation(_app: Sphinx, page: str, source: list[str]) -> None:
    if page != "index":
        return
    for caption, links in re.findall(r"^## (.*)\n\n((?:- .*\n)+)", source[0], re.M):
        pages = "\n".join(re.findall(r"\]\((.*)\.md\)", links))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def write_formula(page: HTML5Translator, formula: nodes.Element) -> None:
    is_block = isinstance(formula, nodes.math_block)
    mathml = convert(formula.astext(), display="block" if is_block else "inline")
    page.body.append(f'<p style="overflow-x: auto">{mathml}</p>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", add_navigation)
