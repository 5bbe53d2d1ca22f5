"""The road at a point."""

import numpy as np

from hazroute.network.matching.names import AGREES, DISAGREES
from hazroute.network.matching.spots import (
    MEDIAN_RATIO,
    NAMED_M,
    NEAR_M,
    PARALLEL_COSINE,
    WIDEST_MEDIAN_M,
    NearbySpots,
    Points,
    cosines,
    is_other_carriageway,
    is_toss_up,
    scores,
    spots_around,
)
from hazroute.network.matching.stretches import any_of_each, best_of_each, stretches
from hazroute.support.arrays import Array, Bools, Floats, Ints, among

_AT_NODE_M = 0.5  # a spot this near the end of its link is at the node
_SEARCH_M = NEAR_M + WIDEST_MEDIAN_M / 2  # beyond the reach, so that most points need no second search


def match_roads(points: Points) -> Array:
    """A point's name may be out of date, so a road of another name still matches, but in doubt."""
    spots = road_spots(points)
    return choose_road(points, spots, scores(spots.distance_m, spots.agreement))


def road_spots(points: Points, *, spans_road: bool = False) -> NearbySpots:
    """The roads near each point. If none has its name, also those further off that do.

    With them come the other carriageways that :func:`choose_road` may take, given the same ``spans_road``.
    """
    grid = points.layer.grid
    spots = points.spots(grid, np.full(points.size, _SEARCH_M))
    has_agreeing = any_of_each(spots.point, spots.agreement == AGREES, points.size)
    is_seeking = points.is_named & ~has_agreeing
    seeking = np.flatnonzero(is_seeking)
    far_spots = points.where(seeking).spots(grid, np.full(len(seeking), NAMED_M))
    far_spots = far_spots.where((far_spots.agreement == AGREES) & (far_spots.distance_m > _SEARCH_M))
    spots = spots.joined(far_spots._replace(point=seeking[far_spots.point]))

    agrees = spots.agreement == AGREES
    if spans_road:  # the caller rules some roads out, so any within reach may prove the best
        may_be_best = agrees | (spots.distance_m <= NEAR_M)
    else:
        nearest_named = best_of_each(spots.point, np.where(agrees, spots.distance_m, np.inf))
        may_be_best = agrees & (nearest_named == np.arange(len(agrees)))
    searched_m = np.where(agrees & is_seeking[spots.point], NAMED_M, _SEARCH_M)
    may_lack_half = (points.layer.flow[spots.link] != 0) & (spots.distance_m + WIDEST_MEDIAN_M > searched_m)
    return _with_other_carriageways(points, spots, spots.where(may_be_best & may_lack_half))


def _with_other_carriageways(points: Points, spots: NearbySpots, halves: NearbySpots) -> NearbySpots:
    """Search again round ``halves``: from a point outside a divided road, the far half is a whole median further."""
    places = points.where(halves.point)._replace(xy=np.column_stack([halves.x, halves.y]))
    found, own = spots_around(places, halves.link)
    found = found.where(is_other_carriageway(points.layer, found, own))
    point = halves.point[found.point]
    distance_m = np.hypot(found.x - points.xy[point, 0], found.y - points.xy[point, 1])
    link_count = points.layer.network.link_count
    keys, firsts = np.unique(point * link_count + found.link, return_index=True)
    is_new = ~among(keys, np.sort(spots.point * link_count + spots.link))
    return spots.joined(found._replace(point=point, distance_m=distance_m).where(firsts[is_new]))


def choose_road(points: Points, spots: NearbySpots, score: Floats, *, spans_road: bool = False) -> Array:
    """The best spot of each point and those that tie with it.

    The other carriageway is taken too if the point is in the median or names the road, or if what it marks
    ``spans_road``, as a bridge does. Else it is taken in doubt if it is within reach: a point has no direction, and
    one that is placed by hand or on a centreline may fall on either half of its road.
    """
    is_in_reach = (spots.distance_m <= NEAR_M) | (spots.agreement == AGREES)
    score = np.where(is_in_reach, score, np.inf)
    best = best_of_each(spots.point, score)
    node = _node_at(points, spots)
    # Where a road stops well short of a point, the map has been cut, and the point is on the missing part.
    stops_short = (node >= 0) & points.layer.is_dead_end[node] & (spots.distance_m > NEAR_M)
    has_road = np.isfinite(score[best]) & ~stops_short[best]
    score = np.where(has_road, score, 0)

    is_nearest_spot = ~_is_past_nearer_link(points, spots, node)
    is_tied = has_road & is_toss_up(score, spots.distance_m, spots.agreement, best)
    is_carriageway = has_road & is_other_carriageway(points.layer, spots, best)
    is_opposite = is_carriageway & (spans_road | (spots.agreement == AGREES) | _is_across_median(points, spots, best))
    is_tied |= is_carriageway & is_in_reach & ~points.layer.is_roundabout[spots.link]
    is_best = np.arange(len(best)) == best
    is_chosen = (has_road & is_best) | ((is_tied | is_opposite) & is_nearest_spot)

    identity = points.layer.identity[spots.link]
    is_straight_on = np.abs(cosines(spots, best)) >= PARALLEL_COSINE
    runs_on = (node >= 0) & (node == node[best]) & (identity == identity[best]) & is_straight_on
    is_in_doubt = ~(is_best | is_opposite | runs_on) | (spots.agreement == DISAGREES)
    is_in_doubt |= (node[best] >= 0) & (spots.distance_m[best] > 2 * NEAR_M)  # the road ends before it gets there
    chosen = spots.where(is_chosen)
    return stretches(chosen.point, chosen.link, chosen.share, chosen.share, is_in_doubt[is_chosen])


def _node_at(points: Points, spots: NearbySpots) -> Ints:
    """The node that each spot is at, or -1."""
    network = points.layer.network
    length_m = points.layer.length_m[spots.link]
    node = np.where(spots.share * length_m <= _AT_NODE_M, network.tail[spots.link], -1)
    return np.where((1 - spots.share) * length_m <= _AT_NODE_M, network.head[spots.link], node)


def _is_past_nearer_link(points: Points, spots: NearbySpots, node: Ints) -> Bools:
    """Whether each spot is only the end of a link, where another that fits the name as well leads nearer the point."""
    network = points.layer.network
    first_key = spots.point * network.node_count
    is_past = np.zeros(len(node), bool)
    for agreement in np.unique(spots.agreement):
        fits = spots.agreement >= agreement
        leading_keys = []
        for ends in (network.tail[spots.link], network.head[spots.link]):
            leading_keys.append((first_key + ends)[fits & (ends != node)])
        rows = np.flatnonzero((spots.agreement == agreement) & (node >= 0))
        is_past[rows] = among(first_key[rows] + node[rows], np.sort(np.concatenate(leading_keys)))
    return is_past


def _is_across_median(points: Points, spots: NearbySpots, best: Ints) -> Bools:
    to_x, to_y = spots.x - points.xy[spots.point, 0], spots.y - points.xy[spots.point, 1]
    is_on_other_side = to_x * to_x[best] + to_y * to_y[best] < 0
    return is_on_other_side & (spots.distance_m <= MEDIAN_RATIO * spots.distance_m[best])
