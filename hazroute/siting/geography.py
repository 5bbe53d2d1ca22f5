"""A Study on roads, or in straight lines."""

from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places.finding import at_node
from hazroute.places.place import Place, coordinates
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import Population
from hazroute.response.standard import Standard
from hazroute.response.travel import Crews, Travel
from hazroute.rules import crews, roads
from hazroute.siting import demand as demands
from hazroute.siting.study import Demand, Search, Study
from hazroute.sources import stations
from hazroute.sources.incidents import Incidents
from hazroute.sources.people.load import population_of
from hazroute.sources.roads.blind_spots import tell_blind_spots
from hazroute.sources.stations import Stations
from hazroute.support import earth, measures, words
from hazroute.support.arrays import Floats, Ints
from hazroute.support.grouping import grouped
from hazroute.support.lines import Lines
from hazroute.tables.options import Reading

_UNSUITABLE = roads.NOT_ROADS | {"service", "living_street", "ferry"}
_RASTER_REACH_M = 10_000
_FREE_OFF_ROAD_M, _OFF_ROAD_KPH = 1000, 20


class Sources(NamedTuple):
    """Where sites and demand come from. ``most_candidates`` bounds those that we choose ourselves."""

    candidates: Any
    existing: Any
    along: Any
    most_candidates: int
    incidents: Incidents | None = None


def given_sites(
    source: Any, network: RoadMap | None, reading: Reading, what: str, *, on_roads: bool = True
) -> Stations:
    return (
        Stations([], [])
        if source is None
        else stations.read_stations(source, network, reading, what, on_roads=on_roads)
    )


def _thinned(lonlat: Floats | None, weights: Floats, most: int, noun: str) -> tuple[Ints, str]:
    groups = grouped(lonlat, weights, most)
    if not groups.cell_m:
        return groups.points, f"The candidates are all {len(weights):,} {noun}."
    some, size = f"{len(groups.points):,} of {len(weights):,} {noun}", words.distance(groups.cell_m)
    return groups.points, f"The candidates are {some}, one in each {size} square."


def _junctions(network: RoadMap, travel: Travel, most: int) -> tuple[Stations, str]:
    nodes, noun = np.arange(network.node_count), "nodes"
    degree = np.bincount(np.r_[network.tail, network.head], minlength=network.node_count)
    if network.has_classes:
        suitable = ~network.links_of_class(_UNSUITABLE) & network.links_where(crews.has_frontage)
        on_suitable = np.isin(nodes, np.r_[network.tail[suitable], network.head[suitable]])
        junctions = on_suitable & travel.connected & (degree > 2)
        # A small network has too few junctions to choose among.
        if on_suitable.sum() <= most and on_suitable.any():
            nodes, noun = nodes[on_suitable], "nodes on suitable roads"
        elif junctions.any():
            nodes, noun = nodes[junctions], "junctions on suitable, connected roads"
    lonlat = None if network.node_lonlat is None else network.node_lonlat[nodes]
    kept, note = _thinned(lonlat, degree[nodes].astype(float), most, noun)
    found = [at_node(network, node) for node in nodes[kept].tolist()]
    return Stations(network.node_ids[nodes[kept]].astype(str).tolist(), found), note


def _joined(existing: Stations, candidates: Stations) -> Stations:
    """Existing stations first. A candidate at the place of one of them is that station."""

    def spot(place: Place) -> object:
        return place.node if place.lon is None else (place.lon, place.lat)

    taken = set(map(spot, existing.places))
    fresh = [i for i, place in enumerate(candidates.places) if spot(place) not in taken]
    return Stations(
        existing.ids + [candidates.ids[i] for i in fresh],
        existing.places + [candidates.places[i] for i in fresh],
        None if candidates.costs is None else candidates.costs[fresh],
        np.r_[existing.turnouts_s, candidates.turnouts_s[fresh]],
        np.r_[existing.capacities, candidates.capacities[fresh]],
    )


def on_roads(
    network: RoadMap, population: Population | None, sources: Sources, standard: Standard, reading: Reading
) -> Study:
    travel = network.memo(standard, lambda: Travel(network, standard), "travel")
    notices.add(network.notices)
    tell_blind_spots(network, None)
    if sources.incidents:
        population, demand = None, demands.from_incidents(sources.incidents, travel)
    elif sources.along is None:
        population = population_of(network, population, demands.CATCHMENT_M)
        demand = demands.from_people(population, network, travel)
    else:
        population, demand = None, demands.from_routes(sources.along, network, travel, reading)
    existing = given_sites(sources.existing, network, reading, "station")
    if sources.candidates is None:
        most, units = sources.most_candidates, measures.system()
        candidates, note = network.memo(
            ("junctions", most, units), measures.in_units(units, lambda: _junctions(network, travel, most))
        )
    else:
        candidates = given_sites(sources.candidates, network, reading, "candidate")
        note = f"The candidates are the {len(candidates.ids):,} given."
    sites = _joined(existing, candidates)
    spots = Crews(travel.place(sites.places), standard.delays(sites.turnouts_s))

    def search_to(targets: Ints) -> Search:
        assert demand.spots is not None
        search = travel.to(demand.spots.where(targets))
        beyond_m = 0 if demand.off_road_m is None else (demand.off_road_m[targets] - _FREE_OFF_ROAD_M).clip(min=0)
        last_leg = beyond_m * (3.6 / _OFF_ROAD_KPH if standard.unit == "s" else 1)

        def with_last_leg(which: Ints, limit: float) -> tuple[Floats, Ints]:
            values, nearest = search(spots.where(which), limit)
            values += last_leg
            return np.where(values <= limit, values, np.inf), nearest

        return with_last_leg

    notes = [note, "Response runs along roads; the first kilometre off the road is not counted."]
    if standard.unit == "s" and not standard.formula:
        notes.append("Times are estimates from speed limits and road classes, without traffic.")
    return Study(
        standard,
        demand,
        *sites[:3],
        len(existing.ids),
        search_to,
        spots.delay,
        sites.capacities,
        network,
        population,
        (travel, spots),
        notes,
    )


