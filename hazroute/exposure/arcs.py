"""The exposure of arcs, of parts of arcs and of whole routes, under one measure."""

from functools import cached_property

import numpy as np

from hazroute.errors import InputError
from hazroute.exposure.counting import PeopleCounter
from hazroute.exposure.measure import Measure
from hazroute.exposure.measures import MEASURES
from hazroute.exposure.naming import column_values, is_column, is_peak
from hazroute.exposure.sweep import PEAK, RURAL, URBAN
from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.network.rates import Rates, urban_crowd
from hazroute.population.model import People
from hazroute.support import cache
from hazroute.support.arrays import Bools, Floats, Ints, distinct, sums
from hazroute.support.memo import Memo
from hazroute.support.memory import lazy_zeros


class Exposure:
    """One measure on one network. ``people`` is None only for a column measure."""

    def __init__(
        self, network: Network, people: People | None, measure: str, buffer_m: float, rates: Rates | None = None
    ) -> None:
        self.network = network
        self.people = people
        self.measure = measure
        self.buffer_m = buffer_m
        self.rates = rates
        self.worst = is_peak(measure)  # a route's exposure is that of its worst piece, not their sum
        if self.how and self.how.needs_rates and rates is None:
            raise InputError(
                f"`--exposure {measure}` needs a highway or a crashes_per_million_km for the links of {network.name}"
            )
        self.memo = Memo(100)
        self.arcs = self._arc_values()
        if network.risk_factor is not None:
            self.arcs = self._risk_factors(np.arange(2 * network.link_count)) * self.arcs

    @property
    def how(self) -> Measure | None:
        """None for a column."""
        return MEASURES.get(self.measure)

    @property
    def is_counted(self) -> bool:
        """False with neither people nor a column: every link's exposure is then 0."""
        return self.people is not None or is_column(self.measure)

    @cached_property
    def counter(self) -> PeopleCounter | None:
        if self.people is None or self.people.lonlat is None:
            return None
        cache_key = self.people.key if self.network.is_large else None
        return PeopleCounter(self.people.lonlat, self.people.counts, self.buffer_m, cache_key)

    @cached_property
    def _people_at_nodes(self) -> Floats:
        assert self.people is not None and self.people.nodes is not None
        return sums(self.people.nodes, self.people.counts, self.network.node_count)

    @cached_property
    def _measure_counter(self) -> PeopleCounter:
        """Some measures count each place's people at its centre, not spread over its area."""
        assert self.people is not None and self.people.lonlat is not None and self.counter is not None
        if self.how and self.how.whole_centres and self.people.centre_counts is not None:
            return PeopleCounter(self.people.lonlat, self.people.centre_counts, self.buffer_m)
        return self.counter

    def _risk_factors(self, arcs: Ints) -> Floats:
        factor = None if self.how and self.how.swept else self.network.risk_factor
        return np.ones(len(arcs)) if factor is None else factor[arcs // 2]

    def _arc_values(self) -> Floats:
        network = self.network
        if not self.is_counted:
            return np.zeros(2 * network.link_count)
        if is_column(self.measure):
            return np.repeat(column_values(network, self.measure), 2)
        if network.lines is None:
            return self._node_values()
        assert self.people is not None

        def count() -> Floats:
            return self._counted(Pieces.whole(2 * np.arange(network.link_count))).ravel()

        if not network.is_large:
            return count()

        def pack(by_arc: Floats) -> cache.Entry:
            return {"arcs": by_arc}, None

        def unpack(entry: cache.Entry) -> Floats:
            arrays, _ = entry
            return arrays["arcs"]

        rates_key = None
        if self.how and self.how.needs_rates and self.rates:
            rates_key = self.rates.key
        key = cache.digest(network.shape_key, self.people.key, self.measure, self.buffer_m, rates_key)
        return cache.remember("exposure", key, count, pack, unpack)

    def _node_values(self) -> Floats:
        if not (self.how and self.how.by_nodes):
            raise InputError(f"`--exposure {self.measure}` needs coordinates; add them with `--nodes`")
        tail, head = self.network.arc_tail, self.network.arc_head
        return self.how.by_nodes(self._people_at_nodes[tail], self._people_at_nodes[head], tail == head)

    def _swept(self, pieces: Pieces) -> Floats:
        """For each piece, its rural and urban person-km and its peak. The table's length wins over the drawn one."""
        assert self.counter is not None
        lines = pieces.lines(self.network)
        length_m = pieces.total(self.network.arc_m)
        crowd = urban_crowd(self.buffer_m)
        rows = self.counter.swept(lines, crowd)
        is_point = lines.lengths_m == 0
        rows[:, :PEAK] *= np.divide(length_m, lines.lengths_m, out=np.zeros(len(lines)), where=~is_point)[:, None]
        people = rows[is_point, PEAK]
        rows[is_point, np.where(people >= crowd, URBAN, RURAL)] = people * length_m[is_point] / 1000
        return rows

    @cached_property
    def _link_rows(self) -> tuple[Floats, Bools]:
        """The rows of ``_swept`` for whole links, filled in as routes use them; and which are filled."""
        link_count = self.network.link_count
        return lazy_zeros(3 * link_count, float).reshape(-1, 3), lazy_zeros(link_count, bool)

    def _rates_on(self, pieces: Pieces) -> Floats:
        return np.zeros((1, 2)) if self.rates is None else self.rates.on(pieces.arc // 2)

    def risk_and_peak(self, route: Pieces) -> tuple[float | None, float | None]:
        """Whatever the measure; None where the data does not allow it."""
        if self.counter is None:
            if self.people is None:
                return None, None
            return None, float(self._people_at_nodes[route.nodes(self.network)].max())
        links = route.arc // 2
        link_rows, is_filled = self._link_rows
        missing = distinct(links[~route.partial & ~is_filled[links]])
        if len(missing):
            link_rows[missing] = self._swept(Pieces.whole(2 * missing))
            is_filled[missing] = True
        rows = link_rows[links]
        parts = route.where(route.partial)
        if len(parts.arc):
            rows[route.partial] = self.memo(("swept", parts.key), lambda: self._swept(parts))
        peak = float(rows[:, PEAK].max())
        if self.rates is None:
            return None, peak
        risk = float((rows[:, [RURAL, URBAN]] * self._rates_on(route)).sum())
        return float(f"{risk:.10g}"), peak

    def _counted(self, pieces: Pieces) -> Floats:
        if self.how and self.how.swept:
            return np.repeat(self.how.swept(self._swept(pieces), self._rates_on(pieces))[:, None], 2, axis=1)
        lines = pieces.lines(self.network)
        exposures = self._measure_counter.along(lines, self.measure)
        if not (self.how and self.how.per_km):
            return exposures
        # The table's own length wins, so the drawn kilometres are stretched to it.
        length_m = pieces.total(self.network.arc_m)
        is_point = lines.lengths_m == 0
        exposures *= np.divide(length_m, lines.lengths_m, out=np.zeros(len(lines)), where=~is_point)[:, None]
        exposures[is_point] = (self._measure_counter.around(lines.starts[is_point]) * length_m[is_point] / 1000)[
            :, None
        ]
        return exposures

    def of(self, pieces: Pieces) -> Floats:
        """The cost of driving each piece, without the people who are inside the circle at its start."""
        exposures = self.arcs[pieces.arc] if self.worst else pieces.total(self.arcs)
        partial = pieces.partial
        if partial.any() and self.is_counted and not is_column(self.measure):
            parts = pieces.where(partial)
            exposures[partial] = self.memo(
                ("of", parts.key), lambda: self._counted(parts)[:, 0] * self._risk_factors(parts.arc)
            )
        return exposures

    def at_start(self, pieces: Pieces) -> Floats:
        """What each piece costs on top if a route begins with it."""
        if not (self.how and self.how.counts_start and self.is_counted):
            return np.zeros(len(pieces.arc))
        if self.counter is None:
            return self._people_at_nodes[self.network.arc_tail[pieces.arc]] * self._risk_factors(pieces.arc)
        counter = self.counter
        around = self.memo(("start", pieces.key), lambda: counter.around(pieces.lines(self.network).starts))
        return around * self._risk_factors(pieces.arc)

    @cached_property
    def most_at_start(self) -> float:
        if not (self.how and self.how.counts_start and self.people):
            return 0
        most_factor = 1 if self.network.risk_factor is None else self.network.risk_factor.max()
        return float(self.people.counts.sum() * most_factor)

    def of_route(self, route: Pieces) -> float:
        by_piece = self.of(route)
        if self.worst:
            return float(by_piece.max())
        return float(by_piece.sum() + self.at_start(route.where(slice(1)))[0])

    def distinct(self, route: Pieces) -> float | None:
        if self.people is None:
            return None
        if self.counter is None:
            return float(self._people_at_nodes[np.unique(route.nodes(self.network))].sum())
        counter = self.counter
        return self.memo(("distinct", route.key), lambda: counter.distinct(route.lines(self.network)))
