#!/usr/bin/env python3
"""Runs the Python of tutorials, and holds what it prints to the text block that follows it."""

import argparse
import contextlib
import io
import os
import re
import shutil
import sys
import tempfile
import textwrap
import warnings
from pathlib import Path

import matplotlib

import contraflow

STEP = re.compile(r"```python\n(?P<code>.*?)```\n(\n```text\n(?P<printed>.*?)```\n)?", re.S)
PICTURE = re.compile(r"!\[[^]]*\]\(([^)]+)\)")


def show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    """The reader sees contraflow's warnings too, so they are part of the output."""
    file = sys.stdout if category is contraflow.ContraflowWarning else sys.stderr
    print(textwrap.fill(f"{category.__name__}: {message}", 80, subsequent_indent="  "), file=file)


def with_fresh_output(text: str) -> str:
    variables: dict[str, object] = {}

    def run(step: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(step["code"], variables)
        output = printed.getvalue() and f"\n```text\n{printed.getvalue()}```\n"
        return f"```python\n{step['code']}```\n{output}"

    return STEP.sub(run, text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=lambda name: Path(name).resolve())
    parser.add_argument("--renew", action="store_true", help="rewrite the outputs and pictures")
    arguments = parser.parse_args()
    matplotlib.use("agg")
    warnings.simplefilter("always", contraflow.ContraflowWarning)
    warnings.showwarning = show_warning
    for page in arguments.pages:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            text = page.read_text()
            fresh = with_fresh_output(text)
            for picture in PICTURE.findall(text):
                if not Path(picture).exists():
                    sys.exit(f"{page} shows {picture}, but does not draw it")
                if arguments.renew:
                    shutil.copy(picture, page.parent)
        if arguments.renew:
            page.write_text(fresh)
        elif fresh != text:
            changed = [line for line in fresh.splitlines() if line not in text.splitlines()]
            sys.exit("\n".join([f"{page} now prints other lines; see --renew", *changed]))
    return 0


if __name__ == "__main__":
    sys.exit(main())
