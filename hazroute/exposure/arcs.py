"""The exposure of arcs, of parts of arcs and of whole routes, under one measure."""

from functools import cached_property

import numpy as np

from hazroute.errors import InputError
from hazroute.exposure.counting import Counter
from hazroute.exposure.measure import Measure
from hazroute.exposure.measures import MEASURES
from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.population.model import People
from hazroute.support import cache
from hazroute.support.arrays import Floats, Ints, sums
from hazroute.support.words import listing, quoted
from hazroute.tables import columns, units

COLUMN = "column:"
_WORTH_CACHING = 2000  # links


def parse_measure(text: str) -> str:
    if str(text).strip().lower().startswith(COLUMN):
        return COLUMN + text.strip()[len(COLUMN) :]
    return units.choice(text, "--exposure", [*MEASURES, "column:NAME"])


def columns_of(network: Network, measure: str) -> list[str]:
    """The network's columns that a measure multiplies."""
    if not measure.startswith(COLUMN):
        return []
    headers, wanted, found = [*network.columns, *network.column_faults], measure.removeprefix(COLUMN), []
    for name in [wanted] if wanted in headers else wanted.split("*"):
        column = columns.named(headers, name.strip())
        if column is None:
            known = listing([quoted(header) for header in network.columns]) or "none"
            raise InputError(f"{network.name} has no column {quoted(name)}; its columns of numbers are {known}")
        if fault := network.column_faults.get(headers[column]):
            raise InputError(fault)
        found.append(headers[column])
    return found


def _column_values(network: Network, measure: str) -> Floats:
    values = np.ones(network.link_count) if network.row_share is None else network.row_share
    for name in columns_of(network, measure):
        with np.errstate(over="ignore"):
            values = values * network.columns[name]
    if not values.sum() < 1e200:
        raise InputError(f"`--exposure {quoted(measure)}` gives numbers too large to add up")
    return values


class Exposure:
    """One measure on one network. ``people`` is None only for a column measure."""

    def __init__(self, network: Network, people: People | None, measure: str, buffer_m: float) -> None:
        self.network, self.people, self.measure, self.buffer_m = network, people, measure, buffer_m
        self.arcs = self._risk(np.arange(2 * network.link_count)) * self._arc_values()

    @property
    def how(self) -> Measure | None:
        """None for a column."""
        return MEASURES.get(self.measure)

    @cached_property
    def counter(self) -> Counter | None:
        if self.people is None or self.people.lonlat is None:
            return None
        return Counter(self.people.lonlat, self.people.counts, self.buffer_m)

    @cached_property
    def _at_nodes(self) -> Floats:
        assert self.people is not None and self.people.nodes is not None
        return sums(self.people.nodes, self.people.counts, self.network.node_count)

    @cached_property
    def _measuring(self) -> Counter:

        assert self.people is not None and self.people.lonlat is not None and self.counter is not None
        if self.how and self.how.whole_centres and self.people.centre_counts is not None:
            return Counter(self.people.lonlat, self.people.centre_counts, self.buffer_m)
        return self.counter

    def _risk(self, arcs: Ints) -> Floats:
        factor = self.network.risk_factor
        return np.ones(len(arcs)) if factor is None else factor[arcs // 2]

    def _arc_values(self) -> Floats:
        network = self.network
        if self.people is None or self.measure.startswith(COLUMN):
            return np.repeat(_column_values(network, self.measure), 2)
        if network.lines is None:
            return self._node_values()

        def count() -> Floats:
            return self._counted(Pieces.whole(2 * np.arange(network.link_count))).ravel()

        if network.link_count < _WORTH_CACHING:
            return count()
        key = cache.digest(network.shape_key, self.people.key, self.measure, self.buffer_m)
        return cache.remember("exposure", key, count, lambda v: ({"arcs": v}, None), lambda entry: entry[0]["arcs"])

    def _node_values(self) -> Floats:
        if not (self.how and self.how.by_nodes):
            raise InputError(f"`--exposure {self.measure}` needs coordinates; add them with `--nodes`")
        tail, head = self.network.arc_tail, self.network.arc_head
        return self.how.by_nodes(self._at_nodes[tail], self._at_nodes[head], tail == head)

    def _counted(self, pieces: Pieces) -> Floats:
        lines = pieces.lines(self.network)
        values = self._measuring.along(lines, self.measure)
        if not (self.how and self.how.per_km):
            return values
        # The table's own length wins, so the drawn kilometres are stretched to it.
        length_m, point = pieces.total(self.network.arc_m), lines.lengths_m == 0
        values *= np.divide(length_m, lines.lengths_m, out=np.zeros(len(lines)), where=~point)[:, None]
        values[point] = (self._measuring.around(lines.starts[point]) * length_m[point] / 1000)[:, None]
        return values

    def of(self, pieces: Pieces) -> Floats:
        """The cost of driving each piece, without the people who are inside the circle at its start."""
        values = pieces.total(self.arcs)
        partial = pieces.partial
        if partial.any() and not self.measure.startswith(COLUMN):
            parts = pieces.where(partial)
            values[partial] = self._counted(parts)[:, 0] * self._risk(parts.arc)
        return values

    def at_start(self, pieces: Pieces) -> Floats:
        """What each piece costs on top if a route begins with it."""
        if not (self.how and self.how.counts_start):
            return np.zeros(len(pieces.arc))
        if self.counter is None:
            return self._at_nodes[self.network.arc_tail[pieces.arc]] * self._risk(pieces.arc)
        return self.counter.around(pieces.lines(self.network).starts) * self._risk(pieces.arc)

    def distinct(self, route: Pieces) -> float | None:
        if self.people is None:
            return None
        if self.counter is None:
            return float(self._at_nodes[np.unique(route.nodes(self.network))].sum())
        return self.counter.distinct(route.lines(self.network).joined())
