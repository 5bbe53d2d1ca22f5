"""Building a problem from its inputs, and checking that the model can be solved on it."""

from dataclasses import replace

import numpy as np

from hazroute import notices
from hazroute.covering.matrix import ROUNDING
from hazroute.errors import InputError
from hazroute.response.crew_roads import has_times
from hazroute.response.formula import ISO
from hazroute.response.standard import Standard
from hazroute.siting import arrival
from hazroute.siting.building import matrix, on_roads, straight_lines
from hazroute.siting.building.fitting import fitted
from hazroute.siting.building.inputs import ProblemInputs
from hazroute.siting.building.sites import read_sites, with_kept
from hazroute.siting.limit_costs import without_few_cut_off
from hazroute.siting.model import Parameters
from hazroute.siting.models import MODELS
from hazroute.siting.problem import SitingProblem
from hazroute.sources.incidents import read_incidents
from hazroute.support import words

_TRAVEL_NOTES = {
    "iso": "Times are by the ISO's formula, 0.65 minutes plus 1.7 for each road mile. "
    "Real runs vary, and many are slower.",
    "fitted": "Times are the usual ones of the fit, which half of all runs exceed; "
    "only the expected share allows for that.",
}


def _standard(inputs: ProblemInputs) -> Standard:
    """Without ``within`` to name a unit, responses are times where those are known, and otherwise distances."""
    bare_unit = None
    if inputs.within is None:
        has_road_times = inputs.roads is not None and has_times(inputs.roads)
        bare_unit = "s" if inputs.travel != "speeds" or has_road_times else "m"
    standard = Standard.parse(inputs.within, inputs.turnout, bare_unit)
    if inputs.travel != "speeds" and standard.unit != "s":
        raise InputError(f"`--travel {inputs.travel}` gives times, so `--within` must be one, as in 4min")
    return standard._replace(formula=ISO) if inputs.travel == "iso" else standard


def _on_the_ground(inputs: ProblemInputs, most_candidates: int) -> SitingProblem:
    standard = _standard(inputs)
    calls = None
    if inputs.incidents is not None:
        calls = read_incidents(inputs.incidents, inputs.reading, with_times=inputs.travel == "fitted")
    existing = read_sites(inputs.existing, inputs, "station")
    fit = None
    if calls and inputs.travel == "fitted":
        # The recorded runs were made before anything was shut.
        by_distance = (
            None if inputs.roads is None else on_roads.travel_for(replace(inputs, avoid=None), Standard("m", None))
        )
        formula, fit = fitted(calls, existing, by_distance)
        standard = standard._replace(formula=formula)
    build = straight_lines.build if inputs.roads is None else on_roads.build
    problem = build(inputs, standard, calls, existing, most_candidates)
    problem.fit = fit
    if inputs.travel in _TRAVEL_NOTES:
        problem.notes.append(_TRAVEL_NOTES[inputs.travel])
    return problem


def _with_required(problem: SitingProblem, keep: tuple[str, ...], parameters: Parameters) -> SitingProblem:
    sites = with_kept(problem.sites, problem.existing_count, keep, has_moves=bool(parameters.move))
    is_required = sites.required[problem.candidates]
    required = problem.candidates[is_required]
    return replace(problem, sites=sites, candidates=problem.candidates[~is_required], required=required)


def _with_capacities(problem: SitingProblem, capacity: float | None, model: str) -> SitingProblem:
    """Give the default capacity to sites that have none, and drop all capacities if the model cannot use them."""
    capacities = problem.sites.capacities
    if capacity is not None:
        capacities = np.where(np.isnan(capacities), capacity, capacities)
    unlimited = int(np.isnan(capacities).sum())
    if unlimited == len(capacities):
        return problem
    if "--capacity" not in MODELS[model].takes:
        notices.warn("option-unused", f"`--model {model}` does not use the sites' capacities.")
        return replace(problem, sites=problem.sites._replace(stated_capacities=None))
    if model == "max-cover" and arrival.is_uncertain(problem):
        raise InputError(
            "capacities do not go with `--busy` or `--travel fitted`: a capacity ties demand to a site, while under "
            "those any site may answer a call. For a column, pass `--column ignore=capacity`"
        )
    if unlimited:
        message = (
            f"No capacity is given for {words.count(unlimited, 'site')}, so there is no limit there; `--capacity` "
            "sets one."
        )
        notices.warn("capacity-assumed", message, unlimited)
    return replace(problem, sites=problem.sites._replace(stated_capacities=capacities))


def _check_choice(problem: SitingProblem, parameters: Parameters) -> None:
    """That there are candidates enough, and room for the required ones."""
    required = problem.required
    candidate_count = len(problem.candidates) + len(required)
    most_stations = max([parameters.stations or 0, *parameters.sweep])
    if most_stations > candidate_count:
        raise InputError(
            f"{words.count(most_stations, 'station')} cannot be chosen from {words.count(candidate_count, 'candidate')}"
        )
    names = words.listing([problem.sites.places[site].name for site in required.tolist()])
    moves = min(parameters.move, len(problem.movable))
    if parameters.stations is not None and parameters.stations + moves < len(required):
        raise InputError(
            f"required candidates count among the new stations, and there are {len(required)} ({names}); "
            f"give at least `--stations {len(required) - moves}`"
        )
    if parameters.budget is not None:
        required_cost = float(problem.costs_of(required).sum())
        if required_cost > parameters.budget * (1 + ROUNDING):
            raise InputError(f"the required candidates ({names}) cost {words.number(required_cost)}; raise `--budget`")
        if problem.sites.costs is None:
            notices.warn("cost-assumed", "The candidates have no cost column, so each costs 1.")
    if parameters.move and not len(problem.movable):
        notices.warn("option-unused", "No station may be given up, so `--move` changes nothing.")


def build_problem(inputs: ProblemInputs, parameters: Parameters, most_candidates: int) -> SitingProblem:
    """``most_candidates`` bounds those that hazroute picks, if none are listed."""
    if parameters.budget is not None and inputs.travel == "fitted":
        raise InputError(
            "`--travel fitted` maximises an expected cover, which is solved only for a number of stations; "
            "give `--stations` in place of `--budget`"
        )
    if parameters.move and isinstance(inputs.existing, str) and inputs.existing == "osm":
        message = "OSM's fire stations may include works brigades, which are not yours to move; `--keep` holds one."
        notices.warn("stations-assumed", message)
    problem = matrix.build(inputs) if inputs.matrix is not None else _on_the_ground(inputs, most_candidates)
    problem.busy = inputs.busy
    if problem.lacks_turnout and problem.existing_count:
        problem.notes.append("No turnout time is counted.")
    problem = _with_required(problem, inputs.keep, parameters)
    problem = _with_capacities(problem, inputs.capacity, parameters.model)
    _check_choice(problem, parameters)
    if MODELS[parameters.model].objective in ("response", "total response"):
        is_audit = parameters.stations == 0 and not parameters.move
        problem = without_few_cut_off(problem, is_audit=is_audit)
    return problem
