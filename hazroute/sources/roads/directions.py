"""Which ways each row of a road table may be driven."""

import re
from collections.abc import Mapping
from typing import NoReturn

import numpy as np

from hazroute import notices
from hazroute.rules import roads
from hazroute.sources.roads.fields import Fields
from hazroute.support.arrays import Bools, Ints, numbered
from hazroute.support.words import quoted
from hazroute.tables import columns
from hazroute.tables.table import BLANKS, NO, YES, Table

WITH, AGAINST, BOTH, CLOSED = (True, False), (False, True), (True, True), (False, False)
WORDS = {
    word: ways
    for ways, text in (
        (WITH, "ft forward with"),
        (AGAINST, "-1 -1.0 tf reverse reversed against backward"),
        (BOTH, "b both two-way twoway reversible alternating"),
        (CLOSED, "closed"),
    )
    for word in text.split()
}
_KNOWN = WORDS | dict.fromkeys(YES, WITH) | dict.fromkeys(NO | BLANKS, BOTH)
_LETTERS = {"f": WITH, "t": AGAINST}
NAMED = re.compile(
    r"one ?way|1 ?way|einbahn|richtung|\bsens\b|sentido|senso|tek ?yon|\byon\b|richting|kierun|ajosuunta|dir\b|direct"
    r"|\bflow|\btravel\b|circul"
)


def _by_values(table: Table) -> int | None:
    """A column whose values can only be directions, whatever it is called."""
    for column, header in enumerate(table.open_headers):
        values = {cell.lower() for cell in set(table.cells[column])} - BLANKS
        if not header or column in table.fates or column in table.harmless or not values <= _KNOWN.keys() - {"n"}:
            continue
        if columns.BOOKKEEPING.search(columns.spaced(header)):  # an editor's initials
            continue
        named, told = NAMED.search(columns.spaced(header)), column in table.chosen(table.reading.column_values)
        lettered = "b" in values and not values.isdisjoint(_LETTERS)
        if values & {"tf", "against"} or {"ft", "b"} <= values or (named and (lettered or "ft" in values)):
            return column
        if told and values & (WORDS.keys() - {"closed"}):
            return column
    return None


def _ways(cell: str, known: Mapping[str, tuple[bool, bool]]) -> tuple[bool, bool] | None:
    """Of merged ways, each must allow it."""
    parts = [known.get(part) for part in cell.split("|")]
    return None if None in parts else (all(p[0] for p in parts if p), all(p[1] for p in parts if p))


def _refuse(table: Table, column: int, row: int, why: str) -> NoReturn:
    example = f"`--column-values {table.headers[column]}:{table.cells[column][row]}=MEANING`"
    table.fail(row, column, f"{why}. Pass {example}, where the meaning is forward, against, both or closed")


def stated(table: Table) -> tuple[Bools, Bools]:
    """For each row, whether it may be driven from its start and from its end; and whether the table says so."""
    column = table.find("oneway")
    if column is None and "oneway" not in table.roles and (column := _by_values(table)) is not None:
        table.use(column, "oneway")
        notices.note("column-recognised", f"{table.name}: {quoted(table.headers[column])} was read as the one-ways.")
    if column is None:
        return np.ones((len(table), 2), bool), np.zeros(len(table), bool)
    values, place = numbered([cell.lower() for cell in table.cells[column]])
    known = _KNOWN | _LETTERS if "b" in values else _KNOWN  # as Geofabrik and HERE write them
    for i, value in enumerate(values):
        if value in _LETTERS and "b" not in values:
            why = "T and F could be true and false, or directions"
        elif value == "n" and not {"ft", "tf", "f", "t"}.isdisjoint(values):
            why = "beside FT and TF, N means closed in ArcGIS, but two-way elsewhere"
        elif _ways(value, known) is None:
            why = "yes, no and -1 are known"
        else:
            continue
        _refuse(table, column, int((place == i).argmax()), why)
    ways, said = np.array([_ways(value, known) for value in values], bool), np.array([v not in BLANKS for v in values])
    return ways[place], said[place]


def directions(fields: Fields, tagsets: list[dict[str, str]], row_tags: Ints) -> tuple[Bools, Bools]:
    """Each row's ways, and the rows that are two-way although OSM would take them for one-way."""
    ways, said = stated(fields.table)
    own = np.array([any(f"oneway:{mode}" in tags for mode in roads.MODES) for tags in tagsets])[row_tags]
    by_tags = np.array([roads.directions(tags) for tags in tagsets])[row_tags]
    implied = ~by_tags.all(axis=1)
    ways = np.where((own | (~said & fields.implies_one_ways))[:, None], by_tags, ways)
    if fields.directions is not None:
        return ways & fields.directions, np.zeros(len(ways), bool)
    # A layout that cannot leave the direction out writes "both" where OSM has no tag.
    return ways, implied & ways.all(axis=1) & (~said | (fields.from_osm and not fields.implies_one_ways))
