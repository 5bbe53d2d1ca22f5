"""A few routes that are really different, out of a front that may hold thousands."""

from collections.abc import Callable
from functools import cache

import numpy as np

from hazroute.support.arrays import Floats, Ints, among

RULE = "the least sum of cost and harm, each as a share of the first route's: 1% more cost must buy 1% less harm"
_CANDIDATES = 200
_TIE = 0.005
_LEAST_APART = 0.1  # of a route's length
_LEAST_GAIN = 0.02  # of the front's range


def recommend(cost: Floats, harm: Floats) -> int:
    """The least sum of cost and harm, each as a share of the first route's. Near ties go to the shorter."""
    score = cost / (cost[0] or 1) + harm / (harm[0] or 1)
    return int(np.argmax(score <= score.min() + _TIE))


def shortlist(
    pairs: Floats,
    most: int,
    links: Callable[[int], Ints],
    length_m: Floats,
    people: Callable[[int], float | None],
    wanted: int | None = None,
) -> list[int]:
    """Rows of the front, by rising cost. Beside its two ends, distinct people must fall as cost rises.

    The two ends come first, then ``wanted`` and the recommended row. Those are kept even if ``most`` is smaller.
    """
    last, most = len(pairs) - 1, max(most, 3 + (wanted is not None))
    chosen = sorted({0, last})
    links, spread = cache(links), np.ptp(pairs, axis=0)
    in_order_of = cache(lambda row: np.sort(links(row)))

    def in_order(row: int) -> bool:
        own = people(row)
        counts = ((other, people(other) or 0) for other in chosen)
        return own is None or all(own < count if other < row else own > count for other, count in counts)

    def different(row: int) -> bool:
        place = int(np.searchsorted(chosen, row))
        # It must beat the cheaper neighbour on exposure, and the dearer one on cost, by enough to matter.
        gains = (pairs[[chosen[place], chosen[place - 1]], (0, 1)] - pairs[row]) / spread
        if gains.min() < _LEAST_GAIN:
            return False
        own = length_m[links(row)]
        apart = (own[~among(links(row), in_order_of(other))].sum() for other in chosen)
        return all(length >= _LEAST_APART * own.sum() for length in apart)

    small = len(pairs) <= most
    best = recommend(pairs[:, 0], pairs[:, 1])
    waiting = np.setdiff1d(np.r_[_thinned(pairs), best, wanted or 0], chosen)
    while len(waiting) and len(chosen) < most:
        after = np.searchsorted(chosen, waiting)
        # The area of trade-offs that a route adds to those of its two neighbours.
        area = (pairs[chosen, 0][after] - pairs[waiting, 0]) * (pairs[chosen, 1][after - 1] - pairs[waiting, 1])
        row = next((r for r in (wanted or 0, best) if r in waiting), int(waiting[area.argmax()]))
        waiting = waiting[waiting != row]
        if (small or row in (wanted, best) or different(row)) and in_order(row):
            chosen = sorted([*chosen, row])
    return chosen


def fewest(rows: list[int], best: int, most: int, wanted: int | None) -> list[int]:
    """Cut a shortlist down. The recommended row and the wanted one stay, then the shortest, then the least exposed."""
    kept = {best, *(row for row in rows if row == wanted)}
    others = [row for row in dict.fromkeys([rows[0], rows[-1], *rows]) if row not in kept]
    return sorted([*kept, *others[: max(most - len(kept), 0)]])


def _thinned(pairs: Floats) -> Ints:
    if len(pairs) <= _CANDIDATES:
        return np.arange(len(pairs))
    along = (pairs[:, 0] - pairs[0, 0]) / np.ptp(pairs[:, 0]) + (pairs[0, 1] - pairs[:, 1]) / np.ptp(pairs[:, 1])
    return np.unique(np.searchsorted(along, np.linspace(0, along[-1], _CANDIDATES)))
