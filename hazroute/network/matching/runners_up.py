"""A record's runners-up: the roads that a point or a line was not matched to, but may have been meant for.

Closing them all would close a frontage road for every ban on a motorway. So they stay open, and a route that uses one
gets a check. Throughout, ``matched`` holds the stretches that the parts were matched to.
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
    is_opposed,
    is_other_carriageway,
    spots_around,
)
from hazroute.network.matching.stretches import Parts, any_of_each, best_of_each, has_stretch, stretches
from hazroute.network.restrictions import AppliesTo, Side
from hazroute.support.arrays import Array, Bools, Floats, Ints, among, runs
from hazroute.support.libraries import shapely

_BESIDE_LINE_M = 20.0  # with no nearer road, a line is matched to one that is about this far off
_IN_LINE_M = 3.0  # a link that is no further aside than this from a matched one carries it on, and is no other road
_SAMPLE_M = 25.0  # along a line or a stretch; a block is longer, so no road beside it is skipped
# To be a line's road, others must run beside this much of it, or this far. It is what a doubtful match needs too.
_LEAST_SHARE = 0.5
_LEAST_M = 200.0


class _Comparison(NamedTuple):
    """How each spot stands to its point's nearest spot on a matched link."""

    match_row: Ints  # that spot's row; any row of the point if it has none
    is_other_road: Bools  # its link is not matched, and does not just carry on one that is
    is_parallel: Bools
    fits_name: Bools


def runners_up_of_points(points: Points, matched: Array) -> Array:
    """As stretches. All the points must apply to the same kind of road."""
    layer, applies_to = points.layer, points.parts.applies_to[0]
    part = np.arange(points.size)
    has_road = has_stretch(matched, points.size)
    spots = _spots_in_reach(points, part, matched, has_road, NEAR_M)
    compared = _compare(layer, spots, part, matched)
    is_meant = compared.is_other_road & (spots.distance_m <= NEAR_M) & compared.fits_name
    is_meant &= _is_of_kind(layer, spots, compared.match_row, compared.is_parallel, applies_to)
    meant = spots.where(is_meant & _is_abreast(points, spots))
    runners_up = [
        stretches(meant.point, meant.link, meant.share, meant.share, True),
        _far_halves(layer, points.names, points.parts, matched),
    ]
    if applies_to == AppliesTo.ROAD:  # a structure is sought far off by its name already
        is_confirmed = (spots.agreement == AGREES) & (spots.distance_m <= NEAR_M)
        is_far = has_road & points.is_named & ~any_of_each(spots.point, is_confirmed, points.size)
        runners_up.append(_of_far_points(points, np.flatnonzero(is_far), matched))
    return np.concatenate(runners_up)


def _of_far_points(points: Points, part: Ints, matched: Array) -> Array:
    """These points are not on the road that they name, so either their position or their name is wrong."""
    points = points.where(part)
    spots = points.spots(points.layer.grid, np.full(points.size, NAMED_M))
    agrees = spots.agreement == AGREES
    nearest_named = best_of_each(spots.point, np.where(agrees, spots.distance_m, np.inf))
    is_named_road = agrees & (spots.distance_m <= spots.distance_m[nearest_named] + WIDEST_MEDIAN_M)
    is_at_point = (spots.agreement == SILENT) & (spots.distance_m <= NEAR_M)
    is_other_road = _compare(points.layer, spots, part, matched).is_other_road
    spots = spots.where(is_other_road & _is_abreast(points, spots) & (is_named_road | is_at_point))
    return stretches(part[spots.point], spots.link, spots.share, spots.share, True)


