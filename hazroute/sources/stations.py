"""Stations and candidate sites, from a file, a list of places, or OSM."""

from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.nearest import road_index
from hazroute.places import misplaced
from hazroute.places.finding import FAR_M, Where, as_point, as_text, at_node, find_place
from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.sources import station_status
from hazroute.sources.station_columns import doubt_required, doubt_units, read_required, read_units
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.words import count, distance, fold, listing, quoted
from hazroute.tables import column_usage, files, ids, layers, points
from hazroute.tables.durations import times_s
from hazroute.tables.options import Reading
from hazroute.tables.table import Table

_NOT_OPEN = frozenset({"closed", "inactive", "planned", "proposed", "decommissioned", "geschlossen"})


_DOUBT_BY_NAME = column_usage.by_name(
    (r"turn ?out|mobilis|ausr[uü]e?ck|delay|chute|muster", "turnout times", "Read it with `--column turnout=NAME`"),
    (r"capacit|kapazit", "capacities", "Read it with `--column capacity=NAME`"),
)
_MOST_NAMES = 3  # in a message


class Stations(NamedTuple):
    """Places with ids, and whatever else their list says of them."""

    ids: list[str]
    places: list[Place]
    costs: Floats | None = None
    stated_turnouts_s: Floats | None = None
    stated_capacities: Floats | None = None
    stated_units: Floats | None = None
    stated_required: Bools | None = None

    @property
    def turnouts_s(self) -> Floats:
        """NaN where a station has none of its own."""
        return np.full(len(self.ids), np.nan) if self.stated_turnouts_s is None else self.stated_turnouts_s

    @property
    def capacities(self) -> Floats:
        return np.full(len(self.ids), np.nan) if self.stated_capacities is None else self.stated_capacities

    @property
    def units(self) -> Floats:
        """How many crews each can send at once."""
        return np.ones(len(self.ids)) if self.stated_units is None else self.stated_units

    @property
    def required(self) -> Bools:
        """Which must be open in any plan."""
        return np.zeros(len(self.ids), bool) if self.stated_required is None else self.stated_required

    def where(self, rows: Ints) -> "Stations":
        _, _, *columns = self
        chosen: list[Any] = [None if column is None else column[rows] for column in columns]
        return Stations([self.ids[row] for row in rows], [self.places[row] for row in rows], *chosen)

    def followed_by(self, candidates: "Stations") -> "Stations":
        """These cost nothing, as they stand already."""
        return Stations(
            self.ids + candidates.ids,
            self.places + candidates.places,
            None if candidates.costs is None else np.r_[np.zeros(len(self.ids)), candidates.costs],
            np.r_[self.turnouts_s, candidates.turnouts_s],
            np.r_[self.capacities, candidates.capacities],
            np.r_[self.units, candidates.units],
            np.r_[self.required, candidates.required],
        )


def read_stations(
    source: Any,
    network: RoadMap | None,
    reading: Reading,
    role: str,
    *,
    on_roads: bool = True,
    vehicle: str = "engine",
    counts_units: bool = False,
) -> Stations:
    """``role`` is "station" or "candidate". Without a network, a row with no coordinates is only an id.

    Stations that are not open are left out, and with ``on_roads`` so are rows far from every road.
    ``counts_units`` is whether the number of each one's units of that ``vehicle`` matters.
    """
    if isinstance(source, Stations):
        return source
    if isinstance(source, str) and source == "osm":
        return _from_osm(network)
    if not files.is_path(source) and not files.is_frame(source):
        if not hasattr(source, "__iter__"):
            raise InputError(f"expected a file, a frame or a list of places, not this {type(source).__name__}")
        places = [_place(where, network) for where in source]
        return Stations([as_text(where) for where in source], places)
    table = layers.read_any(source, reading, role, ("id", "name", "cost", *points.ROLES), ("Point", "Polygon"))
    row_numbers = np.arange(1, len(table) + 1)
    units = read_units(table, vehicle, counts_units=counts_units)
    if role == "station":
        # Closed rows go first, as they may lack a position, or share an id with the station that replaced them.
        is_open = station_status.are_open(table, np.zeros(len(table), bool) if units is None else units == 0)
        table.keep(is_open)
        row_numbers = row_numbers[is_open]
        units = None if units is None else units[is_open]
        station_status.warn_of_sites_without_crews(table)
    elif units is not None:
        units = units.clip(min=1)  # a candidate has none yet, and would get one
    lonlat = points.positions(table)
    cost_column = table.find("cost") if role == "candidate" else None
    costs = None if cost_column is None else table.numbers(cost_column)
    turnouts_s = times_s(table, table.find("turnout"))
    capacity_column = table.find("capacity")
    capacities = None if capacity_column is None else table.numbers(capacity_column, blank=True)
    if lonlat is None:
        labels, places = _without_coordinates(table, network)
    else:
        labels, places = _with_coordinates(table, lonlat, [f"{role} {number}" for number in row_numbers])
    listed = Stations(labels, places, costs, turnouts_s, capacities, units, read_required(table))
    _review(table, role, counts_units=counts_units and units is None)
    if lonlat is None or network is None or not on_roads:
        return listed
    return listed.where(np.flatnonzero(_near_roads(table, network, lonlat, places)))


def _review(table: Table, role: str, *, counts_units: bool) -> None:
    suspects = [_DOUBT_BY_NAME, doubt_required]
    if counts_units:
        suspects.append(doubt_units)
    if role == "candidate":
        column_usage.review(table, "candidates", "table", column_usage.either(*suspects, column_usage.lacking("cost")))
    else:
        suspects.append(station_status.doubt_status)
        column_usage.review(table, "existing", "table", column_usage.either(*suspects))


