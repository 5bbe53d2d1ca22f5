"""Siting, from inputs to a SitePlan."""

import time
from collections.abc import Iterable, Sequence
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.places.finding import Where
from hazroute.places.roadmap import as_map
from hazroute.population.model import Population
from hazroute.response.formula import ISO
from hazroute.response.standard import Standard
from hazroute.routing.result import RoutePlan
from hazroute.routing.route import Route
from hazroute.siting import capacities, expected, geography, matrix_study, solving
from hazroute.siting.fitting import fitted
from hazroute.siting.models import MODELS
from hazroute.siting.question import ask
from hazroute.siting.result import SitePlan
from hazroute.siting.solving import SIZES
from hazroute.siting.study import Study
from hazroute.siting.totals import site_plan
from hazroute.siting.workbench import Workbench
from hazroute.sources.incidents import read_incidents
from hazroute.support import measures, words
from hazroute.support.clock import interruptible
from hazroute.support.grouping import grouped
from hazroute.support.libraries import pd, shapely
from hazroute.tables import files, units
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ResultOptions
from hazroute.tables.units import Quantity

# The rest of the limit is for loading before, and for totals and reports after.
_SOLVING_SHARE = 0.85
_TRAVEL = {
    "iso": [
        "Times are by the ISO's formula, 0.65 minutes plus 1.7 for each road mile. Real runs vary, and many are slower."
    ],
    "fitted": [
        "Times are the usual ones of the fit, which half of all runs exceed; only the expected share allows for that."
    ],
}


