"""Tables of distances or times between sites and demand points."""

from typing import Any, NamedTuple

import numpy as np

from hazroute.errors import InputError
from hazroute.support import limits
from hazroute.support.arrays import Floats, Ints, numbered
from hazroute.support.words import quoted
from hazroute.tables import columns
from hazroute.tables.options import Reading
from hazroute.tables.read import read_table, value_columns
from hazroute.tables.table import Table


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
    column = table.optional(role) if role == "population" else table.find(role)
    if column is None:
        return None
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
    weights = None if table.find("population") == demand else _per_group(table, "population", column, "people")
    return Distances(table.name, values, site_ids, demand_ids, table.unit(distance), weights, costs)


def _wide(table: Table) -> Distances:
    label, cost = table.label_column(), table.find("cost")
    if label is None:
        raise InputError(f'{table.name} needs a header row of demand points, and a first column headed "site"')
    site_ids = table.ids(label, unique=True)
    used, demand_ids = value_columns(table, (label, cost), "demand point")
    if odd := [
        i
        for role in ("population", "lat", "lon", "distance")
        for i in columns.matches(table.headers, role)
        if i in used
    ]:
        raise InputError(
            f"{table.name}: {quoted(table.headers[odd[0]])} is no demand point. For a long table, name its columns "
            "with `--column site=NAME` `--column demand=NAME` `--column distance=NAME`"
        )
    values = np.column_stack([table.numbers(i, blank=True) for i in used])
    is_site = np.array([not columns.matches([name], "population") for name in site_ids])
    for i, cells in zip(used, values.T):
        table.refuse(~is_site & np.isnan(cells), i, "a population is needed")
    costs = None if cost is None else table.numbers(cost, blank=True)
    if cost is not None and costs is not None:
        table.refuse(is_site & np.isnan(costs), cost, "a cost is needed")
    return Distances(
        table.name,
        values[is_site],
        [name for name, keep in zip(site_ids, is_site) if keep],
        demand_ids,
        table.unit(label),
        None if is_site.all() else values[~is_site][0],
        None if costs is None else costs[is_site],
    )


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


def read_matrix(source: Any, reading: Reading, *, timed: bool = False) -> Distances:
    if isinstance(source, np.ndarray | list):
        return _from_array(source)
    table = read_table(source, reading, "matrix", ("site", "demand", "distance"))
    if hasattr(source, "columns") and table.label_column() is None and table.find("site") is None:
        table = read_table(source.rename_axis("site"), reading, "matrix", ())  # the frame's index names the sites
    # A long table may have both a distance and a time.
    distance = table.find("time") if timed and "distance" not in reading.columns else None
    distance = table.find("distance") if distance is None else distance
    if distance is None or table.find("demand") is None or (distance == 0 and not table.is_numeric(0)):
        return _wide(table)
    return _long(table, distance)
