"""From a trip's states and real-valued costs to its front, without letting rounding add or drop a route."""

from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.exposure.arcs import Exposure
from hazroute.routing.legal.states import States
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.routing.search.bottleneck import bottleneck_front
from hazroute.routing.search.problem import Front, Problem, Scale, pareto
from hazroute.routing.search.solve import Settings, find_front
from hazroute.support import words
from hazroute.support.arrays import Floats, Ints

_NOISE = 1e-9


class Found(NamedTuple):
    """A front, its values as floats, and each piece's cost in the front's whole units."""

    front: Front
    pairs: Floats
    cost: Ints


def search(trip: TripGraph, states: States, by_arc: Floats, measure: Exposure, settings: Settings) -> Found:
    exposure = measure.of(trip.pieces)[states.piece]
    exposure[states.opening] += measure.at_start(trip.pieces.where(states.piece[states.opening]))
    piece_cost = trip.pieces.total(by_arc)
    values = piece_cost[states.piece], exposure
    scales = Scale.of(values[0]), Scale.of(values[1])
    edges = states.tail, states.head, scales[0].whole, scales[1].whole
    problem = Problem(states.size, *edges, states.source, states.target)
    front = bottleneck_front(problem, settings.max_detour) if measure.worst else find_front(problem, settings)

    if front.tolerance and front.tolerance > settings.tolerance:
        notices.warn(
            "memory-limit",
            f"The search reached its memory limit, so the front is within {words.percent(front.tolerance)} of "
            "the exact one. Raise `--memory-limit` for more.",
        )
    # Each edge was rounded by half a unit at most, unless its value was a whole number of units.
    steps = max(len(front.path(0)), len(front.path(len(front.pairs) - 1)))
    rounding = [0 if np.array_equal(s.value(s.whole), v) else 2 * steps for s, v in zip(scales, values)]
    if (rounding > 1e-5 * front.pairs.max(axis=0)).any() and front.pairs.max(axis=0).all():
        notices.warn(
            "values-rounded",
            "The links' values span so many powers of ten that small ones were rounded; check the largest.",
        )
        front = front._replace(exact=False)
    noise = front.pairs.min(axis=0) * _NOISE + rounding
    front = front.where(pareto(front.pairs, (noise[0], noise[1])))
    pairs = np.column_stack([scale.value(column) for scale, column in zip(scales, front.pairs.T)])
    cost = np.round(piece_cost * 10.0 ** scales[0].digits).clip(max=2**50).astype(np.int64)
    return Found(front, pairs, cost)
