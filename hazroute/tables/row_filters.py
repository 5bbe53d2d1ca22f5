"""`--where`: keeping the rows that have, or lack, some values in a column.

A filter serves each input that has its column. Only when all inputs have been read is it known whether any had it,
so each table leaves a notice, which the cache keeps, and :func:`verify` looks through them.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from hazroute import notices
from hazroute.errors import InputError, NoRouteError
from hazroute.notices import Notice, Noticed
from hazroute.support.arrays import Bools
from hazroute.support.words import count, listing, quoted

P = ParamSpec("P")
R = TypeVar("R")
_USAGE = "`--where` needs COLUMN=A,B to keep the rows with those values, or COLUMN!=A,B to leave them out"
_MOST_LISTED = 40  # columns or values in an error
# The notices of a run that is made of several calls, such as a command.
_run_notices: ContextVar[list[Notice] | None] = ContextVar("notices of filters", default=None)


def _comparable(cell: str) -> str:
    """Letter case does not count, nor the ``.0`` that a spreadsheet gives a whole number."""
    return re.sub(r"^(-?[0-9]+)\.0{1,2}$", r"\1", cell.strip().casefold())


def listed(values: Iterable[str]) -> str:
    """Values as a filter takes them: parted by commas, and in double quotes if they hold one."""
    return ",".join('"' + value.replace('"', '""') + '"' if re.search('^"|,', value) else value for value in values)


class RowFilter(NamedTuple):
    """One `--where`."""

    column: str
    values: tuple[str, ...]
    keeps: bool  # False for `!=`

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.keeps else '!='}{listed(self.values)}"

    def rows(self, cells: Sequence[str], file: str) -> Bools:
        """Those that pass. It is an error if none does."""
        wanted = set(map(_comparable, self.values))
        comparable = {cell: _comparable(cell) for cell in set(cells)}
        if wanted.isdisjoint(comparable.values()):  # it may be one value with commas in it, whose quotes a shell took
            whole_text = _comparable(",".join(self.values))
            wanted = {text for text in comparable.values() if text.replace(", ", ",") == whole_text} or wanted
        passes = np.array([(comparable[cell] in wanted) == self.keeps for cell in cells], bool)
        if not passes.any():
            raise InputError(f"{file}: `--where {self}` leaves no rows; {self._contents(cells)}")
        if absent := sorted(wanted - set(comparable.values())):
            names = listing(list(map(quoted, absent)))
            message = f"{file}: `--where {self}` names {names}, but {self._contents(cells)}."
            notices.warn("filter-unmatched", message, len(absent))
        return passes

    def _contents(self, cells: Sequence[str]) -> str:
        tally = [f"{quoted(cell)} ({rows:,})" for cell, rows in Counter(cells).most_common()]
        return f"{quoted(self.column)} holds {listing(tally, _MOST_LISTED)}"


def _parse_one(text: object) -> RowFilter:
    if isinstance(text, RowFilter):
        return text
    column, equals, values = str(text).partition("=")
    name = column.removesuffix("!").strip()
    if not isinstance(text, str) or not equals or not name or "\n" in values or "\r" in values:
        raise InputError(f"{_USAGE}, not {quoted(text)}")
    cells = next(csv.reader([values], skipinitialspace=True), None) or [""]
    return RowFilter(name, tuple(cell.strip() for cell in cells), keeps=not column.endswith("!"))


def parse(where: Any) -> tuple[RowFilter, ...]:
    """From one text, a list of texts, or a mapping from each column to the value or values to keep."""
    if isinstance(where, Mapping):
        as_lists = {name: kept if isinstance(kept, list | tuple | set) else [kept] for name, kept in where.items()}
        return tuple(RowFilter(str(name), tuple(sorted(map(str, kept))), True) for name, kept in as_lists.items())
    texts = where if isinstance(where, list | tuple) else [where]
    return tuple(dict.fromkeys(map(_parse_one, texts)))


def report(file: str, headers: Sequence[str], applied: Sequence[RowFilter], kept: int, total: int) -> None:
    """What the filters did to one input. One that has none of their columns leaves a notice with no message."""
    message = ""
    if applied:
        flags = " ".join(f"`--where {row_filter}`" for row_filter in applied)
        message = f"{file}: {flags} kept {kept:,} of {count(total, 'row')}."
    details = {"file": file, "columns": list(headers), "applied": list(map(str, applied))}
    notices.note("rows-filtered", message, total - kept, data=details)


def report_osm(file: str, filters: Sequence[RowFilter], tag_keys: Iterable[str]) -> None:
    """OSM files are not filtered. A filter that names one of a file's tags was probably meant for it."""
    if not filters:
        return
    notices.note("rows-filtered", "", data={"file": file, "columns": None, "applied": []})
    keys = {key.casefold() for key in tag_keys}
    for row_filter in filters:
        if row_filter.column.casefold() in keys:
            message = f"`--where {row_filter}` was not used on {file}: it filters tables and layers, not OSM files."
            notices.warn("option-unused", message)


def _columns_text(file: str, headers: Sequence[str] | None) -> str:
    if headers is None:
        return f"{file} is an OSM file, which is never filtered"
    return f"{file} has {listing(list(map(quoted, headers)), _MOST_LISTED)}"


@contextmanager
def one_run() -> Iterator[None]:
    """The calls in this block share their filters, so it is left to the block's owner to :func:`verify` them."""
    token = _run_notices.set([])
    try:
        yield
    finally:
        _run_notices.reset(token)


def verify(where: Any, input_notices: Iterable[Notice], *, ends_run: bool = False) -> None:
    """Refuse a filter, of the caller's or of a settings file, whose column no input had."""
    run_notices = _run_notices.get()
    if run_notices is not None:
        run_notices += input_notices
        if not ends_run:
            return
        input_notices = run_notices
    asked = list(map(str, parse(where or ())))
    applied = set()
    headers_by_file = {}
    for notice in input_notices:
        if notice.code == "settings-read" and notice._data:
            asked += notice._data["where"]
        elif notice.code == "rows-filtered" and notice._data:
            applied.update(notice._data["applied"])
            headers_by_file[notice._data["file"]] = notice._data["columns"]
    for text in asked:
        if text not in applied:
            contents = [_columns_text(file, headers) for file, headers in headers_by_file.items()]
            there_is = "; ".join(contents) or "it filters tables and layers as they are read, and none was read here"
            raise InputError(f"no input has the column of `--where {text}`; {there_is}")


def verified(function: Callable[P, R]) -> Callable[P, R]:
    """For a public function that takes ``where``. A network or population that was loaded with it counts."""

    @wraps(function)
    def with_verified_filters(*args: P.args, **kwargs: P.kwargs) -> R:
        def check(*more_inputs: object) -> None:
            loaded = [source for source in (*args, *kwargs.values(), *more_inputs) if isinstance(source, Noticed)]
            verify(kwargs.get("where"), [*collected, *(notice for source in loaded for notice in source.notices)])

        collected: list[Notice] = []
        try:
            with notices.collecting() as collected:
                result = function(*args, **kwargs)
        except NoRouteError:
            check()  # a mistyped filter may be why
            raise
        finally:
            notices.add(collected)
        check(result)
        return result

    return with_verified_filters
