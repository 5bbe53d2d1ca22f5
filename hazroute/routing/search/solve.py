"""Choosing a search, and falling back when memory runs out."""

from typing import NamedTuple

import numpy as np

from hazroute.errors import LimitError
from hazroute.routing.search import approximate, bounds, chains, exact, yen
from hazroute.routing.search.labels import OutOfRoomError
from hazroute.routing.search.problem import Front, Problem
from hazroute.support import threads

_FALLBACKS = (0.01, 0.05, 0.25)
_FEW_EDGES = 20_000


class Settings(NamedTuple):
    """How to search. ``k`` selects Yen's method."""

    k: int | None = None
    max_detour: float | None = None
    tolerance: float = 0
    memory_bytes: int = 4 * 2**30


def find_front(problem: Problem, settings: Settings) -> Front:
    """The front, which is empty if there is no route. Its tolerance may be wider than was asked for."""
    smaller, expand = chains.contract(problem)
    front = yen.yen_front(smaller, settings.k, settings.max_detour) if settings.k else _by_labels(smaller, settings)
    return front._replace(path=lambda row: expand(front.path(row)))


def _by_labels(problem: Problem, settings: Settings) -> Front:
    with threads.pool(1) as pool:
        pool.is_worthwhile = len(problem.tail) > _FEW_EDGES
        sides = bounds.guide(problem, settings.max_detour, pool)
        if sides is None:
            return Front(np.empty((0, 2), np.int64), [].__getitem__, exact=True)
        for tolerance in (settings.tolerance, *(wider for wider in _FALLBACKS if wider > settings.tolerance)):
            try:
                if tolerance:
                    return approximate.approximate_front(
                        problem, sides[0], tolerance, settings.memory_bytes, capped=settings.max_detour is not None
                    )
                return exact.exact_front(*sides, pool, settings.memory_bytes)
            except OutOfRoomError:
                continue
    raise LimitError("the search does not fit in its memory; raise `--memory-limit`, or set `--max-detour`")
