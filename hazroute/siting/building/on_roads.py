"""A siting problem in which crews drive along roads."""

import numpy as np

from hazroute import notices
from hazroute.network.blocks import links_in
from hazroute.network.register import Period
from hazroute.places.area import Area
from hazroute.places.roadmap import RoadMap
from hazroute.response.obstacles import find_obstacles
from hazroute.response.standard import Standard
from hazroute.response.travel import Travel, travel_on
from hazroute.rules.loads import Load
from hazroute.siting.building import demand as demands
from hazroute.siting.building.area import area_of, stations_outside, warn_of_unmapped_demand
from hazroute.siting.building.inputs import ProblemInputs
from hazroute.siting.building.sites import all_sites, at_junctions, listed_note, read_sites, warn_of_far_sites
from hazroute.siting.problem import NO_SITES, Roads, Search, SitingProblem
from hazroute.sources.areas import read_areas
from hazroute.sources.incidents import Incidents
from hazroute.sources.people.load import population_of
from hazroute.sources.restrictions.load import load_registers
from hazroute.sources.roads.missing_attributes import warn_of_missing_attributes
from hazroute.sources.stations import Stations
from hazroute.support import unit_system, words
from hazroute.support.arrays import Floats, Ints
from hazroute.support.earth import Box

# Of the map's links. Searches to a larger district cover most of the map anyway, so a smaller graph saves nothing.
_MOST_DISTRICT_SHARE = 1 / 3


def _district_box(network: RoadMap, area: Area | None) -> Box | None:
    """The bounds of a boundary that holds only a small part of the map."""
    if area is None or not area.is_boundary:
        return None
    is_small = len(links_in(network, area.box)) <= _MOST_DISTRICT_SHARE * network.link_count
    return area.box if is_small else None


def travel_for(inputs: ProblemInputs, standard: Standard, area: Area | None = None) -> Travel:
    """For the crews' vehicle, with the registers' limits and the areas that are shut."""
    network = inputs.network
    assert network is not None
    period = Period.now()
    registers = load_registers(network, inputs.restrictions, inputs.reading, period)
    shut = None if inputs.avoid is None else read_areas(network, inputs.avoid, inputs.reading)
    obstacles = find_obstacles(network, inputs.crew_vehicle, registers, period.first_s, shut)
    return travel_on(network, standard, obstacles, _district_box(network, area))


def _vehicle_note(vehicle: Load) -> str:
    sizes = f"{words.size(vehicle.height_m)} high, {words.size(vehicle.width_m)} wide, {words.weight(vehicle.weight_t)}"
    return f"The {vehicle.cargo} ({sizes}) obeys limits and fixed barriers, but no legal ban."


def build(
    inputs: ProblemInputs, standard: Standard, calls: Incidents | None, existing: Stations, most_candidates: int
) -> SitingProblem:
    network = inputs.network
    assert network is not None
    area = area_of(inputs)
    travel = travel_for(inputs, standard, area)
    notices.add(network.notices)
    warn_of_missing_attributes(network, None)
    population = None
    if calls:
        demand = demands.from_incidents(calls, travel, area)
    elif inputs.along is None:
        population = population_of(network, inputs.population, demands.CATCHMENT_M)
        demand = demands.from_people(population, network, travel, area)
    else:
        demand = demands.from_routes(inputs.along, network, travel, area, inputs.reading)
    if area is not None:
        warn_of_unmapped_demand(area, demand, inputs)
    candidates = read_sites(inputs.candidates, inputs, "candidate")
    is_from_map = isinstance(inputs.existing, str) and inputs.existing == "osm"  # then no coordinate was mistyped
    warn_of_far_sites(candidates if is_from_map else existing.followed_by(candidates), demand, standard)
    outside = stations_outside(area, existing, candidates)
    note = listed_note(candidates)
    if inputs.candidates is None:
        units = unit_system.system()
        pick = unit_system.in_units(units, lambda: at_junctions(network, travel, area, most_candidates))
        key = ("junctions", most_candidates, units, travel.obstacles.key, None if area is None else area.key)
        candidates, note = network.memo(key, pick)
    sites = all_sites(existing, candidates)
    site_crews = travel.crews_at(sites.places, standard.delays(sites.turnouts_s))
    off_road_m = np.zeros(len(demand.weights)) if demand.off_road_m is None else demand.off_road_m
    last_leg = travel.off_road(off_road_m)

    def search_to(targets: Ints) -> Search:
        assert demand.spots is not None
        search = travel.to(demand.spots.where(targets))
        targets_last_leg = last_leg[targets]

        def with_last_leg(from_sites: Ints, limit: float) -> tuple[Floats, Ints]:
            response, nearest = search(site_crews.where(from_sites), limit)
            response += targets_last_leg
            return np.where(response <= limit, response, np.inf), nearest

        return with_last_leg

    notes = [
        "Response runs along roads; the first kilometre off the road is not counted.",
        _vehicle_note(inputs.crew_vehicle),
    ]
    if standard.unit == "s" and not standard.formula:
        notes.append("Times are estimates from speed limits and road classes, without traffic.")
    return SitingProblem(
        standard=standard,
        demand=demand,
        sites=sites,
        existing_count=len(existing.ids),
        search_to=search_to,
        delays=site_crews.delay,
        candidates=np.arange(len(existing.ids), len(sites.ids)),
        required=NO_SITES,
        has_default_candidates=inputs.candidates is None,
        candidate_note=note,
        network=network,
        population=population,
        roads=Roads(travel, site_crews, inputs.crew_vehicle, last_leg),
        area=area,
        outside=outside,
        notes=notes,
    )