def runners_up_of_lines(layer: RoadLayer, names: Names, parts: Parts, matched: Array) -> Array:
    """Stretches of the roads that run along lines. All the lines must apply to the same kind of road."""
    part_count = len(parts.number)
    part, xy, heading, step_m = _samples(layer, parts.shapes)
    samples = Points(layer, names, parts.where(part), xy)
    spots = _spots_in_reach(samples, part, matched, has_stretch(matched, part_count)[part], _BESIDE_LINE_M)
    cosine = spots.east * heading[spots.point, 0] + spots.north * heading[spots.point, 1]
    runs_along = (np.abs(cosine) >= PARALLEL_COSINE) & (spots.share > 0) & (spots.share < 1)
    spots, cosine = spots.where(runs_along), cosine[runs_along]

    compared = _compare(layer, spots, part, matched)
    is_meant = compared.is_other_road & (spots.distance_m <= _BESIDE_LINE_M) & compared.fits_name
    is_meant &= _is_of_kind(layer, spots, compared.match_row, compared.is_parallel, parts.applies_to[0])
    accompanied_count = np.bincount(part[any_of_each(spots.point, is_meant, len(part))], minlength=part_count)
    sample_count = np.bincount(part, minlength=part_count)
    is_accompanied = (accompanied_count >= _LEAST_SHARE * sample_count) | (accompanied_count * step_m >= _LEAST_M)
    is_kept = is_meant & is_accompanied[part[spots.point]]

    spots, cosine = spots.where(is_kept), cosine[is_kept]
    alongside = stretches(part[spots.point], spots.link, spots.share, spots.share, True)
    alongside["side"] = np.where(cosine > 0, Side.FORWARD, Side.BACKWARD)
    return _spanning(np.concatenate([alongside, _far_halves(layer, names, parts, matched)]), layer.network.link_count)


def _far_halves(layer: RoadLayer, names: Names, parts: Parts, matched: Array) -> Array:
    """Spots on what may be the other carriageway of each matched stretch.

    They are sought from the stretch, so it does not matter how far off its road a record lies. The halves of a
    divided road may differ in name or in class, so it is enough that they share either.
    """
    halves = matched[(layer.flow[matched["link"]] != 0) & ~layer.is_roundabout[matched["link"]]]
    extent = halves["high"] - halves["low"]
    counts = np.ceil(extent * layer.length_m[halves["link"]] / _SAMPLE_M).astype(np.int64).clip(min=1)
    half, place = runs(counts)
    part, link = halves["part"][half], halves["link"][half]
    share = halves["low"][half] + (place + 0.5) / counts[half] * extent[half]
    samples = Points(layer, names, parts.where(part), layer.xy_at(link, share))
    spots, own_row = spots_around(samples, link)

    _, road_class = layer.network.classes
    name, is_ramp = layer.network.link_name[spots.link], layer.is_ramp[spots.link]
    shares_name = (name == name[own_row]) & layer.has_name[spots.link] & (is_ramp == is_ramp[own_row])
    is_alike = shares_name | (road_class[spots.link] == road_class[link[spots.point]])
    is_facing = is_opposed(layer, spots, own_row) & ~layer.is_roundabout[spots.link]
    is_alike &= _is_of_kind(layer, spots, own_row, is_facing, parts.applies_to[0])
    is_half = is_facing & (is_alike | is_other_carriageway(layer, spots, own_row))
    # A link that ends short of a long stretch's sample is in the next block, or else passes another sample.
    is_spot = (extent == 0)[half[spots.point]]
    is_half &= np.where(is_spot, _is_abreast(samples, spots), (spots.share > 0) & (spots.share < 1))
    is_drawn_alike = cosines(spots, own_row)[is_half] > 0
    spots = spots.where(is_half)

    far_halves = stretches(part[spots.point], spots.link, spots.share, spots.share, True)
    side = halves["side"][half[spots.point]]
    far_halves["side"] = np.where(is_drawn_alike | (side == Side.UNKNOWN), side, 1 - side)
    return _spanning(far_halves[~_is_matched(layer, spots, part, matched)], layer.network.link_count)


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


def _spots_in_reach(points: Points, part: Ints, matched: Array, has_road: Bools, reach_m: float) -> NearbySpots:
    """If a point's matched road is not among them, the search is widened, to find it for :func:`_compare`."""
    grid = points.layer.grid
    spots = points.spots(grid, np.where(has_road, reach_m, 0))
    has_match = any_of_each(spots.point, _is_matched(points.layer, spots, part, matched), points.size)
    seeking = np.flatnonzero(has_road & ~has_match)
    if not len(seeking):
        return spots
    further = points.where(seeking).spots(grid, np.full(len(seeking), reach_m + WIDEST_MEDIAN_M))
    further = further.where(further.distance_m > reach_m)
    return spots.joined(further._replace(point=seeking[further.point]))


