"""A lower bound from row prices, and the sets that those prices make worth searching.

For any prices u >= 0, a cover costs at least sum(u) plus every negative reduced cost c - uA.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hazroute.covering.matrix import Matrix, grain
from hazroute.support.arrays import Floats, Ints, runs
from hazroute.support.clock import Clock
from hazroute.support.jit import kernel

_CORE_PER_ROW = 6


class Priced(NamedTuple):
    """A cover that holds set j costs at least ``bound + max(reduced[j], 0)``."""

    bound: float
    reduced: Floats


@kernel
def _evaluate(matrix: Matrix, prices: Floats, reduced: Floats, slope: Floats) -> float:
    bound = 0.0
    for row in range(len(prices)):
        bound, slope[row] = bound + prices[row], 1.0
    for one in range(len(reduced)):
        cost = matrix.costs[one]
        for at in range(matrix.set_offsets[one], matrix.set_offsets[one + 1]):
            cost -= prices[matrix.set_rows[at]]
        reduced[one] = cost
        if cost < 0:
            bound += cost
            for at in range(matrix.set_offsets[one], matrix.set_offsets[one + 1]):
                slope[matrix.set_rows[at]] -= 1
    return bound


def ascend(
    evaluate: Callable[[Floats], tuple[float, Floats]],
    prices: Floats,
    known: float,
    clock: Clock,
    *,
    rounds: int = 1000,
    enough: float | None = None,
    most: float = np.inf,
    scale: Floats | float = 1,
) -> tuple[float, Floats]:
    """Raise a concave bound towards a known value, along an average of its recent slopes.

    This is Barahona and Anbil's volume algorithm. Prices stay between 0 and ``most``.
    """
    best, direction = evaluate(prices)
    pace, idle = 0.2, 0
    for _ in range(rounds):
        blocked = np.where(direction < 0, prices <= 0, prices >= most)
        heading = np.where(blocked, 0, direction) * scale
        norm = (heading * direction).sum()
        if clock.expired or pace < 1e-4 or norm <= 0 or best > (known if enough is None else enough):
            break
        gap = max(known - best, 0) + 0.001 * abs(known)
        trial = np.clip(prices + pace * gap / norm * heading, 0, most)
        bound, slope = evaluate(trial)
        direction = direction + 0.07 * (slope - direction)
        if bound > best:
            best, prices, pace, idle = bound, trial, min(pace * 1.1, 2), 0
        elif (idle := idle + 1) % 10 == 0:
            pace *= 0.66
    return best, prices


def price(matrix: Matrix, known_cost: float, clock: Clock, rounds: int = 1000) -> Priced:
    per_row = matrix.costs / np.maximum(np.diff(matrix.set_offsets), 1)
    start, reduced = (np.minimum.reduceat(per_row[matrix.row_sets], matrix.row_offsets[:-1]), np.empty(len(per_row)))

    def evaluate(prices: Floats) -> tuple[float, Floats]:
        slope = np.empty(len(prices))
        return _evaluate(matrix, prices, reduced, slope), slope

    enough = known_cost - 0.999 * grain(matrix.costs)
    return Priced(evaluate(ascend(evaluate, start, known_cost, clock, rounds=rounds, enough=enough)[1])[0], reduced)


def core(matrix: Matrix, priced: Priced) -> Ints:
    """Each row's few sets of least reduced cost. Good covers seldom use others."""
    row, place = runs(np.diff(matrix.row_offsets))
    rank = np.argsort(np.argsort(priced.reduced, kind="stable"))
    order = np.argsort(row * len(rank) + rank[matrix.row_sets])
    return np.unique(matrix.row_sets[order][place < _CORE_PER_ROW])
