"""Printing. Users' text is never read as markup, and control characters never reach the terminal."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from threading import Lock

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from hazroute.notices import Notice
from hazroute.support.progress import Update


def plain(text: object, style: str = "") -> Text:
    return Text(re.sub("[\x00-\x1f\x7f-\x9f]", " ", str(text)), style)


def _console(*, stderr: bool = False) -> Console:
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, highlight=False, width=None if is_terminal else 1000)


def say(text: object, style: str = "") -> None:
    _console().print(plain(text, style), soft_wrap=True)


def tell(label: str, text: object, style: str) -> None:
    _console(stderr=True).print(Text(f"{label}: ", style) + plain(text), soft_wrap=True)


def tell_notices(found: Iterable[Notice], *, notes: bool = True) -> None:
    for notice in sorted(found, key=lambda notice: notice.severity == "warning"):
        if notice.severity == "warning":
            tell("Warning", notice.message, "yellow")
        elif notes:
            tell("Note", notice.message, "dim")


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], bold: int | None = None) -> None:
    """A header that starts with ">" is for numbers. Columns that are None throughout are left out."""
    rows = list(rows)
    used = [i for i in range(len(headers)) if any(row[i] is not None for row in rows)]
    shown = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for i in used:
        numeric = headers[i].startswith(">")
        shown.add_column(
            plain(headers[i].lstrip(">")), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold"
        )
    for number, row in enumerate(rows):
        shown.add_row(*(plain("" if row[i] is None else row[i]) for i in used), style="bold" if number == bold else "")
    if rows:
        _console().print(shown)


class Bars:
    """Progress on standard error, which leaves nothing behind; and notes, each shown once."""

    def __init__(self) -> None:
        console = _console(stderr=True)
        columns = (TextColumn("{task.description}", markup=False), BarColumn(20), TimeElapsedColumn())
        detail = TextColumn("{task.fields[detail]}", "dim", markup=False)
        self.progress = Progress(
            SpinnerColumn(),
            *columns,
            detail,
            console=console,
            transient=True,
            disable=not console.is_terminal,
            redirect_stdout=False,
        )
        self._told: set[str] = set()
        self._lock = Lock()

    @contextmanager
    def step(self, label: str, total: float | None) -> Iterator[Update]:
        task = self.progress.add_task(plain(label).plain, total=total, detail="")
        try:
            yield lambda done, detail="": self.progress.update(task, completed=done, detail=detail)
        finally:
            self.progress.remove_task(task)

    def note(self, text: str) -> None:
        with self._lock:
            if text not in self._told:
                self._told.add(text)
                self.progress.console.print(plain(text, "dim"), soft_wrap=True)