def _stand_in(lonlat: Floats) -> RoadMap:
    """A network of bare points, to tell a population which region is wanted."""
    nodes, zeros, ones = np.arange(len(lonlat)), np.zeros(len(lonlat), np.int32), np.ones(len(lonlat))
    roads = ones, np.ones(2 * len(lonlat), bool), Lines.straight(lonlat, lonlat)
    return RoadMap("the sites", "table", nodes, lonlat, nodes, nodes, *roads, [{}], zeros, [""], zeros)


def _straight_demand(
    network: RoadMap | None, population: Population | None, sites: Floats, standard: Standard
) -> tuple[Population, Demand]:
    if network is not None:
        population = population_of(network, population, demands.CATCHMENT_M)
        return population, demands.from_people(population, network, None)
    if not isinstance(population, Population):
        raise InputError("`--straight-line` needs `--population`, or a `--network` that brings one")
    extent, radius_m = population._extent(), min(standard.within or demands.CATCHMENT_M, demands.CATCHMENT_M)
    if extent is None:
        if not len(sites):
            raise InputError(
                f"{population.name} does not say which region to serve; give `--candidates` or `--network`"
            )
        extent, radius_m = sites, min(max(standard.within or 0, _RASTER_REACH_M / 5) * 2, 5 * _RASTER_REACH_M)
        notices.warn(
            "demand-assumed",
            f"The demand is the people of {population.name} within about {words.distance(radius_m)} of a site.",
        )
    with notices.collecting():  # the stand-in has no length for a warning about coverage to speak of
        demand = demands.from_people(population, _stand_in(extent), None, radius_m)
    notices.add(population.notices)
    return population, demand


def in_straight_lines(
    network: RoadMap | None, population: Population | None, sources: Sources, standard: Standard, reading: Reading
) -> Study:
    if standard.unit != "m" and not standard.formula:
        raise InputError(
            "`--straight-line` measures distance, so `--within` must be one, as in 5km; for times, add "
            "`--travel fitted`"
        )
    existing = given_sites(sources.existing, network, reading, "station", on_roads=False)
    candidates = given_sites(sources.candidates, network, reading, "candidate", on_roads=False)
    given = coordinates(existing.places + candidates.places)
    if sources.incidents:
        population, demand = None, demands.from_incidents(sources.incidents, None)
    elif sources.along is None:
        population, demand = _straight_demand(network, population, given, standard)
    else:
        population, demand = None, demands.from_routes(sources.along, None, None, reading)
    if demand.lonlat is None or np.isnan(given).any():
        raise InputError("`--straight-line` needs coordinates for all demand and all sites")
    note = f"The candidates are the {len(candidates.ids):,} given."
    if sources.candidates is None:
        kept, note = _thinned(demand.lonlat, demand.weights, 4 * sources.most_candidates, "demand points")
        labels = [demand.labels[i] if demand.labels else words.point(*demand.lonlat[i]) for i in kept]
        candidates = Stations(labels, [Place(label, *at) for label, at in zip(labels, demand.lonlat[kept].tolist())])
    sites = _joined(existing, candidates)
    delays, pace = standard.delays(sites.turnouts_s), standard.formula.pace if standard.formula else 1
    site_xyz, demand_xyz = earth.to_xyz(coordinates(sites.places)), earth.to_xyz(demand.lonlat)

    def search_to(targets: Ints) -> Search:
        x, y, z = np.ascontiguousarray(demand_xyz[targets].T)

        def search(which: Ints, limit: float) -> tuple[Floats, Ints]:
            least, nearest = np.full(len(x), np.inf), np.full(len(x), -1)
            for place, ((a, b, c), delay) in enumerate(zip(site_xyz[which], delays[which])):
                own = delay + pace * earth.arc_m(np.sqrt((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2))
                nearest[own < least] = place
                np.minimum(least, own, out=least)
            return np.where(least <= limit, least, np.inf), nearest

        return search

    notes = [note, "Distances are straight lines on the ground."]
    return Study(
        standard,
        demand,
        *sites[:3],
        len(existing.ids),
        search_to,
        delays,
        sites.capacities,
        network,
        population,
        None,
        notes,
    )
