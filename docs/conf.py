"""Sphinx's settings. The pages are plain Markdown, so index.md's lists give the navigation."""

import re
from pathlib import Path

from sphinx.application import Sphinx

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


def add_navigation(_app: Sphinx, page: str, source: list[str]) -> None:
    if page != "index":
        return
    for caption, links in re.findall(r"^## (.*)\n\n((?:- .*\n)+)", source[0], re.M):
        pages = "\n".join(re.findall(r"\]\((.*)\.md\)", links))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
