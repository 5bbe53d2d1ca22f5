"""The p-median with capacities, in which each client goes to one site."""

from contextlib import ExitStack
from itertools import count

import numpy as np
from scipy import sparse

from hazroute.covering.matrix import Solution, grain, is_closed
from hazroute.covering.programme import Job, Programme
from hazroute.siting.solvers import clusters
from hazroute.siting.solvers.clusters import Clustering
from hazroute.siting.solvers.p_median import median
from hazroute.support import progress
from hazroute.support.arrays import Floats, Ints
from hazroute.support.clock import Clock

_MOST_PAIRS = 200_000  # past this HiGHS does not finish its first bound
_HEAD_START = 30  # batches of search, so that HiGHS begins with a good answer


def _programme(problem: Clustering, stations: int) -> Programme:
    """A variable for each site, then one for each client and site."""
    (clients, sites), step = problem.costs.shape, grain(problem.costs)
    each, ones = sparse.eye_array(sites), np.ones((1, sites))
    unit = problem.weights.mean() or 1
    blocks = [
        [None, sparse.kron(sparse.eye_array(clients), ones)],
        [sparse.diags_array(-problem.room / unit), sparse.kron(problem.weights[None] / unit, each)],
        [-sparse.kron(np.ones((clients, 1)), each), sparse.eye_array(clients * sites)],
        [sparse.csr_array(np.vstack([ones, np.arange(sites) < problem.fixed])), None],
    ]
    lower, upper = (
        np.r_[np.ones(clients), np.full(sites * (clients + 1), own), stations, problem.fixed] for own in (-np.inf, 0)
    )
    return Programme(
        np.r_[np.zeros(sites), problem.costs.ravel()],
        sparse.block_array(blocks),
        lower,
        upper,
        sites * (clients + 1),
        step,
    )


def _fits(problem: Clustering, assigned: Ints) -> bool:
    return bool((np.bincount(assigned, problem.weights, len(problem.room)) <= problem.room * (1 + 1e-12)).all())


def capacitated_median(
    distances: Floats, weights: Floats, room: Floats, fixed: int, new: int, clock: Clock, seed: int
) -> tuple[Solution, Ints]:
    """The new sites, counted after the first ``fixed``, and each client's site. Infinite if no fit was found."""
    reached = np.isfinite(distances)
    costs = np.where(reached, distances, 0) * weights[:, None]
    unreached = np.ceil(2 * costs.max(axis=1).sum() + 1)
    costs[~reached] = unreached
    near = np.argsort(np.where(reached, distances, np.inf), axis=1, kind="stable")[:, :6].copy()
    problem = Clustering(
        costs, weights.astype(float), room, near, fixed, 10 * unreached / weights[weights > 0].min(initial=1e300)
    )
    # Without capacities, the best answer is both a bound and a start.
    loose = np.minimum(distances[:, fixed:], distances[:, :fixed].min(axis=1, initial=np.inf)[:, None])
    start = (
        median(loose, weights, new, clock.part(0.1), seed)
        if new
        else Solution(np.empty(0, int), 0, costs[:, :fixed].min(axis=1).sum())
    )
    sites = np.tile(np.r_[np.arange(fixed), start.chosen + fixed].astype(np.int64), (2, 1))
    cluster = np.tile(costs[:, sites[0]].argmin(axis=1), (2, 1))
    job, bound = None, start.bound

    def value() -> float:
        assigned = sites[1][cluster[1]]
        total = float(costs[np.arange(len(costs)), assigned].sum())
        return total if total < unreached and _fits(problem, assigned) else np.inf

    with ExitStack() as stack, progress.step("Searching and proving", clock.left) as update:
        for batch in count():
            if is_closed(value(), bound) or (batch and clock.expired) or (job and not job.running):
                break
            clusters.improve(problem, sites, cluster, 10, (seed * 1_000_003 + batch) % 2**32)
            if batch == _HEAD_START and costs.size <= _MOST_PAIRS:
                known = np.r_[
                    np.isin(np.arange(len(room)), sites[1]),
                    (sites[1][cluster[1], None] == np.arange(len(room))).ravel(),
                ]
                job = stack.enter_context(
                    Job(_programme(problem, fixed + new), clock, known if value() < np.inf else None)
                )
            bound = max(bound, job.bound) if job else bound
            update(clock.elapsed)
    opened, assigned, least = sites[1], sites[1][cluster[1]], value()
    if job and job.chosen is not None and len(job.chosen) == len(costs) + fixed + new:
        own = job.chosen[fixed + new :] % len(room)
        if _fits(problem, own) and (total := float(costs[np.arange(len(costs)), own].sum())) <= min(
            least, unreached - 1
        ):
            opened, assigned, least = job.chosen[: fixed + new], own, total
    if job:
        bound = least if job.proven and least <= job.bound * (1 + 1e-7) + 1e-9 else max(bound, job.bound)
    return Solution(opened[opened >= fixed] - fixed, least, min(bound, least)), assigned
