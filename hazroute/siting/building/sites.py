"""The sites of a problem: today's stations, and the candidates that were listed or that hazroute picks."""

from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places import misplaced
from hazroute.places.area import Area
from hazroute.places.finding import at_node
from hazroute.places.place import Place, coordinates
from hazroute.places.roadmap import RoadMap
from hazroute.response.standard import Standard
from hazroute.response.travel import Travel
from hazroute.rules import crews, roads
from hazroute.siting.building.inputs import ProblemInputs
from hazroute.siting.problem import Demand
from hazroute.sources.stations import Stations, read_stations
from hazroute.support import earth, words
from hazroute.support.arrays import Floats, Ints
from hazroute.support.grouping import grouped
from hazroute.support.libraries import spatial

# Classes of road that get no default candidates.
_UNSUITABLE = roads.NOT_ROADS | {"service", "living_street", "ferry"}
_MOST_NAMES = 12  # in an error
_MOST_FAR_NAMES = 5
# A site is far from the demand beyond this, the demand's own width and the standard. A neighbour's is nearer.
_FAR_FROM_DEMAND_M = 25_000
_MOST_COMPARED_POINTS = 50_000
_TOP_SPEED_M_PER_S = 130 / 3.6  # to tell how far a standard that is a time could reach


def read_sites(source: Any, inputs: ProblemInputs, role: str) -> Stations:
    if source is None:
        return Stations([], [])
    return read_stations(
        source,
        inputs.network,
        inputs.reading,
        role,
        on_roads=not inputs.straight_line,
        vehicle=inputs.crew_vehicle.cargo,
        counts_units=inputs.busy is not None,
    )


def warn_of_far_sites(sites: Stations, demand: Demand, standard: Standard) -> None:
    """Of listed sites that could serve nobody, which is mostly a slip in their coordinates."""
    site_lonlat = coordinates(sites.places)
    if demand.lonlat is None or not len(site_lonlat) or np.isnan(site_lonlat).any() or np.isnan(demand.lonlat).any():
        return
    demand_lonlat = demand.lonlat[grouped(demand.lonlat, demand.weights, _MOST_COMPARED_POINTS).points]
    demand_xyz = earth.to_xyz(demand_lonlat)
    across_m = float(np.linalg.norm(np.ptp(demand_xyz, axis=0)))
    far_m = max(_FAR_FROM_DEMAND_M, across_m)
    if standard.within:
        far_m = max(far_m, standard.within * (_TOP_SPEED_M_PER_S if standard.unit == "s" else 1))
    tree = spatial.KDTree(demand_xyz)

    def apart_m(lonlat: Floats) -> Floats:
        chord_m, _ = tree.query(earth.to_xyz(lonlat))
        return earth.arc_m(chord_m)

    distances_m = apart_m(site_lonlat)
    far = np.flatnonzero(distances_m > far_m)
    if not len(far):
        return
    names = [sites.places[site].name for site in far.tolist()]
    examples = [f"{name} ({words.distance(distance_m)})" for name, distance_m in zip(names, distances_m[far])]
    message = f"Far from all demand: {words.listing(examples, _MOST_FAR_NAMES)}."
    message += misplaced.explanations(names, site_lonlat[far], lambda lonlat: apart_m(lonlat) <= far_m)
    notices.warn("stations-far", message, len(far), site_lonlat[far])


def listed_note(candidates: Stations) -> str:
    return f"The candidates are the {len(candidates.ids):,} given."


def _thinned(lonlat: Floats | None, weights: Floats, most: int, noun: str) -> tuple[Ints, str]:
    """At most this many of the points, spread over a grid, and a note that says so."""
    groups = grouped(lonlat, weights, most)
    if not groups.cell_m:
        return groups.points, f"The candidates are all {len(weights):,} {noun}."
    kept = f"{len(groups.points):,} of {len(weights):,} {noun}"
    return groups.points, f"The candidates are {kept}, one in each {words.distance(groups.cell_m)} square."


