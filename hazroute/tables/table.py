"""A table whose columns are found by role, and whose errors name the file, row and value."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NoReturn

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support.arrays import Array, Bools, Floats, Ints
from hazroute.support.words import fold, listing, quoted, word_set
from hazroute.tables import columns, ids, numbers, units
from hazroute.tables.options import Reading

NumberKind = Literal["amount", "people", "degrees", "signed"]
BLANKS = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "inf", "∞"})
_LABELS = word_set("id name label site set row point demand station facility candidate tower from no nr")
YES = frozenset({"yes", "y", "true", "t", "1", "1.0", "1,0", "x", "ja", "wahr", "oui", "vrai", "si", "evet"})
NO = frozenset({"no", "n", "false", "f", "0", "0.0", "0,0", "nein", "falsch", "non", "faux", "hayır"})


@dataclass
class Table:
    """Columns of trimmed text. ``typed`` has the cells that the file itself stores as numbers."""

    name: str
    headers: list[str]
    cells: list[list[str]]
    rows: Ints
    reading: Reading
    delimiter: str = ""
    typed: dict[int, Floats] = field(default_factory=dict)
    shapes: Array | None = None
    row_word: str = "row"
    fates: dict[int, str] = field(default_factory=dict)  # what each column that was read is used as
    roles: dict[str, int | None] = field(default_factory=dict)  # as a layout casts them; None is played by no column
    units: dict[int, str] = field(default_factory=dict)  # known from the layout, or worked out
    harmless: set[int] = field(default_factory=set)
    made_from: dict[int, list[int]] = field(default_factory=dict)  # the columns that a layout added

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, role: str) -> int | None:
        column = self.peek(role)
        self.use(column, role)
        return column

    def use(self, column: int | None, role: str) -> None:
        for own in () if column is None else (column, *self.made_from.get(column, ())):
            self.fates.setdefault(own, role)

    def keep(self, rows: Bools | Ints) -> None:
        """Only these rows; by number, they may repeat."""
        places = np.arange(len(self))[rows].tolist()
        self.cells = [[column[i] for i in places] for column in self.cells]
        self.typed = {i: values[rows] for i, values in self.typed.items()}
        self.rows, self.shapes = self.rows[rows], None if self.shapes is None else self.shapes[rows]

    def settled(self) -> "Table":
        """With the values that the user mapped replaced by their meanings."""
        for name, meanings in self.reading.column_values.items():
            if (column := columns.named(self.headers, name)) is not None:
                known = dict(zip(map(str.casefold, ids.tidy(list(meanings))), meanings.values()))
                keys = list(map(str.casefold, ids.tidy(self.cells[column])))
                absent = sorted(known.keys() - {"*", *keys})
                if absent and any(keys) and ("*" in known or known.keys().isdisjoint(keys)):
                    message = (
                        f"{self.name}: `--column-values` names {listing(list(map(quoted, absent)))}, but "
                        f"{quoted(name)} "
                        f"holds only {listing([quoted(cell) for cell in dict.fromkeys(self.cells[column]) if cell])}."
                    )
                    notices.warn("values-assumed", message)
                cells = zip(self.cells[column], keys)
                self.cells[column] = [known.get(key, known.get("*", cell) if cell else "") for cell, key in cells]
                self.typed.pop(column, None)
        return self

    def chosen(self, names: Iterable[str]) -> set[int]:
        """The columns that a user means by any of these names."""
        return {column for name in names if (column := columns.named(self.headers, name.strip())) is not None}

    @cached_property
    def ignored(self) -> set[int]:
        names = self.reading.columns.get("ignore")
        return self.chosen([names, *names.split(",")]) if names else set()

    @property
    def open_headers(self) -> list[str]:
        """The headers that can be recognised."""
        return ["" if i in self.ignored or i in self.made_from else name for i, name in enumerate(self.headers)]

    def is_numeric(self, column: int) -> bool:
        cells = [cell for cell in self.cells[column][:200] if cell.lower() not in BLANKS]
        return bool(cells) and all(map(numbers.looks_numeric, cells))

    def label_column(self) -> int | None:
        """The column that names the rows of a matrix: one headed like an id, else a first column of words."""
        headed = [i for i, header in enumerate(self.headers) if not _LABELS.isdisjoint(fold(header).split())]
        if not self.headers[0] or 0 in headed:
            return 0
        return next((i for i in (0, *headed) if any(self.cells[i]) and not self.is_numeric(i)), None)

    def peek(self, role: str) -> int | None:
        if chosen := self.reading.columns.get(role):
            column = columns.named(self.headers, chosen)
            if column is not None:
                cast = self.roles.get(role)  # a layout knows what the values of its own column mean
                return cast if cast is not None and self.made_from.get(cast, [-1])[:1] == [column] else column
            if role not in columns.SHARED_ROLES:
                raise InputError(f"{self.name} has no column {quoted(chosen)}; it has {self.header_list}")
        if role in self.roles:
            return self.roles[role]
        found = columns.matches(self.open_headers, role)
        if len(found) > 1 and any(self.cells[other] != self.cells[found[0]] for other in found[1:]):
            names = " and ".join(quoted(self.headers[i]) for i in found)
            raise InputError(f"{self.name}: {names} could each be the {role}; choose with `--column {role}=NAME`")
        if found and chosen:
            notices.warn(
                "column-substituted",
                f"{self.name} has no column {quoted(chosen)}; {self.headers[found[0]]} is its {role}.",
            )
        return found[0] if found else None

    def need(self, role: str) -> int:
        column = self.find(role)
        if column is None:
            raise InputError(
                f"{self.name} has no {quoted(role)} column, only {self.header_list}; "
                f"name it with `--column {role}=NAME`"
            )
        return column

    @property
    def header_list(self) -> str:
        return listing([quoted(header) for header in self.headers], 12) or "none"

    def unit(self, column: int) -> str:
        same = {column, *self.made_from.get(column, ())}
        stated = (unit for name, unit in self.reading.column_units.items() if self.chosen([name]) & same)
        return next(stated, "") or self.units.get(column) or columns.parse_header(self.headers[column])[1]

    def where(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {self.rows[row]}"

    def fail(self, row: int, column: int, why: str) -> NoReturn:
        cell = self.cells[column][row]
        header = quoted(self.headers[column]).strip('"') or f"column {column + 1}"
        raise InputError(f"{self.where(row)}: {header} is {quoted(cell) if cell else 'empty'}; {why}")

    def refuse(self, bad: Bools, column: int, why: str) -> None:
        if bad.any():
            self.fail(int(bad.argmax()), column, why)

    def text(self, role: str) -> list[str] | None:
        column = self.find(role)
        return None if column is None else self.cells[column]

    def ids(self, column: int, *, unique: bool = False) -> list[str]:
        cells = ids.tidy(self.cells[column])
        if "" in cells:
            self.fail(cells.index(""), column, "an id is needed")
        if unique and len(set(cells)) < len(cells):
            first: dict[str, int] = {}
            for row, cell in enumerate(cells):
                if first.setdefault(cell, row) != row:
                    self.fail(row, column, f"it is a duplicate of {self.row_word} {self.rows[first[cell]]}")
        return cells

    def flags(self, column: int, besides: Collection[str] = ()) -> Bools:
        words = [cell.lower() for cell in self.cells[column]]
        unknown = set(words) - YES - NO - BLANKS - set(besides)
        self.refuse(np.array([word in unknown for word in words]), column, "write yes or no")
        return np.array([word in YES for word in words], bool)

    def numbers(self, column: int, kind: NumberKind = "amount", *, blank: bool = False) -> Floats:
        """The column's values. With ``blank``, an empty cell is NaN and no error."""
        cells = numbers.without_unit(self._text_cells(column), self.unit(column))
        values = numbers.parse(cells, self._decimal_mark(column, cells, kind))
        if column in self.typed:
            typed = self.typed[column]
            values = np.where(np.abs(typed) < 1e100, typed, values)
        for row in np.flatnonzero(np.isnan(values)):
            if not (blank and self.cells[column][row].lower() in BLANKS):
                mixed = numbers.looks_numeric(cells[row]) and not set(".,").isdisjoint(cells[row])
                advice = "its decimal mark differs from the rest; mend it or pass `--decimal`"
                self.fail(int(row), column, advice if mixed else "a number is needed")
        if kind in ("amount", "people"):
            self.refuse(values < 0, column, "it cannot be negative")
        if kind == "people":
            if re.search("km2|kmsq|sqkm|sqmi|mi2|^per(?!son)|^ha$|percent", self.unit(column)):
                raise InputError(f"{self.name}: {quoted(self.headers[column])} is a density or a share, not a count")
            values = values * {"thousands": 1e3, "millions": 1e6}.get(self.unit(column), 1)
            self.refuse(values > 1e10, column, "that is more people than there are")
        return values

    def loose_numbers(self, column: int, kind: NumberKind = "signed") -> Floats:
        """The cells that are plain numbers, by the table's rules; NaN for all others."""
        numeric = {cell for cell in set(self.cells[column]) if numbers.looks_numeric(cell)}
        only = replace(self, cells=list(self.cells))
        only.cells[column] = [cell if cell in numeric else "" for cell in self.cells[column]]
        return only.numbers(column, kind, blank=True)

    def _text_cells(self, column: int) -> list[str]:
        if column not in self.typed:
            return self.cells[column]
        is_text = np.isnan(self.typed[column]).tolist()
        return [cell if keep else "" for cell, keep in zip(self.cells[column], is_text)]

    @cached_property
    def _proven_marks(self) -> set[str]:
        """What the file's other numbers prove. Ids such as 101.02 prove nothing."""
        skip = {i for role in ("id", "from", "to", "demand", "members") for i in columns.matches(self.headers, role)}
        others = (self._text_cells(i)[:5000] for i in range(len(self.headers)) if i not in skip)
        return set().union(*map(numbers.proven_marks, others))

    def _decimal_mark(self, column: int, cells: list[str], kind: NumberKind) -> str:
        own = numbers.proven_marks(cells)
        if len(own) == 1:  # one --decimal serves all files of a run, so proof outranks it
            return own.pop()
        unclear = numbers.first_unclear(cells)
        if own or unclear is None:
            return self.reading.decimal or ("," if self.delimiter == ";" else ".")
        seen = "." if "." in unclear else ","
        if kind == "degrees":
            return seen
        if self.reading.decimal:
            return self.reading.decimal
        mark = self._likely_mark(seen, kind, self.unit(column))
        if mark is None:
            as_decimal, as_thousands = unclear.replace(",", "."), unclear.replace(seen, "")
            self.fail(
                next(row for row, cell in enumerate(cells) if unclear in cell),
                column,
                f"that could be {as_decimal} or {as_thousands}. "
                'Name the decimal mark: `--decimal "."` or `--decimal ","`',
            )
        if mark == seen and (kind == "people" or (seen == "," and not self._proven_marks)):
            notices.warn(
                "decimal-assumed",
                f"{self.name}: {self.headers[column]} {quoted(unclear)} was read as a decimal, not as thousands. "
                "If that is wrong, pass `--decimal`.",
            )
        return mark

    def _likely_mark(self, seen: str, kind: NumberKind, unit: str) -> str | None:
        if len(self._proven_marks) == 1:
            return min(self._proven_marks)
        if kind == "people":
            return "." if seen == self.delimiter == "," else None
        if self.delimiter == "\t" and units.METRES.get(unit, 1000) <= 1:  # tabs tell nothing, and 1.200 m is rarely 1.2
            return None
        # Spreadsheets part cells by semicolons where the comma is the decimal mark.
        return seen if seen == ("," if self.delimiter == ";" else ".") else None
