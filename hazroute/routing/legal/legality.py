"""A load's verdicts on a whole network, as arrays."""

import re
from collections import Counter
from copy import copy
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.network.areas import Areas
from hazroute.network.model import Network
from hazroute.network.moves import Run
from hazroute.network.pieces import Pieces
from hazroute.rules import roads, turns
from hazroute.rules.access import Level, Verdict, judge_node, judge_way
from hazroute.rules.loads import Load
from hazroute.support import cache
from hazroute.support.arrays import Array, Bools, Floats, Ints, numbered
from hazroute.support.memo import Memo
from hazroute.support.words import count, listing, quoted

# Why a road serves only a trip's ends, gravest first.
HAZMAT, ACCESS, MINOR = 1, 2, 4
BARRED = 8
_IDLE = re.compile("destination|junction|maxspeed|bridge|tunnel|motorroad|expressway")


def _bits(verdict: Verdict) -> int:
    kinds = {
        BARRED if f.level == Level.BARRED else HAZMAT if f.kind in ("hazmat", "tunnel") else ACCESS
        for f in verdict.findings
    }
    return sum(kinds)


class _Judged(NamedTuple):
    """For each set of tags and side: its flags, whether its verdict says anything, and its speed. Then by node."""

    way_bits: Array
    says: Bools
    kph: Floats
    node_bits: Array


def _judge(network: Network, load: Load) -> _Judged:
    # Many sets of tags differ only in their signs and speeds.
    distinct, number = network.tags_like(lambda key: not _IDLE.match(key))
    ways = [[judge_way(tags, side, load) for side in roads.SIDES] for tags in distinct]
    kinds, kind = numbered([tuple(tags.items()) for tags in network.node_tags.values()])
    nodes = [judge_node(dict(tags), load) for tags in kinds]
    _tell_unreadable(network, [ways[own] for own in number], dict(zip(network.node_tags, (nodes[own] for own in kind))))
    return _Judged(
        np.array([[_bits(verdict) for verdict in sides] for sides in ways], np.uint8)[number],
        np.array([list(map(bool, sides)) for sides in ways], bool)[number],
        network.kph_for(load),
        np.array([_bits(verdict) for verdict in nodes], np.uint8)[kind],
    )


class Legality:
    """``arc_bits`` and ``node_bits`` combine the flags above. ``forbidden`` runs of arcs map to their rule."""

    def __init__(self, network: Network, load: Load, *, main_roads: bool, avoided: Areas | None) -> None:
        self.network, self.load, self.avoided, self.main_roads = network, load, avoided, main_roads
        judged = network.kept(_Judged, _what_matters(load), lambda: _judge(network, load))
        self.arc_s = network.memo(cache.digest(judged.kph), lambda: network.seconds(judged.kph), "loads")
        self._says = judged.says
        self._ways: dict[tuple[int, int], Verdict] = {}
        self._nodes: dict[int, Verdict] = {}
        bits = judged.way_bits.take(network.link_tags, axis=0)
        if main_roads:
            bits[network.links_of_class(roads.MINOR)] |= MINOR
        self._tag_bits = bits.ravel().copy()
        if avoided is not None:
            bits[avoided.links] |= BARRED
        self.arc_bits: Array = bits.ravel()
        self.node_bits = np.zeros(network.node_count, np.uint8)
        self.node_bits[list(network.node_tags)] = judged.node_bits
        self.usable: Bools = network.drivable & (self.arc_bits < BARRED)
        self.forbidden = {
            tuple(run): (value, turn.relation_id)
            for turn in network.turns
            for value in sorted(turns.binding(turn.tags, load))
            for run in (turn.if_only if value.startswith("only") else turn.if_no)
        }
        self.forbidden_after: dict[int, list[Run]] = {}
        for run in self.forbidden:
            self.forbidden_after.setdefault(run[0], []).append(run)
        self.memo = Memo(32)

    @property
    def key(self) -> str:
        """The same for loads to which the same roads are closed."""
        return self.memo("key", lambda: cache.digest(self.arc_bits, self.node_bits))

    def lifted(self) -> "Legality":
        """A view in which only one-ways close a road, for placing a route that may break the rules."""
        view = copy(self)
        view.usable, view.node_bits = self.network.drivable, np.zeros_like(self.node_bits)
        view.avoided, view.arc_bits = None, np.zeros_like(self.arc_bits)
        view._tag_bits, view.memo = view.arc_bits, Memo(32)
        return view

    def bits(self, pieces: Pieces) -> Array:
        """The flags of each piece. An area to avoid closes only the pieces that enter it."""
        bits = self._tag_bits[pieces.arc]
        if self.avoided is not None:
            bits[self.avoided.touch(self.network, pieces)] |= BARRED
        return bits

    def may_drive(self, pieces: Pieces) -> Bools:
        return self.network.drivable[pieces.arc] & (self.bits(pieces) < BARRED)

    def has_verdict(self, arcs: Ints) -> Bools:
        """Whether the tags say anything to this load."""
        return self._says[self.network.link_tags[arcs // 2], arcs % 2]

    def way(self, arc: int) -> Verdict:
        if (key := (int(self.network.link_tags[arc // 2]), arc % 2)) not in self._ways:
            self._ways[key] = judge_way(self.network.tagsets[key[0]], roads.SIDES[key[1]], self.load)
        return self._ways[key]

    def node(self, node: int) -> Verdict | None:
        if node in self.network.node_tags and node not in self._nodes:
            self._nodes[node] = judge_node(self.network.node_tags[node], self.load)
        return self._nodes.get(node)


def _what_matters(load: Load) -> tuple[Load, date]:
    return replace(load, cargo="", buffer_m=0), date.today()


def legality_of(network: Network, load: Load, *, main_roads: bool, avoided: Areas | None) -> Legality:
    return network.memo(
        (_what_matters(load), main_roads, avoided and avoided.key),
        lambda: Legality(network, load, main_roads=main_roads, avoided=avoided),
        "loads",
    )


def _tell_unreadable(network: Network, ways: list[list[Verdict]], at_nodes: dict[int, Verdict]) -> None:
    by_tagset = [{tag for verdict in sides for tag in verdict.unreadable} for sides in ways]
    seen = Counter(tag for verdict in at_nodes.values() for tag in set(verdict.unreadable))
    for tags, number in zip(by_tagset, np.bincount(network.link_tags, minlength=len(by_tagset)).tolist()):
        seen.update(dict.fromkeys(tags, number))
    if not seen:
        return
    nodes = [node for node, verdict in at_nodes.items() if verdict.unreadable]
    on_links = np.array(list(map(bool, by_tagset)))[network.link_tags]
    links = np.flatnonzero(on_links | np.isin(network.tail, nodes) | np.isin(network.head, nodes))
    examples = listing([quoted(tag) for tag in sorted(seen, key=lambda tag: (-seen[tag], tag))], 3)
    message = (
        f"Tags on {count(seen.total(), 'link or node', 'links and nodes')} cannot be read ({examples}). Such a "
        "limit or one-way is not applied, such an access tag allows a trip's ends only, "
        "and such a hazmat tag bars the road."
    )
    notices.warn("tag-unreadable", message, seen.total(), network.middles(links), links)
