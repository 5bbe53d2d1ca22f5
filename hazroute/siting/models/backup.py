"""Backup covering: all of the demand once, and as much as can be twice."""

import numpy as np

from hazroute import notices
from hazroute.covering.matrix import Matrix
from hazroute.errors import InfeasibleError
from hazroute.siting.models.cover_all import full_cover
from hazroute.siting.solvers import coverage
from hazroute.siting.workbench import Answer, Model, Question, Workbench
from hazroute.support.clock import Clock
from hazroute.support.libraries import sparse


def _solve(bench: Workbench, question: Question, clock: Clock) -> Answer:
    study, stations, ones = bench.study, question.stations, np.ones(len(bench.study.candidates))
    fewest, points, rows = full_cover(bench, ones, clock.part(0.5))
    if stations is not None and stations < fewest.objective:
        raise InfeasibleError(
            f"`--stations {stations}` is too few: the best cover of all demand found has {fewest.objective:.0f}"
        )
    count = len(fewest.chosen) if stations is None else stations
    while True:
        weights = np.r_[bench.groups.weights, np.zeros(len(points) - len(bench.groups.points))]
        already = study.covering(study.kept, points).sum(axis=1)
        part = clock.part(0.5) if bench.groups.cell_m else clock
        # Out of time, it gives the first cover back, which misses nobody.
        found = coverage.cover_twice(Matrix.of(rows, ones), weights, already, fewest.chosen, count, part, bench.seed)
        missed = np.flatnonzero(study.response(found.chosen)[0] > study.standard.limit)
        if not len(missed):
            break
        points = np.r_[points, missed]
        rows = sparse.vstack([rows, study.covering(study.candidates, missed)], format="csr")
    if stations is None and not fewest.optimal:
        notices.warn("count-unproven", f"{count} sites cover all, but {fewest.bound:.0f} were not ruled out.")
    return Answer(found, unproven=stations is None and not fewest.optimal)


MODEL = Model(
    "the most demand covered twice, with all covered once",
    _solve,
    "demand",
    takes=("--stations", "--move"),
    needs_within=True,
    remark="{} are covered twice",
)
