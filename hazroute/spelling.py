"""Options as the caller writes them.

A message marks an option as a flag in backticks, with its value if it has one. The command line then says
``--roads all``, Python ``roads="all"``, and the planning page “Roads: all”.
"""

import json
import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

# For Python, the command line and the planning page; "marked" leaves the backticks, to be spelled later.
Dialect = Literal["keywords", "flags", "labels", "marked"]
_dialect: ContextVar[Dialect] = ContextVar("dialect", default="keywords")
_MARKED_OPTION = re.compile(r'`(--?[a-z][a-z-]*)(?: ("[^"]*"|[^`]*))?`')
_KEYWORDS = {"--layer": "sheet", "--column": "columns"}
LABELS = {"--cargo": "Load", "--exposure": "Measure", "--stations": "New stations"} | {
    f"--{name}": name.replace("-", " ").capitalize()
    for name in (
        *("vehicle", "height", "weight", "axle-load", "buffer", "hazard-class"),
        *("minimize", "roads", "exclude", "keep-to", "snap-radius", "within", "turnout", "boundary"),
        *("depart", "stop-time", "units", "ferries"),
    )
}
_SWITCHES = ("--ferries", "--straight-line")


@contextmanager
def speaking(dialect: Dialect) -> Iterator[None]:
    token = _dialect.set(dialect)
    try:
        yield
    finally:
        _dialect.reset(token)


def _as_keyword(option: re.Match[str]) -> str:
    flag, argument = option.groups("")
    name = _KEYWORDS.get(flag) or flag.lstrip("-").replace("-", "_")
    if name == "column_values" and "=" in argument:
        column, meanings = split_values(argument)
        return f"{name}={json.dumps({column: meanings}, ensure_ascii=False)}"
    if name.startswith("column") and "=" in argument:
        key, _, setting = argument.partition("=")
        return f"{name}={json.dumps({key: setting}, ensure_ascii=False)}"
    if name == "where":
        return f"{name}={json.dumps(argument, ensure_ascii=False)}"
    needs_quotes = argument and not argument.isdigit() and not argument.startswith('"')
    if needs_quotes:
        return f'{name}="{argument}"'
    if flag in _SWITCHES:
        return f"{name}=True"
    return f"{name}={argument}"


def for_shell(word: str) -> str:
    """Quoted, if need be, for this machine's shell. Windows' cmd takes single quotes for part of the word."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w=:.+/\\-]+", word):
        return word
    # Before a quote, backslashes escape, so they are doubled there.
    return '"' + re.sub(r'(\\*)("|\Z)', lambda match: 2 * match[1] + 2 * match[2], word, flags=re.DOTALL) + '"'


def _as_flag(option: re.Match[str]) -> str:
    """As it can be pasted into a shell."""
    flag, argument = option.groups("")
    is_shell_safe = argument.startswith('"') or re.fullmatch(r"[\w=:,.%+/-]*", argument)
    if not is_shell_safe:
        argument = for_shell(argument)
    return f"{flag} {argument}".strip()


def _as_label(option: re.Match[str]) -> str:
    """As the planning page names its field, if it has one."""
    flag, argument = option.groups("")
    if flag not in LABELS:
        return _as_flag(option)
    label = LABELS[flag]
    if argument:
        label += ": " + argument.replace('"', "")
    return f"“{label}”"


def split_values(text: str) -> tuple[str, dict[str, str]]:
    """``NAME:A=B,C=D`` as the column and its pairs. A column's name may hold colons."""
    before_first_equals, _, _ = text.partition("=")
    column, _, _ = before_first_equals.rpartition(":")
    meanings = {}
    for pair in re.findall(r"(.*?=[^,]*|.+),?", text[len(column) + 1 :]):  # a value may hold commas
        cell, equals, meaning = pair.rpartition("=")
        meanings[cell if equals else meaning] = meaning if equals else ""
    return column, meanings


def joined_values(column: str, meanings: Mapping[str, str]) -> str:
    """The reverse of :func:`split_values`. A colon in the first value would be taken for the end of the name."""
    cells = sorted(meanings, key=lambda cell: ":" in cell)
    return f"{column}:" + ",".join(f"{cell}={meanings[cell]}" for cell in cells)


def marked_options(text: str) -> list[tuple[str, str]]:
    """Each flag that a message marks, with its value."""
    return [
        (flag, argument.strip('"') if argument.startswith('"') else argument)
        for flag, argument in _MARKED_OPTION.findall(text)
    ]


def spelled(text: str) -> str:
    """A message with its marked options as the present caller writes them."""
    dialect = _dialect.get()
    if dialect == "marked":
        return text
    spell = {"keywords": _as_keyword, "flags": _as_flag, "labels": _as_label}[dialect]
    return _MARKED_OPTION.sub(spell, text)
