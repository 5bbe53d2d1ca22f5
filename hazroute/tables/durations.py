"""A column of short times: numbers in a unit, or as a clock shows them."""

import re

import numpy as np

from hazroute.support.arrays import Floats
from hazroute.tables import fates, units
from hazroute.tables.table import BLANKS, Table

_CLOCK = re.compile(r"(?:([0-9]{1,2}):)?([0-9]{1,3}):([0-5][0-9])")
_MOST_MINUTES = 20


def times_s(table: Table, column: int | None, *, signed: bool = False) -> Floats | None:
    """NaN where a cell is empty. Without a unit, small numbers are taken as minutes, and that is told."""
    if column is None:
        return None
    cells = table.cells[column]
    clocks = list(map(_CLOCK.fullmatch, cells))
    if any(clocks):
        table.refuse(
            np.array([not own and cell.lower() not in BLANKS for own, cell in zip(clocks, cells)]),
            column,
            "write m:ss or h:mm:ss, as other rows do",
        )
        return np.array([np.array(own.groups("0"), float) @ (3600, 60, 1) if own else np.nan for own in clocks])
    values = table.numbers(column, "signed" if signed else "amount", blank=True)
    if not table.unit(column) and not np.isnan(values).all():
        fates.tell_unit(table, column, "min" if np.nanmedian(values) <= _MOST_MINUTES else "s")
    if table.unit(column) and table.unit(column) not in units.SECONDS:
        table.fail(0, column, "its unit must be one of time")
    return values * units.SECONDS.get(table.unit(column), 1)
