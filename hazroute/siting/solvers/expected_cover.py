"""Daskin's expected covering: a row with n chosen sets is worth its weight times 1 − busy ** n."""

from typing import Any

import numpy as np
from scipy import sparse

from hazroute.covering.matrix import Solution, is_closed
from hazroute.covering.programme import Job, Programme
from hazroute.support import progress
from hazroute.support.arrays import Floats, Ints, runs
from hazroute.support.clock import Clock


class _Search:
    def __init__(self, covering: Any, weights: Floats, busy: float) -> None:
        self.by_set, self.weights, self.busy = sparse.csr_array(covering.T, dtype=float), weights, busy

    def times(self, chosen: list[int] | Ints) -> Floats:
        return self.by_set[np.array(chosen, int)].sum(axis=0)

    def value(self, chosen: list[int] | Ints) -> float:
        return float(self.weights @ (1 - self.busy ** self.times(chosen)))

    def gains(self, chosen: list[int]) -> Floats:
        """What each set would add; −1 for those that are chosen."""
        gains = self.by_set @ (self.weights * self.busy ** self.times(chosen) * (1 - self.busy))
        gains[chosen] = -1
        return gains

    def best(self, stations: int, clock: Clock) -> list[int]:
        """Greedy, then swaps until none helps."""
        chosen: list[int] = []
        while len(chosen) < stations:
            chosen.append(int(self.gains(chosen).argmax()))
        idle = 0
        while idle < stations and not clock.expired:
            out, *chosen = chosen
            gains = self.gains(chosen)
            better = gains.max() > gains[out] * (1 + 1e-12)
            chosen, idle = [*chosen, int(gains.argmax()) if better else out], 0 if better else idle + 1
        return chosen


def expected_cover(covering: Any, weights: Floats, busy: float, stations: int, clock: Clock) -> Solution:
    """``covering`` is sparse, with a row for each weight and a column for each set."""
    search, sets = _Search(covering, weights, busy), covering.shape[1]
    best = search.best(stations, clock.part(0.3))
    # Gains only shrink as sets are added, so no choice beats this one plus the largest gains from here.
    value = search.value(best)
    bound = value + float(np.sort(search.gains(best).clip(min=0))[-stations:].sum())
    if is_closed(value, bound) or clock.expired:
        return Solution(np.array(best), value, bound)
    # A variable for each row's first, second and later cover. Each is worth less, so they fill in order.
    row, level = runs(np.minimum(covering.sum(axis=1), stations if busy else 1).astype(int) * (weights > 0))
    filled = sparse.coo_array((np.ones(len(row)), (row, np.arange(len(row)))), (len(weights), len(row)))
    rows = sparse.vstack(
        [sparse.hstack([covering.astype(float), -filled]), np.r_[np.ones(sets), np.zeros(len(row))][None]]
    )
    limits = (np.r_[np.full(len(weights), own), stations] for own in (0, np.inf))
    programme = Programme(
        np.r_[np.zeros(sets), -weights[row] * (1 - busy) * busy**level], rows, next(limits), next(limits), sets
    )
    with progress.step("Proving"):
        job = Job(programme, clock, np.r_[np.isin(np.arange(sets), best), level < search.times(best)[row]]).wait()
    if job.chosen is not None and len(job.chosen) == stations and search.value(job.chosen) > value:
        best, value = job.chosen.tolist(), search.value(job.chosen)
    return Solution(np.array(best), value, value if job.proven else max(min(bound, -job.bound), value))
