"""A load's verdicts on a whole network, as arrays."""

import re
from collections import Counter
from copy import copy

import numpy as np

from hazroute import notices
from hazroute.network.areas import Areas
from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.rules import roads, turns
from hazroute.rules.access import Level, Verdict, judge_node, judge_way
from hazroute.rules.loads import Load
from hazroute.support.arrays import Array, Bools, numbered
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


class Legality:
    """``arc_bits`` and ``node_bits`` combine the flags above. ``forbidden`` runs of arcs map to their rule."""

    def __init__(self, network: Network, load: Load, *, main_roads: bool, avoided: Areas | None) -> None:
        self.network, self.avoided, self.main_roads = network, avoided, main_roads
        self.arc_s = network.arc_s_for(load)
        # Many sets of tags differ only in their signs and speeds.
        distinct, number = numbered(
            [tuple(own for own in tags.items() if not _IDLE.match(own[0])) for tags in network.tagsets]
        )
        verdicts = [[judge_way(dict(tags), side, load) for side in roads.SIDES] for tags in distinct]
        self._ways = [verdicts[own] for own in number.tolist()]
        self.nodes = {node: judge_node(tags, load) for node, tags in network.node_tags.items()}
        bits = np.array([[_bits(verdict) for verdict in sides] for sides in self._ways], np.uint8)[network.link_tags]
        if main_roads:
            bits[network.links_of_class(roads.MINOR)] |= MINOR
        self._tag_bits = bits.ravel().copy()
        if avoided is not None:
            bits[avoided.links] |= BARRED
        self.arc_bits: Array = bits.ravel()
        self.node_bits = np.zeros(network.node_count, np.uint8)
        self.node_bits[list(self.nodes)] = [_bits(verdict) for verdict in self.nodes.values()]
        self.usable: Bools = network.drivable & (self.arc_bits < BARRED)
        self.forbidden = {
            tuple(run): (value, turn.relation_id)
            for turn in network.turns
            for value in sorted(turns.binding(turn.tags, load))
            for run in (turn.if_only if value.startswith("only") else turn.if_no)
        }
        self._tell_unreadable()

    def lifted(self) -> "Legality":
        """A view in which only one-ways close a road, for placing a route that may break the rules."""
        view = copy(self)
        view.usable, view.node_bits = self.network.drivable, np.zeros_like(self.node_bits)
        view.avoided, view.arc_bits = None, np.zeros_like(self.arc_bits)
        view._tag_bits = view.arc_bits
        return view

    def bits(self, pieces: Pieces) -> Array:
        """The flags of each piece. An area to avoid closes only the pieces that enter it."""
        bits = self._tag_bits[pieces.arc]
        if self.avoided is not None:
            bits[self.avoided.touch(self.network, pieces)] |= BARRED
        return bits

    def may_drive(self, pieces: Pieces) -> Bools:
        return self.network.drivable[pieces.arc] & (self.bits(pieces) < BARRED)

    def way(self, arc: int) -> Verdict:
        return self._ways[self.network.link_tags[arc // 2]][arc % 2]

    def _tell_unreadable(self) -> None:
        network = self.network
        by_tagset = [{tag for verdict in sides for tag in verdict.unreadable} for sides in self._ways]
        seen = Counter(tag for verdict in self.nodes.values() for tag in set(verdict.unreadable))
        for tags, number in zip(by_tagset, np.bincount(network.link_tags, minlength=len(by_tagset)).tolist()):
            seen.update(dict.fromkeys(tags, number))
        if not seen:
            return
        nodes = [node for node, verdict in self.nodes.items() if verdict.unreadable]
        on_links = np.array(list(map(bool, by_tagset)))[network.link_tags]
        links = np.flatnonzero(on_links | np.isin(network.tail, nodes) | np.isin(network.head, nodes))
        examples = listing([quoted(tag) for tag in sorted(seen, key=lambda tag: (-seen[tag], tag))], 3)
        message = (
            f"Tags on {count(seen.total(), 'link or node', 'links and nodes')} cannot be read ({examples}). Such a "
            "limit or one-way is not applied, such an access tag allows a trip's ends only, "
            "and such a hazmat tag bars the road."
        )
        notices.warn("tag-unreadable", message, seen.total(), network.middles(links), links)
