"""Tables of distances or times between sites and demand points."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hazroute.errors import InputError
from hazroute.support import limits
from hazroute.support.arrays import Floats, Ints, numbered
from hazroute.support.words import fold, quoted
from hazroute.tables import columns, fates, units
from hazroute.tables.options import Reading
from hazroute.tables.read import read_table, value_columns
from hazroute.tables.table import Table

# What ArcGIS, QGIS, QNEAT3, pgRouting and r5 call the way from a site to a point, and its unit if they fix one.
_TIMES = {"totaltraveltime": "min", "totaltrucktraveltime": "min", "totaltime": "min", "traveltimep50": "min"}
_COSTS = ("aggcost", "totalcost", "totallength", "totaldistance")
_OF_THE_WAY = re.compile(r"^(entry|network|exit|total|agg) |rank|travel time")
_DEMAND = re.compile(r"\b(demand|tract|block|zone|client|customer|incident|destination|target|household|geoid|to)s?\b")
_SITE = re.compile(r"\b(site|station|facility|candidate|depot|origin|from|wache)s?\b")


_AS_LONG = (
    "For a long table, name its columns with `--column site=NAME` `--column demand=NAME` `--column distance=NAME`"
)


class Distances(NamedTuple):
    """A row for each site; infinity where the table has no value."""

    name: str
    values: Floats
    site_ids: list[str]
    demand_ids: list[str]
    unit: str
    weights: Floats | None
    costs: Floats | None


def _per_group(table: Table, role: str, group: Ints, kind: Any) -> Floats | None:
    """A value that a long table repeats for each site or demand point."""
    # In a router's table, "cost" is the way's, not the site's.
    names = [
        "" if i in table.fates or _OF_THE_WAY.search(fold(name)) else name for i, name in enumerate(table.open_headers)
    ]
    chosen = role in table.reading.columns
    column = replace(table, headers=table.headers if chosen else names, fates={}).peek(role)
    if column is None or column in table.fates:
        return None
    table.use(column, role)
    values = table.numbers(column, kind)
    first = values[np.unique(group, return_index=True)[1]]
    table.refuse(values != first[group], column, "an earlier row gives another value for the same id")
    return first


def _long(table: Table, distance: int) -> Distances:
    site, demand = table.need("site"), table.need("demand")
    (site_ids, row), (demand_ids, column) = numbered(table.ids(site)), numbered(table.ids(demand))
    limits.check(
        len(site_ids) * len(demand_ids), limits.MATRIX_CELLS, f"{table.name}: sites times demand points", "use fewer"
    )
    repeated = np.ones(len(table), bool)
    repeated[np.unique(row.astype(np.int64) * len(demand_ids) + column, return_index=True)[1]] = False
    table.refuse(repeated, demand, "an earlier row has the same site and demand point")
    values = np.full((len(site_ids), len(demand_ids)), np.nan)
    values[row, column] = table.numbers(distance, blank=True)
    costs = _per_group(table, "cost", row, "amount")
    weights = _per_group(table, "population", column, "people")
    table.harmless |= {i for i, name in enumerate(table.headers) if _OF_THE_WAY.search(columns.spaced(name))}
    table.harmless |= {i for role in ("distance", "time") for i in columns.matches(table.headers, role)}
    told = ", ".join(
        f"{role} in {quoted(table.headers[i])}"
        for role, i in (("sites", site), ("demand", demand), ("distances", distance))
    )
    fates.review(table, "matrix", "long", fates.lacking("population"), f"{table.name} was read with {told}.")
    return Distances(table.name, values, site_ids, demand_ids, table.unit(distance), weights, costs)


def _rows_are_demand(table: Table, label: int) -> bool:
    """By what the user says, the corner's words, a column of people, or the names of the rows and columns."""
    for role in ("site", "demand"):
        if label in table.chosen([table.reading.columns.get(role, "")]):
            return role == "demand"
    # A corner such as "site / demand" names the rows first.
    if said := re.search(f"(?P<site>{_SITE.pattern})|{_DEMAND.pattern}", columns.spaced(table.headers[label])):
        return not said["site"]
    if columns.matches(table.headers, "population"):
        return True
    across, down = (
        any(_SITE.search(columns.spaced(name)) for name in names) for names in (table.headers, table.cells[label])
    )
    return across and not down


