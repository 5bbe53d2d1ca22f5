"""The roads beside a point or a line that it was not matched to, but may have been meant for.

Closing them all would close a frontage road for every ban on a motorway. So they stay open, and a route that uses one
gets a check.
"""

from typing import NamedTuple

import numpy as np

from hazroute.network.matching.layer import RoadLayer
from hazroute.network.matching.names import AGREES, SILENT, Names
from hazroute.network.matching.spots import (
    NAMED_M,
    NEAR_M,
    PARALLEL_COSINE,
    WIDEST_MEDIAN_M,
    NearbySpots,
    Points,
    cosines,
    is_other_carriageway,
)
from hazroute.network.matching.stretches import Parts, any_of_each, best_of_each, stretches
from hazroute.network.restrictions import AppliesTo, Side
from hazroute.support.arrays import Array, Bools, Floats, Ints, among, runs
from hazroute.support.libraries import shapely

_BESIDE_LINE_M = 20.0  # with no nearer road, a line is matched to one that is about this far off
_IN_LINE_M = 3.0  # a link that is no further aside than this from a bound one carries it on, and is no other road
_SAMPLE_M = 25.0  # along a line; a block is longer, so no road beside it is skipped
# To be a line's road, others must run beside this much of it, or this far. It is what a doubtful match needs too.
_LEAST_SHARE = 0.5
_LEAST_M = 200.0


class _Beside(NamedTuple):
    """How each spot stands to the nearest spot that its part binds, which is the row ``bound``."""

    bound: Ints
    has_bound: Bools
    is_free: Bools  # its link is not bound, and does not just carry on one that is
    is_parallel: Bools
    is_carriageway: Bools
    fits_name: Bools


def neighbours_of_points(points: Points, rows: Array) -> Array:
    """Spots as stretches. ``rows`` are the points' own stretches. All must apply to the same kind of road."""
    layer, applies_to = points.layer, points.parts.applies_to[0]
    part = np.arange(points.size)
    spots = points.spots(layer.grid, _radius_m(layer, rows, points.size, NEAR_M))
    beside = _compare(points, spots, part, rows)
    is_meant = (spots.distance_m <= NEAR_M) & beside.fits_name & _is_of_kind(layer, spots, beside, applies_to)
    spots_meant = spots.where(beside.is_free & _is_abreast(points, spots) & (is_meant | beside.is_carriageway))
    neighbours = stretches(spots_meant.point, spots_meant.link, spots_meant.share, spots_meant.share, True)
    if applies_to != AppliesTo.ROAD:  # a structure is sought far off by its name already
        return neighbours
    is_confirmed = (spots.agreement == AGREES) & (spots.distance_m <= NEAR_M)
    is_far = points.is_named & ~any_of_each(spots.point, is_confirmed, points.size)
    is_far &= np.bincount(rows["part"], minlength=points.size) > 0
    return np.concatenate([neighbours, _of_far_points(points, np.flatnonzero(is_far), rows)])


def _of_far_points(points: Points, part: Ints, rows: Array) -> Array:
    """These points are not on the road that they name, so either their position or their name is wrong."""
    points = points.where(part)
    spots = points.spots(points.layer.grid, np.full(points.size, NAMED_M))
    agrees = spots.agreement == AGREES
    nearest_named = best_of_each(spots.point, np.where(agrees, spots.distance_m, np.inf))
    is_named_road = agrees & (spots.distance_m <= spots.distance_m[nearest_named] + WIDEST_MEDIAN_M)
    is_at_point = (spots.agreement == SILENT) & (spots.distance_m <= NEAR_M)
    is_free = _compare(points, spots, part, rows).is_free
    spots = spots.where(is_free & _is_abreast(points, spots) & (is_named_road | is_at_point))
    return stretches(part[spots.point], spots.link, spots.share, spots.share, True)


def neighbours_of_lines(layer: RoadLayer, names: Names, parts: Parts, rows: Array) -> Array:
    """Stretches of the roads that run along lines. ``rows`` are the lines' own stretches."""
    part_count = len(parts.number)
    part, xy, heading, step_m = _samples(layer, parts.shapes)
    samples = Points(layer, names, parts.where(part), xy)
    spots = samples.spots(layer.grid, _radius_m(layer, rows, part_count, _BESIDE_LINE_M)[part])
    cosine = spots.east * heading[spots.point, 0] + spots.north * heading[spots.point, 1]
    runs_along = (np.abs(cosine) >= PARALLEL_COSINE) & (spots.share > 0) & (spots.share < 1)
    spots, cosine = spots.where(runs_along), cosine[runs_along]

    beside = _compare(samples, spots, part, rows)
    is_meant = beside.is_free & (spots.distance_m <= _BESIDE_LINE_M) & beside.fits_name
    is_meant &= _is_of_kind(layer, spots, beside, parts.applies_to[0])
    accompanied_count = np.bincount(part[any_of_each(spots.point, is_meant, len(part))], minlength=part_count)
    sample_count = np.bincount(part, minlength=part_count)
    is_accompanied = (accompanied_count >= _LEAST_SHARE * sample_count) | (accompanied_count * step_m >= _LEAST_M)
    is_kept = (is_meant & is_accompanied[part[spots.point]]) | (beside.is_free & beside.is_carriageway)
    is_kept &= beside.has_bound  # else the record says nothing of this stretch of its line

    spots, cosine = spots.where(is_kept), cosine[is_kept]
    neighbours = stretches(part[spots.point], spots.link, spots.share, spots.share, True)
    neighbours["side"] = np.where(cosine > 0, Side.FORWARD, Side.BACKWARD)
    return _spanning(neighbours, layer.network.link_count)


