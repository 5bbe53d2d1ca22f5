"""Giving up some existing stations for candidates, with any model that takes a number of stations."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from hazroute import notices
from hazroute.errors import InfeasibleError
from hazroute.siting.workbench import Answer, Model, Question, Workbench
from hazroute.support import progress
from hazroute.support.clock import Clock

_MOST_SLICES = 40  # with more choices than this, each still gets enough time to be searched


def _choices(bench: Workbench, most: int) -> Iterator[tuple[int, ...]]:
    """The stations to close. Those that serve least come first, and fewer before more."""
    order = np.argsort(bench.study.served(*bench.study.response(np.empty(0, int)))[: bench.study.existing]).tolist()
    for size in range(most + 1):
        for last in range(size - 1, len(order)) if size else ():
            yield from (tuple(sorted((*others, order[last]))) for others in combinations(order[:last], size - 1))
        if not size:
            yield ()


def with_moves(model: Model, bench: Workbench, question: Question, clock: Clock) -> Answer:
    """Each choice of stations to close is solved in turn. The bound is the best of theirs, if all were tried."""
    new, sign = question.stations or 0, -1 if model.objective == "demand" else 1
    most = min(question.move, bench.study.existing, len(bench.study.candidates) - new)
    left = total = sum(math.comb(bench.study.existing, size) for size in range(most + 1))
    best, told, bound, refusal, unsure = None, [], np.inf, None, False

    def solved(closed: tuple[int, ...], stations: int, part: Clock) -> Answer:
        with progress.showing(None):
            return model.solve(bench.closing(closed), question._replace(stations=stations), part)._replace(
                closed=closed
            )

    searching = clock.part(1 if total <= _MOST_SLICES else 0.9)
    with progress.step("Trying each station to give up", total) as update:
        for closed in _choices(bench, most):
            if searching.expired and best is not None:
                break
            part = searching.part(1 / min(left, _MOST_SLICES))
            try:
                with notices.collecting() as found:
                    answer = solved(closed, new + len(closed), part)
                value, bound = sign * answer.solution.objective, min(bound, sign * answer.solution.bound)
                if best is None or value < sign * best.solution.objective - 1e-9 * abs(value):
                    best, told = answer, found
            except InfeasibleError as error:
                refusal, unsure = error, unsure or part.expired

                if searching.expired and best is None:
                    raise
            left -= 1
            update(total - left)
    if best is None:
        raise refusal or InfeasibleError("no choice of stations was found")
    if left or unsure:  # no move does better than adding the stations and closing none
        bound = -np.inf
        with suppress(InfeasibleError), notices.collecting():
            bound = sign * solved((), new + most, clock).solution.bound
        bound = max(bound, -bench.groups.weights.sum() if sign < 0 else 0)
    notices.add(told)
    return best._replace(solution=best.solution._replace(bound=sign * min(bound, sign * best.solution.objective)))