def _wide(table: Table) -> Distances:
    named = table.chosen(
        table.reading.columns.get(role, "") for role in ("site", "demand") if role in table.reading.columns
    )
    first = columns.spaced(table.headers[0])
    label = min(named) if named else 0 if _DEMAND.search(first) or first == "input id" else table.label_column()
    if label is None:
        raise InputError(
            f'{table.name} needs a header row of demand points, and a first column headed "site". {_AS_LONG}'
        )
    turned = _rows_are_demand(table, label)
    # What is known of each row is in a column, and what is known of each column in a row.
    down, across = ("population", "cost") if turned else ("cost", "population")
    kinds: Any = {"population": "people", "cost": "amount"}
    extra = table.find(down)
    used, column_ids = value_columns(table, (label, extra), "site" if turned else "demand point")
    odd = [
        i
        for role in ("population", "lat", "lon", "distance", "capacity", "turnout")
        for i in columns.matches(table.headers, role)
    ]
    odd += [i for i in used if re.search(r"\bid$|^(origin|destination|total) ", columns.spaced(table.headers[i]))]
    if (odd := [i for i in odd if i in used]) or (len(set(table.cells[label])) < len(table) and len(used) < 6):
        what = (
            quoted(table.headers[odd[0]]) + " is no site or demand point"
            if odd
            else "its first column repeats (a duplicate)"
        )
        raise InputError(f"{table.name}: {what}. {_AS_LONG}")
    row_ids = table.ids(label, unique=True)
    values = np.column_stack([table.numbers(i, blank=True) for i in used])
    is_own = np.array([not columns.matches([name], across) for name in row_ids])
    for i, cells in zip(used, values.T):
        table.refuse(~is_own & np.isnan(cells), i, f"a {across} is needed")
    known = {across: None if is_own.all() else values[~is_own][0], down: None}
    if extra is not None:
        amounts = table.numbers(extra, kinds[down], blank=True)
        table.refuse(is_own & np.isnan(amounts), extra, f"a {down} is needed")
        known[down] = amounts[is_own]
    table.fates |= {label: "demand" if turned else "site"} | dict.fromkeys(used, "distance")
    rows, other = ("demand point", "site") if turned else ("site", "demand")
    message = (
        f"{table.name} was read with a row for each {rows}. To turn it, pass "
        f"`--column {other}={table.headers[label] or 'NAME'}`."
    )
    fates.review(table, "matrix", "wide", message=message if turned or not _SITE.search(first) else "")
    row_ids, values = [name for name, keep in zip(row_ids, is_own) if keep], values[is_own]
    ends = (values.T, column_ids, row_ids) if turned else (values, row_ids, column_ids)
    return Distances(table.name, *ends, table.unit(label), known["population"], known["cost"])


def _from_array(source: Any) -> Distances:
    try:
        values = np.asarray(source, float)
    except (ValueError, TypeError):
        values = np.empty(0)
    if values.ndim != 2 or not values.size or (values < 0).any():
        raise InputError("the matrix must have a row of numbers for each site, none below 0")
    limits.check(values.size, limits.MATRIX_CELLS, "sites times demand points", "use fewer")
    site_ids, demand_ids = ([str(i + 1) for i in range(size)] for size in values.shape)
    return Distances("the matrix", values, site_ids, demand_ids, "", None, None)


def _distance_column(table: Table, unit: str) -> int | None:
    """A long table may have both a time and a distance. ``unit`` is that of the standard: s, m or none."""
    if "distance" in table.reading.columns:
        return table.need("distance")
    names = [columns.parse_header(header)[0] for header in table.open_headers]
    r5 = {"fromid", "toid", "traveltime"} <= set(names)
    fixed = _TIMES | {"traveltime": "min"} if r5 else _TIMES
    table.units |= {i: fixed[name] for i, name in enumerate(names) if name in fixed and not table.unit(i)}
    totals = [i for i, name in enumerate(names) if name in ("total", *_TIMES, *_COSTS)]
    fitting = [i for i in totals if table.unit(i) in (units.METRES if unit == "m" else units.SECONDS)]
    own = table.peek("time") if unit == "s" else None
    return next(
        (i for i in (own, table.peek("distance") if own is None else None, *fitting, *totals) if i is not None), None
    )


def read_matrix(source: Any, reading: Reading, unit: str = "") -> Distances:
    if isinstance(source, np.ndarray | list):
        return _from_array(source)
    table = read_table(source, reading, "matrix", ("site", "demand", "distance"))
    if hasattr(source, "columns") and table.label_column() is None and table.peek("site") is None:
        table = read_table(source.rename_axis("site"), reading, "matrix", ())  # the frame's index names the sites
    distance, demand = _distance_column(table, unit), table.peek("demand")
    if distance is None and demand is not None and table.peek("site") not in (None, demand) and len(table.headers) == 3:
        distance = min({0, 1, 2} - {demand, table.peek("site")})  # all that is left, whatever it is called
    if distance is None or demand is None or (distance == 0 and not table.is_numeric(0)):
        return _wide(table)
    table.use(distance, "distance")
    return _long(table, distance)
