"""Raw cells from delimited text and from workbooks, before any header is known."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any, NamedTuple

from hazroute.errors import InputError
from hazroute.support import limits
from hazroute.tables import files

DELIMITERS = ",;\t|"
_FIELD_LIMIT = 2**27  # a long road's WKT passes the csv module's default


class Grid(NamedTuple):
    """Rows of cells. ``delimiter`` is empty for a sheet, whose cells may be numbers."""

    sheet: str
    rows: list[list[Any]]
    delimiter: str
    first_row: int = 1


def from_text(text: str, name: str) -> Grid:
    if csv.field_size_limit() < _FIELD_LIMIT:
        csv.field_size_limit(_FIELD_LIMIT)
    stated = re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE)
    body = text[stated.end() :] if stated else text
    if stated and stated[1] not in DELIMITERS + ":":
        raise InputError(f"{name}, row 1: cells must be parted by commas, semicolons or tabs")
    delimiter = stated[1] if stated else max(DELIMITERS, key=lambda d: _fit(body[:200_000], d))
    cells = body.count(delimiter) + max(body.count("\n"), body.count("\r"))
    limits.check(cells, limits.TABLE_CELLS, f"{name}: the number of cells", "cut it to your region")
    rows: list[list[str]] = []
    first = 2 if stated else 1
    try:
        # Strict, because an unclosed quote would swallow the rows below it.
        rows.extend(_reader(re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', body), delimiter, strict=True))
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + first}: a quotation mark is not closed, or text follows it"
        ) from None
    return Grid("", rows, delimiter, first)


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(text: str, delimiter: str) -> tuple[bool, int, int]:
    """Whether a header of words has the usual width, how many rows have it, and that width."""
    try:
        rows = [row for row in islice(_reader(text, delimiter), 60) if len(row) > 1]
    except csv.Error:
        rows = []
    if not rows:
        return False, 0, 0
    width, agreeing = Counter(map(len, rows)).most_common(1)[0]
    header = next(row for row in rows if len(row) == width)
    # Decimal commas part the rows of a semicolon file evenly too, but leave semicolons inside the cells.
    clean = not any(other in cell for cell in header for other in ";\t")
    return clean and agreeing * 2 > min(len(text.splitlines()), 60) - 8, agreeing, width


def from_workbook(data: bytes, name: str) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    if data.startswith(b"PK"):
        files.zip_members(io.BytesIO(data), name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(sheet) for sheet in book.sheet_names]
    except Exception as error:  # calamine passes on the errors of its zip and XML parsers
        raise InputError(f"{name}: the workbook is cut off, damaged or locked ({error})") from None
    cells = sum((sheet.total_height + 1) * (sheet.total_width + 1) for sheet in sheets)
    limits.check(cells, limits.TABLE_CELLS, f"{name}: the number of cells", "cut it to your region")
    return [Grid(sheet.name, sheet.to_python(skip_empty_area=False), "") for sheet in sheets if sheet.height]