def _with_coordinates(table: Table, lonlat: Floats, numbered_labels: list[str]) -> tuple[list[str], list[Place]]:
    """A row's id is that of its id column, or else its name if all differ, or else its number."""
    id_column = table.find("id")
    names = table.text("name") or [""] * len(table)
    if id_column is not None and any(table.cells[id_column]):  # KML has a column of ids, filled or not
        labels = table.ids(id_column, unique=True)
    elif all(names) and len(set(names)) == len(names):
        labels = names
    else:
        labels = numbered_labels
    return labels, [Place(name or label, *point) for name, label, point in zip(names, labels, lonlat.tolist())]


def _near_roads(table: Table, network: RoadMap, lonlat: Floats, places: list[Place]) -> Bools:
    """The rows to keep, as a state's list may come with a county's roads.

    If no row is near a road, the list is wrong. All are then kept, so that placing them raises an error that says how.
    """
    if network.lines is None:
        return np.ones(len(table), bool)

    def is_near(points_lonlat: Floats) -> Bools:
        return road_index(network).nearest(points_lonlat, within_m=FAR_M).distance_m <= FAR_M

    far = ~is_near(lonlat)
    if far.all():
        return np.ones(len(table), bool)
    if far.any():
        far_names = [places[row].name for row in np.flatnonzero(far)]
        message = (
            f"{table.name}: left out {far.sum():,} of {count(len(far), 'row')}, over {distance(FAR_M)} from "
            f"any road of {network.name} ({listing(far_names, _MOST_NAMES)})."
        )
        message += misplaced.explanations(far_names, lonlat[far], is_near)
        notices.warn("stations-outside", message, far.sum(), lonlat[far])
    return ~far


def _without_coordinates(table: Table, network: RoadMap | None) -> tuple[list[str], list[Place]]:
    """Rows stand at the nodes of their node column; without one, their id or name says where."""
    id_column = table.find("id")
    name_column = table.find("name")
    label_column = name_column if id_column is None else id_column
    if label_column is None:
        raise points.no_coordinates(table, ", or a column of node ids or names with `--column id=NAME`")
    labels = table.ids(label_column, unique=True)
    names = labels
    if name_column is not None:
        names = [name or label for name, label in zip(table.cells[name_column], labels)]

    def named(places: list[Place]) -> list[Place]:
        """A name beside the id is the user's own for the site, and outranks that of the place where it stands."""
        return [
            place if name == label else place._replace(name=name) for place, name, label in zip(places, names, labels)
        ]

    if network is None:
        if points.likely_coordinates(table):
            (message,) = points.no_coordinates(table)._marked
            notices.warn("stations-unplaced", f"{message}.")
        return labels, named([_place(label, None) for label in labels])

    node_column = table.find("node")
    if node_column is not None and node_column != label_column:
        network.refuse_ids(table.name)
        nodes = ids.lookup(network.id_list(), table.ids(node_column))
        table.refuse(nodes < 0, node_column, f"{network.name} has no such node")
        return labels, [at_node(network, node)._replace(name=name) for node, name in zip(nodes.tolist(), names)]

    nodes = ids.lookup(network.id_list(), labels)
    if nodes.max() >= 0:
        network.refuse_ids(table.name)
    if nodes.min() < 0:  # not all labels are node ids, so each is looked up as a place
        if points.likely_coordinates(table) and table.is_numeric(label_column):
            raise points.no_coordinates(table)
        return labels, named([_place(label, network) for label in labels])
    places = [at_node(network, node) for node in nodes.tolist()]
    if name_column not in (None, label_column):
        _check_names_match_nodes(table, network, labels, names, places)
    return labels, named(places)


def _check_names_match_nodes(
    table: Table, network: RoadMap, labels: list[str], names: list[str], places: list[Place]
) -> None:
    """Ids may match node ids by chance. That shows when a row is named after the place at another node."""
    node_by_name = {fold(place.name): place.node for place in network.places if place.node is not None}
    for row, (name, place) in enumerate(zip(names, places)):
        if fold(name) != fold(place.name) and node_by_name.get(fold(name), place.node) != place.node:
            raise InputError(
                f"{table.where(row)}: the id {labels[row]} is the node of {place.name}, not of {quoted(name)}; "
                "give a node column, or drop the id column"
            )


def _place(where: Where, network: RoadMap | None) -> Place:
    if network is not None:
        return find_place(network, where)
    return as_point(where) or Place(as_text(where), None, None)


def _from_osm(network: RoadMap | None) -> Stations:
    if network is None or network.source != "osm":
        raise InputError("`--existing osm` needs an OSM network; otherwise give a file of stations")
    stations = [place for place in network.facilities if place.kind == "fire station"]
    if not stations:
        raise InputError(f"{network.name} has no fire stations; give `--existing` a file of them")
    places = [station._replace(name=station.name or "Unnamed fire station") for station in stations]
    doubtful = [quoted(place.name) for place in places if station_status.may_have_no_crew(place.name)]
    if doubtful:
        message = (
            f"By name, {count(len(doubtful), 'fire station')} of {network.name} may have no crew "
            f"({listing(doubtful, _MOST_NAMES)}). To leave one out, save an audit as CSV, and give `--existing` that "
            "file without its row."
        )
        notices.warn("stations-without-crew", message, len(doubtful))
    return Stations([station.osm_id for station in stations], places)