@measures.takes_units
@notices.attached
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
        How many existing stations may be given up for candidates; and the share of the time that a crew is out.
    capacity
        The demand that a site can serve, where no ``capacity`` column gives it.

    Raises
    ------
    InfeasibleError
        If some demand cannot be covered. Its message gives the smallest ``within`` that would do.
    """
    started, reading = time.perf_counter(), Reading.of(options)
    question = ask(
        model,
        stations,
        budget,
        share,
        sweep,
        move,
        busy,
        capacity,
        has_within=within is not None,
        has_existing=existing is not None,
    )
    travel = units.choice(travel or "speeds", "--travel", ("speeds", "iso", "fitted"))  # type: ignore[assignment]
    given = {
        "incidents": incidents,
        "along": along,
        "matrix": matrix,
        "existing": existing,
        "budget": budget,
        "busy": busy,
    }
    _check_together(
        {name for name, value in given.items() if value is not None}, str(travel), straight_line=straight_line
    )
    if incidents is not None and population is not None:
        notices.warn("option-unused", "The demand is the `--incidents`, so the population was not used.")
    if question.move and isinstance(existing, str) and existing == "osm":
        message = (
            "OSM's fire stations may include works brigades, which are not yours to move; a file can leave them out."
        )
        notices.warn("stations-assumed", message)
    calls = None if incidents is None else read_incidents(incidents, reading, with_times=travel == "fitted")
    chancy = question.model == "max-cover" and (busy is not None or travel == "fitted")
    (most_groups, most_sites), fit = expected.SIZES if chancy else SIZES[question.model], None
    most_sites = most_sites if capacity is None else capacities.SIZES[1]
    sources = geography.Sources(candidates, existing, along, most_sites, calls)
    if matrix is not None and (network is not None or straight_line or along is not None):
        raise InputError(
            "`--matrix` holds all distances, so it does not go with `--network`, `--straight-line` or `--along`"
        )
    if network is None and matrix is None and not straight_line:
        raise InputError("give `--network`, `--matrix` or `--straight-line`")
    network = None if network is None else as_map(network)
    with interruptible(units.seconds(time_limit, "--time-limit") * _SOLVING_SHARE) as clock:
        if matrix is not None:
            study = matrix_study.from_matrix(matrix, population, sources, within, turnout, reading)
        else:
            timed = travel != "speeds" or (network is not None and not straight_line and network.arc_s is not None)
            standard = Standard.parse(within, turnout, None if within is not None else "s" if timed else "m")
            if travel != "speeds" and standard.unit != "s":
                raise InputError(f"`--travel {travel}` gives times, so `--within` must be one, as in 4min")
            if calls and travel == "fitted":
                today = geography.given_sites(existing, network, reading, "station", on_roads=not straight_line)
                formula, fit = fitted(calls, today, None if straight_line else network)
                standard = standard._replace(formula=formula)
            elif travel == "iso":
                standard = standard._replace(formula=ISO)
            if network is None or straight_line:
                study = geography.in_straight_lines(network, population, sources, standard, reading)
            else:
                study = geography.on_roads(network, population, sources, standard, reading)
        if (most := max([question.stations or 0, *question.sweep])) > len(study.candidates):
            raise InputError(
                f"{words.count(most, 'station')} cannot be chosen "
                f"from {words.count(len(study.candidates), 'candidate')}"
            )
        if question.budget is not None and study.costs is None:
            notices.warn("cost-assumed", "The candidates have no cost column, so each costs 1.")
        loaded = time.perf_counter()
        study.notes += _TRAVEL.get(str(travel), [])
        _settle_capacities(study, capacity, question.model, chancy=chancy)
        most_groups = capacities.SIZES[0] if study.is_capacitated else most_groups
        if study.standard.unit == "s" and study.existing and not study.delays.any():
            study.notes.append("No turnout time is counted.")
        groups = grouped(study.demand.lonlat, study.demand.weights, most_groups, spare=1.5)
        bench = Workbench(study, groups, units.whole(seed, "--seed"))
        answers = solving.answers(bench, question, clock)

    if clock.elapsed > 1 + clock.seconds / _SOLVING_SHARE:
        notices.warn(
            "time-overrun", "Measuring the responses took longer than `--time-limit`, which left little time to search."
        )
    timings = {"load": round(loaded - started, 3), "solve": round(time.perf_counter() - loaded, 3)}
    read = (*(network.files if network else ()), *(study.population.files if study.population else ()))
    read += files.paths_among(candidates, existing, along, matrix, incidents)
    return site_plan(bench, question, answers, timings, read, fit)


_FLAGS = {name: f"`--{name}`" for name in ("incidents", "along", "matrix", "busy", "budget")}
_FLAGS |= {"iso": "`--travel iso`", "fitted": "`--travel fitted`"}


def _check_together(given: set[str], travel: str, *, straight_line: bool) -> None:
    clashes = {"incidents": ("along", "matrix"), "iso": ("matrix",), "fitted": ("matrix", "busy", "budget")}
    for name in given | {travel}:
        if other := given.intersection(clashes.get(name, ())):
            raise InputError(f"{_FLAGS[name]} does not go with {_FLAGS[min(other)]}")
    if travel == "iso" and straight_line:
        raise InputError("`--travel iso` is for road miles, so it does not go with `--straight-line`")
    if travel == "fitted" and not {"incidents", "existing"} <= given:
        raise InputError("`--travel fitted` needs `--incidents` with travel times, and the `--existing` stations")


def _settle_capacities(study: Study, capacity: Quantity | None, model: str, *, chancy: bool) -> None:
    if capacity is not None:
        size, unit = units.split(capacity, "--capacity", "25000")
        if unit or not size:
            raise InputError(
                f"`--capacity {words.quoted(capacity)}` must be a bare number above 0, in the demand's unit"
            )
        study.capacities = np.where(np.isnan(study.capacities), size, study.capacities)
    if not study.is_capacitated:
        return
    if chancy:
        raise InputError(
            "capacities do not go with `--busy` or `--travel fitted`; for a column, pass `--column ignore=capacity`"
        )
    if "--capacity" not in MODELS[model].takes:
        notices.warn("option-unused", f"`--model {model}` does not use the sites' capacities.")
        study.capacities = np.full(len(study.capacities), np.nan)
    elif unlimited := int(np.isnan(study.capacities).sum()):
        message = (
            f"No capacity is given for {words.count(unlimited, 'site')}, so there is no limit there; `--capacity` "
            "sets one."
        )
        notices.warn("capacity-assumed", message, unlimited)
