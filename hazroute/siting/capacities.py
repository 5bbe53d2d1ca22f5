"""The models under capacities, and who is served by whom."""

from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InfeasibleError
from hazroute.siting.solvers.capacitated_median import capacitated_median
from hazroute.siting.solvers.sharing import Sharing, share_out
from hazroute.siting.study import Study
from hazroute.siting.workbench import Answer, Question, Workbench
from hazroute.support import words
from hazroute.support.arrays import Floats, Ints, sums
from hazroute.support.clock import Clock

SIZES = 600, 150


class Service(NamedTuple):
    """Each point's response, its site and its demand that is not covered; and the demand that each site serves."""

    response: Floats
    site: Ints
    left: Floats
    served: Floats


def service(study: Study, new: Ints, assigned: Ints | None = None) -> Service:
    """On every point. ``assigned`` gives their sites; without it, demand goes to the nearest, or is shared out."""
    weights, (response, site) = study.demand.weights, study.response(new)
    if assigned is not None:
        for own in np.unique(site := assigned):
            response[site == own] = study.to_everyone(np.array([own]), np.inf)[0][site == own]
        return Service(response, site, weights * ~study.is_covered(response), sums(site, weights, len(study.site_ids)))
    if not study.is_capacitated:
        return Service(response, site, weights * ~study.is_covered(response), study.served(response, site))
    sites = np.r_[study.kept, new + study.existing].astype(np.int64)
    taken, left = share_out(study.covering(sites, np.arange(len(weights))), weights, study.room[sites])
    return Service(response, site, left, sums(sites, taken, len(study.site_ids)))


def _shortfall(study: Study, stations: int) -> str:
    """Empty if the largest sites have room for all."""
    room = study.room[study.kept].sum() + np.sort(study.room[study.candidates])[::-1][:stations].sum()
    if (total := study.demand.weights.sum()) <= room * (1 + 1e-12):
        return ""
    return (
        f"there is capacity for {words.number(room)} of {words.number(total)} {study.demand.noun} at most, "
        f"which is {words.number(total - room)} short"
    )


def _sharing(bench: Workbench, costs: Floats, points: Ints, weights: Floats) -> Sharing:
    study = bench.study
    sites = np.r_[study.kept, study.candidates]
    return Sharing(study.covering(sites, points), weights, study.room[sites], len(study.kept), costs)


def most_covered(bench: Workbench, question: Question, clock: Clock) -> Answer:
    study, stations = bench.study, question.stations
    if stations is not None and (short := _shortfall(study, stations)):
        notices.warn("capacity-short", f"Wherever the stations go, {short}.")
    costs = study.candidate_costs if stations is None else np.ones(len(study.candidates))
    if stations == 0:
        return Answer.audit(_sharing(bench, costs, *bench.audited[:2]).shares([]).taken.sum())
    found = _sharing(bench, costs, *bench.groups[:2]).most_for(
        question.budget or 0 if stations is None else stations, clock
    )
    if stations is not None and len(found.chosen) < stations:
        notices.warn("station-idle", "Some of the new stations are not needed: fewer would cover as much.")
        found = found._replace(chosen=np.r_[found.chosen, np.setdiff1d(np.arange(len(costs)), found.chosen)][:stations])
    return Answer(found)


def fewest(bench: Workbench, question: Question, clock: Clock) -> Answer:
    study, weights = bench.study, bench.study.demand.weights
    bench.check_reach(study.standard.limit, question.share)
    needed, costs = question.share * weights.sum(), study.candidate_costs
    groups = _sharing(bench, costs, *bench.groups[:2])
    if (most := groups.shares(np.arange(len(costs))).taken.sum()) < needed * (1 - 1e-9):
        raise InfeasibleError(
            f"with every site open, there is capacity within reach for {words.number(most)} of the "
            f"{words.number(needed)} "
            f"{study.demand.noun} to cover, which is {words.number(needed - most)} short"
        )
    found = groups.least_for(needed, clock.part(0.8) if bench.groups.cell_m else clock)
    chosen = found.chosen
    # Groups stand for their points only roughly, so sites are added until the points themselves are served.
    while bench.groups.cell_m and (own := service(study, chosen)).served.sum() < needed * (1 - 1e-9):
        missed = np.argsort(-own.left)[: min(np.count_nonzero(own.left), 5000)]
        gains = (
            np.minimum(own.left[missed] @ study.covering(study.candidates, missed), study.room[study.candidates])
            + 1e-12
        )
        gains[chosen] = -1
        if gains.max() < 0:
            raise InfeasibleError(
                f"with every site open, the capacity within reach is {words.number(needed - own.served.sum())} short"
            )
        chosen = np.r_[chosen, (gains / np.maximum(costs, 1e-12)).argmax()]
    return Answer(found._replace(chosen=chosen, objective=float(costs[chosen].sum())))


def least_mean(bench: Workbench, question: Question, clock: Clock) -> Answer:
    study, stations, (points, weights, *_) = bench.study, question.stations or 0, bench.groups
    sites = np.r_[study.kept, study.candidates if stations else []].astype(np.int64)
    if short := _shortfall(study, stations):
        raise InfeasibleError(f"{short}; raise `--stations` or `--capacity`")
    if (over := weights.max() - study.room[sites].max()) > 0:
        raise InfeasibleError(
            f"each demand point goes to one site, and every site is {words.number(over)} short of the largest"
        )
    bench.check_reach(np.inf)
    found, assigned = capacitated_median(
        study.distances(sites, points), weights, study.room[sites], len(study.kept), stations, clock, bench.seed
    )
    if np.isinf(found.objective) and clock.expired:
        raise InfeasibleError("the time ran out before all demand was fitted; raise `--time-limit` or `--capacity`")
    if np.isinf(found.objective):
        raise InfeasibleError(
            "no way was found to fit each demand point whole into a site that reaches it; raise `--stations` "
            "or `--capacity`"
        )
    return Answer(found, assigned=sites[assigned])
