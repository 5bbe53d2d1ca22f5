"""The places along a route that a dispatcher should look at."""

import math
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hazroute.network.nearest import nearest_within
from hazroute.network.pieces import Pieces
from hazroute.network.register import Register
from hazroute.network.tunnels import LONG_TUNNEL_M, is_tunnel, long_tunnel_arcs
from hazroute.routing.audit import MAP
from hazroute.routing.exclusions import is_unpaved, level_crossings
from hazroute.routing.prepared.access import Access
from hazroute.routing.prepared.register_rules import RegisterRules
from hazroute.routing.prepared.sharp_turns import sharp_turns_of
from hazroute.rules.height_bars import height_bar_m
from hazroute.rules.loads import Load
from hazroute.rules.roads import Tags
from hazroute.rules.surfaces import narrow_width_m, unpaved
from hazroute.rules.unread import UNKNOWN_RULES, unknown_rules
from hazroute.support import earth, words
from hazroute.support.arrays import Bools, Floats, Ints, among, locate, true_runs

_ONE_CROSSING_M = 50  # a map marks each track of a crossing
_BESIDE_M = 200  # a tenth of a bridge inventory's points are this far from their bridge
_ADJOINING_M = 1  # stretches of one record that are this close along a route are one check
_ONE_PLACE_M = 200  # and so are its runners-up, which are only sampled, and break off at junctions


@dataclass(frozen=True)
class RouteCheck:
    """A place on a route to look at before driving, ``at_m`` from its start and ``length_m`` long.

    ``kind`` is tunnel, level-crossing, unpaved, narrow, height-bar, ferry, sharp-turn, timed-ban or restriction.
    ``known`` says whether the data shows that the load may pass. ``source`` is "map", or a file and its record.
    """

    kind: str
    known: bool
    text: str
    road: str | None
    lat: float | None
    lon: float | None
    at_m: float
    length_m: float
    source: str

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def _runs_of(is_marked: Bools) -> list[tuple[int, int]]:
    """The first piece of each run of marked ones, and the piece after its last."""
    return [(first, last) for first, last in true_runs(is_marked).tolist()]


def _joined(spans: list[tuple[float, float, int]], gap_m: float = _ADJOINING_M) -> list[tuple[float, float, int]]:
    """Each is a start and an end along a route, and the piece that it starts on. Those that adjoin become one."""
    joined: list[tuple[float, float, int]] = []
    for start_m, end_m, piece in sorted(spans):
        if joined:
            last_start_m, last_end_m, last_piece = joined[-1]
            if start_m <= last_end_m + gap_m:
                joined[-1] = (last_start_m, max(end_m, last_end_m), last_piece)
                continue
        joined.append((start_m, end_m, piece))
    return joined


def _outside(spans: list[tuple[float, float, int]], from_m: float, to_m: float) -> list[tuple[float, float, int]]:
    """What is left of spans, as :func:`_joined` takes them, without the route between these two distances."""
    before = [(start_m, min(end_m, from_m), piece) for start_m, end_m, piece in spans if start_m < from_m]
    after = [(max(start_m, to_m), end_m, piece) for start_m, end_m, piece in spans if end_m > to_m]
    return before + after


def _may_bar(rules: RegisterRules, records: Ints) -> Bools:
    """Whether each record is in force, and bans the load or has a limit with no usable figure."""
    register = rules.register
    is_unknown = np.array([bool(unknown_rules(tags)) for tags in register.tagsets], bool)[register.tagset[records]]
    return rules.are_bans(records) | (is_unknown & ~register.has_ended(time.time())[records])


def _reasons(rules: RegisterRules, record: int) -> str:
    register = rules.register
    return words.listing(rules.reasons(record) + unknown_rules(register.tagsets[register.tagset[record]]), 3)


def _is_narrow(tags: Tags, load: Load) -> bool:
    return narrow_width_m(tags, load) is not None


def _is_ferry(tags: Tags) -> bool:
    return tags.get("highway") == "ferry"


