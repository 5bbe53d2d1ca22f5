"""Past calls: where they were, and perhaps who went and how long it took."""

from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.support.arrays import Floats
from hazroute.support.words import count
from hazroute.tables import fates, ids, layers, points
from hazroute.tables.durations import times_s
from hazroute.tables.options import Reading

_SUSPECT = fates.by_name(
    (r"\b(calls|incidents|weight|number of)\b", "counts of calls", "Read it with `--column count=NAME`")
)


class Incidents(NamedTuple):
    """``travel_s`` is NaN where it was not recorded."""

    name: str
    lonlat: Floats
    counts: Floats
    stations: list[str] | None
    travel_s: Floats | None


def read_incidents(source: Any, reading: Reading, *, with_times: bool) -> Incidents:
    table = layers.read_any(source, reading, "incidents", points.ROLES, ("Point",))
    if lost := points.drop_unplaced(table):
        notices.warn(
            "incidents-dropped", f"{table.name}: left out {count(lost, table.row_word)} with no position.", lost
        )
    lonlat, how_many = points.need_positions(table), table.find("count")
    counts = np.ones(len(table)) if how_many is None else table.numbers(how_many)
    names = table.text("station") if with_times else None
    travel_s = times_s(table, table.need("travel"), signed=True) if with_times else None
    fates.review(
        table, "incidents", "table", lambda _, column: _SUSPECT(table, column) if table.is_numeric(column) else None
    )
    notices.note(
        "demand-assumed",
        f"The demand is all {count(counts.sum(), 'call')} in {table.name}, of every kind and priority.",
    )
    return Incidents(table.name, lonlat, counts, names and ids.tidy(names), travel_s)
