"""The most people within a budget, the least cost for a share of them, and the most covered twice."""

from bisect import bisect_left
from typing import Any

import numpy as np
from scipy import sparse

from hazroute.covering import lagrangian
from hazroute.covering.greedy import greedy_order
from hazroute.covering.matrix import Matrix, Solution, grain, is_closed, rounded_up
from hazroute.covering.programme import Job, Programme
from hazroute.covering.reduction import dominating_sets
from hazroute.siting.solvers.annealing import Annealer
from hazroute.support import progress, threads
from hazroute.support.arrays import Floats, Ints
from hazroute.support.clock import Clock

_WARM_UP = 3
_LANES = 2
_MOST_ENTRIES = 1_500_000  # past this HiGHS seldom finishes even the root, and its core does more by searching


def _presolved(matrix: Matrix, weights: Floats, clock: Clock) -> tuple[Matrix, Floats, Ints]:
    """Without sets that another outdoes, and with rows that have the same sets made one."""
    matrix, weights = matrix.part(weights > 0, slice(None)), weights[weights > 0]
    sets = np.flatnonzero((dominating_sets(matrix, clock.part(0.1)) < 0) & (np.diff(matrix.set_offsets) > 0))
    return *_merged(matrix.part(slice(None), sets), weights), sets


def _merged(matrix: Matrix, weights: Floats) -> tuple[Matrix, Floats]:
    groups: dict[bytes, int] = {}
    lists = np.split(matrix.row_sets, matrix.row_offsets[1:-1])[: len(weights)]
    same = np.array([groups.setdefault(row.tobytes(), i) for i, row in enumerate(lists)], int)
    rows = np.array([i for key, i in groups.items() if key], int)
    return matrix.part(rows, slice(None)), np.bincount(same, weights)[rows]


def _linked(matrix: Matrix, total: Any, least: float = 0) -> tuple[Any, Floats, Floats]:
    """Rows for: a row's variable is at most its number of chosen sets less ``least``; then one more row."""
    rows = matrix.shape[0]
    linking = sparse.hstack([matrix.sparse().astype(float), -sparse.eye_array(rows)])
    return (
        sparse.vstack([linking, sparse.csr_array(total[None])]),
        np.r_[np.zeros(rows) + least, 0],
        np.full(rows + 1, np.inf),
    )


def _relaxed(matrix: Matrix, weights: Floats, budget: float, known: float, clock: Clock) -> tuple[float, Floats]:
    """An upper bound from row prices, and for each set one that holds if that set is chosen."""
    by_row = matrix.sparse().astype(float)
    by_set, costs = by_row.T.tocsr(), matrix.costs

    def knapsack(prices: Floats) -> tuple[Floats, Floats, float]:
        gains = by_set @ prices
        order = np.argsort(-gains / costs)
        taken = np.zeros(len(costs))
        taken[order] = np.clip((budget - np.cumsum(costs[order]) + costs[order]) / costs[order], 0, 1)
        return gains, taken, float((gains / costs)[taken < 1].max(initial=0))

    def evaluate(shares: Floats) -> tuple[float, Floats]:
        gains, taken, _ = knapsack(shares * weights)
        used = np.flatnonzero(taken)
        return -float((weights * (1 - shares)).sum() + (gains * taken).sum()), weights * (
            1 - taken[used] @ by_set[used]
        )

    with np.errstate(over="ignore"):
        _, shares = lagrangian.ascend(evaluate, np.full(len(weights), 0.5), -known, clock, most=1, scale=1 / weights)
        gains, _, rate = knapsack(shares * weights)
    profit = gains - rate * costs
    bound = float((weights * (1 - shares)).sum() + rate * budget + profit.clip(min=0).sum())
    return min(bound, float(weights.sum())), bound + profit.clip(max=0)


def _greedy_within(matrix: Matrix, weights: Floats, budget: float) -> Ints:
    order = greedy_order(matrix, weights, most=int(budget / matrix.costs.min()) + 1)
    return order[np.cumsum(matrix.costs[order]) <= budget * (1 + 1e-12)]


