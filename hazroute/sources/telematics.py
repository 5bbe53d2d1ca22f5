"""Tracks from a table of fixes, as telematics systems export them."""

import re
import warnings
from contextlib import suppress

import numpy as np

from hazroute import notices
from hazroute.support.arrays import Floats, numbered
from hazroute.support.libraries import pd
from hazroute.support.words import count, fold
from hazroute.tables import fates, ids, points
from hazroute.tables.table import BLANKS, Table

_ZONE = re.compile(r" (?![AP]M$)[A-Z]{2,4}$")
_SUSPECT = fates.by_name(
    (r"\b(time|date|timestamp|datum|uhrzeit)\b", "the times of the fixes", "Read it with `--column timestamp=NAME`"),
    (
        r"vehic|truck|\bunit\b|asset|device|driver|plate|fahrzeug|\btrip\b",
        "several vehicles",
        "Read it with `--column vehicle=NAME`",
    ),
)


def _suspect(table: Table, column: int) -> fates.Doubt | None:
    doubt, distinct = _SUSPECT(table, column), len(set(table.cells[column]))
    if doubt is None or distinct < 2:
        return None
    return None if ("timestamp" if "times" in doubt.holds else "vehicle") in table.fates.values() else doubt


def _seconds(table: Table) -> Floats | None:
    """When each fix was taken. Of the two ways round for day and month, that which gives the shorter trip."""
    if (column := table.peek("timestamp")) is None or not any(table.cells[column]):
        return None
    if blank := sum(untimed := [cell.lower() in BLANKS for cell in table.cells[column]]):
        notices.warn("fixes-dropped", f"{table.name}: left out {count(blank, 'fix', 'fixes')} with no time.", blank)
        table.keep(~np.array(untimed))
    used = [i for i, header in enumerate(table.headers) if fold(header) in ("date", "datum") and i != column] + [column]
    texts = [_ZONE.sub("", " ".join(parts)) for parts in zip(*(table.cells[i] for i in used))]
    zones = {found[0] for cell in table.cells[column] if (found := _ZONE.search(cell))}
    advice = f"To take the fixes in the order of the file, pass `--column ignore={table.headers[column]}`"
    if len(zones) > 1:
        table.fail(0, column, f"the rows name different time zones; write their offsets, as in +01:00. {advice}")
    readings = [table.loose_numbers(column)] if len(used) == 1 and table.is_numeric(column) else []
    for day_first in () if readings else (False, True):
        with warnings.catch_warnings(), suppress(ValueError, OverflowError):
            warnings.simplefilter("ignore")
            iso = re.match("[0-9]{4}-", texts[0])
            times = pd.to_datetime(texts, utc=True, dayfirst=day_first, format="ISO8601" if iso else None)
            readings.append((times - times.min()).total_seconds().to_numpy())
    if not (readings := [own for own in readings if np.isfinite(own).all()]):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            unread = pd.isna(pd.to_datetime(texts, utc=True, errors="coerce"))
        table.fail(int(unread.argmax()), column, f"it is no time like the others. {advice}")
    table.fates |= dict.fromkeys(used, "timestamp")
    seconds = min(readings, key=np.ptp)
    if re.fullmatch(r"[0-9]{1,2}:[0-9:.]+( ?[ap]m)?", texts[0].lower()) and np.ptp(seconds) > 20 * 3600:
        return (seconds + 43_200) % 86_400  # times of day, across midnight
    return seconds


def tracks_by_vehicle(table: Table) -> dict[str, Floats]:
    if lost := points.drop_unplaced(table):
        notices.warn("fixes-dropped", f"{table.name}: left out {count(lost, table.row_word)} with no position.", lost)
    seconds, lonlat, names = _seconds(table), points.need_positions(table), table.text("vehicle")
    order = np.arange(len(table)) if seconds is None else np.argsort(seconds, kind="stable")
    vehicles, vehicle = numbered(ids.tidy(names or [""] * len(table)))
    fates.review(table, "track", "fixes", _suspect)
    return {name: lonlat[order[vehicle[order] == i]] for i, name in enumerate(vehicles)}
