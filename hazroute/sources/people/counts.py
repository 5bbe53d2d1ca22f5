"""The column of a table that counts the people."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.population import spreading
from hazroute.support.arrays import Bools, Floats
from hazroute.support.words import count, fold, quoted
from hazroute.tables import columns
from hazroute.tables.table import BLANKS, Table

_PER = {
    "per-km2": r"km ?2|kmsq|sq ?km|square kilomet|ppkm",
    "per-ha": r"(per|pro|par) ?ha\b|hectar|hektar|\bpph\b",
    "per-mi2": r"mi ?2|sq ?mi|square mile",
}
_SHARE = re.compile(r"percent|\bpct|\bshare|\bprop(ortion)?\b|\brate\b|anteil|prozent|^per(?!son)")
# Publishers' marks for a count that is secret or missing.
_WITHHELD = re.compile(r"-(1|9+|8{3,}|6{6,}|2{6,}|7{4,})([.,]0+)?|[-–.:x*]|\.\.\.?|\(x\)|9{5,}")


def density_unit(text: str) -> str:
    return next((unit for unit, pattern in _PER.items() if re.search(pattern, fold(text))), "")


def _per_km2(table: Table, column: int) -> float | None:
    """The area that a density is per; None for a count."""
    header, words = table.headers[column], columns.spaced(table.headers[column].replace("%", " percent "))
    if column in table.chosen(table.reading.column_units):
        return columns.DENSITIES.get(table.unit(column))
    if unit := density_unit(words) or ("per-ha" if table.unit(column) == "ha" else ""):
        table.units[column] = unit
        return columns.DENSITIES[unit]
    if _SHARE.search(words) or _SHARE.search(table.unit(column)):
        raise InputError(
            f"{table.name}: {quoted(header)} is a density or a share, not a count; "
            f"name one among {table.header_list} with `--column population=NAME`"
        )
    if re.search("dens|dichte", words):
        raise InputError(
            f"{table.name}: {quoted(header)} is a density; give its unit, as in `--column-units {header}=per-km2`"
        )
    return None


def read_counts(table: Table, km2: Floats | None) -> Floats:
    """NaN where a count is withheld. ``km2`` is the area of each row, if it has one."""
    column = table.need("population")
    header, per, cells = table.headers[column], _per_km2(table, column), table.cells[column]
    marks = {cell for cell in set(cells) if _WITHHELD.fullmatch(cell.lower()) or cell.lower() in BLANKS}
    marks -= {mark for mark in marks if mark.isdigit() and cells.count(mark) < 2}  # one town may have 99,999 people
    withheld = np.array([cell in marks for cell in cells])
    table.refuse(withheld & withheld.all(), column, "a number is needed")
    known = replace(table, cells=list(table.cells), typed=dict(table.typed))
    known.cells[column] = ["" if cell in marks else cell for cell in cells]
    known.typed |= {column: np.where(withheld, np.nan, table.typed[column])} if column in table.typed else {}
    counts = known.numbers(column, "amount" if per else "people", blank=True)
    if withheld.any():
        message = (
            f"{table.where(int(withheld.argmax()))}: {header} is {quoted(cells[withheld.argmax()])}, which "
            "marks a count "
            f"that is missing or secret. Nobody is counted in {count(withheld.sum(), table.row_word)} like it."
        )
        notices.warn("counts-missing", message, withheld.sum())
    if per and km2 is None:
        raise InputError(
            f"{table.name}: {quoted(header)} is a density, and points have no area to turn it into a count"
        )
    if per and km2 is not None:
        notices.note(
            "density-converted", f"{table.name}: {quoted(header)} is a density, and was multiplied by each area."
        )
        counts = counts * km2 / per
    _doubt(table, header, counts, km2)
    return counts


def _doubt(table: Table, header: str, counts: Floats, km2: Floats | None) -> None:
    total = np.nansum(counts)
    if len(counts) > 1 and np.nansum(counts % 1) > 0 and min(abs(total - 1), abs(total / 100 - 1)) < 0.005:
        notices.warn(
            "counts-doubtful", f"{table.name}: {quoted(header)} adds up to {total:.0f}, as shares would, not people."
        )
    if km2 is not None and (dense := spreading.too_dense(counts, km2)).any():
        row = int(dense.argmax())
        message = (
            f"{table.where(row)}: {counts[row] / km2[row]:,.0f} people per km² is more than anywhere on Earth "
            f"({count(dense.sum(), table.row_word)} in all). Check the column, its unit and the CRS."
        )
        notices.warn("counts-doubtful", message, dense.sum())


def latest_year(table: Table, place: Sequence[Hashable]) -> Bools:
    """The rows to keep of a table that lists each place once a year."""
    column = table.peek("year")
    if column is None or len(set(place)) == len(place) or len(set(table.cells[column])) < 2:
        return np.ones(len(table), bool)
    table.use(column, "year")
    newest: dict[Hashable, str] = {}
    for own, year in zip(place, years := table.cells[column]):
        newest[own] = max(newest.get(own, ""), year)
    keep = np.array([newest[own] == year for own, year in zip(place, years)])
    if left := int((~keep).sum()):
        message = (
            f"{table.name} lists places for several years. The latest ({max(years)}) was taken, leaving out "
            f"{count(left, 'row')}."
        )
        notices.warn("years-repeated", message, left)
    return keep
