"""Options as the caller writes them.

A message marks an option as a flag in backticks, with its value if it has one. The command line then says
``--roads all``, Python ``roads="all"``, and the planning page “Roads: all”.
"""

import json
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Dialect = Literal["keywords", "flags", "labels", "marked"]
_dialect: ContextVar[Dialect] = ContextVar("dialect", default="keywords")
_MARKED = re.compile(r'`(--?[a-z][a-z-]*)(?: ("[^"]*"|[^`]*))?`')
_KEYWORDS = {"--layer": "sheet", "--column": "columns"}
_LABELS = {"--cargo": "Load", "--exposure": "Measure", "--stations": "New stations"} | {
    f"--{name}": name.replace("-", " ").capitalize()
    for name in "vehicle minimize roads height weight buffer hazard-class snap-radius within turnout".split()  # noqa: SIM905
}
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
    if name == "column_values" and "=" in value:
        column, pairs = split_values(value)
        return f"{name}={json.dumps({column: pairs}, ensure_ascii=False)}"
    if name.startswith("column") and "=" in value:
        return f"{name}={json.dumps(dict([value.split('=', 1)]), ensure_ascii=False)}"
    literal = not value or value.isdigit() or value.startswith('"')
    return f"{name}={True if flag in _SWITCHES else value}" if literal else f'{name}="{value}"'


def _flag(match: re.Match[str]) -> str:
    """As it can be pasted into a shell."""
    value = match[2] or ""
    plain = value.startswith('"') or re.fullmatch(r"[\w=:,.%+/-]*", value)
    return f"{match[1]} {value if plain else shlex.quote(value)}".strip()


def _label(match: re.Match[str]) -> str:
    """As the planning page names its field, if it has one."""
    name = _LABELS.get(match[1])
    return _flag(match) if name is None else f"“{name}{f': {match[2]}' if match[2] else ''}”".replace('"', "")


def split_values(text: str) -> tuple[str, dict[str, str]]:
    """``NAME:A=B,C=D`` as the column and its pairs. A column's name may hold colons."""
    name = text.partition("=")[0].rpartition(":")[0]
    return name, {old: new for old, _, new in (pair.rpartition("=") for pair in text[len(name) + 1 :].split(","))}


def spelled(text: str) -> str:
    if _dialect.get() == "marked":
        return text
    return _MARKED.sub({"keywords": _keyword, "flags": _flag, "labels": _label}[_dialect.get()], text)
