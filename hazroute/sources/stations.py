"""Stations and candidate sites, from a file, a list of places, or OSM."""

from typing import Any, NamedTuple

from hazroute.errors import InputError
from hazroute.places.finding import Where, as_point, as_text, at_node, find_place
from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.support.arrays import Floats
from hazroute.support.words import fold, quoted
from hazroute.tables import files, ids, layers, points
from hazroute.tables.options import Reading
from hazroute.tables.table import Table


class Stations(NamedTuple):
    """Places with ids, and costs if they were given."""

    ids: list[str]
    places: list[Place]
    costs: Floats | None = None


def read_stations(source: Any, network: RoadMap | None, reading: Reading, what: str) -> Stations:
    """Without a network, a row with no coordinates is only an id."""
    if isinstance(source, str) and source == "osm":
        return _from_osm(network)
    if not files.is_path(source) and not hasattr(source, "columns"):
        found = [_place(where, network) for where in source]
        return Stations([as_text(where) for where in source], found)
    table = layers.read_any(source, reading, what, ("id", "name", "cost", *points.ROLES), ("Point", "Polygon"))
    lonlat, key = points.positions(table), table.find("id")
    key = key if key is not None and any(table.cells[key]) else None  # KML has a column of ids, filled or not
    cost = table.optional("cost") if what == "candidate" else None
    costs = None if cost is None else table.numbers(cost)
    if lonlat is None:
        return Stations(*_without_coordinates(table, network), costs)
    names = table.text("name") or [""] * len(table)
    if key is not None:
        labels = table.ids(key, unique=True)
    elif all(names) and len(set(names)) == len(names):
        labels = names
    else:
        labels = [f"{what} {i + 1}" for i in range(len(table))]
    return Stations(labels, [Place(n or i, *at) for n, i, at in zip(names, labels, lonlat.tolist())], costs)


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
