"""A radius for each site, covering all at the least sum."""

import numpy as np

from hazroute.covering import dominating
from hazroute.covering.matrix import Solution
from hazroute.siting.workbench import MORE_ROWS, Answer, Model, Question, Workbench
from hazroute.support.clock import Clock


def _solve(bench: Workbench, question: Question, clock: Clock) -> Answer:
    study = bench.study
    bench.check_reach(study.standard.limit)
    distances = study.distances(np.arange(len(study.site_ids)), bench.groups.points, study.standard.limit)
    found = dominating.exact(distances, clock)
    radii = found.radii.copy()
    # Groups stand for their points only roughly, so radii grow to take in any that are missed.
    while (missed := np.isinf(study.response_within(radii)[0])).any():
        for offers in study.distances(np.arange(len(radii)), np.flatnonzero(missed)[:MORE_ROWS], study.standard.limit):
            if (offers > radii).all():
                site = (offers - radii.clip(min=0)).argmin()
                radii[site] = offers[site]
    new = np.flatnonzero(radii[study.existing :] >= 0)
    return Answer(Solution(new, float(radii.clip(min=0).sum()), found.bound), radii)


MODEL = Model(
    "the least sum of the sites' radii", _solve, "response", sizes=(1000, 200), remark="their radii sum to {}"
)
