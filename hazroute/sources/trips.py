"""The table of trips."""

from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support.libraries import pd
from hazroute.support.words import listing, quoted
from hazroute.tables import columns, ids, numbers
from hazroute.tables.options import Reading
from hazroute.tables.read import read_table
from hazroute.tables.table import NumberKind, Table

# A plain "length" is more often the trip's than the vehicle's.
_LOAD_COLUMNS = {name: name for name in ("buffer", "height", "width", "weight")}
_LOAD_COLUMNS |= {"tunnelcode": "tunnel_code", "vehiclelength": "length"}


class Order(NamedTuple):
    """One row. ``fault`` says why it cannot be planned."""

    trip: str
    stops: tuple[str, ...]
    load: dict[str, str]
    times: float
    fault: str | None


def _ends(table: Table, role: str, used: set[int | None]) -> list[str]:
    """A column of places, or a pair such as from_lat and from_lon."""
    names = [columns.parse_header(header)[0] for header in table.headers]
    spellings = ({a + b for a in columns.ROLES[role] for b in columns.ROLES[axis]} for axis in ("lat", "lon"))
    pair = [next((i for i, name in enumerate(names) if name in wanted), None) for wanted in spellings]
    if pair[0] is None or pair[1] is None or role in table.reading.columns:
        used.add(table.need(role))
        return ids.tidy(table.cells[table.need(role)])
    used.update([*pair, table.find(role)])
    lats, lons = (table.cells[i] for i in (pair[0], pair[1]))
    return [f"{lat.replace(',', '.')},{lon.replace(',', '.')}" if lat and lon else "" for lat, lon in zip(lats, lons)]


def _numbers(table: Table, column: int, kind: NumberKind) -> list[float | str]:
    """Numbers by the table's rules. Other cells stay text, to fail their own row or be read with their unit."""
    cells = table.cells[column]
    plain = [numbers.looks_numeric(cell) and cell[0] not in "-−" for cell in cells]
    only = replace(table, cells=list(table.cells), typed=dict(table.typed))
    only.cells[column] = [cell if keep else "" for cell, keep in zip(cells, plain)]
    if column in table.typed:
        only.typed[column] = np.where(plain, table.typed[column], np.nan)
    values = only.numbers(column, kind, blank=True).tolist()
    return [value if keep else cell for value, cell, keep in zip(values, cells, plain)]


def _cell(key: str, value: Any) -> Any:
    """A point becomes lat,lon, and a list of stops is parted by semicolons."""
    if not isinstance(value, list | tuple):
        return value
    point = len(value) == 2 and (isinstance(value, tuple) or key != "via") and all(isinstance(v, Real) for v in value)
    return ("," if point or key != "via" else ";").join(str(_cell("", part)) for part in value)


def read_orders(source: Any, reading: Reading) -> list[Order]:
    if isinstance(source, list | tuple):
        if not all(isinstance(row, dict) for row in source):
            raise InputError('each trip must be a dict, such as {"from": "A", "to": "B"}')
        source = pd.DataFrame([{key: _cell(key, value) for key, value in row.items()} for row in source])
    table = read_table(source, reading, "trips", ("from", "to", "cargo"))
    used = {table.find(role) for role in ("trip", "via", "cargo", "count")}
    origins, destinations = _ends(table, "from", used), _ends(table, "to", used)
    blank, count = [""] * len(table), table.find("count")
    times = blank if count is None else _numbers(table, count, "people")
    loads = {"cargo": ids.tidy(table.text("cargo") or blank)}
    for i, header in enumerate(table.headers):
        name, unit = columns.parse_header(header)
        if name in _LOAD_COLUMNS:
            used.add(i)
            loads[_LOAD_COLUMNS[name]] = [
                v if isinstance(v, str) else f"{v}{unit}" for v in _numbers(table, i, "amount")
            ]
    if unused := [quoted(header) for i, header in enumerate(table.headers) if i not in used]:
        notices.warn("column-unread", f"{table.name}: these columns were not used: {listing(unused)}.")
    orders = []
    for row, (name, via) in enumerate(zip(ids.tidy(table.text("trip") or blank), table.text("via") or blank)):
        stops = (origins[row], *filter(None, map(str.strip, via.replace("|", ";").split(";"))), destinations[row])
        fault, often = None if all(stops) else "both from and to are needed", times[row]
        if isinstance(often, str):
            fault, often = f"the count {quoted(often)} is not a number of trips" if often else fault, 1.0
        load = {key: cells[row] for key, cells in loads.items() if cells[row]}
        orders.append(Order(name or str(row + 1), stops, load, often, fault and f"{table.where(row)}: {fault}"))
    return orders
