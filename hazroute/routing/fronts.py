"""From a trip's ways and real-valued costs to its front, without letting rounding add or drop a route."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.exposure.arcs import Exposure
from hazroute.routing.legal.ways import Drive, Ways
from hazroute.routing.search.bottleneck import bottleneck_front
from hazroute.routing.search.problem import Front, pareto
from hazroute.routing.search.solve import Settings, find_front
from hazroute.support import words
from hazroute.support.arrays import Floats

_NOISE = 1e-9


class Found(NamedTuple):
    """A front, its values as floats, and the way from its rows to their routes."""

    front: Front
    pairs: Floats
    drive: Callable[[int], Drive]


def search(ways: Ways, by_arc: Floats, measure: Exposure, settings: Settings) -> Found:
    weights = cost, harm = ways.cost(by_arc), ways.harm(measure)
    problem, drive_of = ways.problem(cost, harm, settings.max_detour, front_only=not (measure.worst or settings.k))
    front = bottleneck_front(problem, settings.max_detour) if measure.worst else find_front(problem, settings)

    if front.tolerance and front.tolerance > settings.tolerance:
        notices.warn(
            "memory-limit",
            f"The search reached its memory limit, so the front is within {words.percent(front.tolerance)} of "
            "the exact one. Raise `--memory-limit` for more.",
        )
    # Each edge was rounded by half a unit at most, unless its value was a whole number of units.
    steps = max(len(drive_of(front.path(row)).pieces.arc) for row in {0, len(front.pairs) - 1})
    rounding = [2 * steps * own.is_rounded for own in weights]
    if (rounding > 1e-5 * front.pairs.max(axis=0)).any() and front.pairs.max(axis=0).all():
        notices.warn(
            "values-rounded",
            "The links' values span so many powers of ten that small ones were rounded; check the largest.",
        )
        front = front._replace(exact=False)
    noise = front.pairs.min(axis=0) * _NOISE + rounding
    front = front.where(pareto(front.pairs, (noise[0], noise[1])))
    pairs = np.column_stack([own.scale.value(column) for own, column in zip(weights, front.pairs.T)])
    return Found(front, pairs, cache(lambda row: drive_of(front.path(row))))
