"""Routes that beat the recommended one by an objective that was not asked for: time, risk, or the people by day."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.exposure.arcs import Exposure
from hazroute.network.pieces import Pieces
from hazroute.routing.fronts import search
from hazroute.routing.objective import Objective
from hazroute.routing.query.graph import Path, QueryGraph
from hazroute.routing.route import Route
from hazroute.routing.search import shortlist
from hazroute.routing.search.solve import Settings
from hazroute.support import words
from hazroute.support.arrays import Floats

_CLEAR_GAIN_SHARE = 0.01  # a route that wins by less is not worth a warning
_RISKIER_FACTOR = 1.2  # the recommended route is called riskier from this multiple of another's risk
# Counting the distinct people of a route takes about a millisecond for each 50 km.
_MOST_COUNTED_M = 4_000_000
_FEWEST_COUNTED = 8
# Exposure counts people again when a route comes back to them, so a more exposed route may pass fewer. One that is
# more exposed by over this factor is not worth counting.
_MOST_COUNTED_TWICE = 1.25
# Differences up to these are ties.
_SAME_DURATION_S = 0.5
_SAME_LENGTH_M = 0.001
_SAME_HARM_SHARE = 1e-6


class _Alternative(NamedTuple):
    cost: float
    harm: float
    path: Path


class _FastestRoute(NamedTuple):
    duration_s: float
    path: Path


class _RouteRisk(NamedTuple):
    """``costs_more`` if the route is longer than the recommended one, and no quicker."""

    costs_more: bool
    risk: float
    name: str


@dataclass
class Alternatives:
    """Of ``best``, the route recommended for this trip. ``is_clear`` tells whether a path meets no timed ban."""

    graph: QueryGraph
    exposure: Exposure
    settings: Settings
    objective: Objective
    best: Route
    arc_s: Floats | None
    is_clear: Callable[[Path], bool]

    def _front(
        self, arc_cost: Floats, exposure: Exposure, settings: Settings, most_exposure: float = math.inf
    ) -> Iterator[_Alternative]:
        with notices.collecting():  # dropped, because this search's notices are not about the routes shown
            front = search(self.graph, arc_cost, exposure, settings)
        for row in self._worth_counting(front.pairs, exposure.of_route(self.best._pieces)):
            cost, harm = front.pairs[row].tolist()
            if harm > most_exposure:
                continue
            path = front.path(row)
            if not self.is_clear(path):
                continue
            if self.objective.by_people:
                harm = exposure.distinct(path.pieces.merged()) or 0
            yield _Alternative(cost, harm, path)

    def _worth_counting(self, pairs: Floats, exposure_to_beat: float) -> list[int]:
        """The cheapest row, and as many more as it is quick to count the distinct people of.

        Those that beat the exposure come first, and of those the best balanced.
        """
        row_count = max(int(_MOST_COUNTED_M / (self.best.length_m or 1)), _FEWEST_COUNTED)
        balance = (pairs / np.where(pairs[0] > 0, pairs[0], 1)).sum(axis=1)
        best_first = np.lexsort((balance, pairs[:, 1] >= exposure_to_beat))
        return sorted({0, *best_first[:row_count].tolist()})

    @cached_property
    def _fastest(self) -> _FastestRoute | None:
        arc_s = self.arc_s
        if arc_s is None:
            return None
        path = self.graph.cheapest(arc_s)
        return _FastestRoute(float(path.pieces.total(arc_s).sum()), path)

    def _length_m(self, pieces: Pieces) -> float:
        return float(pieces.total(self.graph.roads.network.arc_m).sum())

    def _length(self, pieces: Pieces) -> str:
        return words.distance(self._length_m(pieces))

    def _against(self, harm: float, other_harm: float) -> str:
        if self.objective.by_people:
            return f"{self.objective.people_text(harm)} people against {self.objective.people_text(other_harm)}"
        return f"an exposure of {words.number(harm)} against {words.number(other_harm)}"

    def _is_within_detour(self, path: Path, shortest_m: float) -> bool:
        max_detour = self.settings.max_detour
        return max_detour is None or self._length_m(path.pieces) <= shortest_m * (1 + max_detour) + _SAME_LENGTH_M

    def quicker(self, shortest_m: float) -> Path | None:
        """Of the routes that are both quicker and less harmful than the recommended one, that which gains most."""
        arc_s = self.arc_s
        best_harm = self.objective.harm(self.best)
        best_s = self.best.duration_s or 0
        if arc_s is None or not best_harm or not self._fastest:
            return None
        to_beat_s = best_s - _SAME_DURATION_S
        if not 0 < self._fastest.duration_s < to_beat_s:
            return None
        settings = self.settings._replace(max_detour=best_s / self._fastest.duration_s - 1)
        front = self._front(arc_s, self.exposure, settings, self.best.exposure * _MOST_COUNTED_TWICE)
        better = [
            route for route in front if route.cost < to_beat_s and route.harm < best_harm * (1 - _SAME_HARM_SHARE)
        ]
        better = [route for route in better if self._is_within_detour(route.path, shortest_m)]
        if not better:
            return None
        return min(better, key=lambda route: route.cost / best_s + route.harm / best_harm).path

    def stand_in_for(self, quicker: Route, shown: Sequence[Route]) -> Route | None:
        """A route shown that also beats the recommended one, and is so nearly as good that this would repeat it."""

        def figures(route: Route) -> Floats:
            return np.array([route.duration_s or 0, self.objective.harm(route)])

        def will_do(route: Route) -> bool:
            is_as_good = figures(route) <= figures(quicker) * (1 + _CLEAR_GAIN_SHARE)
            return bool((is_as_good & (figures(route) < figures(self.best))).all())

        return next(filter(will_do, shown), None)

    def warn_of_quicker(self, quicker: Route, mark: str | None) -> None:
        """``mark`` stands for it in the table, or is None if it is not shown."""
        duration_s, best_s = quicker.duration_s or 0, self.best.duration_s or 0
        harm, best_harm = self.objective.harm(quicker), self.objective.harm(self.best)
        advice = "To plan by time, pass `--minimize time`."
        if mark is not None:
            advice = f"It is shown as route {mark}. {advice}"
        is_clear_gain = min(duration_s / best_s, harm / best_harm) < 1 - _CLEAR_GAIN_SHARE
        notices.warn(
            "quicker-route",
            f"A route of {words.distance(quicker.length_m)} is both quicker and less exposed than the recommended one: "
            f"{words.duration(duration_s)} against {words.duration(best_s)}, and {self._against(harm, best_harm)}. "
            f"{advice}",
            severity="warning" if is_clear_gain else "note",
        )

    def warn_of_less_risky(self, shown: Sequence[Route]) -> None:
        """It is a warning if the safer route is also shorter or quicker. Otherwise it is one more trade-off."""
        best = self.best
        rates = self.exposure.rates
        if not best.risk or rates is None:
            return
        candidates = []
        for number, route in enumerate(shown, 1):
            costs_more = route.length_m > best.length_m and (route.duration_s or 0) >= (best.duration_s or 0)
            candidates.append(_RouteRisk(costs_more, route.risk or 0, f"route {number}"))
        if self._fastest and self.is_clear(self._fastest.path):
            duration_s, pieces = self._fastest.duration_s, self._fastest.path.pieces.merged()
            risk, _ = self.exposure.risk_and_peak(pieces)
            name = f"the fastest route ({self._length(pieces)}, {words.duration(duration_s)})"
            candidates.append(_RouteRisk(costs_more=False, risk=risk or 0, name=name))
        safer = [candidate for candidate in candidates if candidate.risk * _RISKIER_FACTOR <= best.risk]
        if not safer:
            return
        costs_more, risk, name = min(safer, key=lambda candidate: (candidate.costs_more, candidate.risk))
        notices.warn(
            "riskier-route",
            f"The recommended route is riskier than {name}: {words.number(best.risk)} against {words.number(risk)} "
            f"people near a crash per million trips, by {rates.source}. `--exposure risk` weighs that.",
            severity="note" if costs_more else "warning",
        )

    def warn_of_better_by_day(self, by_arc: Floats, by_day: Exposure, shown: Sequence[Route]) -> None:
        front = list(self._front(by_arc, by_day, self.settings))
        best_harm = (self.best.people_by_day or 0) if self.objective.by_people else by_day.of_route(self.best._pieces)
        costs = np.array([route.cost for route in front])
        harms = np.array([route.harm for route in front])
        cost, harm, path = front[shortlist.recommend(costs, harms)]
        pieces = path.pieces.merged()
        cost_gain = (self.objective.cost(self.best) - cost) / (costs[0] or 1)
        harm_gain = (best_harm - harm) / (harms[0] or 1)
        if cost_gain + harm_gain > _CLEAR_GAIN_SHARE:
            numbers = [i + 1 for i, route in enumerate(shown) if np.array_equal(route._pieces.arc, pieces.arc)]
            name = f"route {numbers[0]}" if numbers else "one not shown"
            notices.warn(
                "depends-on-hour",
                f"The better route depends on the hour. By day it is {name} "
                f"({self._length(pieces)}), with {self._against(harm, best_harm)} on the recommended one. "
                "To plan for the day, give those people as `--population`.",
            )
