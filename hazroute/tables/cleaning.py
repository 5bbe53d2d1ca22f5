"""Rows and columns of a sheet that are not data: blanks, a second header, and totals."""

import re
from dataclasses import replace

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support.words import fold, quoted
from hazroute.tables import columns, numbers
from hazroute.tables.table import Table

TOTALS = re.compile(r"(grand |sub ?)?totals?( \w+)?|sum|summe|(ins)?gesamt|(genel )?toplam|totale|totaal|suma")


def clean(table: Table) -> None:
    _drop_empty(table)
    if not len(table) or not table.headers:
        raise InputError(f"{table.name} has no rows below its header")
    _drop_subheader(table)
    _check_overflow(table)
    _drop_totals(table)


def _drop_empty(table: Table) -> None:
    filled = np.array([any(row) for row in zip(*table.cells)], bool)
    if not filled.all():
        table.keep(filled)
    used = [i for i, header in enumerate(table.headers) if header or any(table.cells[i])]
    table.typed = {used.index(i): values for i, values in table.typed.items() if i in used}
    table.headers, table.cells = [table.headers[i] for i in used], [table.cells[i] for i in used]


def _drop_subheader(table: Table) -> None:
    """A second header row has no numbers, and is empty where the data never is. It may hold units."""
    first = ["" if column[0] in ("-", "–") else column[0] for column in table.cells]
    if (
        len(table) > 1
        and {"Geography", "Geographic Area Name"} & set(first)
        and not any(map(numbers.looks_numeric, first))
    ):
        notices.note("row-skipped", f"{table.where(0)} holds the Census Bureau's labels, and was left out.")
        table.keep(np.arange(len(table)) > 0)
        return
    if len(table) < 2 or first[0] or not all(table.cells[0][1:]) or any(map(numbers.looks_numeric, first)):
        return
    # Words above a column of words could be a row of data that lacks its first cell.
    rest = replace(table, cells=[column[1:] for column in table.cells])
    if any(cell and table.headers[i] and i and not rest.is_numeric(i) for i, cell in enumerate(first)):
        return
    notices.warn("row-skipped", f"{table.where(0)} was read as a second header row.")
    for i, cell in enumerate(first):
        if columns.parse_header(f"x {cell}")[1] and not table.unit(i):
            table.headers[i] += f" {cell}"
    table.keep(np.arange(len(table)) > 0)


def _check_overflow(table: Table) -> None:
    """In text, a cell beyond the header means that a comma split a value and shifted the rest."""
    if table.delimiter and len(table.headers) > 1 and not table.headers[-1]:
        filled = np.array([bool(cell) for cell in table.cells[-1]])
        why = f"it has no header. Put quotes round any value that holds a {quoted(table.delimiter)}"
        table.refuse(filled, len(table.headers) - 1, why)


def _drop_totals(table: Table) -> None:
    last = [column[-1] for column in table.cells]
    label = next((cell for cell in last if cell), "")
    if len(table) < 2 or not TOTALS.fullmatch(fold(label)):
        return
    if any(not cell and all(column[:-1]) for cell, column in zip(last, table.cells)) or _adds_up(table):
        notices.warn("row-skipped", f"{table.where(len(table) - 1)}: {quoted(label)} is a totals row and was left out.")
        table.keep(np.arange(len(table)) < len(table) - 1)


def _adds_up(table: Table) -> bool:
    values = (numbers.parse(column, mark) for column in table.cells for mark in ".,")
    return any(abs(np.nansum(v[:-1]) - v[-1]) < 0.005 * abs(v[-1]) for v in values)
