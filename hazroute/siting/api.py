"""Siting, from inputs to a SitePlan."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from hazroute import notices
from hazroute.covering.matrix import status_of
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.places.finding import Where, describe_point
from hazroute.places.roadmap import as_map
from hazroute.population.model import Population
from hazroute.response.standard import Standard
from hazroute.routing.result import RoutePlan
from hazroute.routing.route import Route
from hazroute.siting import geography, matrix_study, solving
from hazroute.siting.demand import name_points
from hazroute.siting.question import ask
from hazroute.siting.result import Site, SitePlan, SweepPoint
from hazroute.siting.solving import SIZES
from hazroute.siting.study import Study
from hazroute.siting.workbench import Answer, Question, Workbench
from hazroute.support import measures, words
from hazroute.support.arrays import Floats, Ints
from hazroute.support.clock import interruptible
from hazroute.support.libraries import pd, shapely
from hazroute.tables import files, units
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ResultOptions
from hazroute.tables.units import Quantity

# The rest of the limit is for loading before, and for totals and reports after.
_SOLVING_SHARE = 0.85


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

    Raises
    ------
    InfeasibleError
        If some demand cannot be covered. Its message gives the smallest ``within`` that would do.
    """
    started, reading = time.perf_counter(), Reading.of(options)
    question = ask(
        model, stations, budget, share, sweep, has_within=within is not None, has_existing=existing is not None
    )
    sources = geography.Sources(candidates, existing, along, SIZES[question.model][1])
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
            timed = network is not None and not straight_line and network.arc_s is not None
            standard = Standard.parse(within, turnout, None if within is not None else "s" if timed else "m")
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
        bench = Workbench(study, SIZES[question.model][0], units.whole(seed, "--seed"))
        answers = solving.answers(bench, question, clock)

    if clock.elapsed > 1 + clock.seconds / _SOLVING_SHARE:
        notices.warn(
            "time-overrun", "Measuring the responses took longer than `--time-limit`, which left little time to search."
        )
    timings = {"load": round(loaded - started, 3), "solve": round(time.perf_counter() - loaded, 3)}
    read = (*(network.files if network else ()), *(study.population.files if study.population else ()))
    return _plan(bench, question, answers, timings, read + files.paths_among(candidates, existing, along, matrix))


def _covered(study: Study, response: Floats) -> float | None:
    return None if study.standard.within is None else _tidy(study.demand.weights[study.is_covered(response)].sum())


def _tidy(value: float) -> float:
    return float(f"{value:.13g}")


def _site(study: Study, site: int, served: float, radii: Floats | None) -> Site:
    place, name = study.site_places[site], study.site_places[site].name
    network = study.network
    if network and place.node is not None and name == network.id_list()[place.node] and place.lon and place.lat:
        links = np.flatnonzero((network.tail == place.node) | (network.head == place.node)).tolist()
        streets = " / ".join(list(dict.fromkeys(filter(None, map(network.road_name, links))))[:2])
        near = describe_point(network, place.lon, place.lat)
        name = ", ".join(filter(None, (streets, near and f"near {near}"))) or name
    old = site < study.existing
    cost = None if old or study.costs is None else float(study.costs[site - study.existing])
    radius = None if radii is None else max(float(radii[site]), 0)
    return Site(study.site_ids[site], name, place.lat, place.lon, old, cost, _tidy(served), radius)


def _plan(
    bench: Workbench, question: Question, answers: dict[int | None, Answer], timings: dict[str, float], inputs: Any
) -> SitePlan:
    study, answer, weights = bench.study, answers[question.stations], bench.study.demand.weights
    new, objective, bound = answer.solution
    response, nearest = study.response(np.sort(new)) if answer.radii is None else study.response_within(answer.radii)
    covered, reached = study.is_covered(response), np.isfinite(response)
    served = study.served(response, nearest)
    opened: Ints = np.r_[np.arange(study.existing), np.sort(new) + study.existing]
    notes, groups = list(study.notes), bench.groups
    if groups.cell_m and question.stations != 0:
        notes.append(
            f"For the search, {len(weights):,} demand points were grouped into {len(groups.points):,} squares of "
            f"{words.distance(groups.cell_m)}. Objective and bound are on the groups; coverage is on all points."
        )
    else:
        notes.append(f"The demand is {words.count(len(weights), 'point')}, ungrouped.")
    sweep = []
    for n, (chosen, value, limit) in ((n, answers[n].solution) for n in question.sweep if n in answers):
        reach = _covered(study, study.response(chosen)[0])
        sweep.append(SweepPoint(n, status_of(value, limit), _tidy(value), _tidy(limit), reach))
    return SitePlan(
        model=question.model,
        sites=tuple(_site(study, site, served[site], answer.radii) for site in opened.tolist()),
        status="feasible" if answer.unproven else status_of(objective, bound),
        objective=_tidy(objective),
        bound=_tidy(objective if answer.solution.optimal else bound),
        covered=_covered(study, response),
        covered_before=_covered(study, bench.today) if study.existing else None,
        total=_tidy(weights.sum()),
        demand=study.demand.noun,
        unit=study.standard.unit or None,
        within=study.standard.within,
        worst=_tidy(response.max()) if reached.all() else None,
        mean=_tidy(np.average(response[reached], weights=weights[reached])) if weights[reached].sum() else None,
        left_out=tuple((name, _tidy(amount)) for name, amount in name_points(study.demand, study.network, ~covered)),
        sweep=tuple(sweep),
        notes=tuple(notes),
        timings_s=timings,
        _study=study,
        _population=study.population,
        _open=opened,
        _response=response,
        _nearest=nearest,
        _files=inputs,
        _on_groups=bool(groups.cell_m) and not answer.on_points,
    )