def at_junctions(network: RoadMap, travel: Travel, area: Area | None, most: int) -> tuple[Stations, str]:
    """The default candidates on roads, and a note that says what they are."""
    is_inside = np.ones(network.node_count, bool)
    if area is not None and network.node_lonlat is not None:
        is_inside = area.holds(network.node_lonlat)
    nodes = np.flatnonzero(is_inside)
    noun = "nodes"
    links = np.flatnonzero(is_inside[network.tail] | is_inside[network.head])
    ends = np.array([network.tail[links], network.head[links]])
    degree = np.bincount(ends.ravel(), minlength=network.node_count)  # of the nodes inside
    if network.has_classes:
        suitable = ~network.links_of_class(_UNSUITABLE)[links] & network.links_where(crews.has_frontage)[links]
        on_suitable = np.zeros(network.node_count, bool)
        on_suitable[ends[:, suitable]] = True
        on_suitable &= is_inside
        junctions = on_suitable & travel.connected & (degree > 2)
        # A small network has too few junctions to choose among.
        if on_suitable.sum() <= most and on_suitable.any():
            nodes = np.flatnonzero(on_suitable)
            noun = "nodes on suitable roads"
        elif junctions.any():
            nodes = np.flatnonzero(junctions)
            noun = "junctions on suitable, connected roads"
    lonlat = None if network.node_lonlat is None else network.node_lonlat[nodes]
    kept, note = _thinned(lonlat, degree[nodes].astype(float), most, noun)
    places = [at_node(network, node) for node in nodes[kept].tolist()]
    return Stations(network.node_ids[nodes[kept]].astype(str).tolist(), places), note


def at_demand(demand: Demand, most: int) -> tuple[Stations, str]:
    """The default candidates in straight lines, and a note that says what they are."""
    assert demand.lonlat is not None
    kept, note = _thinned(demand.lonlat, demand.weights, most, "demand points")
    labels = [demand.labels[i] if demand.labels else words.point(*demand.lonlat[i]) for i in kept]
    places = [Place(label, *lonlat) for label, lonlat in zip(labels, demand.lonlat[kept].tolist())]
    return Stations(labels, places), note


def _position(place: Place) -> object:
    return place.node if place.lon is None else (place.lon, place.lat)


def all_sites(existing: Stations, candidates: Stations) -> Stations:
    """Existing stations first. A candidate at the place of one of them is that station."""
    station_at = {_position(place): station for station, place in enumerate(existing.places)}
    station = np.array([station_at.get(_position(place), -1) for place in candidates.places], np.int64)
    required = existing.required.copy()
    required[station[(station >= 0) & candidates.required]] = True
    return existing._replace(stated_required=required).followed_by(candidates.where(np.flatnonzero(station < 0)))


def _site_named(sites: Stations, existing_count: int, name: str) -> int:
    """An id outranks a name, and a station a candidate."""
    folded = words.fold(name)
    for among in (range(existing_count), range(existing_count, len(sites.ids))):
        by_id = [site for site in among if sites.ids[site] == name]
        matching = by_id or [site for site in among if words.fold(sites.places[site].name) == folded]
        if len(matching) > 1:
            site_ids = words.listing([sites.ids[site] for site in matching], _MOST_NAMES)
            raise InputError(f"`--keep {words.quoted(name)}` fits several sites; give one of their ids: {site_ids}")
        if matching:
            return matching[0]
    names = [place.name for place in sites.places[: existing_count or len(sites.ids)]]
    raise InputError(
        f"`--keep {words.quoted(name)}` is no station or candidate; there are {words.listing(names, _MOST_NAMES)}"
    )


def with_kept(sites: Stations, existing_count: int, names: tuple[str, ...], *, has_moves: bool) -> Stations:
    """With the sites that `--keep` names marked as required."""
    kept = [_site_named(sites, existing_count, name) for name in names]
    if not has_moves and any(site < existing_count for site in kept):
        notices.note("option-unused", "Without `--move`, every existing station is kept anyway.")
    required = sites.required.copy()
    required[kept] = True
    return sites._replace(stated_required=required)
