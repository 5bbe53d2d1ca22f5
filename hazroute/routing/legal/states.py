"""The graph that is searched. Its states remember just enough that every path in it is a legal drive."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.support.arrays import Array, Bools, Ints, group, runs
from hazroute.support.graph import FAR, Dijkstra, Tree, build_graph


class Moves(NamedTuple):
    """Edges between states, each driving one piece. ``at`` is each state's node; the last state is the start."""

    tail: Ints
    head: Ints
    piece: Ints
    at: Ints


class States(NamedTuple):
    """One copy of the moves for each leg, joined at the stops. ``opening`` edges begin the trip."""

    size: int
    tail: Ints
    head: Ints
    piece: Ints
    opening: Bools
    source: int
    target: int

    def search(self, weight: Array, tie: Array | None = None) -> Tree:
        """Dijkstra, by weights given for each piece."""
        graph = build_graph(
            self.size, self.tail, self.head, weight[self.piece], None if tie is None else tie[self.piece]
        )
        return Dijkstra(graph, self.source).to(self.target)

    def best(self, weight: Array, tie: Array | None = None) -> Ints | None:
        """The pieces of the lightest route."""
        tree = self.search(weight, tie)
        return None if tree.weight[self.target] == FAR else self.piece[tree.path(self.target, self.tail)]


def _by_node(trip: TripGraph, pieces: Ints, origin: int) -> Moves:
    """A state is a node. This is enough where turning back never pays."""
    tail = np.where(trip.tail[pieces] == origin, trip.size, trip.tail[pieces])
    again = pieces[trip.tail[pieces] == origin]  # a later leg may pass the origin
    pieces = np.r_[pieces, again]
    return Moves(np.r_[tail, trip.tail[again]], trip.head[pieces], pieces, np.r_[np.arange(trip.size), origin])


def _by_piece(trip: TripGraph, pieces: Ints, origin: int, turning: Collection[int]) -> Moves:
    """A state is the piece just driven, or the longest run just driven that begins a forbidden one."""
    number = np.full(len(trip.tail), -1)
    number[pieces] = np.arange(len(pieces))
    forbidden = {run for run in trip.forbidden() if all(number[piece] >= 0 for piece in run)}
    prefixes = sorted({run[:n] for run in forbidden for n in range(2, len(run))})
    state_of = {prefix: len(pieces) + i for i, prefix in enumerate(prefixes)}
    last = np.r_[pieces, [prefix[-1] for prefix in prefixes]].astype(np.int64)
    at = np.r_[trip.head[last], origin]

    offsets, order = group(trip.tail[pieces], trip.size)
    tail, place = runs(np.diff(offsets)[at])
    head = order[offsets[at[tail]] + place]
    piece = pieces[head]
    keep = (trip.lane[piece] ^ 1 != np.r_[trip.lane[last], -1][tail]) | np.isin(at[tail], list(turning))
    watched = np.zeros(len(at), bool)
    watched[number[[run[0] for run in forbidden]]] = True
    watched[len(pieces) : -1] = True
    for edge in np.flatnonzero(watched[tail] & keep).tolist():
        state = tail[edge]
        run = (*(prefixes[state - len(pieces)] if state >= len(pieces) else (int(last[state]),)), int(piece[edge]))
        endings = [run[i:] for i in range(len(run) - 1)]
        keep[edge] = forbidden.isdisjoint(endings)
        head[edge] = next((state_of[ending] for ending in endings if ending in state_of), head[edge])
    return Moves(tail[keep], head[keep], piece[keep], at)


def build_states(
    trip: TripGraph, nodes: Sequence[int], allowed: Sequence[Bools], *, turn_rules: bool, turning: Collection[int] = ()
) -> States:
    """The states for driving through these nodes, on each leg's allowed pieces.

    With ``turn_rules``, restrictions hold and the only U-turns are at the ``turning`` nodes.
    """
    pieces = np.flatnonzero(np.logical_or.reduce(allowed))
    moves = _by_piece(trip, pieces, nodes[0], turning) if turn_rules else _by_node(trip, pieces, nodes[0])
    size, legs = len(moves.at), len(allowed)
    source, target = size - 1, size * legs
    parts = []
    for leg, open_pieces in enumerate(allowed):
        keep = open_pieces[moves.piece] & (moves.at[moves.tail] != nodes[leg + 1])
        if leg:
            keep &= moves.tail != source
        elif not turn_rules:
            keep &= moves.at[moves.head] != nodes[0]
        tail, head = moves.tail[keep] + leg * size, moves.head[keep]
        head = head + size * (leg + (moves.at[head] == nodes[leg + 1]))
        parts.append((tail, np.minimum(head, target), moves.piece[keep]))
    tail, head, piece = (np.concatenate(column) for column in zip(*parts))
    return States(target + 1, tail, head, piece, tail == source, source, target)
