"""A trip's own moves, round its stops, in the place of the core's chains there."""

from collections.abc import Collection, Sequence

import numpy as np

from hazroute.network.pieces import Pieces
from hazroute.routing.legal.states import Moves, by_node, in_legs
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.routing.legal.ways import Ways
from hazroute.routing.prepared.automaton import BY_NODE, Automaton
from hazroute.routing.prepared.contraction import prepared
from hazroute.support.arrays import Bools, Ints, among, spans

Edges = tuple[Ints, Ints, Ints]  # tails, heads and pieces
_START = 2**62


class NeedsWholeError(Exception):
    """The trip bends a rule that is built into the prepared graph."""


def _of_nodes(trip: TripGraph, moves: Automaton, pieces: Ints, origin: int) -> Edges:
    own = by_node(trip, pieces, origin)
    state = np.r_[trip.nodes, moves.size + np.arange(trip.size - len(trip.nodes)), _START]
    return state[own.tail], state[own.head], own.piece


def _of_pieces(trip: TripGraph, moves: Automaton, pieces: Ints, origin: int, turning: Collection[int]) -> Edges:
    """A vehicle at a cut is in a new state: the one that the arc will leave it in, at that cut."""
    real, cuts = len(trip.nodes), trip.size - len(trip.nodes)

    def at(state: Ints, node: Ints) -> Ints:
        return np.where(node < real, state, moves.size + state.astype(np.int64) * cuts + node - real)

    def fresh(own: Ints) -> Ints:
        return at(moves.fresh[trip.pieces.arc[own]], trip.head[own])

    arcs = trip.pieces.arc[pieces]
    edges, piece = spans(moves.offsets, arcs), np.repeat(pieces, moves.offsets[arcs + 1] - moves.offsets[arcs])
    begun = pieces[trip.tail[pieces] >= real]
    piece, after = np.r_[piece, begun], np.r_[moves.head[edges], moves.fresh[trip.pieces.arc[begun]]]
    tail = np.where(trip.tail[piece] < real, np.r_[moves.tail[edges], begun], at(after, trip.tail[piece]))
    rows = np.column_stack([tail, at(after, trip.head[piece]), piece])
    at_cut = trip.tail[piece] >= real
    first = pieces[trip.tail[pieces] == origin]
    parts = [
        rows[~at_cut],
        np.array(sorted(set(map(tuple, rows[at_cut].tolist()))), np.int64).reshape(-1, 3),
        np.column_stack([np.full(len(first), _START), fresh(first), first]),
    ]
    for node in set(turning):
        arrived = {(head, own) for _, head, own in np.vstack(parts[:3]).tolist() if trip.head[own] == node}
        leaving = pieces[trip.tail[pieces] == node]
        for state, own in sorted(arrived):
            back = leaving[trip.lane[leaving] == trip.lane[own] ^ 1]
            if node < real and trip.legality.forbidden_after and _turn_is_ruled(trip, own, back):
                raise NeedsWholeError
            parts.append(np.column_stack([np.full(len(back), state), fresh(back), back]))
    return tuple(np.vstack(parts).T)  # type: ignore[return-value]


def _turn_is_ruled(trip: TripGraph, piece: int, back: Ints) -> bool:
    pairs = {(int(trip.pieces.arc[piece]), arc) for arc in trip.pieces.arc[back].tolist()}
    return any(run[i : i + 2] in pairs for run in trip.legality.forbidden for i in range(len(run) - 1))


def lay(trip: TripGraph, nodes: Sequence[int], allowed: Sequence[Bools], kind: int, turning: Collection[int]) -> Ways:
    """Every chain that touches the trip's links is shut, and the rest of it is laid again, arc by arc."""
    moves, core = prepared(trip.legality, kind)
    pieces = np.flatnonzero(np.logical_or.reduce(allowed))
    tail, head, piece = (
        _of_nodes(trip, moves, pieces, nodes[0])
        if kind == BY_NODE
        else _of_pieces(trip, moves, pieces, nodes[0], turning)
    )
    shut = np.unique(core.chain[spans(moves.offsets, trip.arcs)])
    shut = shut[shut >= 0]
    rest = spans(core.firsts, shut)
    rest = rest[~among(core.arcs[rest], trip.arcs)]

    # Junctions keep their numbers, the other states follow, and the start comes last.
    ends = np.concatenate([tail, moves.tail[core.edges[rest]], head, moves.head[core.edges[rest]], [_START]])
    states, number = np.unique(ends, return_inverse=True)
    junction = np.where(states < moves.size, core.junction[states.clip(max=moves.size - 1)], -1)
    number = np.where(junction < 0, len(core.node) + np.cumsum(junction < 0) - 1, junction)[number]
    tails, heads = number[:-1].reshape(2, -1)
    at = np.full(number[-1] + 1, -1, np.int32)
    at[tails[: len(piece)]], at[heads[: len(piece)]] = trip.tail[piece], trip.head[piece]
    laid = Moves(tails, heads, np.r_[piece, len(trip.tail) + np.arange(len(rest))], at)
    everywhere = [np.r_[own, np.ones(len(rest), bool)] for own in allowed]
    states_in_legs = in_legs(laid, nodes, everywhere, turn_rules=kind != BY_NODE)
    all_pieces = Pieces.chain([trip.pieces, Pieces.whole(core.arcs[rest].astype(np.int64))])
    node, driven, network = np.full(len(at), -1, np.int32), all_pieces.where(laid.piece), trip.network
    node[: len(core.node)] = core.node
    node[tails[driven.start == 0]] = network.arc_tail[driven.arc[driven.start == 0]]
    node[heads[driven.end == 1]] = network.arc_head[driven.arc[driven.end == 1]]
    return Ways(trip, states_in_legs, len(allowed), all_pieces, core, shut, node)
