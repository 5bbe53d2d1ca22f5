"""The rules that a given route runs into."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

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


class _Auditor:
    def __init__(self, legality: Legality, route: Pieces) -> None:
        self.legality, self.network, self.route = legality, legality.network, route
        self.arcs: list[int] = route.arc.tolist()

    def at(self, i: int, kind: str, reason: str, *, node: bool = False, relation: int | None = None) -> Restriction:
        network, arc = self.network, self.arcs[i]
        tail, head = network.node_ids[network.arc_tail[arc]], network.node_ids[network.arc_head[arc]]
        where = f"link {tail} to {head}" if network.way_id is None else f"way {network.way_id[arc // 2]}"
        where += f", relation {relation}" if relation else f", node {head}" if node else ""
        share = 1.0 if node else (self.route.start[i] + self.route.end[i]) / 2
        lon, lat = network.point_on(arc // 2, abs(arc % 2 - share))
        return Restriction(kind, spelled(reason), network.road_name(arc // 2), where, lat, lon)

    def verdicts(self) -> Iterator[tuple[int, Verdict, bool]]:
        """Each piece's verdict, then that of the node which the route passes after it."""
        heads = self.network.arc_head[self.route.arc].tolist()
        for i, arc in enumerate(self.arcs):
            yield i, self.legality.way(arc), False
            if i + 1 < len(self.arcs) and self.route.end[i] == 1 and heads[i] in self.legality.nodes:
                yield i, self.legality.nodes[heads[i]], True

    def broken(self, at_ends: Bools) -> Iterator[tuple[int, Restriction]]:
        legality, network = self.legality, self.network
        for i, verdict, node in self.verdicts():
            for level, kind, reason in verdict.findings:
                if level == Level.BARRED or not at_ends[self.arcs[i : i + 1 + node]].all():
                    yield i, self.at(i, kind, reason, node=node)
        entered = None if legality.avoided is None else legality.avoided.touch(network, self.route)
        longest = max(map(len, legality.forbidden), default=0)
        for i, arc in enumerate(self.arcs):
            if not network.drivable[arc]:
                yield i, self.at(i, "one-way", "against the one-way")
            if entered is not None and entered[i]:
                yield i, self.at(i, "avoid", "an area to avoid")
            if legality.arc_bits[arc] & MINOR and not at_ends[arc]:
                yield i, self.at(i, "minor", "minor streets (`--roads main`), first")
            for run in (tuple(self.arcs[i : i + n]) for n in range(2, longest + 1)):
                if rule := legality.forbidden.get(run):
                    yield i, self.at(i, "turn", f"turn restriction {rule[0]}", node=True, relation=rule[1])


def restrictions(legality: Legality, route: Pieces, at_ends: Bools) -> tuple[Restriction, ...]:
    """The rules that the route breaks, in order, one for each rule and road. ``at_ends`` arcs serve its ends."""
    found: dict[tuple[str, str], Restriction] = {}
    for _, rule in sorted(_Auditor(legality, route).broken(at_ends), key=lambda item: item[0]):
        spot = rule.kind in ("turn", "barrier") or not rule.road
        found.setdefault(("", "") if rule.kind == "minor" else (rule.reason, rule.where if spot else rule.road), rule)
    return tuple(found.values())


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
            rule = auditor.at(i, "", "")
            found.setdefault(text, {})[rule.road or rule.where] = None
    return tuple(f"{text} on {listing(list(places), 3)}." for text, places in found.items())


def unread(legality: Legality, route: Pieces) -> list[Restriction]:
    """The restricting tags on a route that no rule reads."""
    auditor = _Auditor(legality, route)
    return [auditor.at(i, "", tag, node=node) for i, verdict, node in auditor.verdicts() for tag in verdict.unread]
