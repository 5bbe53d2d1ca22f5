"""The table of trips."""

import re
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.support.libraries import pd
from hazroute.support.words import listing, quoted
from hazroute.tables import columns, fates, ids, numbers
from hazroute.tables.fates import tell_unit
from hazroute.tables.options import Reading
from hazroute.tables.read import read_table
from hazroute.tables.table import NumberKind, Table

# A plain "length" is more often the trip's than the vehicle's.
_OF_THE_TRUCK = "(vehicle|veh|truck|trailer|overall|total|max|gross)*"
_LOAD_COLUMNS = {
    "buffer": "buffer",
    "tunnel_code": "tunnel(restriction)?code",
    "height": f"{_OF_THE_TRUCK}(height|hgt)",
    "width": f"{_OF_THE_TRUCK}width",
    "length": "(vehicle|veh|truck|overall)length",
    "weight": f"{_OF_THE_TRUCK}(weight|wt)|gvwr?|gcwr?",
}
_ENDS = {"from": "orig org pickup pu shipper", "to": "dest dst dropoff drop delivery del consignee"}
_SUSPECT = fates.by_name(
    (
        r"height|hgt|width|weight|\bwt\b|\blbs?\b|\btons?\b|axle|trailer",
        "a size",
        "Read it with `--column weight=NAME`, or as height, width or vehicle_length",
    ),
    (
        r"\bun\b|haz|class|placard|cargo|commod|product|material|\badr\b|tunnel",
        "the load",
        "Read it with `--column cargo=NAME`",
    ),
    (r"\bstops?\b|\bvia\b|waypoint", "stops", "Read it with `--column via=NAME`"),
    (r"^length|^len\b", "the vehicle's length", "Read it with `--column vehicle_length=NAME`"),
    (
        r"per (year|month|week|day)|annual|yearly|how many|\bqty",
        "how often it is driven",
        "Read it with `--column count=NAME`",
    ),
)


class Order(NamedTuple):
    """One row. ``fault`` says why it cannot be planned."""

    trip: str
    stops: tuple[str, ...]
    load: dict[str, str]
    times: float
    fault: str | None


def _ends(table: Table, role: str) -> list[str]:
    """A column of places, or a pair such as from_lat and from_lon."""
    names, words = (
        [columns.parse_header(header)[0] for header in table.open_headers],
        (*columns.ROLES[role], *_ENDS[role].split()),
    )
    pair = []
    for axis in ("lat", "lon"):
        spelled_so = {joined for a in words for b in columns.ROLES[axis] for joined in (a + b, b + a)}
        chosen = table.peek(f"{role}_{axis}")
        pair.append(next((i for i, name in enumerate(names) if name in spelled_so), None) if chosen is None else chosen)
    if pair[0] is None or pair[1] is None or role in table.reading.columns:
        if table.peek(role) is None:
            table.roles[role] = next((names.index(word) for word in words if word in names), None)
        return ids.tidy(table.cells[table.need(role)])
    table.fates |= {pair[0]: f"{role}_lat", pair[1]: f"{role}_lon"}
    table.harmless |= set(columns.matches(table.headers, role))
    lats, lons = (table.cells[i] for i in (pair[0], pair[1]))
    return [f"{lat.replace(',', '.')},{lon.replace(',', '.')}" if lat and lon else "" for lat, lon in zip(lats, lons)]


def _cargoes(table: Table) -> list[str]:
    """A dispatcher's sheet may have a name and a UN number. The number is surer, where it is filled in."""
    names = [columns.parse_header(header)[0] for header in table.open_headers]
    found = [names.index(name) for name in columns.ROLES["cargo"] if name in names]
    if "cargo" in table.reading.columns:
        found = [table.need("cargo")]
    table.fates |= dict.fromkeys(found, "cargo")
    return [
        next(filter(None, cells), "") for cells in zip([""] * len(table), *(ids.tidy(table.cells[i]) for i in found))
    ]


def _loads(table: Table) -> dict[str, list[str]]:
    names, found = [columns.parse_header(header)[0] for header in table.open_headers], {}
    for key, pattern in _LOAD_COLUMNS.items():
        role = "vehicle_length" if key == "length" else key
        fitting = [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]
        # Of a load's weight and the whole vehicle's, the law means the second.
        fitting.sort(key=lambda i: not re.search("gross|^g[vc]w|total", names[i]))
        if (column := table.need(role) if role in table.reading.columns else next(iter(fitting), None)) is not None:
            table.use(column, role)
            found[key] = column
    values = {key: _numbers(table, column, "amount") for key, column in found.items()}
    # No truck is 8 m high or wide, so such a table is in feet, and with them in pounds.
    sizes = [(table.unit(found[key]), cell) for key in ("height", "width") for cell in values.get(key, ())]
    feet = any(
        unit in ("ft", "feet") or (re.search("'|ft", cell) if isinstance(cell, str) else not unit and 8 <= cell <= 20)
        for unit, cell in sizes
    )
    for key, (least, unit) in {
        "height": (7.5, "ft"),
        "width": (6, "ft"),
        "length": (20, "ft"),
        "weight": (1000, "lb"),
    }.items():
        bare = [cell for cell in values.get(key, ()) if not isinstance(cell, str)]
        if feet and bare and not table.unit(found[key]) and min(bare) > least:
            tell_unit(table, found[key], unit)
    return {
        key: [cell if isinstance(cell, str) else f"{cell}{table.unit(found[key])}" for cell in cells]
        for key, cells in values.items()
    }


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
    origins, destinations = _ends(table, "from"), _ends(table, "to")
    blank, count = [""] * len(table), table.find("count")
    times = blank if count is None else _numbers(table, count, "people")
    loads = {"cargo": _cargoes(table)} | _loads(table)
    orders = []
    for row, (name, via) in enumerate(zip(ids.tidy(table.text("trip") or blank), table.text("via") or blank)):
        stops = (origins[row], *filter(None, map(str.strip, via.replace("|", ";").split(";"))), destinations[row])
        fault, often = None if all(stops) else "both from and to are needed", times[row]
        if isinstance(often, str):
            fault, often = f"the count {quoted(often)} is not a number of trips" if often else fault, 1.0
        load = {key: cells[row] for key, cells in loads.items() if cells[row]}
        orders.append(Order(name or str(row + 1), stops, load, often, fault and f"{table.where(row)}: {fault}"))
    if count is not None and (uncounted := [order.trip for order, often in zip(orders, times) if often == ""]):
        notices.warn(
            "values-assumed",
            f"{table.name}: trips with no count were taken as driven once: {listing(uncounted)}.",
            len(uncounted),
        )
    fates.review(table, "trips", "table", _SUSPECT)
    return orders
