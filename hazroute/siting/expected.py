"""The demand that is expected to be reached in time, when runs vary or crews may be out."""

import numpy as np

from hazroute.covering.matrix import Solution
from hazroute.siting.solvers.expected_cover import expected_cover
from hazroute.siting.solvers.p_median import median
from hazroute.siting.study import Study
from hazroute.siting.workbench import Answer, Question, Workbench
from hazroute.support.arrays import Floats, Ints
from hazroute.support.clock import Clock

SIZES = 3000, 1000


def is_fitted(study: Study) -> bool:
    return bool(study.standard.formula and study.standard.formula.spread and study.standard.within)


def _chances(study: Study, sites: Ints, points: Ints, busy: float | None) -> Floats:
    """For each point, that one of these sites reaches it in time. Where runs vary, the likeliest is sent."""
    if not len(sites):
        return np.zeros(len(points))
    if busy is not None:
        return 1 - busy ** study.covering(sites, points).sum(axis=1)
    search, best = study.search_to(points), np.zeros(len(points))
    for delay in np.unique(study.delays[sites]):  # among sites with one turnout, the likeliest is the nearest
        alike = sites[study.delays[sites] == delay]
        best = np.maximum(best, study.chance(search(alike, np.inf)[0], alike[0]))
    return best


def expected_covered(study: Study, sites: Ints, busy: float | None) -> float | None:
    if busy is None and not is_fitted(study):
        return None
    return float(study.demand.weights @ _chances(study, sites, np.arange(len(study.demand.weights)), busy))


def _audit(bench: Workbench, busy: float | None) -> Answer:
    return Answer.audit(
        float(bench.audited.weights @ _chances(bench.study, bench.study.kept, bench.audited.points, busy))
    )


def with_fitted_times(bench: Workbench, question: Question, clock: Clock) -> Answer:
    """It is the p-median, with the chance of being late in place of the distance."""
    if not question.stations:
        return _audit(bench, None)
    study, (points, weights, *_) = bench.study, bench.groups
    chances = np.maximum(
        study.chance(bench.from_candidates, study.candidates), _chances(study, study.kept, points, None)[:, None]
    )
    late, total = median(1 - chances, weights, question.stations, clock, bench.seed), float(weights.sum())
    return Answer(Solution(late.chosen, total - late.objective, total - late.bound))


def with_busy_crews(bench: Workbench, question: Question, clock: Clock) -> Answer:
    busy, study, (points, weights, *_) = question.busy or 0, bench.study, bench.groups
    if not question.stations:
        return _audit(bench, busy)
    missed = weights * (1 - _chances(study, study.kept, points, busy))
    found, base = (
        expected_cover(bench.covering, missed, busy, question.stations, clock),
        float((weights - missed).sum()),
    )
    return Answer(Solution(found.chosen, base + found.objective, base + found.bound))
