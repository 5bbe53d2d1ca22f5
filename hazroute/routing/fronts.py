"""From a query graph and real-valued costs to its front, without letting rounding add or drop a route."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.exposure.arcs import Exposure
from hazroute.routing.query.graph import Path, QueryGraph
from hazroute.routing.query.search_space import search_space
from hazroute.routing.search.bottleneck import bottleneck_front
from hazroute.routing.search.problem import pareto
from hazroute.routing.search.solve import Settings, find_front
from hazroute.support import words
from hazroute.support.arrays import Bools, Floats, Ints

# Searching in corridors takes a dozen more shortest-path searches. On the US highways that pays from about here.
_MANY_EDGES = 50_000
_LONG_ROUTE_EDGES = 250
_EQUAL_SHARE = 1e-9  # values that differ by less are equal
_MOST_ROUNDING_SHARE = 1e-5  # of the front's largest value; with more, the front is not called exact


class TripFront(NamedTuple):
    """A front's (cost, exposure) rows, by rising cost, and the path of each.

    ``passes`` tells whether a row drives any of some marked arcs, and is much quicker than making its path.
    """

    pairs: Floats
    path: Callable[[int], Path]
    passes: Callable[[int, Bools], bool]
    exact: bool
    tolerance: float | None

    def where(self, rows: Ints) -> "TripFront":
        return _of_rows([(self, row) for row in rows.tolist()])


def _of_rows(rows: Sequence[tuple[TripFront, int]]) -> TripFront:
    """One front, from a row of a front for each of its own."""

    def path(number: int) -> Path:
        front, row = rows[number]
        return front.path(row)

    def passes(number: int, is_marked: Bools) -> bool:
        front, row = rows[number]
        return front.passes(row, is_marked)

    pairs = np.array([front.pairs[row] for front, row in rows])
    is_exact = all(front.exact for front, _ in rows)
    tolerance = max((front.tolerance for front, _ in rows if front.tolerance), default=None)
    return TripFront(pairs, path, passes, is_exact, tolerance)


def merged_front(fronts: Sequence[TripFront], max_detour: float | None) -> TripFront:
    """The rows of several fronts that no other beats."""
    rows = [(front, row) for front in fronts for row in range(len(front.pairs))]
    pairs = np.concatenate([front.pairs for front in fronts])
    cost_noise, exposure_noise = pairs.min(axis=0) * _EQUAL_SHARE
    best = pareto(pairs, (cost_noise, exposure_noise))
    if max_detour is not None:
        best = best[pairs[best, 0] <= pairs[best[0], 0] * (1 + max_detour) + cost_noise]
    merged = _of_rows([rows[number] for number in best.tolist()])
    return merged._replace(exact=all(front.exact for front in fronts))


def _has_long_route(graph: QueryGraph) -> bool:
    return graph.is_long_haul or graph.edges_of_shortest() > _LONG_ROUTE_EDGES


def search(graph: QueryGraph, arc_cost: Floats, measure: Exposure, settings: Settings) -> TripFront:
    cost = graph.cost(arc_cost)
    exposure = graph.exposure(measure)
    front_only = not (measure.worst or settings.k)
    problem, expand = search_space(graph, cost, exposure, settings.max_detour, front_only=front_only)
    if measure.worst:
        front = bottleneck_front(problem, settings.max_detour)
    else:
        front = find_front(problem, settings, is_long=len(problem.tail) > _MANY_EDGES and _has_long_route(graph))
    if front.tolerance and front.tolerance > settings.tolerance:
        notices.warn(
            "memory-limit",
            f"The search reached its memory limit, so the front is within {words.percent(front.tolerance)} of "
            "the exact one. Raise `--memory-limit` for more.",
        )

    # Each piece was rounded by half a unit at most. The front's two ends stand for how many pieces a route has.
    end_rows = {0, len(front.pairs) - 1}
    piece_count = max(len(graph.path(expand(front.path(row))).pieces.arc) for row in end_rows)
    rounding = np.where([cost.is_rounded, exposure.is_rounded], 2 * piece_count, 0)
    largest = front.pairs.max(axis=0)
    if (rounding > _MOST_ROUNDING_SHARE * largest).any() and largest.all():
        notices.warn(
            "values-rounded",
            "The links' values span so many powers of ten that small ones were rounded; check the largest.",
        )
        front = front._replace(exact=False)
    cost_noise, exposure_noise = front.pairs.min(axis=0) * _EQUAL_SHARE + rounding
    front = front.where(pareto(front.pairs, (cost_noise, exposure_noise)))
    pairs = np.column_stack([cost.scale.value(front.pairs[:, 0]), exposure.scale.value(front.pairs[:, 1])])
    edges_of = cache(lambda row: expand(front.path(row)))
    return TripFront(
        pairs,
        path=cache(lambda row: graph.path(edges_of(row))),
        passes=lambda row, is_marked: graph.passes(edges_of(row), is_marked),
        exact=front.exact,
        tolerance=front.tolerance,
    )