def _is_matched(layer: RoadLayer, spots: NearbySpots, part: Ints, matched: Array) -> Bools:
    """Whether each spot is on a link that its part was matched to. ``part`` is that of each point."""
    link_count = layer.network.link_count
    return among(part[spots.point] * link_count + spots.link, np.sort(matched["part"] * link_count + matched["link"]))


def _compare(layer: RoadLayer, spots: NearbySpots, part: Ints, matched: Array) -> _Comparison:
    """``part`` is that of each point."""
    is_matched = _is_matched(layer, spots, part, matched)
    match_row = best_of_each(spots.point, np.where(is_matched, spots.distance_m, np.inf))
    has_match = is_matched[match_row]
    is_parallel = has_match & (np.abs(cosines(spots, match_row)) >= PARALLEL_COSINE)
    from_x, from_y = spots.x - spots.x[match_row], spots.y - spots.y[match_row]
    aside_m = from_x * spots.north[match_row] - from_y * spots.east[match_row]
    is_facing = has_match & is_opposed(layer, spots, match_row)
    carries_on = is_parallel & ~is_facing & (np.abs(aside_m) <= _IN_LINE_M)
    return _Comparison(
        match_row=match_row,
        is_other_road=~is_matched & ~carries_on,
        is_parallel=is_parallel,
        # The two halves of a divided road may differ in name, or one may have none.
        fits_name=has_match & ((spots.agreement >= spots.agreement[match_row]) | is_facing),
    )


def _is_of_kind(layer: RoadLayer, spots: NearbySpots, match_row: Ints, is_parallel: Bools, applies_to: int) -> Bools:
    """Whether each spot could be what its record applies to. Maps leave many short bridges and tunnels untagged."""
    if applies_to == AppliesTo.ROAD:  # a weight limit may be for any road, even one on a bridge
        return np.ones(len(spots.link), bool)
    is_deck, is_bore = layer.decks.is_member[spots.link], layer.bores.is_member[spots.link]
    if applies_to == AppliesTo.TUNNEL:
        # A second bore could be, but not the street above the matched one. If no bore was matched, any road could.
        return is_bore | ~is_bore[match_row]
    if applies_to == AppliesTo.BRIDGE:
        # A second deck could be, or a frontage road that crosses the same stream untagged, but not the street that
        # passes beneath the matched deck. If no deck was matched, any road in the open could.
        return is_deck | (~is_bore & (is_parallel | ~is_deck[match_row]))
    # A service road beside the matched one passes under the same bridge, but a road across it is the deck's approach.
    # With no deck near, as under a railway, any road could be the one beneath.
    is_at_deck = any_of_each(spots.point, is_deck, int(spots.point.max(initial=0)) + 1)[spots.point]
    return ~is_deck & (is_parallel | ~is_at_deck)


def _is_abreast(points: Points, spots: NearbySpots) -> Bools:
    """Whether each link passes the point, and does not only head for it and end."""
    to_x, to_y = spots.x - points.xy[spots.point, 0], spots.y - points.xy[spots.point, 1]
    ahead_m = np.abs(to_x * spots.east + to_y * spots.north)
    is_at_end = (spots.share == 0) | (spots.share == 1)
    return ~is_at_end | (ahead_m <= np.maximum(PARALLEL_COSINE * spots.distance_m, _IN_LINE_M))


def _spanning(spots: Array, link_count: int) -> Array:
    """One stretch for the spots of each part, link and side."""
    keys = (spots["part"] * link_count + spots["link"]) * len(Side) + spots["side"]
    order = np.argsort(keys, kind="stable")
    _, firsts = np.unique(keys[order], return_index=True)
    spots = spots[order]
    spans = spots[firsts]
    spans["low"], spans["high"] = np.minimum.reduceat(spots["low"], firsts), np.maximum.reduceat(spots["high"], firsts)
    return spans
