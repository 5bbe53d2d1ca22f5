"""Ends of lines that nearly meet another."""

from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.network.nearest import Near, RoadIndex
from hazroute.sources.roads.grades import MOTORWAY, STREET, Grades
from hazroute.support import earth, words
from hazroute.support.arrays import Floats, Ints, runs
from hazroute.support.graph import components
from hazroute.support.libraries import shapely
from hazroute.support.lines import Lines
from hazroute.support.words import count

JOINED_M, NEAR_M = 1.0, 5.0


class Gaps(NamedTuple):
    """Pairs of a point and a line that is not its own, nearest first, with the place on the line nearest the point."""

    point: Ints
    near: Near


def near_lines(lines: Lines, lonlat: Floats, radius_m: float) -> Gaps:
    degrees = 1.05 * radius_m / earth.DEGREE_M / max(np.cos(np.radians(np.abs(lonlat[:, 1]).max(initial=0))), 0.01)
    point, line = shapely.STRtree(lines.grounded.shapes()).query(shapely.points(lonlat), "dwithin", degrees)
    near = RoadIndex(lines).project(line, earth.to_xyz(lonlat[point]))
    order = np.argsort(near.distance_m, kind="stable")
    order = order[near.distance_m[order] <= radius_m]
    return Gaps(point[order], near.where(order))


def _step_at(lines: Lines, line: int, share: float) -> tuple[int, int | None]:
    """The point after a place on a line, and the point to use instead of it: an end, or any very near."""
    first, last = lines.offsets[line], lines.offsets[line + 1] - 1
    apart_m = np.r_[0, np.cumsum(lines.steps_m[first:last])] - share * lines.lengths_m[line]
    after, nearest = int(np.clip(np.searchsorted(apart_m, 0), 1, last - first)), int(np.abs(apart_m).argmin())
    if min(-apart_m[0], apart_m[-1]) <= JOINED_M:
        return first + after, first if -apart_m[0] < apart_m[-1] else last
    return first + after, first + nearest if abs(apart_m[nearest]) <= 0.05 else None


def _may_join(grades: Grades, own: int, side: int, other: int, share: float | None) -> bool:
    """``share`` is None where the end would meet the other line in its middle."""
    if grades.end_levels is not None and grades.end_levels.any():
        levels = grades.end_levels[other] if share is None else grades.end_levels[other, [round(share)]]
        return bool((levels == grades.end_levels[own, side]).all())
    over = grades.level[other] not in (0, grades.level[own]) or (grades.kind[other], grades.kind[own]) == (
        MOTORWAY,
        STREET,
    )
    return share is not None or not over


def close_gaps(name: str, lines: Lines, vertex: Ints, together: Ints, grades: Grades) -> tuple[Lines, Ints]:
    """Join ends to the lines that they nearly meet, and tell of those a little further off.

    ``together`` numbers the vertices as they were before overpasses were set apart.
    """
    ends = np.r_[lines.offsets[:-1], lines.offsets[1:] - 1]
    alone = np.bincount(vertex)[vertex] == 1
    touching = set(zip(together.tolist(), runs(np.diff(lines.offsets))[0].tolist()))
    gaps = near_lines(lines, lines.lonlat[ends], NEAR_M)
    joins: dict[int, int] = {}  # from an end's vertex to a point
    added: list[tuple[int, float, int]] = []  # before which point, how far along, and for which end
    missed: dict[int, float] = {}
    for i, other, share, apart_m in zip(gaps.point.tolist(), *(column.tolist() for column in gaps.near)):
        end, (side, own) = int(ends[i]), divmod(i, len(lines))
        # A stub is near the line that it starts from.
        far_end = int(together[ends[(i + len(lines)) % len(ends)]])
        stub = (far_end, other) in touching and lines.lengths_m[own] < 4 * max(apart_m, JOINED_M)
        if (together[end], other) in touching or vertex[end] in joins or stub:
            continue
        after, point = _step_at(lines, other, share)
        at_end = point in (lines.offsets[other], lines.offsets[other + 1] - 1)
        alike = at_end and grades.level[own] == grades.level[other] and grades.kind[own] == grades.kind[other]
        if not (alone[end] or alike) or not _may_join(grades, own, side, other, share if at_end else None):
            continue
        if apart_m > JOINED_M:
            missed |= {end: apart_m} if alone[end] and end not in missed else {}
        elif point is None:
            joins[vertex[end]] = end
            added.append((after, share, end))
        else:
            joins[vertex[end]] = point
    _tell(name, lines, vertex, joins, missed)
    if not joins:
        return lines, vertex
    vertex = components(vertex.max() + 1, np.array(list(joins)), vertex[list(joins.values())])[vertex]
    before, _, new = np.array(sorted(added)).reshape(-1, 3).T.astype(int)
    offsets = lines.offsets + np.searchsorted(before, lines.offsets, "left")
    lonlat, vertex = np.insert(lines.lonlat, before, lines.lonlat[new], axis=0), np.insert(vertex, before, vertex[new])
    return Lines(offsets, lonlat), vertex


def _tell(name: str, lines: Lines, vertex: Ints, joins: dict[int, int], missed: dict[int, float]) -> None:
    # Two ends that meet each other are one gap.
    pairs = {frozenset((own, vertex[point])): point for own, point in joins.items()}
    if pairs:
        message = (
            f"{name}: joined {count(len(pairs), 'line end')} to a line within {JOINED_M:g} m that shares no vertex."
        )
        notices.note("ends-joined", message, len(pairs), lines.lonlat[list(pairs.values())])
    if missed:
        where = lines.lonlat[list(missed)]
        notices.warn(
            "near-miss",
            f"{name}: {count(len(missed), 'dead end')} within {NEAR_M:g} m of another line stayed unjoined, as at "
            f"{words.point(*where[0])} ({min(missed.values()):.1f} m). If they are junctions, routes go round them; "
            "hazroute check maps them all.",
            len(missed),
            where,
        )
