"""The overlay: a trip's own edges, which stand in for the prepared chains round its stops.

Each leg of the trip has a layer of states: the junctions of the chain graph, then the overlay's other states.
An edge that reaches a leg's stop goes on in the next layer, so that one search covers the whole trip.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hazroute.network.pieces import Pieces
from hazroute.routing.prepared.chain_graph import NO_JUNCTION, ChainGraph
from hazroute.routing.query.local_edges import SOURCE, TARGET, local_edges
from hazroute.routing.query.local_graph import LocalGraph
from hazroute.routing.query.turn_rules import TurnRules
from hazroute.support.arrays import Bools, Floats, Ints, among, spans
from hazroute.support.memory import lazy_empty

_NO_NODE = -1


class Overlay(NamedTuple):
    """Edge e drives ``pieces[piece[e]]``. See :class:`LocalEdges` for ``turn`` and ``since``.

    The pieces are the local graph's, and then the arcs by which ``replaced_chains`` run on beyond it.
    """

    layer_size: int
    state_count: int
    source: int
    target: int
    tail: Ints
    head: Ints
    piece: Ints
    turn: Ints
    since: Floats
    pieces: Pieces
    replaced_chains: Ints


def _places_in_layer(states: Ints, state_count: int, chains: ChainGraph | None) -> tuple[Ints, int]:
    """A number for each of these states, and the size of a layer. Junctions keep their own numbers."""
    place = np.full(len(states), NO_JUNCTION, np.int32)
    junction_count = 0
    if chains is not None:
        is_prepared = states < len(chains.junction_of_state)
        place[is_prepared] = chains.junction_of_state[states[is_prepared]]
        junction_count = chains.junction_count
    others = states[place == NO_JUNCTION]
    # Each state notes one of its occurrences, which finds the distinct ones without sorting.
    number = lazy_empty(state_count, np.int32)
    number[others] = np.arange(len(others))
    distinct_others = others[number[others] == np.arange(len(others))]
    number[distinct_others] = junction_count + np.arange(len(distinct_others))
    place[place == NO_JUNCTION] = number[others]
    return place, junction_count + len(distinct_others)


def build_overlay(
    local: LocalGraph,
    rules: TurnRules,
    stop_nodes: Sequence[int],
    open_pieces: Sequence[Bools],
    chains: ChainGraph | None,
) -> Overlay:
    """For a drive through some local nodes, on each leg's open pieces. Without chains, it stays in the local graph."""
    graph = rules.graph
    edges = local_edges(local, rules, np.logical_or.reduce(open_pieces), stop_nodes[0])
    replaced_chains: Ints = np.zeros(0, np.int64)
    outer_turns: Ints = np.zeros(0, np.int64)
    outer_arcs: Ints = np.zeros(0, np.int64)
    if chains is not None:
        replaced_chains = chains.chains_on(graph, local.arcs)
        places = spans(chains.turn_offsets, replaced_chains)
        chain_arcs = chains.arcs[places]
        is_still_through = local.access.arc_flags[chain_arcs] == 0  # a closure may have restricted it since
        places = places[is_still_through & ~among(chain_arcs, local.arcs)]
        outer_turns = chains.turns[places]
        outer_arcs = chains.arcs[places].astype(np.int64)

    ends = graph.state_count + np.array([SOURCE, TARGET])
    states = np.concatenate([ends, edges.tail, graph.tail[outer_turns], edges.head, graph.head[outer_turns]])
    place, layer_size = _places_in_layer(states, edges.state_count, chains)
    source, target = place[:2].tolist()
    tail, head = place[2:].reshape(2, -1)
    piece = np.concatenate([edges.piece, local.piece_count + np.arange(len(outer_arcs))])
    outside = np.full(len(outer_arcs), _NO_NODE)
    tail_node = np.concatenate([local.tail[edges.piece], outside])
    head_node = np.concatenate([local.head[edges.piece], outside])

    last_leg = len(open_pieces) - 1
    kept, tails, heads = [], [], []
    for leg, is_open in enumerate(open_pieces):
        stop = stop_nodes[leg + 1]
        keep = np.concatenate([is_open[edges.piece], np.ones(len(outer_arcs), bool)]) & (tail_node != stop)
        if leg > 0:
            keep &= tail != source
        elif graph.is_node_based:  # coming back to the origin would be a loop, which Yen's method must not list
            keep &= head_node != stop_nodes[0]
        leg_edges = np.flatnonzero(keep)
        leg_heads = head[leg_edges]
        arrives = head_node[leg_edges] == stop
        if leg == last_leg:
            leg_heads[arrives] = target
        else:
            leg_heads[arrives] += layer_size
        kept.append(leg_edges)
        tails.append(tail[leg_edges] + leg * layer_size)
        heads.append(leg_heads + leg * layer_size)

    edge = np.concatenate(kept)
    return Overlay(
        layer_size=layer_size,
        state_count=layer_size * len(open_pieces),
        source=source,
        target=last_leg * layer_size + target,
        tail=np.concatenate(tails),
        head=np.concatenate(heads),
        piece=piece[edge],
        turn=np.concatenate([edges.turn, outer_turns])[edge],
        since=np.concatenate([edges.since, np.zeros(len(outer_arcs))])[edge],
        pieces=Pieces.chain([local.pieces, Pieces.whole(outer_arcs)]),
        replaced_chains=replaced_chains,
    )
