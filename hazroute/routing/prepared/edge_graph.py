"""The edge-based graph: its nodes are the states that a vehicle can be in, and its edges are legal turns.

A state remembers just enough that every path is a legal drive. There are three kinds, numbered in this order:

1. the arc just driven;
2. a history: the longest run just driven that begins a forbidden run or a tight U-turn, as in Aho and Corasick,
   "Efficient String Matching";
3. a copy of either inside the zone of a highway's exit, which remembers that the vehicle left by that exit.

Awkward turns are in the graph, with flags, so that a trip which cannot do without one may open it.
"""

from bisect import bisect_left
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.network.turns import Run, turns_of
from hazroute.routing.prepared.awkward import EXCURSION, SHARP_TURN, TIGHT_U_TURN, AwkwardTurns
from hazroute.support.arrays import Array, Bools, Ints, group, offsets_of, places_in, spans

NO_EXIT = -1
_EMPTY = np.zeros(0, np.int64)


class EdgeGraph(NamedTuple):
    """The turns onto arc a are ``offsets[a]:offsets[a + 1]``. Each drives that arc, from state ``tail`` to ``head``.

    Where no rule is about turns, the node-based graph serves in the same form: a state is a node, and turn a is arc a.
    """

    is_node_based: bool
    state_count: int
    offsets: Ints
    tail: Ints
    head: Ints
    entry_state: Ints  # by arc: the state at its end, for a vehicle that set off along it
    awkward_kinds: Array  # by turn
    # One row for each flag of each awkward turn: the turn, the flag, and its row in AwkwardTurns.
    flagged_turn: Ints = _EMPTY
    flagged_kind: Array = _EMPTY
    flagged_row: Ints = _EMPTY
    # History h is the arcs ``history_arcs[history_offsets[h]:history_offsets[h + 1]]``. They are sorted.
    first_history_state: int = 0
    history_offsets: Ints = _EMPTY
    history_arcs: Ints = _EMPTY
    # The copies, as their exit times ``first_copy_state`` plus the state that they copy. They are sorted.
    first_copy_state: int = 0
    copy_keys: Ints = _EMPTY

    def exit_of(self, state: int) -> int:
        """The exit whose zone a state is in."""
        if self.is_node_based or state < self.first_copy_state:
            return NO_EXIT
        return int(self.copy_keys[state - self.first_copy_state]) // self.first_copy_state

    def in_zone(self, exit_number: int, state: int) -> int:
        """The copy of a state in the zone of an exit; the state itself if it is outside."""
        if exit_number == NO_EXIT:
            return state
        copy = int(places_in(self.copy_keys, np.array([exit_number * self.first_copy_state + state]))[0])
        return state if copy < 0 else self.first_copy_state + copy

    def after_u_turn(self, state: int, arc: int, back: int, forbidden: Collection[Run]) -> int | None:
        """The state after turning from an arc onto its opposite, which is no turn of the graph. None if forbidden."""
        exit_number = self.exit_of(state)
        if exit_number != NO_EXIT:
            state = int(self.copy_keys[state - self.first_copy_state]) % self.first_copy_state
        driven = (arc,) if state < self.first_history_state else self._history(state - self.first_history_state)
        endings = _endings((*driven, back))
        if any(ending in forbidden for ending in endings):
            return None
        history_count = len(self.history_offsets) - 1
        for ending in endings:
            number = bisect_left(range(history_count), ending, key=self._history)
            if number < history_count and self._history(number) == ending:
                return self.in_zone(exit_number, self.first_history_state + number)
        return self.in_zone(exit_number, int(self.entry_state[back]))

    def _history(self, number: int) -> Run:
        return tuple(self.history_arcs[self.history_offsets[number] : self.history_offsets[number + 1]].tolist())


class _TurnList(NamedTuple):
    """A graph under construction. The turns are in the order of their tails."""

    tail: Ints
    head: Ints
    arc: Ints  # the one that each turn drives
    u_turn_row: Ints  # by turn: the tight U-turn that it completes, or -1
    last_arc: Ints  # by state


def _endings(run: Run) -> list[Run]:
    """Its endings of two arcs or more, longest first."""
    return [run[start:] for start in range(len(run) - 1)]


