"""Travel times from a road table's own times and speeds."""

import re
from collections.abc import Callable, Collection

import numpy as np

from hazroute import notices
from hazroute.rules import values
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.guessing import Region, guess_unit, time_unit
from hazroute.support.arrays import Bools, Floats
from hazroute.support.words import count, quoted
from hazroute.tables import units
from hazroute.tables.table import BLANKS, Table


def _unit(table: Table, column: int, known: Collection[str], guess: Callable[[], str]) -> str:
    unit = table.unit(column) or guess()
    if unit not in known and any(table.cells[column]):
        header = table.headers[column]
        message = f"{table.name}: {quoted(header)} has no unit and was not used; pass `--column-units {header}=UNIT`."
        notices.warn("column-unread", message, 1)
        del table.fates[column]
        table.harmless.add(column)
    return unit


def _from_speeds(table: Table, column: int, length_m: Floats, region: Region, classed: Bools) -> Floats:
    cells, bare = table.cells[column], table.loose_numbers(column)
    worded = {cell: values.kph(cell) for cell in set(cells) if re.search(r"[0-9].*[a-z]|\|", cell.lower())}
    kph = np.array([worded.get(cell) for cell in cells], float)
    unread = np.isnan(bare) & np.isnan(kph) & np.array([cell.lower() not in BLANKS for cell in cells])
    table.refuse(unread & (np.isnan(bare) & np.isnan(kph)).all(), column, "a number is needed")
    if np.isfinite(bare).any():
        unit = _unit(table, column, units.KPH, lambda: guess_unit(table, column, "speed", bare, region) or "kph")
        kph = np.where(np.isnan(bare), kph, bare * units.KPH.get(unit, np.nan))
    if (unknown := (kph <= 0) | (kph > 400) | unread).any():
        slowest = kph[~unknown & np.isfinite(kph)].min(initial=np.inf)
        kph[unknown] = np.where(classed[unknown] | np.isinf(slowest), np.nan, slowest)
        notices.warn(
            "speed-unknown",
            f"{table.name}: {quoted(table.headers[column])} is {quoted(cells[unknown.argmax()])} or the like in "
            f"{count(unknown.sum(), 'row')}. That was read as unknown, not as closed: the speed of the road's class "
            "was taken, or else the column's lowest.",
            unknown.sum(),
        )
    return length_m * 3.6 / kph


def _from_times(table: Table, column: int, length_m: Floats) -> Floats:
    times = table.numbers(column, blank=True)
    unit = _unit(table, column, units.SECONDS, lambda: time_unit(table, column, times, length_m))
    return times * units.SECONDS.get(unit, np.nan)


def travel_times(fields: Fields, length_m: Floats, region: Region, classed: Bools) -> Floats | None:
    """Seconds from each row's start and from its end. A time outranks a speed, and NaN is neither."""
    table, seconds = fields.table, np.full((len(length_m), 2), np.nan)
    for role in ("speed", "speed_back", "time", "time_back"):
        if (column := table.find(role)) is None:
            continue
        if role.startswith("speed"):
            found = _from_speeds(table, column, length_m, region, classed)
        else:
            found = _from_times(table, column, length_m) * (1 if fields.shares is None else fields.shares)
        seconds[~np.isnan(found), role.endswith("back") :] = found[~np.isnan(found), None]
    return None if np.isnan(seconds).all() else seconds