class RouteChecker:
    """Finds the checks of one route, kind by kind. Adjoining links make one check."""

    def __init__(self, access: Access, route: Pieces) -> None:
        self._access = access
        self._network = access.network
        self._route = route
        self._along_m = np.concatenate([[0], np.cumsum(route.total(self._network.arc_m))])
        self._tagsets, self._tagset = np.unique(self._network.link_tags[route.arc // 2], return_inverse=True)

    def _tags(self, piece: int) -> Tags:
        return self._network.tagsets[self._tagsets[self._tagset[piece]]]

    def _runs_where(self, holds: Callable[..., object], *more_arguments: Hashable) -> list[tuple[int, int]]:
        """``holds`` is asked of a set of tags. Routes share most of theirs, so its answers are kept."""
        network = self._network
        answers: dict[int, bool] = network.memo((holds, more_arguments, "by set of tags"), dict)
        tagsets = self._tagsets.tolist()
        for tagset in set(tagsets).difference(answers):
            answers[tagset] = bool(holds(network.tagsets[tagset], *more_arguments))
        by_tagset = np.array([answers[tagset] for tagset in tagsets])
        return _runs_of(by_tagset[self._tagset]) if by_tagset.any() else []

    def _road(self, first: int, last: int) -> str:
        """The name that most of these pieces' length has."""
        length_by_name: dict[str, float] = {}
        for piece in range(first, last):
            if name := self._network.road_name(self._route.arc[piece] // 2):
                length_m = self._along_m[piece + 1] - self._along_m[piece]
                length_by_name[name] = length_by_name.get(name, 0) + length_m
        return max(length_by_name, key=length_by_name.__getitem__, default="")

    def check(
        self, kind: str, text: str, road: str, at_m: float, length_m: float, known: bool, source: str
    ) -> RouteCheck:
        """``text`` has ``{on}`` where the road's name goes."""
        lon = lat = None
        if self._network.lines is not None:
            piece, share = locate(self._along_m, np.array([at_m]))
            lon, lat = self._route.lines(self._network).points_at(piece, share.clip(0, 1))[0].round(7).tolist()
        text = text.replace("{on}", f" on {road}" if road else "", 1)
        return RouteCheck(kind, known, text, road or None, lat, lon, round(at_m, 1), round(length_m, 1), source)

    def _stretch(self, kind: str, text: str, first: int, last: int, *, known: bool, source: str = MAP) -> RouteCheck:
        """``text`` has ``{length}`` where the stretch's length goes."""
        at_m, end_m = self._along_m[[first, last]].tolist()
        text = text.replace("{length}", words.distance(end_m - at_m), 1)
        return self.check(kind, text, self._road(first, last), at_m, end_m - at_m, known, source)

    def _spot(self, kind: str, text: str, piece: int, at_m: float, *, known: bool, source: str = MAP) -> RouteCheck:
        return self.check(kind, text, self._road(piece, piece + 1), float(at_m), 0.0, known, source)

    def tunnels(self) -> Iterator[RouteCheck]:
        long_arcs = long_tunnel_arcs(self._network)
        for first, last in self._runs_where(is_tunnel):
            arcs = self._route.arc[first:last]
            links = np.unique(arcs // 2)  # a route that turns round at a stop inside drives some of them twice
            driven_m = min(self._along_m[last] - self._along_m[first], self._network.length_m[links].sum())
            if driven_m < LONG_TUNNEL_M and not among(arcs, long_arcs).any():
                continue
            pieces = self._route.where(slice(first, last))
            bans = [finding for _, verdict in self._access.verdicts_on(pieces) for finding in verdict.findings]
            is_known = bool(self._access.is_known_for_hazmat(arcs).all())
            source = self._access.source_of_knowledge(arcs) if is_known else ""
            text = "Tunnel of {length}{on}"
            if bans:  # a scored route may break them, and a planned one may end beyond a rule for access only
                text += f", restricted by {bans[0].text}"
                source = bans[0].source
            elif self._access.load.hazardous:
                text += ", open to this load" if is_known else ", not known to be open to this load"
            yield self._stretch("tunnel", text, first, last, known=is_known, source=source or MAP)

    def level_crossings(self) -> Iterator[RouteCheck]:
        crossings = level_crossings(self._network)
        pieces, met = self._route.overlaps(crossings)
        into_piece = crossings.start[met] - self._route.start[pieces]
        at_m = self._along_m[pieces] + into_piece * self._network.arc_m[crossings.arc[met]]
        previous_m = -math.inf
        for crossing_m, piece in sorted(zip(at_m.tolist(), pieces.tolist())):
            if crossing_m - previous_m > _ONE_CROSSING_M:
                yield self._spot("level-crossing", "Level crossing{on}", piece, crossing_m, known=True)
            previous_m = crossing_m

    def poor_roads(self) -> Iterator[RouteCheck]:
        """No rule closes them, but nothing shows that they will bear the vehicle or leave it room."""
        for first, last in self._runs_where(is_unpaved):
            surfaces = dict.fromkeys(unpaved(self._tags(piece)) for piece in range(first, last))
            text = "Unpaved for {length}{on}" + f" ({words.listing(list(surfaces), 3)})"
            yield self._stretch("unpaved", text, first, last, known=False)
        load = self._access.load
        for first, last in self._runs_where(_is_narrow, load):
            width_m = min(narrow_width_m(self._tags(piece), load) or math.inf for piece in range(first, last))
            text = f"Only {words.size(width_m, math.floor)} wide" + " for {length}{on}"
            yield self._stretch("narrow", text, first, last, known=False)

    def ferries(self) -> Iterator[RouteCheck]:
        for first, last in self._runs_where(_is_ferry):
            text = "Ferry of {length}{on}"
            is_known = bool(self._access.is_known_for_hazmat(self._route.arc[first:last]).all())
            if self._access.load.hazardous and not is_known:
                text += ", not known to carry this load"
            yield self._stretch("ferry", text, first, last, known=is_known or not self._access.load.hazardous)

    def height_bars(self) -> Iterator[RouteCheck]:
        network = self._network
        heads = network.arc_head[self._route.arc[:-1]]
        for piece in np.flatnonzero(network.is_tagged[heads] & (self._route.end[:-1] == 1)).tolist():
            height_m = height_bar_m(network.node_tags[int(heads[piece])])
            if height_m is None:
                continue
            is_known = math.isfinite(height_m)
            text = f"Height bar of {words.size(height_m, math.floor)}" if is_known else "Height bar of unknown height"
            yield self._spot("height-bar", text + "{on}", piece, self._along_m[piece + 1], known=is_known)

    def sharp_turns(self) -> Iterator[RouteCheck]:
        network, arcs = self._network, self._route.arc
        if network.has_classes:  # on a bare table, turning round in a town is free
            for piece in np.flatnonzero(network.arc_lane[arcs[1:]] == network.arc_lane[arcs[:-1]] ^ 1).tolist():
                yield self._spot("sharp-turn", "Turn round{on}", piece, self._along_m[piece + 1], known=False)
        for runs in sharp_turns_of(network):
            firsts, ends = (runs[:, 0].searchsorted(arcs[:-1], side) for side in ("left", "right"))
            for piece in np.flatnonzero(ends > firsts).tolist():
                driven = arcs[piece : piece + runs.shape[1]].tolist()
                if driven in runs[firsts[piece] : ends[piece]].tolist():
                    text = "A turn{on} that may be too sharp for a truck"
                    yield self._spot("sharp-turn", text, piece, self._along_m[piece + 1], known=False)

    def unmatched_restrictions(self) -> Iterator[RouteCheck]:
        for rules in self._access.registers:
            register = rules.register
            if not len(register.unmatched_record):
                continue
            points = np.flatnonzero(_may_bar(rules, register.unmatched_record))
            if not len(points) or self._network.lines is None:
                continue
            lines = self._route.lines(self._network)
            points = points[earth.Box.around(lines.grounded.lonlat, _BESIDE_M).holds(register.unmatched_lonlat[points])]
            near = nearest_within(lines, register.unmatched_lonlat[points], _BESIDE_M)
            nearest_first = np.argsort(near.distance_m)[: (near.distance_m <= _BESIDE_M).sum()]
            _, firsts = np.unique(register.unmatched_record[points[nearest_first]], return_index=True)
            for point in nearest_first[firsts].tolist():
                record = int(register.unmatched_record[points[point]])
                piece = int(near.link[point])
                at_m = np.interp(near.share[point], (0, 1), self._along_m[piece : piece + 2])
                source = register.source(record)
                text = (
                    f"A restriction that fits no road lies {words.distance(near.distance_m[point])} from the route"
                    "{on}" + f": {_reasons(rules, record)} ({source})"
                )
                yield self._spot("restriction", text, piece, at_m, known=False, source=source)

    def _passes(self, stretches: Pieces) -> tuple[Ints, Floats, Floats, Ints]:
        """Each time that the route is on one of these stretches: which, from and to where along it, and the piece."""
        route = self._route
        pieces, passed = route.overlaps(stretches)
        shares = np.array([stretches.start[passed], stretches.end[passed]])
        into_piece = shares.clip(route.start[pieces], route.end[pieces]) - route.start[pieces]
        starts_m, ends_m = self._along_m[pieces] + into_piece * self._network.arc_m[route.arc[pieces]]
        return passed, starts_m, ends_m, pieces

    def _spans_on_runners_up(self, register: Register) -> dict[int, list[tuple[float, float, int]]]:
        """By record. Near where the route meets the record itself, in the same direction, it is judged already."""
        runners_up, *columns = self._passes(register.runners_up)
        if not len(runners_up):
            return {}
        spans: dict[tuple[int, int], list[tuple[float, float, int]]] = {}
        keys = zip(register.runner_up_record[runners_up].tolist(), register.runner_up_side[runners_up].tolist())
        for key, span in zip(keys, zip(*(column.tolist() for column in columns))):
            spans.setdefault(key, []).append(span)

        met, starts_m, ends_m, _ = self._passes(register.stretches)
        met_keys = zip(register.record[met].tolist(), register.side[met].tolist())
        for key, start_m, end_m in zip(met_keys, starts_m.tolist(), ends_m.tolist()):
            if key in spans:
                spans[key] = _outside(spans[key], start_m - _ONE_PLACE_M, end_m + _ONE_PLACE_M)
        by_record: dict[int, list[tuple[float, float, int]]] = {}
        for record, side in sorted(spans):
            by_record.setdefault(record, []).extend(spans[record, side])
        return by_record

    def restrictions_on_other_roads(self) -> Iterator[RouteCheck]:
        """Records that were matched to a road beside the route, and may have been meant for the route's own."""
        for rules in self._access.registers:
            spans_by_record = self._spans_on_runners_up(rules.register)
            if not spans_by_record:
                continue
            records = np.array(list(spans_by_record))
            for record in records[_may_bar(rules, records)].tolist():
                source = rules.register.source(record)
                text = "A restriction on a road beside the route may be meant for the route{on}: "
                text += f"{_reasons(rules, record)} ({source})"
                for start_m, end_m, piece in _joined(spans_by_record[record], _ONE_PLACE_M):
                    road = self._road(piece, piece + 1)
                    yield self.check("restriction", text, road, start_m, end_m - start_m, False, source)

    def _spans_on(self, piece: int, register: Register, source: str) -> Iterator[tuple[float, float, int]]:
        """Where a record lies on one piece, as :func:`_joined` takes it."""
        route = self._route
        arc_m = self._network.arc_m[route.arc[piece]]
        _, stretches = route.where(slice(piece, piece + 1)).overlaps(register.stretches)
        for stretch in stretches.tolist():
            if register.source(register.record[stretch]) == source:
                shares = np.clip([register.start[stretch], register.end[stretch]], route.start[piece], route.end[piece])
                start_m, end_m = (self._along_m[piece] + (shares - route.start[piece]) * arc_m).tolist()
                yield start_m, end_m, piece

    def unknown_limits(self) -> Iterator[RouteCheck]:
        """Records on the route that show a restriction with no usable figure, such as a bridge posted for load."""
        for rules in self._access.registers:
            if not any(map(unknown_rules, rules.register.tagsets)):
                continue
            spans_by_rule: dict[tuple[str, str, str], list[tuple[float, float, int]]] = {}
            for record in rules.on(self._route):
                for key in sorted(UNKNOWN_RULES.keys() & record.tags.keys()):
                    spans = spans_by_rule.setdefault((key, record.tags[key], record.source), [])
                    spans += self._spans_on(record.piece, rules.register, record.source)
            for (key, reason, source), spans in spans_by_rule.items():
                text = UNKNOWN_RULES[key].capitalize() + "{on}" + f": {reason} ({source})"
                for start_m, end_m, piece in _joined(spans):
                    road = self._road(piece, piece + 1)
                    yield self.check("restriction", text, road, start_m, end_m - start_m, False, source)

    def every_check(self) -> tuple[RouteCheck, ...]:
        """In order along the route."""
        kinds = (
            self.tunnels,
            self.level_crossings,
            self.poor_roads,
            self.ferries,
            self.height_bars,
            self.sharp_turns,
            self.unmatched_restrictions,
            self.restrictions_on_other_roads,
            self.unknown_limits,
        )
        return tuple(sorted((check for of_kind in kinds for check in of_kind()), key=lambda check: check.at_m))
