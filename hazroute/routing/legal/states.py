"""The graph that is searched. Its states remember just enough that every path in it is a legal drive."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hazroute.network.moves import Run
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.support.arrays import Array, Bools, Ints, group, runs
from hazroute.support.graph import FAR, Dijkstra, build_graph


class Moves(NamedTuple):
    """Edges between states, each driving one piece. ``at`` is each state's node; the last state is the start."""

    tail: Ints
    head: Ints
    piece: Ints
    at: Ints


class Zone(NamedTuple):
    """A vehicle that enters these arcs from ``start``, and keeps to them, may not go on by a ``closed`` one.

    A start of −1 is the trip's.
    """

    start: int
    inside: list[int]
    closed: list[int]


class States(NamedTuple):
    """One copy of the moves for each leg, joined at the stops. ``opening`` edges begin the trip."""

    size: int
    tail: Ints
    head: Ints
    piece: Ints
    opening: Bools
    source: int
    target: int

    def best(self, weight: Array, tie: Array | None = None) -> Ints | None:
        """The pieces of the lightest route, by weights given for each piece."""
        ties = None if tie is None else tie[self.piece]
        graph = build_graph(self.size, self.tail, self.head, weight[self.piece], ties)
        tree = Dijkstra(graph, self.source).to(self.target)
        return None if tree.weight[self.target] == FAR else self.piece[tree.path(self.target, self.tail)]


def by_node(trip: TripGraph, pieces: Ints, origin: int) -> Moves:
    """A state is a node. This is enough where turning back never pays."""
    tail = np.where(trip.tail[pieces] == origin, trip.size, trip.tail[pieces])
    again = pieces[trip.tail[pieces] == origin]  # a later leg may pass the origin
    pieces, tail = np.concatenate([pieces, again]), np.concatenate([tail, trip.tail[again]])
    return Moves(tail, trip.head[pieces], pieces, np.append(np.arange(trip.size), origin))


def by_piece(trip: TripGraph, pieces: Ints, origin: int, banned: Iterable[Run], turning: Collection[int]) -> Moves:
    """A state is the piece just driven, or the longest run just driven that begins a banned one."""
    number = np.full(len(trip.tail), -1)
    number[pieces] = np.arange(len(pieces))
    present = (number >= 0).tobytes()
    forbidden = {run for run in banned if all(present[piece] for piece in run)}
    prefixes = sorted({run[:n] for run in forbidden for n in range(2, len(run))})
    state_of = {prefix: len(pieces) + i for i, prefix in enumerate(prefixes)}
    last = np.r_[pieces, [prefix[-1] for prefix in prefixes]].astype(np.int64)
    at = np.r_[trip.head[last], origin]

    offsets, order = group(trip.tail[pieces], trip.size)
    tail, place = runs(np.diff(offsets)[at])
    head = order[offsets[at[tail]] + place]
    piece, driven = pieces[head], np.r_[last, -1][tail]
    keep = (trip.lane[piece] ^ 1 != np.r_[trip.lane[last], -1][tail]) | np.isin(at[tail], list(turning))
    # Most runs are of two pieces, and need no memory.
    pairs = np.array([run for run in forbidden if len(run) == 2], np.int64).reshape(-1, 2)
    close = np.flatnonzero(np.isin(driven, pairs[:, 0], kind="table"))
    keep[close] &= ~np.isin(driven[close] * len(number) + piece[close], pairs @ (len(number), 1))
    watched = np.zeros(len(at), bool)
    watched[number[[prefix[0] for prefix in prefixes]]] = True
    watched[len(pieces) : -1] = True
    edges = np.flatnonzero(watched[tail] & keep)
    for edge, state, before, onward in zip(
        *(own.tolist() for own in (edges, tail[edges], driven[edges], piece[edges]))
    ):
        run = (*(prefixes[state - len(pieces)] if state >= len(pieces) else (before,)), onward)
        endings = [run[i:] for i in range(len(run) - 1)]
        keep[edge] = forbidden.isdisjoint(endings)
        head[edge] = next((state_of[ending] for ending in endings if ending in state_of), head[edge])
    return Moves(tail[keep], head[keep], piece[keep], at)


def with_zones(moves: Moves, arc_of: Ints, zones: Sequence[Zone]) -> Moves:
    """Each zone gets its own copy of the states inside it. The edges must be in order of their tails."""
    size, arcs = len(moves.at), len(arc_of)
    arc = np.full(size, arcs)  # the arc just driven
    arc[moves.head] = arc_of[moves.piece]
    offsets, order = group(arc, arcs + 1)
    inside = np.concatenate([zone.inside for zone in zones])
    owner, place = runs(np.diff(offsets)[inside])
    copies = np.sort(
        runs(np.array([len(zone.inside) for zone in zones]))[0][owner] * size + order[offsets[inside[owner]] + place]
    )
    if not len(copies):
        return moves

    def within(zone: Ints, head: Ints) -> Ints:
        found = np.searchsorted(copies, zone * size + head).clip(max=len(copies) - 1)
        return np.where(copies[found] == zone * size + head, size - 1 + found, head)

    entered = np.full(arcs + 1, -1)
    entered[[zone.start for zone in zones]] = np.arange(len(zones))
    head, entering = moves.head.copy(), np.flatnonzero(entered[arc[moves.tail]] >= 0)
    head[entering] = within(entered[arc[moves.tail[entering]]], head[entering])

    (zone, state), first = np.divmod(copies, size), np.searchsorted(moves.tail, np.arange(size + 1))
    copy, place = runs(np.diff(first)[state])
    edge = first[state[copy]] + place
    closed = [i * arcs + own for i, one in enumerate(zones) for own in one.closed]
    keep = ~np.isin(zone[copy] * arcs + arc_of[moves.piece[edge]], closed)
    copy, edge, old = copy[keep], edge[keep], np.ones(len(head), bool)
    turning_in = entering[head[entering] != moves.head[entering]]
    old[turning_in] = ~np.isin(entered[arc[moves.tail[turning_in]]] * arcs + arc_of[moves.piece[turning_in]], closed)
    return Moves(
        np.r_[(moves.tail + len(copies) * (moves.tail == size - 1))[old], size - 1 + copy],
        np.r_[head[old], within(zone[copy], moves.head[edge])],
        np.r_[moves.piece[old], moves.piece[edge]],
        np.r_[moves.at[:-1], moves.at[state], moves.at[-1]],
    )


def build_states(
    trip: TripGraph,
    nodes: Sequence[int],
    allowed: Sequence[Bools],
    *,
    turn_rules: bool,
    turning: Collection[int] = (),
    awkward: Sequence[Run] = (),
    zones: Sequence[Zone] = (),
) -> States:
    """The states for driving through these nodes, on each leg's allowed pieces.

    With ``turn_rules``, restrictions hold, as do ``awkward`` runs and zones; U-turns are only at ``turning`` nodes.
    """
    pieces = np.flatnonzero(np.logical_or.reduce(allowed))
    if turn_rules:
        moves = by_piece(trip, pieces, nodes[0], [*trip.forbidden(), *awkward], turning)
        moves = with_zones(moves, trip.pieces.arc, zones) if zones else moves
    else:
        moves = by_node(trip, pieces, nodes[0])
    return in_legs(moves, nodes, allowed, turn_rules=turn_rules)


def in_legs(moves: Moves, nodes: Sequence[int], allowed: Sequence[Bools], *, turn_rules: bool) -> States:
    """A copy of the moves for each leg. A move that reaches the leg's stop goes on in the next copy."""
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
