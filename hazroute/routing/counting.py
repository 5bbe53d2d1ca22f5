"""The people that a planner counts, by night and by day."""

from dataclasses import replace

from hazroute import notices
from hazroute.exposure.arcs import Exposure
from hazroute.exposure.measures import MEASURES
from hazroute.exposure.naming import is_column
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import Population, people_near
from hazroute.routing.options import Request
from hazroute.sources.people.load import read_population
from hazroute.sources.rates import rates_of


def exposure_of(network: RoadMap, population: Population | None, request: Request) -> Exposure:
    buffer_m, measure = request.load.buffer_m, request.measure
    people = people_near(population, network, buffer_m) if population else None
    if request.rates is None:
        rates = network.memo("rates", lambda: rates_of(network, None, request.reading))
    else:
        rates = rates_of(network, request.rates, request.reading)
    exposure = network.memo(
        (population, measure, buffer_m, rates and (request.rates is not None and rates.key, rates.source)),
        lambda: Exposure(network, people, measure, buffer_m, rates),
        "exposure",
    )
    if request.rates is not None and exposure.counter is None:
        notices.warn("option-unused", "`--rates` was not used: risk needs coordinates and a population.")
    if not is_column(measure) and MEASURES[measure].swept and network.risk_factor is not None:
        notices.warn("option-unused", f"The risk_factor of {network.name} has no part in `--exposure {measure}`.")
    if rates and exposure.how and exposure.how.needs_rates:
        notices.note("rates-used", f"Risk is by {rates.source}.")
    return exposure


def day_population(request: Request, night: Population | None) -> Population | None:
    """One file may hold both counts, if ``--column day_population`` names the second."""
    given, reading = request.day_population, request.reading
    if given is None or isinstance(given, Population):
        return given
    if name := reading.columns.get("day_population"):
        reading = replace(reading, columns={**reading.columns, "population": name})
    with notices.tentative():
        found = read_population(given, reading)
    if night and found.files and found.files == night.files and found.total == night.total and not name:
        message = "The people by day are those by night; name their column with `--column day_population=NAME`."
        notices.warn("option-unused", message)
    return found
