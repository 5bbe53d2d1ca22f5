"""People from a table or a layer: zones, cells, points or nodes, or a census table with its zones."""

import re
from collections.abc import Hashable, Sequence
from functools import partial
from itertools import compress, product
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.population.cells import CellPopulation
from hazroute.population.model import Population
from hazroute.population.points import PointPopulation
from hazroute.population.zones import ZonePopulation, km2_of
from hazroute.sources.people.counts import latest_year, read_counts
from hazroute.sources.people.grid_tables import grid_cells
from hazroute.support import words
from hazroute.support.arrays import Array, Floats
from hazroute.support.libraries import shapely
from hazroute.support.words import count, fold, quoted
from hazroute.tables import columns, fates, ids, layers, points
from hazroute.tables.table import Table

_OTHER_COUNTS = fates.by_name(
    (
        r"\b(sex|gender|age|ages|age group|geschlecht|year|jahr)$",
        "a breakdown whose rows overlap",
        "Keep one row for each place",
    ),
)


def has_zones(table: Table) -> bool:
    return table.shapes is not None and bool((shapely.get_dimensions(table.shapes) == 2).any())


def has_counts(table: Table) -> bool:
    named = table.reading.columns.get("population")
    return bool(table.chosen([named]) if named else columns.matches(table.open_headers, "population"))


def has_no_place(table: Table) -> bool:
    with notices.collecting():
        return table.shapes is None and not grid_cells(table) and all(table.peek(role) is None for role in points.ROLES)


def _suspect(table: Table, column: int, *, repeats: bool) -> fates.Doubt | None:
    """Another column of counts matters if ours was only a weight, and a breakdown if places repeat."""
    ours = columns.parse_header(table.headers[table.need("population")])[0]
    if ours in ("weight", "demand") and "population" not in table.reading.columns and table.is_numeric(column):
        name = table.headers[column]
        is_id = columns.BOOKKEEPING.search(columns.spaced(name)) or re.search(
            "id$|fp$|code|area|land|water", name.lower()
        )
        return None if is_id else fates.Doubt("the people", f"Read it with `--column population={name}`")
    return _OTHER_COUNTS(table, column) if repeats else None


def _review(table: Table, layout: str, place: Sequence[Hashable], more: str = "") -> None:
    header = table.headers[table.need("population")]
    plain = header == "population" and layout in ("points", "nodes", "zones")
    message = "" if plain else f"{table.name} was read as {layout}{more}, with the people in {quoted(header)}."
    fates.review(table, "population", layout, partial(_suspect, repeats=len(set(place)) < len(place)), message)


def _zones(table: Table) -> Array:
    zones = layers.checked_shapes(table, layers.POLYGONS, "polygons")
    if (flat := shapely.area(zones) == 0).any():
        raise InputError(f"{table.where(int(np.argmax(flat)))}: the zone has no area")
    return zones


def _of_zones(name: str, zones: Array, counts: Floats) -> Population:
    known = ~np.isnan(counts)
    return ZonePopulation(name=name, total=float(counts[known].sum()), counts=counts[known], zones=zones[known])


