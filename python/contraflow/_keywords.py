"""Shows the library's settings to help() and to editors, as named keywords.

The functions themselves take any keyword, so that the library can accept other spellings, and
name the nearest setting after a mistake. Type checkers read the generated `_keyword_types`.
"""

import inspect
import textwrap
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from . import _core

_Function = TypeVar("_Function", bound=Callable[..., object])

# By the kind of value that the command's help shows.
_TYPES = {
    "": "bool",
    "COUNT": "Number",
    "COUNTS": "Numbers",
    "FILE": "FilePath",
    "LOW,HIGH": "Numbers",
    "NAME": "str",
    "NAMES": "Names",
    "SECONDS": "Number",
    "TEXT": "str",
    "VALUE": "Number",
    "VALUES": "Numbers",
}
UNLISTED = ("format", "per_point")  # accepted, but of no use to people who call a function


class Keyword(NamedTuple):
    name: str
    annotation: str
    description: str


def keywords_of(command: str) -> list[Keyword]:
    keywords = []
    for flag, kind, default, text in _core.settings_of(command):
        annotation = {"start": "Start", "link-rates": "Rates"}.get(flag, _TYPES[kind])
        description = f"{text} [{default}]" if default else text
        keywords.append(Keyword(flag.replace("-", "_"), f"{annotation} | None", description))
    return keywords


def with_keywords_of(command: str, only: tuple[str, ...] = ()) -> Callable[[_Function], _Function]:
    """Puts them in place of `**settings`, and lists them at the end of the docstring."""
    listed = [
        keyword
        for keyword in keywords_of(command)
        if keyword.name not in UNLISTED and (not only or keyword.name in only)
    ]

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        named = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind, _ in listed
        ]
        vars(function)["__signature__"] = signature.replace(parameters=own + named)
        lines = [
            textwrap.fill(f"{name:18} {text}", 88, subsequent_indent=" " * 19)
            for name, _, text in listed
        ]
        heading = "Keywords, with their defaults in brackets:"
        parts = [inspect.cleandoc(function.__doc__ or ""), heading, "\n".join(lines)]
        function.__doc__ = "\n\n".join(parts)
        return function

    return decorate
