"""Covering with capacities, where a row's weight may be shared among the chosen sets that hold it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hazroute.covering.matrix import Solution, grain
from hazroute.covering.programme import Job, Programme
from hazroute.support import progress
from hazroute.support.arrays import Floats, Ints, numbered, sums
from hazroute.support.clock import Clock

_STRONG_PAIRS = 60_000  # up to here, a row for each pair tightens the bound by more than it slows the search


class Shares(NamedTuple):
    """The weight that each set takes, and that each row is left with."""

    taken: Floats
    left: Floats


def _sums(keys: Ints, size: int, values: Floats) -> Any:
    return sparse.csr_array((values, (keys, np.arange(len(keys)))), (size, len(keys)))


def share_out(covering: Any, weights: Floats, room: Floats) -> Shares:
    """The most that these sets can take. Rows with the same sets are one row to it."""
    from scipy.optimize import linprog

    covering = sparse.csr_array(covering)
    kinds, kind = numbered([own.tobytes() for own in np.split(covering.indices, covering.indptr[1:-1])][: len(weights)])
    whole, (row, column) = sums(kind, weights, len(kinds)), covering[np.unique(kind, return_index=True)[1]].nonzero()
    if not len(row):
        return Shares(np.zeros(len(room)), weights)
    ones, unit = np.ones(len(row)), whole.mean() or 1
    rows = sparse.vstack([_sums(row, len(whole), ones), _sums(column, len(room), ones)])
    flow = unit * linprog(-ones, rows, np.r_[whole, room] / unit).x
    short = 1 - np.divide(sums(row, flow, len(whole)), whole, out=np.ones(len(whole)), where=whole > 0)
    return Shares(sums(column, flow, len(room)), weights * np.where(short[kind] > 1e-9, short[kind], 0))


class Sharing(NamedTuple):
    """``covering`` has a column for each set. The first ``fixed`` are open already, and ``costs`` are the others'."""

    covering: Any
    weights: Floats
    room: Floats
    fixed: int
    costs: Floats

    def shares(self, chosen: Ints | list[int]) -> Shares:
        sets = np.r_[np.arange(self.fixed), np.array(chosen, int) + self.fixed]
        return share_out(self.covering[:, sets], self.weights, self.room[sets])

    def greedy(self, budget: float, needed: float) -> list[int]:
        """The set that takes most of what is left, for its cost, until the budget or the need is met."""
        chosen, spare = list[int](), self.covering[:, self.fixed :].T.tocsr()
        while (shares := self.shares(chosen)).taken.sum() < needed * (1 - 1e-9):
            # One that reaches none of what is left may still free another set to take it.
            gains = np.minimum(spare @ shares.left, self.room[self.fixed :]) + 1e-9 * (spare @ self.weights) + 1e-18
            gains[chosen], gains[self.costs > (budget - self.costs[chosen].sum()) * (1 + 1e-12)] = -1, -1
            if gains.max(initial=-1) < 0:
                break
            chosen.append(int((gains / np.maximum(self.costs, 1e-12)).argmax()))
        return chosen

    def _solved(self, start: list[int], clock: Clock, budget: float | None, needed: float) -> Job:
        """With a budget, the most weight; without, the least cost for what is needed."""
        (row, column), sets = self.covering.nonzero(), len(self.costs)
        unit, ones = self.weights.mean() or 1, np.ones(len(row))
        weight, room, new = self.weights[row] / unit, self.room / unit, np.flatnonzero(column >= self.fixed)
        opening = sparse.vstack([sparse.csr_array((self.fixed, sets)), sparse.diags_array(-room[self.fixed :])])
        new = new if len(new) <= _STRONG_PAIRS else new[:0]
        blocks = [
            [sparse.csr_array((len(self.weights), sets)), _sums(row, len(self.weights), ones)],
            [opening, _sums(column, len(room), weight)],
            [-_sums(column[new] - self.fixed, sets, ones[new]).T, _sums(new, len(row), ones[new]).T],
        ]
        upper = np.r_[np.ones(len(self.weights)), room * (np.arange(len(room)) < self.fixed), np.zeros(len(new))]
        spent, taken = np.r_[self.costs, np.zeros(len(row))], np.r_[np.zeros(sets), -weight]
        cost, last, most = (
            (spent, taken, -needed * (1 - 1e-9) / unit) if budget is None else (taken * unit, spent, budget)
        )
        rows = sparse.vstack([sparse.block_array(blocks), last[None]])
        step = grain(self.costs) if budget is None else 0
        programme = Programme(cost, rows, np.full(len(upper) + 1, -np.inf), np.r_[upper, most], sets, step)
        with progress.step("Searching and proving"):
            return Job(programme, clock, np.isin(np.arange(sets), start).astype(float)).wait()

    def most_for(self, budget: float, clock: Clock) -> Solution:
        best = self.greedy(budget, self.weights.sum())
        job = self._solved(best, clock, budget, 0)
        value, best = max(
            (self.shares(own).taken.sum(), own) for own in (best, best if job.chosen is None else job.chosen.tolist())
        )
        bound = value if job.proven else max(min(-job.bound, self.weights.sum()), value)
        return Solution(np.array(best, np.int64), float(value), float(bound))

    def least_for(self, needed: float, clock: Clock) -> Solution:
        """All the sets together must be able to take what is needed."""
        best = self.greedy(np.inf, needed)
        job = self._solved(best, clock, None, needed)
        sound = job.chosen is not None and self.shares(job.chosen).taken.sum() >= needed * (1 - 2e-9)
        if sound and job.chosen is not None and self.costs[job.chosen].sum() < self.costs[best].sum():
            best = job.chosen.tolist()
        value = float(self.costs[best].sum())
        return Solution(
            np.array(best, np.int64), value, value if job.proven and sound else min(max(job.bound, 0), value)
        )
