"""The length of each row of an edge table, checked against its geometry."""

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support.arrays import Floats
from hazroute.support.words import count, distance, quoted
from hazroute.tables import units
from hazroute.tables.table import Table

_UNITS = ("m", "km", "mi", "ft")
_SLACK_M = 20


def read_lengths(table: Table, drawn_m: Floats | None, shares: Floats | None = None) -> Floats:
    """The table's own lengths, or else those of its geometry."""
    column = table.find("length")
    if column is None and drawn_m is not None:
        return drawn_m
    column = table.need("length")
    values, header = table.numbers(column) * (1 if shares is None else shares), quoted(table.headers[column])
    own = column in table.chosen(table.reading.column_units)
    stated = table.unit(column) if own else table.reading.length_unit
    unit = stated or table.unit(column) or None
    fitting = None if drawn_m is None else _fitting_unit(values, drawn_m)
    if unit is None and fitting and _agreement(values * units.METRES[fitting], drawn_m, 0.98, 1.02) >= 0.8:
        notices.warn(
            "unit-assumed", f"{table.name}: {header} has no unit; it was read as {fitting}, which fits the geometry."
        )
        unit = fitting
    if unit not in units.METRES:
        raise InputError(f"{table.name}: the unit of {header} is not known; pass `--length-unit` m, km, mi or ft")
    if stated and units.METRES.get(table.unit(column), units.METRES[stated]) != units.METRES[stated]:
        notices.warn("unit-overridden", f"{table.name}: {header} was read as {stated}, as `--length-unit` says.")
    length_m, table.units[column] = values * units.METRES[unit], unit
    table.refuse(length_m > 1e9, column, "no road is that long")
    if drawn_m is not None and (drawn_m > 0).any():
        _compare(table, column, length_m, drawn_m, None if stated else fitting, unit)
    return length_m


def _agreement(length_m: Floats, drawn_m: Floats | None, low: float, high: float) -> float:
    assert drawn_m is not None
    ratio = length_m[drawn_m > 0] / drawn_m[drawn_m > 0]
    return float(((ratio >= low) & (ratio <= high)).mean()) if len(ratio) else 0


def _fitting_unit(values: Floats, drawn_m: Floats) -> str | None:
    """The unit under which the lengths match the lines, or else are the usual bit longer than straight."""
    for low, high in ((0.98, 1.02), (0.9, 1.55)):
        for unit in _UNITS:
            if _agreement(values * units.METRES[unit], drawn_m, low, high) >= 0.8:
                return unit
    return None


def _compare(table: Table, column: int, length_m: Floats, drawn_m: Floats, fitting: str | None, unit: str) -> None:
    rows = np.flatnonzero(drawn_m > 0)
    row = int(rows[np.argsort(length_m[rows] / drawn_m[rows])[len(rows) // 2]])
    ratio = length_m[row] / drawn_m[row]
    if fitting and units.METRES[fitting] != units.METRES[unit]:
        factor = units.METRES[unit] / units.METRES[fitting]
        # Winding roads can look like miles for kilometres, but not to within 2% on most links.
        close = len(rows) >= 4 and _agreement(length_m / factor, drawn_m, 0.98, 1.02) >= 0.8
        if close or not 0.01 < factor < 100:
            why = f"its line is {distance(drawn_m[row])} long, and the lengths fit {fitting}, not {unit}. "
            table.fail(row, column, why + f"Pass `--length-unit {fitting}`, or `--length-unit {unit}` to keep them")
    if not 0.8 < ratio < 2:
        notices.warn(
            "length-mismatch",
            f"{table.where(row)}: the length is {distance(length_m[row])} but the line is "
            f"{distance(drawn_m[row])}, and most rows are as far off. The table's lengths were used; "
            "check their unit, and that latitude and longitude are not swapped.",
        )
        return
    # No road is shorter than its line. One may be longer, but hardly where the other rows agree with theirs.
    short = length_m < 0.9 * drawn_m - _SLACK_M
    long = (length_m > 1.25 * drawn_m + _SLACK_M) & (drawn_m > 0) & (table.shapes is not None and ratio < 1.05)
    if (off := short | long).any():
        row = int(np.where(off, np.abs(length_m - drawn_m), 0).argmax())
        notices.warn(
            "length-mismatch",
            f"{table.where(row)}: the length is {distance(length_m[row])} but the line is {distance(drawn_m[row])}. "
            f"Lengths are shorter than their lines in {count(short.sum(), 'row')}, and far longer in {long.sum():,}. "
            f"They were used; to measure the lines instead, pass `--column ignore={table.headers[column]}`.",
            off.sum(),
        )
