"""Keeping an overpass apart from the road below, where the two share a vertex."""

import re
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Floats, Ints, runs
from hazroute.support.lines import Lines
from hazroute.tables.table import BLANKS, NO, Table

STREET, MOTORWAY, RAMP = range(3)
_HEADROOM_M = 3
_STRAIGHT = -0.5  # the cosine between two ends that carry on from each other


class Grades(NamedTuple):
    """For each line: its kind, its level, and the levels of its two ends if the table gives those."""

    kind: Ints
    level: Floats
    end_levels: Floats | None

    def where(self, lines: Ints) -> "Grades":
        return Grades(self.kind[lines], self.level[lines], None if self.end_levels is None else self.end_levels[lines])


class _Arm(NamedTuple):
    """Points at one vertex that belong together, and the vertices that they lead to."""

    points: list[int]
    onward: set[int]
    kind: int
    level: float


def read_grades(table: Table, tags: list[dict[str, str]], *, sure: bool) -> Grades:
    """A table with no ramps and no lesser roads may be so coarse that its motorways meet wherever they cross."""
    classes = [row.get("highway", "") for row in tags]
    kind = np.array([RAMP if name == "motorway_link" else int(name == "motorway") for name in classes])
    if not sure and RAMP not in kind and set(classes) <= {"motorway", "trunk", "primary", ""}:
        kind[:] = STREET
    level = np.array([-float(row.get("tunnel", "no") not in ("no", "building_passage")) for row in tags])
    if (column := table.find("bridge")) is not None:
        level[[cell.lower() not in NO | BLANKS for cell in table.cells[column]]] = 1
    if (column := table.peek("layer")) is not None:
        numbers = [re.match(r"[-+]?[0-9]{1,3}\b", cell) for cell in table.cells[column]]  # of a list, the first
        if any(numbers):
            table.use(column, "layer")
        level = np.where((layer := np.array([float(own[0]) if own else 0 for own in numbers])) != 0, layer, level)
    ends = [table.peek("level_from"), table.peek("level_to")]
    if not all(i is not None and (table.is_numeric(i) or not any(table.cells[i])) for i in ends):
        return Grades(kind, level, None)
    found = [table.numbers(table.need(role), "signed", blank=True) for role in ("level_from", "level_to")]
    return Grades(kind, level, np.nan_to_num(np.column_stack(found)))


def _are_heights(levels: Floats) -> bool:
    return bool((levels % 1).any() or np.abs(levels).max() > 9)


def _by_end_levels(lines: Lines, vertex: Ints, line: Ints, levels: Floats) -> Ints:
    """Ends meet at their own level. A line that climbs has no known level on the way, and meets nothing there.

    Measured heights never agree exactly, so they part only ends with room for a truck between them.
    """
    heights = _are_heights(levels)
    level = np.where(levels[line, 0] == levels[line, 1], levels[line, 0], 1e9 + line)
    level[lines.offsets[:-1]], level[lines.offsets[1:] - 1] = levels.T
    if heights:
        is_end = np.isin(np.arange(len(line)), np.r_[lines.offsets[:-1], lines.offsets[1:] - 1])
        level[np.isin(vertex, vertex[~is_end])] = 0
    order, numbers = np.lexsort((level, vertex)), np.empty_like(vertex)
    apart = (np.diff(vertex[order]) > 0) | (np.diff(level[order]) > (_HEADROOM_M if heights else 0))
    numbers[order] = np.r_[0, np.cumsum(apart)]
    return numbers


def _arms(lines: Lines, vertex: Ints, line: Ints, grades: Grades, points: list[int]) -> tuple[list[_Arm], list[_Arm]]:
    """What passes through a vertex, whole or cut in two there; and what ends at it."""
    through, ending = list[_Arm](), list[tuple[_Arm, Floats]]()
    for point in points:
        own = line[point]
        beside = [p for p in (point - 1, point + 1) if lines.offsets[own] <= p < lines.offsets[own + 1]]
        arm = _Arm([point], set(vertex[beside].tolist()), grades.kind[own], grades.level[own])
        if len(beside) == 2:
            through.append(arm)
            continue
        heading = lines.xyz[beside[0]] - lines.xyz[point]
        heading /= np.linalg.norm(heading) or 1
        # Two ramps that end opposite each other are the foot of an interchange.
        onto = [i for i, (other, way) in enumerate(ending) if other[2:] == arm[2:] and heading @ way < _STRAIGHT]
        if onto and (arm.kind != RAMP or arm.level):
            other = ending.pop(onto[0])[0]
            through.append(arm._replace(points=other.points + arm.points, onward=other.onward | arm.onward))
        else:
            ending.append((arm, heading))
    return through, [arm for arm, _ in ending]


def _meet(a: _Arm, b: _Arm) -> bool:
    """Lines that share a stretch are one road under two names."""
    return bool(a.onward & b.onward) or (a.level == b.level and a.kind == b.kind == STREET)


def _host(end: _Arm, through: list[_Arm], sure: bool) -> int | None:
    """The one road passing through that an end joins."""

    def may_join(arm: _Arm) -> bool:
        if end.kind == RAMP or arm.onward & end.onward:
            return True
        return (arm.level in (0, end.level)) and not (sure and arm.kind == MOTORWAY and end.kind == STREET)

    def fit(i: int) -> tuple[bool, bool, bool, bool]:
        arm = through[i]
        return bool(arm.onward & end.onward), arm.level == end.level, arm.kind == end.kind, arm.kind != MOTORWAY

    return max((i for i, arm in enumerate(through) if may_join(arm)), key=fit, default=None)


def separated(lines: Lines, vertex: Ints, grades: Grades, *, sure: bool) -> Ints:
    """New numbers for the vertices, which differ where roads pass over each other."""
    line = runs(np.diff(lines.offsets))[0]
    if grades.end_levels is not None and grades.end_levels.any():
        vertex = _by_end_levels(lines, vertex, line, grades.end_levels)
        # They outrank classes, but a bridge that was given none is still a bridge.
        level = np.where(grades.end_levels.any(axis=1) & (not _are_heights(grades.end_levels)), 0, grades.level)
        grades = Grades(np.full_like(grades.kind, STREET), level, None)
    special = np.zeros(vertex.max() + 1, bool)
    special[vertex[((grades.kind != STREET) | (grades.level != 0))[line]]] = True
    at: dict[int, list[int]] = defaultdict(list)
    for point in np.flatnonzero((special & (np.bincount(vertex) > 1))[vertex]).tolist():
        at[vertex[point]].append(point)
    numbers, fresh = vertex.copy(), len(special)
    for points in at.values():
        through, ending = _arms(lines, vertex, line, grades, points)
        group = list(range(len(through)))
        for a, b in combinations(range(len(through)), 2):
            if _meet(through[a], through[b]):
                group = [group[a] if own == group[b] else own for own in group]
        hosts = [_host(end, through, sure) for end in ending]
        for arm, own in zip(through + ending, group + [len(group) if i is None else group[i] for i in hosts]):
            numbers[arm.points] = fresh + own
        fresh += len(group) + 1
    return numbers
