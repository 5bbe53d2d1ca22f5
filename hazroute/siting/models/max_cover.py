"""Maximal covering, for a number of stations or a budget."""

import numpy as np

from hazroute import notices
from hazroute.covering.matrix import Solution
from hazroute.siting import capacities, expected
from hazroute.siting.solvers import coverage
from hazroute.siting.workbench import Answer, Model, Question, Workbench
from hazroute.support.clock import Clock


def _solve(bench: Workbench, question: Question, clock: Clock) -> Answer:
    study, stations, budget = bench.study, question.stations, question.budget
    if study.is_capacitated:
        return capacities.most_covered(bench, question, clock)
    if question.busy is not None:
        return expected.with_busy_crews(bench, question, clock)
    if expected.is_fitted(study):
        return expected.with_fitted_times(bench, question, clock)
    if stations == 0:
        return Answer.audit(bench.audited.weights[~bench.open[bench.audited.points]].sum())
    costs = study.candidate_costs if stations is None else np.ones(len(study.candidates))
    matrix, weights, base = bench.open_part(costs)
    found = coverage.max_cover(matrix, weights, budget or 0 if stations is None else stations, clock, bench.seed)
    chosen = found.chosen
    if stations is not None and len(chosen) < stations:
        # The sites that add no coverage go where they cover most people a second time.
        spare = np.argsort(-(bench.groups.weights @ bench.covering), kind="stable")
        chosen = np.r_[chosen, spare[~np.isin(spare, chosen)]][:stations]
    if not study.served(*study.response(np.sort(chosen)))[chosen + study.existing].all():
        notices.warn("station-idle", "Some of the new stations are nearest to nobody: fewer would cover as much.")
    return Answer(Solution(chosen, base + found.objective, base + found.bound))


MODEL = Model(
    "the most demand covered",
    _solve,
    "demand",
    ("--stations", "--budget", "--sweep", "--move", "--busy", "--capacity"),
    needs_within=True,
)
