"""Stations and candidate sites, from a file, a list of places, or OSM."""

from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.nearest import road_index
from hazroute.places.finding import FAR_M, Where, as_point, as_text, at_node, find_place
from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.support.arrays import Bools, Floats
from hazroute.support.words import count, distance, fold, listing, quoted
from hazroute.tables import fates, files, ids, layers, points
from hazroute.tables.durations import times_s
from hazroute.tables.options import Reading
from hazroute.tables.table import Table


def _suspect(table: Table, column: int) -> fates.Doubt | None:
    values = {cell.lower() for cell in table.cells[column]}
    if values & {"closed", "inactive", "planned", "proposed", "decommissioned", "geschlossen"}:
        return fates.Doubt("stations that are not open", "Remove their rows")
    return _NAMED(table, column)


_NAMED = fates.by_name(
    (r"turn ?out|mobilis|ausr[uü]e?ck|delay|chute|muster", "turnout times", "Read it with `--column turnout=NAME`"),
    (r"capacit|kapazit", "capacities", "Read it with `--column capacity=NAME`"),
    (r"\b(in service|active|closed|open)\b", "stations that are not open", "Remove their rows"),
)


class Stations(NamedTuple):
    """Places with ids, and costs, turnout times and capacities if they were given."""

    ids: list[str]
    places: list[Place]
    costs: Floats | None = None
    own_turnouts_s: Floats | None = None
    own_capacities: Floats | None = None

    @property
    def turnouts_s(self) -> Floats:
        """NaN where a station has none of its own."""
        return np.full(len(self.ids), np.nan) if self.own_turnouts_s is None else self.own_turnouts_s

    @property
    def capacities(self) -> Floats:
        return np.full(len(self.ids), np.nan) if self.own_capacities is None else self.own_capacities


def read_stations(
    source: Any, network: RoadMap | None, reading: Reading, what: str, *, on_roads: bool = True
) -> Stations:
    """Without a network, a row with no coordinates is only an id. ``on_roads``, those far from any are left out."""
    if isinstance(source, Stations):
        return source
    if isinstance(source, str) and source == "osm":
        return _from_osm(network)
    if not files.is_path(source) and not hasattr(source, "columns"):
        found = [_place(where, network) for where in source]
        return Stations([as_text(where) for where in source], found)
    table = layers.read_any(source, reading, what, ("id", "name", "cost", *points.ROLES), ("Point", "Polygon"))
    lonlat, key = points.positions(table), table.find("id")
    key = key if key is not None and any(table.cells[key]) else None  # KML has a column of ids, filled or not
    cost = table.find("cost") if what == "candidate" else None
    costs = None if cost is None else table.numbers(cost)
    turnouts_s = times_s(table, table.find("turnout"))
    capacities = None if (column := table.find("capacity")) is None else table.numbers(column, blank=True)
    if lonlat is None:
        found_by_id = _without_coordinates(table, network)
        _review(table, what)
        return Stations(*found_by_id, costs, turnouts_s, capacities)
    names = table.text("name") or [""] * len(table)
    if key is not None:
        labels = table.ids(key, unique=True)
    elif all(names) and len(set(names)) == len(names):
        labels = names
    else:
        labels = [f"{what} {i + 1}" for i in range(len(table))]
    _review(table, what)
    kept = np.flatnonzero(
        _near(table, network, lonlat, names) if network and on_roads else np.ones(len(table))
    ).tolist()
    return Stations(
        [labels[i] for i in kept],
        [Place(names[i] or labels[i], *lonlat[i].tolist()) for i in kept],
        None if costs is None else costs[kept],
        None if turnouts_s is None else turnouts_s[kept],
        None if capacities is None else capacities[kept],
    )


def _review(table: Table, what: str) -> None:
    suspect = fates.either(_suspect, fates.lacking("cost")) if what == "candidate" else _suspect
    fates.review(table, {"station": "existing", "candidate": "candidates"}[what], "table", suspect)


def _near(table: Table, network: RoadMap, lonlat: Floats, names: list[str]) -> Bools:
    """A state's list may come with a county's roads. If none is near, the list is wrong, and placing it says how."""
    if network.lines is None:
        return np.ones(len(table), bool)
    far = road_index(network).nearest(lonlat, np.arange(network.link_count)).distance_m > FAR_M
    if far.any() and not far.all():
        named = listing([name for name in np.array(names)[far] if name], 3)
        message = (
            f"{table.name}: left out {far.sum():,} of {count(len(far), 'row')}, over {distance(FAR_M)} from "
            f"any road of {network.name}{f' ({named})' * bool(named)}."
        )
        notices.warn("stations-outside", message, far.sum(), lonlat[far])
    return ~far | far.all()


def _without_coordinates(table: Table, network: RoadMap | None) -> tuple[list[str], list[Place]]:
    """Rows stand at the nodes of their node column; without one, their id or name says where."""
    key, name = table.find("id"), table.find("name")
    key = next((column for column in (key, name) if column is not None), None)
    labels = table.ids(table.need("id") if key is None else key, unique=True)
    if network is None:
        return labels, [_place(label, None) for label in labels]
    names = labels if name is None else [own or label for own, label in zip(table.cells[name], labels)]
    if (column := table.find("node")) is not None and column != key:
        network.refuse_ids(table.name)
        nodes = ids.lookup(network.id_list(), table.ids(column))
        table.refuse(nodes < 0, column, f"{network.name} has no such node")
        return labels, [at_node(network, node)._replace(name=n) for node, n in zip(nodes.tolist(), names)]
    nodes = ids.lookup(network.id_list(), labels)
    if nodes.max() >= 0:
        network.refuse_ids(table.name)
    if nodes.min() < 0:
        return labels, [_place(label, network) for label in labels]
    named = {fold(place.name): place.node for place in network.places if place.node is not None}
    found = [at_node(network, node) for node in nodes.tolist()]
    for row, (own, place) in enumerate(zip(names, found)):
        if name not in (None, key) and fold(own) != fold(place.name) and named.get(fold(own), place.node) != place.node:
            raise InputError(
                f"{table.where(row)}: the id {labels[row]} is the node of {place.name}, not of {quoted(own)}; "
                "give a node column, or drop the id column"
            )
    return labels, found


def _place(where: Where, network: RoadMap | None) -> Place:
    if network is not None:
        return find_place(network, where)
    return as_point(where) or Place(as_text(where), None, None)


def _from_osm(network: RoadMap | None) -> Stations:
    if network is None or network.source != "osm":
        raise InputError("`--existing osm` needs an OSM network; otherwise give a file of stations")
    found = [place for place in network.facilities if place.kind == "fire station"]
    if not found:
        raise InputError(f"{network.name} has no fire stations; give `--existing` a file of them")
    return Stations([p.osm_id for p in found], [p._replace(name=p.name or "Unnamed fire station") for p in found])