def _race(annealer: Annealer, best: Ints, budget: float, job: Job, sets: Ints, clock: Clock, **kwargs: Any) -> Ints:
    """Search beside a running programme, and keep the better answer."""
    with job, progress.step("Searching and proving", clock.left) as update:
        started = clock.elapsed
        while job.running and not clock.expired:
            best = annealer.improve(
                best, budget, clock.until(lambda: not job.running), max(threads.cores() - 1, 1), **kwargs
            )
            update(clock.elapsed - started)
    return best if job.chosen is None else max(sets[job.chosen], best, key=annealer.value)


def max_cover(matrix: Matrix, weights: Floats, budget: float, clock: Clock, seed: int) -> Solution:
    free = np.flatnonzero(matrix.costs == 0)
    left = matrix.times_covered(free) == 0
    paid = _most_for(matrix, weights * left, budget, clock, seed)
    base = float(weights[~left].sum())
    return Solution(matrix.without_redundant(np.r_[free, paid.chosen]), base + paid.objective, base + paid.bound)


def _most_for(matrix: Matrix, weights: Floats, budget: float, clock: Clock, seed: int) -> Solution:
    affordable = np.flatnonzero((matrix.costs > 0) & (matrix.costs <= budget * (1 + 1e-12)))
    matrix, weights, kept = _presolved(matrix.part(slice(None), affordable), weights, clock)
    if not len(weights):
        return Solution(np.empty(0, np.int64), 0, 0)
    if 2 * matrix.costs.min() > budget * (1 + 1e-12):  # one site at most
        gains = weights @ matrix.sparse()
        return Solution(affordable[kept[[gains.argmax()]]], float(gains.max()), float(gains.max()))
    annealer, step = Annealer(matrix, weights, np.zeros(len(weights)), seed), grain(weights)
    best = _greedy_within(matrix, weights, budget)
    for _ in range(_WARM_UP):
        best = annealer.improve(best, budget, clock.part(0.2), _LANES)
    bound, if_chosen = _relaxed(matrix, weights, budget, annealer.value(best), clock.part(0.15))
    bound = -rounded_up(-bound, step)

    def hopeful() -> Ints:
        return np.union1d(np.flatnonzero(if_chosen >= annealer.value(best) * (1 - 1e-9)), best)

    def settled() -> bool:
        return clock.expired or annealer.value(best) >= bound * (1 - 1e-9)

    with progress.step("Searching", clock.left) as update:
        started = clock.elapsed
        while not settled() and np.diff(matrix.set_offsets)[hopeful()].sum() > _MOST_ENTRIES:
            best = annealer.improve(best, budget, clock, threads.cores())
            update(clock.elapsed - started, f"within {1 - annealer.value(best) / bound:.2%} of the bound")
    if not settled():
        sets = hopeful()
        small, merged = _merged(matrix.part(slice(None), sets), weights)
        rows, lower, upper = _linked(small, np.r_[small.costs, np.zeros(len(merged))] / budget)
        upper[-1] = 1
        programme = Programme(np.r_[np.zeros(len(sets)), -merged], rows, lower, upper, len(sets), step)
        start = np.isin(sets, best)
        job = Job(programme, clock, np.r_[start, small.times_covered(np.flatnonzero(start)) > 0])
        raced = _race(annealer, best, budget, job, sets, clock)
        fits = matrix.costs[raced].sum() <= budget * (1 + 1e-12)  # HiGHS may overspend by its tolerance
        best = raced if fits else best
        bound = annealer.value(best) if job.proven and fits else min(bound, -job.bound)
    value = annealer.value(best)
    return Solution(affordable[kept[best]], value, max(bound, value))


