"""The p-median: the least sum of people times distance, by branch and bound on a Lagrangian bound.

With a price u for each client, a site earns the sum of max(u - cost, 0), and no choice of p sites costs
less than sum(u) minus the p largest earnings. The same earnings show which sites must open or stay shut.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from hazroute.covering.lagrangian import ascend
from hazroute.covering.matrix import Solution, grain, rounded_up
from hazroute.siting.solvers import interchange
from hazroute.support import progress
from hazroute.support.arrays import Floats, Ints
from hazroute.support.clock import Clock
from hazroute.support.jit import lean_kernel

SHUT, FREE, OPEN = -1, 0, 1
_ROOT_ROUNDS, _NODE_ROUNDS, _SHAKES = 1500, 120, 10


class _Sorted(NamedTuple):
    """Each client's sites by rising cost, so that a pass stops at the client's price."""

    sites: Ints
    costs: Floats


@lean_kernel
def _earn(near: _Sorted, prices: Floats, earnings: Floats) -> None:
    for client in range(len(prices)):
        for rank in range(near.costs.shape[1]):
            if near.costs[client, rank] >= prices[client]:
                break
            earnings[np.uint32(near.sites[client, rank])] += prices[client] - near.costs[client, rank]


@lean_kernel
def _unserved(costs: Floats, prices: Floats, sites: Ints, slope: Floats) -> None:
    for site in sites:
        for client in range(len(prices)):
            slope[client] -= costs[site, client] < prices[client]


class _Tree:
    def __init__(self, costs: Floats, stations: int, clock: Clock, seed: int) -> None:
        self.costs, self.stations, self.clock = costs, stations, clock
        self.step, self.dice = grain(costs), np.random.default_rng(seed)
        self.best = interchange.descend(costs, self.dice.choice(len(costs), stations, replace=False))
        self.value = interchange.total_cost(costs, self.best)
        self.keep(np.arange(len(costs)))

    def keep(self, sites: Ints) -> None:
        """Leave sites that are shut for good out of every later pass."""
        order = np.argsort(self.costs[sites].T, axis=1)
        self.near = _Sorted(
            sites[order].astype(np.int32), np.ascontiguousarray(np.take_along_axis(self.costs[sites].T, order, axis=1))
        )

    def offer(self, sites: Ints) -> None:
        if (value := interchange.total_cost(self.costs, sites)) < self.value:
            self.best, self.value = sites, value

    def shake(self) -> None:
        self.offer(interchange.shake(self.costs, self.best, _SHAKES, self.dice, self.clock.part(0.2)))

    @property
    def cutoff(self) -> float:
        """A bound above this leaves no room for a better answer."""
        return min(self.value * (1 + 1e-10) - self.step * (1 - 1e-5), self.value * (1 - 1e-10))

    def relax(self, status: Ints, prices: Floats, rounds: int) -> tuple[float, Floats, Floats, Ints]:
        """The bound, its prices, the earnings, and how often each site was picked lately."""
        opened, free = np.flatnonzero(status == OPEN), np.flatnonzero(status == FREE)
        wanted, picked = self.stations - len(opened), np.zeros(len(status))

        def pick(prices: Floats) -> tuple[Floats, Ints]:
            earnings = np.zeros(len(status))
            _earn(self.near, prices, earnings)
            return earnings, np.concatenate([opened, free[np.argpartition(-earnings[free], wanted - 1)[:wanted]]])

        def evaluate(prices: Floats) -> tuple[float, Floats]:
            nonlocal picked
            (earnings, sites), slope = pick(prices), np.ones(len(prices))
            _unserved(self.costs, prices, sites, slope)
            picked *= 0.97
            picked[sites] += 0.03
            return float(prices.sum() - earnings[sites].sum()), slope

        bound, prices = ascend(evaluate, prices, self.value, self.clock, rounds=rounds, enough=self.cutoff)
        earnings, sites = pick(prices)
        self.offer(sites)
        return bound, prices, earnings, picked  # type: ignore[return-value]

    def fix(self, status: Ints, bound: float, earnings: Floats) -> None:
        """Open or shut each free site whose opposite would lift the bound past the cutoff."""
        free, wanted = np.flatnonzero(status == FREE), self.stations - int((status == OPEN).sum())
        free = free[np.argsort(-earnings[free])]
        inside, outside = free[:wanted], free[wanted:]
        status[inside[bound + earnings[inside] - earnings[outside[0]] > self.cutoff]] = OPEN
        status[outside[bound + earnings[inside[-1]] - earnings[outside] > self.cutoff]] = SHUT

    def is_leaf(self, status: Ints) -> bool:
        for sites in (np.flatnonzero(status == OPEN), np.flatnonzero(status != SHUT)):
            if len(sites) == self.stations:
                self.offer(sites)
                return True
        return False


def median(distances: Floats, weights: Floats, stations: int, clock: Clock, seed: int) -> Solution:
    """``distances`` has a row for each client and a column for each site."""
    costs = np.ascontiguousarray((distances[weights > 0] * weights[weights > 0, None]).T)
    if stations == 1 or not costs.size:
        best = np.argsort(costs.sum(axis=1))[:stations]
        return Solution(best, *[interchange.total_cost(costs, best)] * 2)
    # A client that is not reached costs more than all others together.
    reached = np.isfinite(costs)
    unreached = np.ceil(2 * costs.max(axis=0, where=reached, initial=0).sum() + 1)
    costs[~reached] = unreached
    tree, order = _Tree(costs, stations, clock, seed), count()
    tree.shake()
    prices = np.minimum(costs[tree.best].min(axis=0), unreached / 2)
    queue = [(float(costs.min(axis=0).sum()), 0, np.zeros(len(costs), np.int8), prices)]
    with progress.step("Searching and proving", clock.left) as update:
        started, nodes = clock.elapsed, 0
        while queue and queue[0][0] <= tree.cutoff and not clock.expired:
            inherited, _, status, prices = heapq.heappop(queue)
            if tree.is_leaf(status):
                continue
            bound, prices, earnings, picked = tree.relax(status, prices, _NODE_ROUNDS if nodes else _ROOT_ROUNDS)
            if nodes % 10 == 0 and bound <= tree.cutoff:
                tree.offer(interchange.descend(costs, np.argsort(-picked)[:stations]))
            if nodes % 50 == 0 and bound <= tree.cutoff:
                tree.shake()
            update(clock.elapsed - started, f"within {1 - max(bound, inherited) / (tree.value or 1):.2%} of the bound")
            if bound > tree.cutoff:
                continue
            tree.fix(status, bound, earnings)
            if not nodes:
                tree.keep(np.flatnonzero(status != SHUT))
            nodes += 1
            if tree.is_leaf(status):
                continue
            site = np.where(status == FREE, np.abs(picked - 0.5), np.inf).argmin()
            for side in (SHUT, OPEN):
                status = status.copy()
                status[site] = side
                heapq.heappush(queue, (max(bound, inherited), -next(order), status, prices))
    lowest = min(rounded_up(queue[0][0], tree.step), tree.value) if queue and queue[0][0] <= tree.cutoff else tree.value
    return Solution(tree.best, *(np.inf if value >= unreached else value for value in (tree.value, lowest)))
