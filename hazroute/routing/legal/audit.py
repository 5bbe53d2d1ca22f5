"""The rules that a given route runs into."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from hazroute.network.pieces import Pieces
from hazroute.routing.legal.legality import MINOR, Legality
from hazroute.rules.access import Level, Verdict
from hazroute.spelling import spelled
from hazroute.support.arrays import Bools
from hazroute.support.words import listing


@dataclass(frozen=True)
class Restriction:
    """A rule at a place. ``kind`` is hazmat, tunnel, access, limit, barrier, one-way, turn, ferry, avoid or minor."""

    kind: str
    reason: str
    road: str
    where: str
    lat: float | None
    lon: float | None

    def __str__(self) -> str:
        return f"{self.reason} on {self.road}, {self.where}" if self.road else f"{self.reason} on {self.where}"

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "road": self.road or None, "text": str(self)}


class _Breach(NamedTuple):
    """A rule on a piece, or at the node after it."""

    piece: int
    kind: str
    reason: str
    node: bool = False
    relation: int | None = None


class _Auditor:
    def __init__(self, legality: Legality, route: Pieces) -> None:
        self.legality, self.network, self.route = legality, legality.network, route
        self.arcs: list[int] = route.arc.tolist()

    def road(self, breach: _Breach) -> str:
        return self.network.road_name(self.arcs[breach.piece] // 2)

    def where(self, breach: _Breach) -> str:
        network, arc = self.network, self.arcs[breach.piece]
        tail, head = network.node_ids[network.arc_tail[arc]], network.node_ids[network.arc_head[arc]]
        where = f"link {tail} to {head}" if network.way_id is None else f"way {network.way_id[arc // 2]}"
        return where + (f", relation {breach.relation}" if breach.relation else f", node {head}" * breach.node)

    def located(self, breach: _Breach) -> Restriction:
        i, arc = breach.piece, self.arcs[breach.piece]
        share = 1.0 if breach.node else (self.route.start[i] + self.route.end[i]) / 2
        lon, lat = self.network.point_on(arc // 2, abs(arc % 2 - share))
        return Restriction(breach.kind, spelled(breach.reason), self.road(breach), self.where(breach), lat, lon)

    def verdicts(self) -> list[tuple[int, Verdict, bool]]:
        """Those that say anything: each piece's, then that of the node which the route passes after it."""
        legality, network, arcs = self.legality, self.network, self.route.arc
        found = [(i, legality.way(self.arcs[i]), False) for i in np.flatnonzero(legality.has_verdict(arcs)).tolist()]
        heads = network.arc_head[arcs[:-1]]
        for i in np.flatnonzero(network.is_tagged[heads] & (self.route.end[:-1] == 1)).tolist():
            found += [(i, own, True) for own in [legality.node(int(heads[i]))] if own]
        return sorted(found, key=lambda item: (item[0], item[2]))

    def broken(self, at_ends: Bools) -> Iterator[_Breach]:
        legality, network = self.legality, self.network
        for i, verdict, node in self.verdicts():
            for level, kind, reason in verdict.findings:
                if level == Level.BARRED or not at_ends[self.arcs[i : i + 1 + node]].all():
                    yield _Breach(i, kind, reason, node)
        arcs = self.route.arc
        entered = np.zeros(0, bool) if legality.avoided is None else legality.avoided.touch(network, self.route)
        minor = (legality.arc_bits[arcs] & MINOR > 0) & ~at_ends[arcs]
        for where, kind, reason in (
            (~network.drivable[arcs], "one-way", "against the one-way"),
            (entered, "avoid", "an area to avoid"),
            (minor & (np.cumsum(minor) == 1), "minor", "minor streets (`--roads main`), first"),
        ):
            yield from (_Breach(i, kind, reason) for i in np.flatnonzero(where).tolist())
        for i, arc in enumerate(self.arcs if legality.forbidden else ()):
            for run in sorted(legality.forbidden_after.get(arc, ()), key=len):
                if tuple(self.arcs[i : i + len(run)]) == run:
                    value, relation = legality.forbidden[run]
                    yield _Breach(i, "turn", f"turn restriction {value}", True, relation)


def restrictions(legality: Legality, route: Pieces, at_ends: Bools) -> tuple[Restriction, ...]:
    """The rules that the route breaks, in order, one for each rule and road. ``at_ends`` arcs serve its ends."""
    auditor, found = _Auditor(legality, route), dict[tuple[str, str], _Breach]()
    for own in sorted(auditor.broken(at_ends), key=lambda own: own.piece):
        spot = own.kind in ("turn", "barrier") or not auditor.road(own)
        found.setdefault((own.reason, auditor.where(own) if spot else auditor.road(own)), own)
    return tuple(map(auditor.located, found.values()))


def notes(legality: Legality, route: Pieces) -> tuple[str, ...]:
    """What a driver should know about a legal route: advice, unread tags, and roads open to its ends only."""
    auditor = _Auditor(legality, route)
    found: dict[str, dict[str, None]] = {}
    for i, verdict, _ in auditor.verdicts():
        texts = [f"Advice, not a ban: {tag}" for tag in verdict.advice]
        texts += [f"Check this tag, which cannot be read: {tag}" for tag in verdict.unreadable]
        texts += [f"Taken to be over, by its dates: {tag}" for tag in verdict.lapsed]
        texts += [f"Open only for a trip's ends: {f.reason}" for f in verdict.findings if f.level == Level.ENDS_ONLY]
        for text in texts:
            found.setdefault(text, {})[auditor.road(own := _Breach(i, "", text)) or auditor.where(own)] = None
    return tuple(f"{text} on {listing(list(places), 3)}." for text, places in found.items())


def unread(legality: Legality, route: Pieces) -> list[Restriction]:
    """The restricting tags on a route that no rule reads."""
    auditor = _Auditor(legality, route)
    return [auditor.located(_Breach(i, "", tag, node)) for i, own, node in auditor.verdicts() for tag in own.unread]