def cover_share(matrix: Matrix, weights: Floats, needed: float, clock: Clock, seed: int) -> Solution:
    """The least cost that covers this much weight, which the sets together must be able to."""
    if needed <= 0:
        return Solution(np.empty(0, np.int64), 0, 0)
    matrix, weights, kept = _presolved(matrix, weights, clock)
    annealer, step = Annealer(matrix, weights, np.zeros(len(weights)), seed), grain(matrix.costs)
    needed *= 1 - 1e-12
    order = greedy_order(matrix, weights)
    best = order[: 1 + bisect_left(range(len(order)), True, key=lambda n: annealer.value(order[: n + 1]) >= needed)]

    def cost(chosen: Ints) -> float:
        return float(matrix.costs[chosen].sum())

    rows, lower, upper = _linked(matrix, np.r_[np.zeros(len(kept)), weights] * (1000 / needed))
    lower[-1] = 1000
    programme = Programme(np.r_[matrix.costs, np.zeros(len(weights))], rows, lower, upper, len(kept), step)
    start, trial = np.r_[np.isin(np.arange(len(kept)), best), matrix.times_covered(best) > 0], best[:-1]
    with Job(programme, clock, start) as job, progress.step("Searching and proving", clock.left) as update:
        started = clock.elapsed
        while job.running and not clock.expired and job.bound < cost(best) > 0:
            budget = cost(best) - (step or cost(best) * 1e-6)
            while cost(trial) > budget * (1 + 1e-12):
                trial = max((np.delete(trial, i) for i in range(len(trial))), key=annealer.value)
            trial = annealer.improve(trial, budget, clock.until(lambda: not job.running), max(threads.cores() - 1, 1))
            if annealer.value(trial) >= needed:
                best, annealer.calls = trial, annealer.calls - 1
            update(clock.elapsed - started, f"cost {cost(best):,.6g}")
    proven = False
    if job.chosen is not None and annealer.value(job.chosen) >= needed:
        best, proven = min(job.chosen, best, key=cost), job.proven
    alone = rounded_up(needed * float((matrix.costs / (weights @ matrix.sparse())).min()), step)
    return Solution(kept[best], cost(best), cost(best) if proven else min(max(job.bound, alone), cost(best)))


def cover_twice(
    matrix: Matrix, weights: Floats, already: Ints, start: Ints, stations: int, clock: Clock, seed: int
) -> Solution:
    """Keep every row covered with this many sets, and cover the most weight twice.

    ``already`` counts each row's existing stations. ``start`` covers the rows that have none.
    """
    base, short = float(weights[already > 1].sum()), already < 2
    matrix, weights, bare = matrix.part(short, slice(None)), weights[short], already[short] == 0
    matrix = matrix._replace(costs=np.ones(matrix.shape[1]))
    best = np.r_[start, np.setdiff1d(np.arange(matrix.shape[1]), start)][:stations]

    def twice(chosen: Ints) -> float:
        return float(weights[matrix.times_covered(chosen) > bare].sum())

    if not len(weights) or not stations or clock.expired:
        return Solution(best, base + twice(best), base + (float(weights.sum()) if stations else 0))
    # A first cover outweighs all second ones, so the search never trades it away.
    annealer = Annealer(matrix, np.where(bare, weights.sum() + 1, weights), np.where(bare, weights, 0), seed)

    rows, lower, upper = _linked(matrix, np.r_[matrix.costs, np.zeros(len(weights))], bare)
    lower[-1] = upper[-1] = len(best)
    sets = np.arange(matrix.shape[1])
    programme = Programme(np.r_[np.zeros(len(sets)), -weights], rows, lower, upper, len(sets), grain(weights))
    job = Job(programme, clock, np.r_[np.isin(sets, best), matrix.times_covered(best) > bare])
    best = _race(annealer, best, stations, job, sets, clock, scale=float(weights.sum()))
    value = twice(best)
    bound = value if job.proven or is_closed(value, -job.bound) else max(min(-job.bound, twice(sets)), value)
    return Solution(best, base + value, base + bound)