def _pair_keys(first_arcs: Ints, second_arcs: Ints, arc_count: int) -> Ints:
    """One number for each pair. Arcs have 32 bits, as a country has tens of millions of turns; a pair needs more."""
    return first_arcs.astype(np.int64) * arc_count + second_arcs


def node_based_graph(network: Network) -> EdgeGraph:
    arc_count = 2 * network.link_count
    return EdgeGraph(
        is_node_based=True,
        state_count=network.node_count,
        offsets=network.kept_array("a turn for each arc", lambda: np.arange(arc_count + 1, dtype=np.int32)),
        tail=network.arc_tail,
        head=network.arc_head,
        entry_state=network.arc_head,
        awkward_kinds=np.zeros(arc_count, np.uint8),
    )


def _legal_turns(
    network: Network, entry_state: Ints, histories: list[Run], forbidden: set[Run], u_turn_rows: Mapping[Run, int]
) -> _TurnList:
    """The turns between states of the first two kinds."""
    first_history_state = np.count_nonzero(network.drivable)
    history_state = {history: first_history_state + number for number, history in enumerate(histories)}
    history_last_arc = np.array([history[-1] for history in histories], np.int32)
    last_arc = np.concatenate([np.flatnonzero(network.drivable), history_last_arc], dtype=np.int32)
    tail, arc = turns_of(network).after(last_arc)
    head = entry_state[arc]
    u_turn_row = np.full(len(tail), -1, np.int32)
    is_legal = np.ones(len(tail), bool)

    # Few turns are part of any run, so those are gone through one by one.
    arc_count = len(network.drivable)
    runs = (*forbidden, *u_turn_rows)
    steps = np.array([before * arc_count + onward for run in runs for before, onward in pairwise(run)], np.int64)
    starts_step = np.zeros(arc_count, bool)
    starts_step[steps // arc_count] = True
    watched = np.flatnonzero(starts_step[last_arc][tail])
    watched = watched[np.isin(_pair_keys(last_arc[tail[watched]], arc[watched], arc_count), steps)]
    rows = zip(watched.tolist(), tail[watched].tolist(), last_arc[tail[watched]].tolist(), arc[watched].tolist())
    for turn, state, before, onward in rows:
        driven = (before,) if state < first_history_state else histories[state - first_history_state]
        endings = _endings((*driven, onward))
        is_legal[turn] = forbidden.isdisjoint(endings)
        u_turn_row[turn] = u_turn_rows.get((*driven[-2:], onward), -1)
        head[turn] = next((history_state[ending] for ending in endings if ending in history_state), head[turn])
    return _TurnList(tail[is_legal], head[is_legal], arc[is_legal], u_turn_row[is_legal], last_arc)


def _with_zones(turns: _TurnList, awkward: AwkwardTurns, exits: Ints, arc_count: int) -> tuple[_TurnList, Ints]:
    """Give each of these exits a copy of the states in its zone. Also the keys of the copies."""
    state_count = len(turns.last_arc)
    is_zoned = np.isin(awkward.zone_exit, exits)
    zone_arcs = awkward.zone_arcs[is_zoned]
    state_offsets, states_by_arc = group(turns.last_arc, arc_count)
    copy_exit = np.repeat(awkward.zone_exit[is_zoned].astype(np.int64), np.diff(state_offsets)[zone_arcs])
    copy_keys = np.sort(copy_exit * state_count + states_by_arc[spans(state_offsets, zone_arcs)])
    copy_exit, copied_state = np.divmod(copy_keys, state_count)

    def in_zone(exit_numbers: Ints, states: Ints) -> Ints:
        copy = places_in(copy_keys, exit_numbers * state_count + states)
        return np.where(copy < 0, states, state_count + copy)

    exit_after = np.full(arc_count, NO_EXIT, np.int32)
    exit_after[awkward.exit_arc[exits]] = exits
    exit_of_turn = exit_after[turns.last_arc][turns.tail]
    leaving = np.flatnonzero(exit_of_turn != NO_EXIT)
    head = turns.head.copy()
    head[leaving] = in_zone(exit_of_turn[leaving].astype(np.int64), head[leaving])

    turn_offsets = offsets_of(np.bincount(turns.tail, minlength=state_count))
    copied_turn = spans(turn_offsets, copied_state)
    copy = np.repeat(np.arange(len(copy_keys)), np.diff(turn_offsets)[copied_state])
    zoned = _TurnList(
        tail=np.concatenate([turns.tail, state_count + copy], dtype=np.int32),
        head=np.concatenate([head, in_zone(copy_exit[copy], turns.head[copied_turn])], dtype=np.int32),
        arc=np.concatenate([turns.arc, turns.arc[copied_turn]]),
        u_turn_row=np.concatenate([turns.u_turn_row, turns.u_turn_row[copied_turn]]),
        last_arc=np.concatenate([turns.last_arc, turns.last_arc[copied_state]]),
    )
    return zoned, copy_keys


def _matching_rows(table_keys: Ints, keys: Ints) -> Ints:
    """For each key, the row of the table that has it, or -1."""
    order = np.argsort(table_keys)
    return np.append(order, -1)[places_in(table_keys[order], keys)]


def edge_based_graph(network: Network, forbidden: Collection[Run], awkward: AwkwardTurns, can_stay: Bools) -> EdgeGraph:
    """``can_stay`` marks the stays whose excursions are awkward."""
    arc_count = 2 * network.link_count
    entry_state = np.cumsum(network.drivable, dtype=np.int32) - 1
    drivable_runs = {run for run in forbidden if network.drivable[list(run)].all()}
    u_turn_rows = {tuple(run): row for row, run in enumerate(awkward.tight_u_turns.tolist())}
    histories = sorted({run[:length] for run in (*drivable_runs, *u_turn_rows) for length in range(2, len(run))})
    turns = _legal_turns(network, entry_state, histories, drivable_runs, u_turn_rows)
    first_copy_state = len(turns.last_arc)
    turns, copy_keys = _with_zones(turns, awkward, np.unique(awkward.stay_exit[can_stay]), arc_count)

    offsets, order = group(turns.arc, arc_count)
    tail = turns.tail[order]
    arc = turns.arc[order]
    sharp_keys = _pair_keys(awkward.sharp_turns[:, 0], awkward.sharp_turns[:, 1], arc_count)
    may_be_sharp = np.flatnonzero(np.isin(arc, awkward.sharp_turns[:, 1], kind="table"))
    sharp_row = np.full(len(tail), -1, np.int32)
    sharp_row[may_be_sharp] = _matching_rows(
        sharp_keys, _pair_keys(turns.last_arc[tail[may_be_sharp]], arc[may_be_sharp], arc_count)
    )
    in_zones = np.flatnonzero(tail >= first_copy_state)
    exit_of_turn = copy_keys[tail[in_zones] - first_copy_state] // first_copy_state
    stay_keys = np.where(can_stay, awkward.stay_exit * arc_count + awkward.rejoin_arc, -1)
    stay_row = np.full(len(tail), -1, np.int32)
    stay_row[in_zones] = _matching_rows(stay_keys, exit_of_turn * arc_count + arc[in_zones])

    awkward_kinds = np.zeros(len(tail), np.uint8)
    flagged = []
    for kind, row in ((SHARP_TURN, sharp_row), (TIGHT_U_TURN, turns.u_turn_row[order]), (EXCURSION, stay_row)):
        of_kind = np.flatnonzero(row >= 0)
        awkward_kinds[of_kind] |= kind
        flagged.append(np.array([of_kind, np.full(len(of_kind), kind), row[of_kind]], np.int32))
    flagged_turn, flagged_kind, flagged_row = np.hstack(flagged)
    return EdgeGraph(
        is_node_based=False,
        state_count=len(turns.last_arc),
        offsets=offsets.astype(np.int32),
        tail=tail,
        head=turns.head[order],
        entry_state=entry_state,
        awkward_kinds=awkward_kinds,
        flagged_turn=flagged_turn,
        flagged_kind=flagged_kind.astype(np.uint8),
        flagged_row=flagged_row,
        first_history_state=int(network.drivable.sum()),
        history_offsets=offsets_of(np.array([len(history) for history in histories], np.int64)),
        history_arcs=np.array([arc for history in histories for arc in history], np.int32),
        first_copy_state=first_copy_state,
        copy_keys=copy_keys,
    )
