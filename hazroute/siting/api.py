"""Siting, from inputs to a SitePlan."""

import time
from collections.abc import Iterable, Sequence
from typing import Literal, Unpack

from numpy.typing import ArrayLike

from hazroute import notices
from hazroute.errors import InfeasibleError
from hazroute.network.model import Network
from hazroute.places.finding import Where, as_text
from hazroute.places.roadmap import as_map
from hazroute.population.model import Population
from hazroute.routing.result import RoutePlan
from hazroute.routing.route import Route
from hazroute.siting.building.build import build_problem
from hazroute.siting.building.inputs import ProblemInputs
from hazroute.siting.limit_costs import warn_of_limits
from hazroute.siting.parameters import parse_busy, parse_capacity, parse_parameters
from hazroute.siting.result import SitePlan
from hazroute.siting.solving import size_limits, solve
from hazroute.siting.totals import site_plan
from hazroute.support import unit_system
from hazroute.support.clock import Clock, interruptible
from hazroute.support.libraries import pd, shapely
from hazroute.tables import row_filters, units
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ResultOptions
from hazroute.tables.units import Quantity

# The rest of the limit is for loading before, and for totals and reports after.
_SOLVING_SHARE = 0.85
_OVERRUN_S = 1  # past the limit, before it is worth a warning


@unit_system.takes_units
@notices.attached
@row_filters.verified
def plan_sites(
    network: Network | None = None,
    population: Population | None = None,
    *,
    model: str | None = None,
    within: Quantity | None = None,
    stations: int | None = None,
    budget: Quantity | None = None,
    share: Quantity | None = None,
    sweep: str | Iterable[int] | None = None,
    candidates: "FilePath | pd.DataFrame | Sequence[Where] | None" = None,
    existing: "FilePath | pd.DataFrame | Sequence[Where] | None" = None,
    along: "FilePath | pd.DataFrame | RoutePlan | Route | shapely.Geometry | None" = None,
    matrix: "FilePath | pd.DataFrame | ArrayLike | None" = None,
    straight_line: bool = False,
    turnout: Quantity | None = None,
    time_limit: Quantity = "60s",
    seed: int = 0,
    incidents: "FilePath | pd.DataFrame | None" = None,
    travel: Literal["speeds", "iso", "fitted"] | None = None,
    move: int | None = None,
    busy: Quantity | None = None,
    capacity: Quantity | None = None,
    keep: str | int | Iterable[str | int] | None = None,
    boundary: "FilePath | pd.DataFrame | shapely.Geometry | None" = None,
    vehicle: Literal["engine", "ladder", "ambulance"] | None = None,
    height: Quantity | None = None,
    weight: Quantity | None = None,
    avoid: "FilePath | pd.DataFrame | shapely.Geometry | None" = None,
    restrictions: "FilePath | pd.DataFrame | Sequence[FilePath | pd.DataFrame] | None" = None,
    **options: Unpack[ResultOptions],
) -> SitePlan:
    """Choose where stations go. Ctrl-C returns the best plan so far.

    Parameters
    ----------
    network, matrix, straight_line
        How response is measured: along roads, from a wide or long table, or as the crow flies.
    population, along
        The demand: people, or the stretches of routes (a RoutePlan, a Route, or a file that one saved).
    model
        ``cover-all``, ``max-cover``, ``center``, ``median``, ``backup`` or ``sum-of-radii``.
        Without it: ``max-cover`` if ``within`` and a number of stations are given, ``median`` for stations
        alone, and ``cover-all`` for ``within`` alone.
    within, turnout
        The standard, such as ``"8min"`` or ``"5km"``, and the time before a crew leaves.
    stations, budget, share, sweep
        How many new stations (0 audits the existing ones), what they may cost, the share of the demand that
        ``cover-all`` must reach, and a range of counts such as ``"1..10"``.
    candidates, existing
        A file, a (Geo)DataFrame or a list of places. ``existing="osm"`` takes the network's fire stations.
    incidents, travel
        Past calls as the demand. Travel times are by the roads' ``speeds``, the ``iso`` formula, or ``fitted`` to them.
    move, busy
        How many existing stations may be given up for candidates; and the share of the time that a unit is out.
    boundary
        The district: polygons, or the name of a boundary in the OSM file. Without it, the map's outline.
    vehicle, height, weight
        What the crews drive (``engine`` by default), and its size if that is not the usual one.
    avoid, restrictions
        Polygons in which the roads are shut, and files of limits and closures to lay over the roads.
    keep
        Ids or names of stations that no move may give up, or of candidates that must open.
    capacity
        The demand that a site can serve, where no ``capacity`` column gives it.

    Raises
    ------
    InfeasibleError
        If some demand cannot be covered. Its message gives the smallest ``within`` that would do.
    """
    started = time.perf_counter()
    parameters = parse_parameters(
        model=model,
        stations=stations,
        budget=budget,
        share=share,
        sweep=sweep,
        move=move,
        busy=busy,
        capacity=capacity,
        seed=seed,
        has_within=within is not None,
        has_existing=existing is not None,
    )
    inputs = ProblemInputs(
        network=None if network is None else as_map(network),
        matrix=matrix,
        straight_line=straight_line,
        travel=units.choice(travel or "speeds", "--travel", ("speeds", "iso", "fitted")),
        within=within,
        turnout=turnout,
        busy=parse_busy(busy),
        vehicle=vehicle,
        height=height,
        weight=weight,
        avoid=avoid,
        restrictions=units.one_or_more(restrictions),
        boundary=boundary,
        population=population,
        incidents=incidents,
        along=along,
        existing=existing,
        candidates=candidates,
        keep=tuple(map(as_text, units.one_or_more(keep))),
        capacity=parse_capacity(capacity),
        reading=Reading.of(options),
    )
    limits = size_limits(parameters.model, is_uncertain=busy is not None or inputs.travel == "fitted")
    limit_s = units.seconds(time_limit, "--time-limit")
    with interruptible(limit_s * _SOLVING_SHARE) as clock:
        problem = build_problem(inputs, parameters, limits.candidates)
        loaded = time.perf_counter()
        try:
            solved = solve(problem, parameters, limits, clock)
        except InfeasibleError:
            warn_of_limits(
                problem, problem.existing if parameters.stations == 0 else problem.open_sites(problem.candidates)
            )
            raise
    if clock.elapsed > limit_s + _OVERRUN_S:
        notices.warn(
            "time-overrun", "Measuring the responses took longer than `--time-limit`, which left little time to search."
        )
    timings_s = {"load": round(loaded - started, 3), "solve": round(time.perf_counter() - loaded, 3)}
    input_files = (*inputs.files, *(problem.population.files if problem.population else ()))
    return site_plan(solved, parameters, timings_s, input_files, Clock(limit_s, clock.started, clock.interrupt))
