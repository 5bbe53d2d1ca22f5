"""What the limits on a crew's vehicle cost a plan, and where they are."""

from dataclasses import replace

import numpy as np

from hazroute import notices
from hazroute.siting.problem import Roads, SitingProblem
from hazroute.support import words
from hazroute.support.arrays import Bools, Floats, Ints

# Without a standard, a response counts as worse if it is longer by this much, by its unit.
_NOTABLE_DELAY = {"s": 30.0, "m": 250.0}
# A model that must reach everyone goes on without those whom limits cut off, if they are at most this share.
_MOST_CUT_OFF_SHARE = 0.01


def _unhindered(problem: SitingProblem, roads: Roads, sites: Ints, limit: float = np.inf) -> Floats:
    """Each point's response if nothing stopped the vehicle. One past the limit may be infinite."""
    assert problem.demand.spots is not None
    response, _ = roads.travel.unhindered.to(problem.demand.spots)(roads.crews.where(sites), limit)
    return response + roads.last_leg


def _warn(problem: SitingProblem, roads: Roads, sites: Ints, is_worse: Bools, effect: str, outcome: str = "") -> None:
    demand = problem.demand.where(is_worse)
    assert demand.spots is not None
    blocking = roads.travel.obstacles_in_the_way(roads.crews.where(sites), demand.spots, demand.weights)
    places = [f"{obstacle.text} ({demand.amount(obstacle.weight)})" for obstacle in blocking]
    message = (
        f"What the {roads.vehicle.cargo} cannot pass {effect.format(demand.amount(demand.total))}: "
        f"{words.listing(places, 4, '; ')}.{outcome}"
    )
    where = [obstacle.lonlat for obstacle in blocking if obstacle.lonlat]
    notices.warn("limit-costs-cover", message, round(demand.total), where)


def warn_of_limits(problem: SitingProblem, sites: Ints) -> None:
    """With these sites open."""
    roads = problem.roads
    if roads is None or not roads.travel.has_obstacles or not len(sites):
        return
    response, _ = problem.response(sites)
    if problem.standard.within is not None and problem.is_covered(response).all():
        return
    unhindered = _unhindered(problem, roads, sites, problem.standard.limit)
    if problem.standard.within is None:
        delay = _NOTABLE_DELAY[problem.standard.unit]
        is_worse = response > unhindered + delay
        effect = f"lengthens the response to {{}} by over {problem.standard.show(delay)}"
    else:
        is_worse = problem.is_covered(unhindered) & ~problem.is_covered(response)
        effect = "costs {} their cover"
    if problem.demand.weights[is_worse].sum() > 0:
        _warn(problem, roads, sites, is_worse, effect)


def without_few_cut_off(problem: SitingProblem, *, is_audit: bool) -> SitingProblem:
    """For a model that must reach everyone.

    A site that hazroute picked does not count as reaching a hamlet that is cut off along with it, or the model would
    spend a station on each such hamlet.
    """
    if is_audit or problem.roads is None:
        return _without_cut_off_from(problem, problem.existing)
    if problem.has_default_candidates and problem.roads.travel.has_obstacles:
        nodes = problem.roads.crews.spots.node[problem.candidates]
        in_main_part = problem.candidates[problem.roads.travel.in_largest_passable_part[nodes] & (nodes >= 0)]
        smaller = _without_cut_off_from(problem, problem.open_sites(in_main_part))
        if smaller is not problem:
            return smaller
    return _without_cut_off_from(problem, problem.open_sites(problem.candidates))


def _without_cut_off_from(problem: SitingProblem, sites: Ints) -> SitingProblem:
    """A mean or a worst response has no value while any point is out of reach of all these sites.

    On a real map some always are, such as a yard behind a low arch. They are left out, so that the rest has an answer.
    """
    roads = problem.roads
    if roads is None or not roads.travel.has_obstacles or not len(sites):
        return problem
    response, _ = problem.response(sites)
    is_cut_off = np.isinf(response)
    if is_cut_off.any():
        is_cut_off &= np.isfinite(_unhindered(problem, roads, sites))
    if not is_cut_off.any() or problem.demand.weights[is_cut_off].sum() > _MOST_CUT_OFF_SHARE * problem.demand.total:
        return problem
    _warn(problem, roads, sites, is_cut_off, "cuts {} off", " They are not part of the demand.")
    kept = np.flatnonzero(~is_cut_off)
    return replace(
        problem,
        demand=problem.demand.where(~is_cut_off),
        search_to=lambda targets: problem.search_to(kept[targets]),
        roads=roads._replace(last_leg=roads.last_leg[kept]),
    )
