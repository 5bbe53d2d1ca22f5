"""The moves on the roads that are open to through traffic, with each run that has no choice made one chain."""

import numpy as np

from hazroute.routing.legal.legality import Legality
from hazroute.routing.legal.through import through_of
from hazroute.routing.prepared.automaton import BY_NODE, Automaton, automaton, rules_key
from hazroute.routing.search import chains
from hazroute.routing.search.core import Core
from hazroute.routing.search.problem import Problem
from hazroute.support import cache
from hazroute.support.arrays import offsets_of, runs


def _build(legality: Legality, moves: Automaton, kind: int) -> Core:
    network, free = legality.network, through_of(legality).free
    arc = runs(np.diff(moves.offsets))[0]
    arrived = np.full(moves.size, kind == BY_NODE)  # a node remembers no road
    arrived[moves.head[free[arc]]] = True
    arrived[moves.fresh[free]] = True
    edges = np.flatnonzero(free[arc] & arrived[moves.tail])
    tail, head, nothing = moves.tail[edges], moves.head[edges], np.zeros(0, np.int64)
    onward, inner, used = chains.follow_on(Problem(moves.size, tail, head, nothing, nothing, -1, -1))
    # A ring with no junction has no first edge, so each of its edges is a chain.
    ringed = np.ones(len(edges), bool)
    ringed[chains.unrolled(onward, np.flatnonzero(~inner[tail]))] = False
    inner[tail[ringed]] = False
    onward[~inner[head]] = -1
    junction = np.where(used & ~inner, np.cumsum(used & ~inner) - 1, -1)
    starts = np.flatnonzero(~inner[tail])
    starts = starts[np.argsort(tail[starts], kind="stable")]
    order = chains.unrolled(onward, starts)
    firsts = np.r_[0, np.flatnonzero(onward[order] < 0) + 1]
    chain, node = np.full(len(arc), -1), np.zeros(junction.max(initial=-1) + 1, int)
    chain[edges[order]] = runs(np.diff(firsts))[0]
    for states, nodes in ((tail, network.arc_tail), (head, network.arc_head)):
        node[junction[states[~inner[states]]]] = nodes[arc[edges[~inner[states]]]]
    ends = junction[tail[starts]], junction[head[order[firsts[1:] - 1]]]
    offsets = offsets_of(np.bincount(ends[0], minlength=len(node)))
    return Core(
        *(
            own.astype(np.int32)
            for own in (offsets, *ends, firsts, arc[edges[order]], edges[order], node, junction, chain)
        )
    )


def prepared(legality: Legality, kind: int) -> tuple[Automaton, Core]:
    def build() -> tuple[Automaton, Core]:
        moves, key = automaton(legality, kind), cache.digest(rules_key(legality, kind), legality.key)
        passing = legality.avoided is not None
        return moves, legality.network.kept(Core, key, lambda: _build(legality, moves, kind), "graphs", passing=passing)

    return legality.memo(("prepared", kind), build)
