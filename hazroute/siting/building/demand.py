"""Demand from a population, from past calls, or from the stretches of hazmat routes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.nearest import road_index
from hazroute.places.area import Area
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import Population, people_near
from hazroute.response.travel import Travel
from hazroute.routing.result import RoutePlan
from hazroute.routing.route import Route
from hazroute.siting.problem import Demand
from hazroute.sources import tracks
from hazroute.sources.incidents import Incidents
from hazroute.support import unit_system, words
from hazroute.support.arrays import Floats
from hazroute.support.lines import Lines
from hazroute.tables.options import Reading

# The buffer for which zones and cells are spread on points; with no area, people count if they are this near.
CATCHMENT_M = 2000.0
_LEAST_TOLD = 0.5  # less would be told as nobody
# Routes are cut into stretches this long, or longer if there would be more than the most.
_STRETCH_M = 100
_MOST_STRETCHES = 3000
_OFF_ROAD_M = 100  # a route that strays further from every road was planned on another network


class _RouteLine(NamedTuple):
    lonlat: Floats
    exposure_parts: Any  # the exposure of equal parts of its length, if that is known


def _tell_of_area(demand: Demand, area: Area | None, source_name: str, *, is_all_counted: bool = True) -> None:
    """In one line, who is in the study and who was left out."""
    if area is None:
        return
    if not len(demand.weights):
        advice = "check its position" if area.is_boundary else "give a `--boundary`, or a larger map"
        raise InputError(f"{source_name} has no {demand.noun} inside {area.name}; {advice}")
    if demand.outside < _LEAST_TOLD:
        if area.is_boundary:
            notices.note("demand-assumed", f"The demand is the {demand.amount(demand.total)} inside {area.name}.")
        return
    others = "the other" if is_all_counted else "at least"
    message = (
        f"The demand is the {demand.amount(demand.total)} inside {area.name}. "
        f"Left out of the study: {others} {demand.amount(demand.outside)} of {source_name}."
    )
    if area.is_boundary:
        notices.note("demand-outside", message, round(demand.outside))
    else:
        notices.warn("demand-outside", f"{message} `--boundary` sets another area.", round(demand.outside))


def _inside(demand: Demand, area: Area | None) -> Demand:
    if area is None or demand.lonlat is None:
        return demand
    is_inside = area.holds(demand.lonlat)
    return replace(demand.where(is_inside), outside=float(demand.weights[~is_inside].sum()))


def from_people(
    population: Population, network: RoadMap, travel: Travel | None, area: Area | None, radius_m: float = CATCHMENT_M
) -> Demand:
    """With ``travel``, each point is snapped to a road. Without an area, it is those near the network."""
    units = unit_system.system()
    build = unit_system.in_units(units, lambda: _from_people(population, network, travel, area, radius_m))
    # Where people join the roads does not depend on the standard.
    obstacles_key = None if travel is None else travel.obstacles.key
    key = ("demand", population, radius_m, obstacles_key, None if area is None else area.key, units)
    demand = network.memo(key, build, "people")
    _tell_of_area(demand, area, population.name, is_all_counted=population.total is not None)
    if not len(demand.weights):
        raise InputError(f"nobody in {population.name} lives near the roads or sites")
    return demand


def _from_people(
    population: Population, network: RoadMap, travel: Travel | None, area: Area | None, radius_m: float
) -> Demand:
    people = people_near(population, network, radius_m, area)
    demand = Demand(people.counts, people.lonlat, people.labels)
    if area is not None:
        demand.outside = people.outside if population.total is None else max(population.total - demand.total, 0)
    if travel and people.nodes is not None:
        demand.spots = travel.at_nodes(people.nodes)
    demand = demand.where(people.counts > 0)
    if travel and demand.spots is None and demand.lonlat is not None and len(demand.weights):
        demand.spots, demand.off_road_m = travel.attach(demand.lonlat, always_connected=people.spread)
    return demand


def from_incidents(calls: Incidents, travel: Travel | None, area: Area | None) -> Demand:
    demand = _inside(Demand(calls.counts, calls.lonlat, None, "incidents").where(calls.counts > 0), area)
    _tell_of_area(demand, area, calls.name)
    if not len(demand.weights):
        raise InputError(f"{calls.name} has no call with a count above 0")
    if travel and demand.lonlat is not None:
        demand.spots, demand.off_road_m = travel.attach(demand.lonlat)
    return demand


def _route_lines(source: Any, reading: Reading) -> list[_RouteLine]:
    if not isinstance(source, RoutePlan | Route):
        return [_RouteLine(*track) for track in tracks.read_routes(source, reading)]
    planned = source.routes if isinstance(source, RoutePlan) else [source]
    routes = [route.to_dict() for route in planned]
    if not all(route["geometry"] for route in routes):
        raise InputError("`--along` needs routes with coordinates")
    return [_RouteLine(np.array(route["geometry"]["coordinates"], float), route["exposure_along"]) for route in routes]


def _resampled(exposure_parts: Any, stretch_count: int) -> Floats:
    """The exposure of a route's equal parts, shared among this many equal stretches."""
    part_ends = np.linspace(0, 1, len(exposure_parts) + 1)
    cumulative = np.interp(np.linspace(0, 1, stretch_count + 1), part_ends, np.r_[0, np.cumsum(exposure_parts)])
    return np.diff(cumulative).clip(min=0)


def from_routes(
    source: Any, network: RoadMap | None, travel: Travel | None, area: Area | None, reading: Reading
) -> Demand:
    """A point for each stretch, weighted by its exposure, or by its length if any route has none."""
    routes = _route_lines(source, reading)
    route_lonlats = [route.lonlat for route in routes]
    lines = Lines.of(route_lonlats)
    route_of, lonlat, length_share = lines.spread(max(_STRETCH_M, lines.lengths_m.sum() / _MOST_STRETCHES))
    weights = lines.lengths_m[route_of] * length_share
    noun = "metres"
    if all(route.exposure_parts for route in routes):
        noun = "exposure"
        for i, route in enumerate(routes):
            weights[route_of == i] = _resampled(route.exposure_parts, (route_of == i).sum())
    else:
        notices.warn(
            "exposure-missing",
            "The routes carry no exposure, so stretches count by length. "
            "JSON, GeoJSON and GeoPackage from route carry it.",
        )
    place_in_route = np.arange(len(route_of)) - np.searchsorted(route_of, route_of)
    along_km = (place_in_route + 0.5) * length_share * lines.lengths_m[route_of] / 1000
    labels = [f"route {i + 1} at km {km:.1f}" for i, km in zip(route_of.tolist(), along_km.tolist())]
    demand = Demand(weights, lonlat, labels, noun, lines=route_lonlats)
    if network and travel:
        near = road_index(network).nearest(lonlat)
        if near.distance_m.max() > _OFF_ROAD_M:
            worst = int(near.distance_m.argmax())
            raise InputError(
                f"{labels[worst]} is {words.distance(near.distance_m[worst])} from any road of {network.name}; "
                "give the network that the routes were planned on"
            )
        demand.spots = travel.on_links(near.link, near.share)
    demand = _inside(demand, area)
    _tell_of_area(demand, area, "the routes")
    return demand
