"""Demand from a population, or from the stretches of hazmat routes."""

from dataclasses import replace
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.nearest import road_index
from hazroute.places.finding import FAR_M, describe_point
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import Population, people_near
from hazroute.response.travel import Spots, Travel
from hazroute.routing.result import RoutePlan
from hazroute.routing.route import Route
from hazroute.siting.study import Demand
from hazroute.sources import tracks
from hazroute.sources.incidents import Incidents
from hazroute.support import measures, words
from hazroute.support.arrays import Bools, Floats
from hazroute.support.grouping import grouped
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines
from hazroute.tables.options import Reading

# People who were spread over an area belong to the network if they are this near to it.
CATCHMENT_M = 2000.0
_STRETCH_M, _MOST_STRETCHES, _OFF_ROAD_M = 100, 3000, 100


def _only(demand: Demand, keep: Bools) -> Demand:
    labels = demand.labels and [demand.labels[i] for i in np.flatnonzero(keep)]
    lonlat = None if demand.lonlat is None else demand.lonlat[keep]
    return Demand(demand.weights[keep], lonlat, labels, demand.noun, spots=demand.spots and demand.spots.where(keep))


def from_people(
    population: Population, network: RoadMap, travel: Travel | None, radius_m: float = CATCHMENT_M
) -> Demand:
    """With ``travel``, each point is joined to a road."""
    # Where people join the roads does not depend on the standard.
    build = measures.in_units(measures.system(), lambda: _from_people(population, network, travel, radius_m))
    return replace(network.memo(("demand", population, radius_m, travel is None, measures.system()), build, "people"))


def _from_people(population: Population, network: RoadMap, travel: Travel | None, radius_m: float) -> Demand:
    people = people_near(population, network, radius_m)
    spots = None if people.nodes is None else Spots.at_nodes(people.nodes)
    demand = _only(Demand(people.counts, people.lonlat, people.labels, spots=spots), people.counts > 0)
    if network.area is not None and demand.lonlat is not None:
        demand = _only(demand, shapely.contains_xy(network.area, demand.lonlat))
    if travel and demand.spots is None and demand.lonlat is not None and len(demand.weights):
        demand.spots, apart_m = travel.attach(demand.lonlat, always_connected=people.spread)
        limit_m = CATCHMENT_M if people.spread else FAR_M
        demand = _only(demand, apart_m <= limit_m)
        demand.off_road_m = apart_m[apart_m <= limit_m]
        known = population.total if population.total and network.area is None else None
        if (outside := (known or people.counts.sum()) - demand.weights.sum()) >= 0.5 and network.area is None:
            notices.warn(
                "demand-outside",
                f"{'' if known else 'At least '}{words.count(outside, 'person', 'people')} of {population.name} live "
                f"over {words.distance(limit_m)} from the network's roads. They are not part of the demand.",
            )
    if not len(demand.weights):
        raise InputError(f"nobody in {population.name} lives near the roads or sites")
    return demand


def from_incidents(calls: Incidents, travel: Travel | None) -> Demand:
    demand = _only(Demand(calls.counts, calls.lonlat, None, "incidents"), calls.counts > 0)
    if travel and demand.lonlat is not None and len(demand.weights):
        demand.spots, apart_m = travel.attach(demand.lonlat)
        if outside := demand.weights[far := apart_m > FAR_M].sum():
            message = (
                f"{words.count(outside, 'call')} of {calls.name} are over {words.distance(FAR_M)} from the roads, "
                "and were left out."
            )
            notices.warn("demand-outside", message, outside, demand.lonlat[far])
        demand = _only(demand, ~far)
        demand.off_road_m = apart_m[~far]
    if not len(demand.weights):
        raise InputError(f"no call of {calls.name} is near the roads")
    return demand


def _routes(source: Any, reading: Reading) -> list[tuple[Floats, Any]]:
    """Each route's line, and its exposure in equal parts if that is known."""
    if isinstance(source, RoutePlan | Route):
        routes = [route.to_dict() for route in (source.routes if isinstance(source, RoutePlan) else [source])]
        if not all(route["geometry"] for route in routes):
            raise InputError("`--along` needs routes with coordinates")
        return [(np.array(route["geometry"]["coordinates"], float), route["exposure_along"]) for route in routes]
    return tracks.read_routes(source, reading)


def from_routes(source: Any, network: RoadMap | None, travel: Travel | None, reading: Reading) -> Demand:
    routes = _routes(source, reading)
    lines = Lines.of([line for line, _ in routes])
    route, lonlat, part = lines.spread(max(_STRETCH_M, lines.lengths_m.sum() / _MOST_STRETCHES))
    weights, noun = lines.lengths_m[route] * part, "metres"
    if all(parts for _, parts in routes):
        noun = "exposure"
        for i, (_, parts) in enumerate(routes):
            total = np.interp(
                np.linspace(0, 1, (route == i).sum() + 1), np.linspace(0, 1, len(parts) + 1), np.r_[0, np.cumsum(parts)]
            )
            weights[route == i] = np.diff(total).clip(min=0)
    else:
        notices.warn(
            "exposure-missing",
            "The routes carry no exposure, so stretches count by length. "
            "JSON, GeoJSON and GeoPackage from route carry it.",
        )
    along_km = (np.arange(len(route)) - np.searchsorted(route, route) + 0.5) * part * lines.lengths_m[route] / 1000
    labels = [f"route {i + 1} at km {km:.1f}" for i, km in zip(route.tolist(), along_km.tolist())]
    demand = Demand(weights, lonlat, labels, noun, lines=[line for line, _ in routes])
    if network and travel:
        near = road_index(network).nearest(lonlat, np.arange(network.link_count))
        if near.distance_m.max() > _OFF_ROAD_M:
            worst = int(near.distance_m.argmax())
            raise InputError(
                f"{labels[worst]} is {words.distance(near.distance_m[worst])} from any road of {network.name}; "
                "give the network that the routes were planned on"
            )
        demand.spots = travel.on_links(near.link, near.share)
    return demand


def name_points(demand: Demand, network: RoadMap | None, which: Bools) -> list[tuple[str, float]]:
    """Names for some of the demand, heaviest first. Nameless points are summed by the place that they are near."""
    points, weights = np.flatnonzero(which), demand.weights[which]
    if demand.labels:
        names = [demand.labels[i] for i in points]
    else:
        assert demand.lonlat is not None
        groups = grouped(demand.lonlat[points], weights, 30 if not (network and network.places) else 400)
        lonlat, weights = demand.lonlat[points[groups.points]], groups.weights
        near = [describe_point(network, *at) for at in lonlat]
        names = [f"near {name}" if name else f"at {words.point(*at)}" for name, at in zip(near, lonlat)]
    totals: dict[str, float] = {}
    for name, weight in zip(names, weights.tolist()):
        totals[name] = totals.get(name, 0) + weight
    return sorted(totals.items(), key=lambda item: -item[1])
