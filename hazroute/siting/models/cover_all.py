"""Set covering: reach all of the demand, or a share of it."""

from typing import Any

import numpy as np

from hazroute.covering.greedy import greedy_cover
from hazroute.covering.matrix import Matrix, Solution
from hazroute.covering.solve import solve
from hazroute.siting import capacities
from hazroute.siting.solvers import coverage
from hazroute.siting.workbench import MORE_ROWS, Answer, Model, Question, Workbench
from hazroute.support.arrays import Floats, Ints
from hazroute.support.clock import Clock
from hazroute.support.grouping import grouped
from hazroute.support.libraries import sparse


def full_cover(bench: Workbench, costs: Floats, clock: Clock) -> tuple[Solution, Ints, Any]:
    """Groups stand for their points only roughly, so points that a cover misses become rows of their own."""
    study, points, rows = bench.study, bench.groups.points, bench.covering
    bench.check_reach(study.standard.limit)
    bound = 0.0
    while True:
        last = clock.left <= 0.2 * clock.seconds
        matrix = Matrix.of(rows[bench.open[points]], costs)
        found = solve(matrix, clock.part(0.3) if bench.groups.cell_m else clock, seed=bench.seed).solution
        bound, chosen = max(bound, found.bound), found.chosen
        missed = np.flatnonzero(study.response(chosen)[0] > study.standard.limit)
        if not len(missed):
            return found._replace(bound=bound), points, rows
        if not last:
            # Those furthest inside the edge of coverage are the next to be missed, so they come along.
            missed = np.union1d(missed[:MORE_ROWS], _nearly_missed(bench, chosen, points))
        more = study.covering(study.candidates, missed)
        points, rows = np.r_[points, missed], sparse.vstack([rows, more], format="csr")
        if last:
            patched = np.union1d(chosen, greedy_cover(Matrix.of(more, costs)))
            return Solution(patched, float(costs[patched].sum()), bound), points, rows


def _nearly_missed(bench: Workbench, chosen: Ints, known: Ints) -> Ints:
    """Points that are hard to reach from any candidate, which are the likeliest to be missed next."""
    slack = np.where(bench.open, bench.study.response(chosen)[0] + bench.at_best, 0)
    slack[known] = 0
    worst = np.argsort(-slack)[:MORE_ROWS]
    return worst[slack[worst] > 0]


def _solve_share(bench: Workbench, share: float, clock: Clock) -> Answer:
    study, costs = bench.study, bench.study.candidate_costs
    if share == 1:
        return Answer(full_cover(bench, costs, clock)[0], on_points=True)
    bench.check_reach(study.standard.limit, share)
    (matrix, weights, base), everyone = bench.open_part(costs), study.demand.weights
    wanted = asked = share * everyone.sum()
    most, bound = base + weights[np.diff(matrix.row_offsets) > 0].sum(), None
    while asked <= most * (1 + 1e-12):
        found = coverage.cover_share(
            matrix, weights, asked - base, clock.part(0.5) if bench.groups.cell_m else clock, bench.seed
        )
        bound = found.bound if bound is None else bound
        short = wanted - everyone[study.response(found.chosen)[0] <= study.standard.limit].sum()
        if short <= 1e-12 * wanted:
            return Answer(found._replace(bound=min(bound, found.objective)))
        asked += max(short, 0.0005 * wanted)  # the groups flattered this cover
    # So near the most that can be covered, only the points themselves will do.
    bench.groups = grouped(None, everyone, 0)
    del bench.covering
    return _solve_share(bench, share, clock)


def _solve(bench: Workbench, question: Question, clock: Clock) -> Answer:
    if bench.study.is_capacitated:
        return capacities.fewest(bench, question, clock)
    return _solve_share(bench, question.share, clock)


MODEL = Model(
    "the fewest or cheapest sites that cover the demand",
    _solve,
    "cost",
    takes=("--share", "--capacity"),
    needs_within=True,
)
