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

_PIPE_WIDTH = 1000  # columns; a table in a file or a pipe is not wrapped


def plain(text: object, style: str = "") -> Text:
    return Text(re.sub("[\x00-\x1f\x7f-\x9f]", " ", str(text)), style)


def _console(*, stderr: bool = False) -> Console:
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, highlight=False, width=None if is_terminal else _PIPE_WIDTH)


def print_line(text: object, style: str = "") -> None:
    _console().print(plain(text, style), soft_wrap=True)


def print_labelled(label: str, text: object, style: str) -> None:
    """To standard error, as in "Warning: text"."""
    _console(stderr=True).print(Text(f"{label}: ", style) + plain(text), soft_wrap=True)


def print_notices(notices: Iterable[Notice], *, notes: bool = True) -> None:
    """Notes first, then warnings."""
    for notice in sorted(notices, key=lambda notice: notice.severity == "warning"):
        if notice.severity == "warning":
            print_labelled("Warning", notice.message, "yellow")
        elif notes:
            print_labelled("Note", notice.message, "dim")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], bold_row: int | None = None) -> None:
    """A header that starts with ">" is for numbers. Columns that are None throughout are left out."""
    rows = list(rows)
    if not rows:
        return
    columns = [i for i in range(len(headers)) if any(row[i] is not None for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for i in columns:
        numeric = headers[i].startswith(">")
        table.add_column(
            plain(headers[i].lstrip(">")), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold"
        )
    for position, row in enumerate(rows):
        cells = [plain("" if row[i] is None else row[i]) for i in columns]
        table.add_row(*cells, style="bold" if position == bold_row else "")
    _console().print(table)


class ProgressBars:
    """Progress on standard error, which leaves nothing behind; and notes, but for those in ``shown_notes``."""

    def __init__(self, shown_notes: set[str]) -> None:
        console = _console(stderr=True)
        self.progress = Progress(
            SpinnerColumn("line" if console.options.ascii_only else "dots"),
            TextColumn("{task.description}", markup=False),
            BarColumn(20),
            TimeElapsedColumn(),
            TextColumn("{task.fields[detail]}", "dim", markup=False),
            console=console,
            transient=True,
            disable=not console.is_terminal,
            redirect_stdout=False,
        )
        self._shown_notes = shown_notes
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
            if text not in self._shown_notes:
                self._shown_notes.add(text)
                self.progress.console.print(plain(text, "dim"), soft_wrap=True)