def _samples(layer: RoadLayer, lines: Array) -> tuple[Ints, Floats, Floats, Floats]:
    """The middles of equal steps along the lines: the line, position and heading of each; and by line, its step."""
    lonlat, line_of_vertex = shapely.get_coordinates(lines, return_index=True)
    xy = layer.plane.of_lonlat(lonlat)
    segments = np.diff(xy, axis=0)
    segment_m = np.where(np.diff(line_of_vertex) == 0, np.hypot(*segments.T), 0)
    length_m = np.bincount(line_of_vertex[:-1], segment_m, len(lines))
    counts = np.ceil(length_m / _SAMPLE_M).astype(np.int64)
    step_m = length_m / np.maximum(counts, 1)
    line, place = runs(counts)
    vertex_m = np.concatenate([[0], np.cumsum(segment_m)])
    at_m = vertex_m[line_of_vertex.searchsorted(line)] + (place + 0.5) * step_m[line]
    segment = (vertex_m.searchsorted(at_m, "right") - 1).clip(max=len(segments) - 1)
    heading = segments[segment] / np.maximum(segment_m[segment], 1e-9)[:, None]
    return line, xy[segment] + heading * (at_m - vertex_m[segment])[:, None], heading, step_m


def _radius_m(layer: RoadLayer, rows: Array, part_count: int, reach_m: float) -> Floats:
    """By part. Beside a one-way link, the search must reach across a median. An unmatched part needs none."""
    radius_m = np.zeros(part_count)
    radius_m[rows["part"]] = reach_m
    radius_m[rows["part"][layer.flow[rows["link"]] != 0]] = WIDEST_MEDIAN_M + reach_m / 2
    return radius_m


def _compare(points: Points, spots: NearbySpots, part: Ints, rows: Array) -> _Beside:
    """``part`` is that of each point."""
    layer = points.layer
    link_count = layer.network.link_count
    is_bound = among(part[spots.point] * link_count + spots.link, np.sort(rows["part"] * link_count + rows["link"]))
    bound = best_of_each(spots.point, np.where(is_bound, spots.distance_m, np.inf))
    has_bound = is_bound[bound]
    cosine = cosines(spots, bound)
    is_parallel = has_bound & (np.abs(cosine) >= PARALLEL_COSINE)
    aside_m = (spots.x - spots.x[bound]) * spots.north[bound] - (spots.y - spots.y[bound]) * spots.east[bound]
    flow = layer.flow[spots.link]
    is_opposed = has_bound & (flow * flow[bound] * cosine < -PARALLEL_COSINE)
    carries_on = is_parallel & ~is_opposed & (np.abs(aside_m) <= _IN_LINE_M)
    is_ring = layer.is_roundabout[spots.link] | layer.is_roundabout[spots.link[bound]]
    return _Beside(
        bound=bound,
        has_bound=has_bound,
        is_free=~is_bound & ~carries_on,
        is_parallel=is_parallel,
        is_carriageway=has_bound & ~is_ring & is_other_carriageway(layer, spots, bound),
        # The two halves of a divided road may differ in name, or one may have none.
        fits_name=has_bound & ((spots.agreement >= spots.agreement[bound]) | is_opposed),
    )


def _is_of_kind(layer: RoadLayer, spots: NearbySpots, beside: _Beside, applies_to: int) -> Bools:
    """Whether each spot could be what its record applies to. Maps leave many short bridges untagged."""
    if applies_to == AppliesTo.ROAD:
        return np.ones(len(spots.link), bool)
    is_deck, is_bore = layer.decks.is_member[spots.link], layer.bores.is_member[spots.link]
    if applies_to == AppliesTo.TUNNEL:
        return is_bore | ~is_bore[beside.bound]
    if applies_to == AppliesTo.BRIDGE:
        return is_deck | (~is_bore & (beside.is_parallel | ~is_deck[beside.bound]))
    is_at_deck = any_of_each(spots.point, is_deck, int(spots.point.max(initial=0)) + 1)[spots.point]
    return ~is_deck & (beside.is_parallel | ~is_at_deck)  # a road that crosses the bound one is the deck's approach


def _is_abreast(points: Points, spots: NearbySpots) -> Bools:
    """Whether each link passes the point, and does not only head for it and end."""
    to_x, to_y = spots.x - points.xy[spots.point, 0], spots.y - points.xy[spots.point, 1]
    ahead_m = np.abs(to_x * spots.east + to_y * spots.north)
    is_at_end = (spots.share == 0) | (spots.share == 1)
    return ~is_at_end | (ahead_m <= np.maximum(PARALLEL_COSINE * spots.distance_m, _IN_LINE_M))


def _spanning(spots: Array, link_count: int) -> Array:
    """One stretch for the spots of each part, link and side."""
    keys = (spots["part"] * link_count + spots["link"]) * 2 + spots["side"]
    order = np.argsort(keys, kind="stable")
    _, firsts = np.unique(keys[order], return_index=True)
    spots = spots[order]
    spans = spots[firsts]
    spans["low"], spans["high"] = np.minimum.reduceat(spots["low"], firsts), np.maximum.reduceat(spots["high"], firsts)
    return spans
