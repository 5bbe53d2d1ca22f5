"""The least mean response."""

from hazroute.siting import capacities
from hazroute.siting.solvers.p_median import median
from hazroute.siting.workbench import Answer, Model, Question, Workbench
from hazroute.support.clock import Clock


def _solve(bench: Workbench, question: Question, clock: Clock) -> Answer:
    if bench.study.is_capacitated:
        return capacities.least_mean(bench, question, clock)
    if not question.stations:
        return Answer.audit((bench.audited.weights * bench.reached_today()).sum())
    found = median(bench.distances, bench.groups.weights, question.stations, clock, bench.seed)
    return bench.reaching_all(found, question.stations)


MODEL = Model(
    "the least mean response",
    _solve,
    "total response",
    ("--stations", "--sweep", "--move", "--capacity"),
    sizes=(3000, 1000),
)
