"""The one way in for tables, and finding the header of a sheet."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from hazroute.errors import InputError
from hazroute.support.words import fold, listing, quoted
from hazroute.tables import cleaning, columns, encoding, files, formats, grids, ids
from hazroute.tables.frames import INVISIBLE, cell_text, from_frame, from_parquet, typed_table
from hazroute.tables.grids import Grid
from hazroute.tables.options import Reading
from hazroute.tables.table import Table

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".parquet", *WORKBOOKS)


def read_table(source: Any, reading: Reading, what: str, roles: Sequence[str]) -> Table:
    """Read a file or a data frame. The roles tell the header from titles, and one sheet from the others."""
    if hasattr(source, "columns"):
        return from_frame(source, f"the {what} table", reading)
    path = files.existing(source)
    reading = reading.for_file(path)
    formats.refuse_unread(path)
    data = files.read_bytes(path)
    if data.startswith(b"PAR1"):
        return from_parquet(data, path.name, reading)
    if files.suffix(path) in WORKBOOKS or data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grid = _choose_sheet(grids.from_workbook(data, path.name), path.name, reading, what, roles)
    else:
        grid = grids.from_text(encoding.decode(data, path.name, reading), path.name)
    return from_grid(grid, path.name, reading, roles)


def value_columns(table: Table, besides: Collection[int | None], noun: str) -> tuple[list[int], list[str]]:
    """The columns of a matrix, and their ids."""
    used = [
        i
        for i, header in enumerate(table.headers)
        if i not in besides and i not in table.ignored and not cleaning.TOTALS.fullmatch(fold(header))
    ]
    names = ids.tidy([table.headers[i] for i in used])
    if not used or "" in names or len(set(names)) < len(names):
        raise InputError(
            f"{table.name} needs a column for each {noun}, each with its own name, not {table.header_list}"
        )
    return used, names


def _known(row: Sequence[Any], reading: Reading, roles: Sequence[str]) -> int:
    """How many of the roles this row names, read as a header."""
    headers = [cell_text(cell) for cell in row[:200]]
    chosen = {role for role, name in reading.columns.items() if columns.named(headers, name) is not None}
    return len({role for role in roles if role in chosen or columns.matches(headers, role)})


def _header_row(grid: Grid, reading: Reading, roles: Sequence[str]) -> int:
    """The first of the widest rows, unless another names more roles. Titles are narrower than the table."""
    head = [[cell_text(cell) for cell in row] for row in grid.rows[:60]]
    reach = [max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in head]
    widths = Counter(width for width in reach if width > 1)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    widest = next((i for i, width in enumerate(reach) if width >= usual), 0)
    known = [_known(row, reading, roles) if width > 1 else 0 for row, width in zip(head, reach)]
    best = known.index(max(known))
    grouping = (
        best == widest + 1 and not known[widest] and "" in head[widest][: reach[widest]]
    )  # headers over groups of columns
    return best if known[best] > known[widest] and (best < widest or known[best] > 1 or grouping) else widest


def _choose_sheet(sheets: list[Grid], name: str, reading: Reading, what: str, roles: Sequence[str]) -> Grid:
    if not sheets:
        raise InputError(f"{name}: the workbook is empty")
    if len(sheets) == 1:
        return sheets[0]
    names = listing([quoted(grid.sheet) for grid in sheets], 20)
    fit = [_known(grid.rows[_header_row(grid, reading, roles)], reading, roles) for grid in sheets]
    fitting = [grid for grid, score in zip(sheets, fit) if score == max(fit) or score > 1]
    if reading.sheet:
        asked = [grid for grid in sheets if fold(grid.sheet) == fold(reading.sheet)]
        if not asked:
            raise InputError(f"{name} has no sheet {quoted(reading.sheet)}; it has {names}")
        # One workbook may hold the edges and the nodes, and --sheet names only one of them.
        if asked[0] in fitting or len(fitting) > 1:
            return asked[0]
    titled = [grid for grid in fitting if fold(grid.sheet) == what]
    if len(titled) != 1 and len(fitting) > 1:
        raise InputError(f"{name}: several sheets could hold the {what} ({names}); choose with `--sheet`")
    return (titled or fitting)[0]


def from_grid(grid: Grid, name: str, reading: Reading, roles: Sequence[str]) -> Table:
    if not grid.rows:
        raise InputError(f"{name}: the file is empty")
    top = _header_row(grid, reading, roles)
    headers = [cell_text(cell) for cell in grid.rows[top]]
    data = list(zip_longest(*grid.rows[top + 1 :], fillvalue=""))
    rows = np.arange(top + 1, len(grid.rows)) + grid.first_row
    data += [("",) * len(rows)] * (len(headers) - len(data))
    headers += [""] * (len(data) - len(headers))
    if grid.delimiter:
        cells = [[cell.strip(INVISIBLE) for cell in column] for column in data]
        table = Table(name, headers, cells, rows, reading, grid.delimiter)
    else:
        table = typed_table(f"{name} (sheet {quoted(grid.sheet)})", headers, data, rows, reading)
    cleaning.clean(table)
    return table.settled()