def from_table(table: Table) -> Population:
    if has_zones(table):
        if not has_counts(table) and "population" not in table.reading.columns:
            raise InputError(
                f'{table.name} has no "population" column, only {table.header_list}; name it with '
                "`--column population=NAME`, or add a table of counts to `--population`, to be joined by id"
            )
        table.keep(latest_year(table, shapely.to_wkb(table.shapes).tolist()))
        zones = _zones(table)
        counts = read_counts(table, km2_of(zones))
        _review(table, "zones", shapely.to_wkb(zones).tolist())
        return _of_zones(table.name, zones, counts)
    if found := grid_cells(table):
        grid, cells = found
        table.keep(keep := latest_year(table, (cells @ (1, 1j)).tolist()))
        counts = np.nan_to_num(read_counts(table, grid.km2(cells[keep])))
        _review(
            table, "cells", (cells[keep] @ (1, 1j)).tolist(), f" of {words.distance(max(grid.sides_m(cells[:1]))[0])}"
        )
        return CellPopulation(name=table.name, total=float(counts.sum()), grid=grid, cells=cells[keep], counts=counts)
    table.need("population")
    lonlat = points.positions(table)
    if lonlat is None and table.find("node") is None:
        raise InputError(
            f"{table.name} has neither coordinates nor node ids, only {table.header_list}. If it is a census table, "
            "add its zones to `--population`, to be joined by id. Else name them with `--column node=NAME`, "
            "`--column lat=NAME` and `--column lon=NAME`, or as x and y with `--crs`"
        )
    place: list[Any] = table.cells[table.need("node")] if lonlat is None else (lonlat @ (1, 1j)).tolist()
    table.keep(keep := latest_year(table, place))
    labels = table.ids(table.need("node"), unique=True) if lonlat is None else table.text("node") or table.text("name")
    counts = np.nan_to_num(read_counts(table, None))
    _review(table, "nodes" if lonlat is None else "points", list(compress(place, keep)))
    lonlat = None if lonlat is None else lonlat[keep]
    total = float(counts.sum())
    return PointPopulation(name=table.name, total=total, counts=counts, rows=table.rows, lonlat=lonlat, labels=labels)


def _keys(cells: list[str]) -> list[str]:
    """Without the Census Bureau's prefix, or the zeros that a spreadsheet drops."""
    return [re.sub(r"^[0-9A-Z]{5,7}US(?=[0-9])", "", cell).lstrip("0").casefold() for cell in ids.tidy(cells)]


def _key_columns(counts: Table, zones: Table) -> tuple[int, int]:
    """The pair of columns that joins the most rows, each to one zone."""

    def candidates(table: Table) -> dict[int, set[str]]:
        named = table.chosen([table.reading.columns.get("id", "")])
        return {i: set(_keys(cells)) - {""} for i, cells in enumerate(table.cells) if i in named or not named}

    ours = {i: keys for i, keys in candidates(counts).items() if i != counts.need("population")}
    theirs = {i: keys for i, keys in candidates(zones).items() if len(keys) == len(zones)}

    def fit(pair: tuple[int, int]) -> tuple[bool, int, int]:
        shared = ours[pair[0]] & theirs[pair[1]]
        # Row numbers agree by chance.
        counted = re.fullmatch(r"(object|f|o)?id|index|", fold(zones.headers[pair[1]])) and shared <= set(
            map(str, range(len(zones) + 1))
        )
        return bool(shared) and not counted, len(shared), max(map(len, shared), default=0)

    best = max(product(ours, theirs), key=fit, default=None)
    if best is None or not fit(best)[1]:
        raise InputError(
            f"{counts.name} ({counts.header_list}) and {zones.name} ({zones.header_list}) have no ids in common; "
            "are they for the same level and year?"
        )
    return best


def joined(counts: Table, zones: Table) -> Population:
    ours, theirs = _key_columns(counts, zones)
    counts.use(ours, "id")
    zones.use(theirs, "id")
    counts.keep(latest_year(counts, _keys(counts.cells[ours])))
    counts.ids(ours, unique=True)
    shapes, place = _zones(zones), {key: i for i, key in enumerate(_keys(zones.cells[theirs]))}
    zone = np.array([place.get(key, -1) for key in _keys(counts.cells[ours])])
    if strays := int((zone < 0).sum()):
        message = (
            f"{counts.name}: left out {count(strays, 'row')} with no zone in {zones.name}, such as "
            f"{quoted(counts.cells[ours][zone.argmin()])}."
        )
        notices.warn("join-incomplete", message, strays)
    counts.keep(zone >= 0)
    people = np.full(len(zones), np.nan)
    people[zone[zone >= 0]] = read_counts(counts, km2_of(shapes)[zone[zone >= 0]])
    if bare := len(zones) - len(counts):
        message = f"{zones.name}: nobody is counted in {count(bare, 'zone')} with no row in {counts.name}."
        notices.warn("join-incomplete", message, bare)
    _review(counts, "counts", range(len(counts)), f" joined to {zones.name} by {counts.headers[ours]}")
    fates.review(zones, "population", "zones")
    return _of_zones(f"{counts.name} on {zones.name}", shapes, people)
