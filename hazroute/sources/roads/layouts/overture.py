"""Overture's segments. They are cut at their connectors, and wherever a rule begins or ends."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.rules import roads
from hazroute.rules.turns import Turn
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.overture_rules import Rule, binds_trucks, tags_of, when
from hazroute.sources.roads.reader import keep_lines, table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.support.arrays import Array, Floats
from hazroute.support.lines import Lines
from hazroute.support.words import count

_SCOPED = {"access_restrictions": "access", "speed_limits": "maxspeed", "road_flags": "highway"}
_CLASSES = {"unknown": "road"} | dict.fromkeys(("parking_aisle", "driveway", "alley"), "service")
_ON_VERTEX_M = 0.5


class _Piece(NamedTuple):
    row: int
    ends: tuple[str, str]
    share: float
    line: Floats
    tags: dict[str, str]
    ways: tuple[bool, bool]


def _parsed(fields: Fields, name: str, used_as: str) -> list[Any]:
    found: list[Any] = []
    for row, cell in enumerate(fields.cells(name, used_as=used_as)):
        try:
            found.append(json.loads(cell) if cell else [])
        except ValueError:
            why = "it is not JSON, or was cut short. Use Overture's own GeoParquet or GeoJSON"
            fields.table.fail(row, cast(int, fields.column(name)), why)
    return [own or [] for own in found]


def _class(name: str, flags: set[str]) -> str:
    if flags & {"is_under_construction", "is_abandoned", "is_indoor"}:
        return "closed"
    return f"{name}_link" if "is_link" in flags and f"{name}_link" in roads.CLASS_KPH else _CLASSES.get(name, name)


def _cut(row: int, name: str, line: Lines, connectors: list[Rule], rules: list[list[Rule]]) -> Iterator[_Piece]:
    reach = np.r_[0, np.cumsum(line.steps_m[:-1])]

    def metres(share: float) -> float:
        nearest = reach[np.abs(reach - share * reach[-1]).argmin()]
        return float(nearest if abs(nearest - share * reach[-1]) <= _ON_VERTEX_M else share * reach[-1])

    spans: Any = [[(*map(metres, rule.get("between") or (0, 1)), rule) for rule in own] for own in rules]
    bounds = {0.0, float(reach[-1]), *(at for own in spans for *span, _ in own for at in span)}
    named = [(metres(connector["at"]), connector["connector_id"]) for connector in connectors]
    marks = sorted([*named, *((at, f"{row}@{at:.2f}") for at in bounds - {at for at, _ in named})], key=lambda m: m[0])
    for (start, tail), (end, head) in pairwise(marks if len(marks) > 1 else marks * 2):
        middle = (start + end) / 2
        access, speeds, flagged = ([rule for low, high, rule in own if low <= middle <= high] for own in spans)
        flags, (tags, ways) = {flag for rule in flagged for flag in rule["values"]}, tags_of(access, speeds)
        tags |= {"highway": _class(name, flags)} | ({"tunnel": "yes"} if "is_tunnel" in flags else {})
        along = np.r_[start, reach[(reach > start) & (reach < end)], end]
        points = np.column_stack([np.interp(along, reach, axis) for axis in line.lonlat.T])
        yield _Piece(row, (tail, head), (end - start) / (reach[-1] or 1), points, tags, ways)


def _turns(fields: Fields, pieces: list[_Piece], segments: list[str], banned: list[list[Rule]]) -> list[Turn]:
    arcs: dict[str, list[int]] = {}
    for link, piece in enumerate(pieces):
        arcs.setdefault(segments[piece.row], []).extend((2 * link, 2 * link + 1))

    def end(arc: int, side: int) -> str:
        return pieces[arc // 2].ends[(arc + side) % 2]

    def onward(run: list[int], segment: str, until: str) -> Iterator[list[int]]:
        for arc in (arc for arc in arcs.get(segment, ()) if end(arc, 0) == end(run[-1], 1)):
            walk = [arc]
            while end(walk[-1], 1) != until and (step := walk[-1] + (-2 if arc % 2 else 2)) in arcs[segment]:
                walk.append(step)
            yield from [run + walk] * (end(walk[-1], 1) == until)

    turns, skipped = [], 0
    for segment, rule in ((segment, rule) for segment, own in zip(segments, banned) for rule in own):
        steps, heading = rule["sequence"], when(rule).get("heading")
        runs = [
            [arc]
            for arc in arcs[segment]
            if end(arc, 1) == steps[0]["connector_id"] and heading in (None, roads.SIDES[arc % 2])
        ]
        for step, then in pairwise(steps):
            runs = [longer for run in runs for longer in onward(run, step["segment_id"], then["connector_id"])]
        exits = [arc for arc in arcs.get(steps[-1]["segment_id"], ()) if roads.SIDES[arc % 2] == rule["final_heading"]]
        runs = [[*run, arc] for run in runs for arc in exits if end(arc, 0) == end(run[-1], 1)]
        skipped += not runs
        if runs and binds_trucks(rule | {"access_type": "denied"}):
            turns.append(Turn(0, {"restriction": "no_turn"}, runs, []))
    if skipped:
        message = f"{fields.table.name}: skipped {count(skipped, 'prohibited transition')} onto roads that it lacks."
        notices.note("turns-skipped", message, skipped)
    return turns


def _describe(fields: Fields, source: RoadSource) -> None:
    table = fields.table
    source.refuse_nodes()
    if table.shapes is None or fields.has("road"):
        raise InputError(f"{table.name} is Overture data without geometry, or from before 2024; get a newer release")
    if "connector" in (kinds := fields.cells("type")):
        table.keep(np.array(kinds) != "connector")
    kinds, classes = fields.cells("subtype"), fields.cells("class")
    classes[:] = ["ferry" if kind == "water" else name or "unknown" for kind, name in zip(kinds, classes)]
    paths = roads.NOT_ROADS | {"sidewalk", "crosswalk"}
    fields.keep_roads([kind != "rail" and name not in paths for kind, name in zip(kinds, classes)], "type", "subtype")
    keep_lines(fields)
    try:
        _describe_segments(fields)
    except (KeyError, TypeError, AttributeError, IndexError, ValueError) as error:
        raise InputError(f"{table.name} has a rule that is not as Overture's schema has it ({error!r})") from None
    fields.withhold("highway", "oneway")
    fields.skip("theme sources bbox level level_rules subclass subclass_rules road_surface width_rules destinations")
    fields.skip("rail_flags connector_ids")
    fields.from_osm, fields.credit = True, "Roads © Overture Maps Foundation and OpenStreetMap contributors, ODbL"


def _describe_segments(fields: Fields) -> None:
    table, segments = fields.table, fields.cells("id", used_as="turns")
    names = [own.get("primary") or "" if own else "" for own in _parsed(fields, "names", "name")]
    refs = [";".join(dict.fromkeys(r["ref"] for r in own if r.get("ref"))) for own in _parsed(fields, "routes", "name")]
    fields.derive("name", list(map(roads.road_name, names, refs)))
    connectors = _parsed(fields, "connectors", "from and to")
    joined = all(own and all(isinstance(c, dict) and c.get("at") is not None for c in own) for own in connectors)
    rules = zip(*(_parsed(fields, name, used_as) for name, used_as in _SCOPED.items()))
    lines, banned = Lines.from_shapes(cast(Array, table.shapes)), _parsed(fields, "prohibited_transitions", "turns")
    pieces = [
        piece
        for row, (name, own) in enumerate(zip(fields.cells("class", used_as="highway"), rules))
        for piece in _cut(row, name, Lines.of([lines[row]]), connectors[row] if joined else [], list(own))
    ]
    if joined:
        fields.turns = _turns(fields, pieces, segments, banned)
    elif lost := sum(map(len, banned)):
        message = (
            f"{table.name}: without connectors' positions, {count(lost, 'prohibited transition')} cannot be applied."
        )
        notices.warn("turns-skipped", message, lost)
    table.keep(np.array([piece.row for piece in pieces]))
    table.shapes = Lines.of([piece.line for piece in pieces]).shapes()
    fields.tags, fields.shares = [piece.tags for piece in pieces], np.array([piece.share for piece in pieces])
    fields.directions = np.array([piece.ways for piece in pieces])
    fields.withhold("from", "to")
    for side, role in enumerate(("from", "to") if joined else ()):
        fields.derive(role, [piece.ends[side] for piece in pieces])


def _fits(fields: Fields) -> bool:
    marks = ("connectors", "connector_ids", "access_restrictions", "road_flags", "speed_limits")
    return fields.has("class") and (fields.column(*marks) is not None or "segment" in fields.cells("type"))


LAYOUT = table_layout("Overture segments", _fits, _describe)
