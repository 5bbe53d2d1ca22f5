"""The graph that trips are laid over, with what is derived from it for each cost or measure."""

from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.routing.prepared.chain_graph import ChainGraph
from hazroute.routing.prepared.edge_graph import EdgeGraph
from hazroute.routing.search.problem import Problem, Scale, digits_for
from hazroute.routing.search.shortcuts import Shortcuts, find_shortcuts
from hazroute.support import progress
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.graph import Condensation, Graph, condense

_MOST_REPEATS = 100  # a route may drive every road this often before its sum could overflow


class ChainWeights(NamedTuple):
    """A value for each chain, as a whole number of units of ``10 ** -digits``."""

    digits: int
    whole: Ints
    is_rounded: bool


class BaseGraph:
    """An edge-based or node-based graph, and its chains. ``key`` differs if either does."""

    def __init__(self, network: Network, turns: EdgeGraph, chains: ChainGraph, key: str) -> None:
        self.network = network
        self.turns = turns
        self.chains = chains
        self.key = key
        self._chain_numbers = np.arange(len(chains.head), dtype=np.int32)

    def weights(self, by_arc: Floats, *, worst: bool = False, most_extra: float = 0) -> ChainWeights:
        """Each chain's sum, or with ``worst`` its highest. An overlay's edge may have ``most_extra`` above its arc."""

        def weigh() -> ChainWeights:
            drivable = self.network.drivable
            largest = by_arc.max(where=drivable, initial=0) + most_extra
            digits = digits_for(largest, (by_arc.sum(where=drivable) + most_extra) * _MOST_REPEATS)
            values = by_arc[self.chains.arcs]
            scale = Scale.of(values, digits)
            combine = np.maximum if worst else np.add
            whole = combine.reduceat(scale.whole, self.chains.turn_offsets[:-1])
            return ChainWeights(digits, whole, scale.has_rounded(values))

        key = self.key, self.network.key_of(by_arc), worst, float(most_extra)
        return self.network.kept(ChainWeights, key, weigh, "weights", in_memory_only=not self.network.is_huge)

    def marked_chains(self, is_marked: Bools) -> Bools:
        """By chain: whether it has any of the marked arcs."""

        def mark() -> Bools:
            return np.logical_or.reduceat(is_marked[self.chains.arcs], self.chains.turn_offsets[:-1])

        return self.network.memo((self.key, self.network.key_of(is_marked)), mark, "weights")

    def as_graph(self, weight: Ints, tie: Ints) -> Graph:
        return Graph(self.chains.offsets, self.chains.head, self._chain_numbers, weight, tie)

    def shortcuts(self, cost: Ints, exposure: Ints) -> Shortcuts:
        """Those of the chains that are not awkward, for two weights by chain."""

        def contract() -> Shortcuts:
            chains = self.chains
            easy = np.flatnonzero(chains.awkward_kinds == 0)
            graph = Problem(
                chains.junction_count, chains.tail[easy], chains.head[easy], cost[easy], exposure[easy], -1, -1
            )
            with progress.step("Preparing for long trips"):
                return find_shortcuts(graph, easy)

        key = self.key, self.network.key_of(cost), self.network.key_of(exposure)
        return self.network.kept(Shortcuts, key, contract, "shortcuts")

    def condensation(self) -> Condensation:
        chains = self.chains

        def build() -> Condensation:
            return condense(chains.junction_count, chains.tail, chains.head, chains.awkward_kinds == 0)

        return self.network.kept(Condensation, self.key, build, "graphs")
