"""Options as the caller writes them.

A message marks an option as a flag in backticks, with its value if it has one. The command line then says
``--roads all``, and Python ``roads="all"``.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Dialect = Literal["keywords", "flags", "marked"]
_dialect: ContextVar[Dialect] = ContextVar("dialect", default="keywords")
_MARKED = re.compile(r'`(--?[a-z][a-z-]*)(?: ("[^"]*"|[^`]*))?`')
_KEYWORDS = {"--layer": "sheet", "--column": "columns"}
_SWITCHES = ("--ferries", "--straight-line")


@contextmanager
def speaking(dialect: Dialect) -> Iterator[None]:
    token = _dialect.set(dialect)
    try:
        yield
    finally:
        _dialect.reset(token)


def _keyword(match: re.Match[str]) -> str:
    flag, value = match[1], match[2] or ""
    name = _KEYWORDS.get(flag) or flag.lstrip("-").replace("-", "_")
    if name == "columns" and "=" in value:
        return '{}={{"{}": "{}"}}'.format(name, *value.split("=", 1))
    literal = not value or value.isdigit() or value.startswith('"')
    return f"{name}={True if flag in _SWITCHES else value}" if literal else f'{name}="{value}"'


def spelled(text: str) -> str:
    if _dialect.get() == "marked":
        return text
    return _MARKED.sub(_keyword if _dialect.get() == "keywords" else lambda match: match[0][1:-1], text)
