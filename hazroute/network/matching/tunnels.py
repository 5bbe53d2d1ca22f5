"""The bores of the tunnel at a point."""

import numpy as np

from hazroute.network.matching.layer import members_of
from hazroute.network.matching.names import AGREES, DISAGREES
from hazroute.network.matching.points import choose_road, road_spots
from hazroute.network.matching.spots import (
    NAMED_M,
    NEAR_M,
    PARALLEL_COSINE,
    NearbySpots,
    Points,
    cosines,
    is_other_carriageway,
    is_toss_up,
    nearest_of_each_structure,
    scores,
)
from hazroute.network.matching.stretches import any_of_each, best_of_each, stretches
from hazroute.support.arrays import Array, Bools, Ints

_PORTAL_M = 100.0  # maps and registers differ on where an approach ends and the tunnel begins
_BORES_APART_M = 80.0  # the four bores of Fort McHenry span 40 m, and portals may be staggered
_LENGTH_RATIO = 2.0  # lengths within this ratio may be of one tunnel
_WRONG_LENGTH_SCORE = 20.0  # only a hint, since the edge of a map may cut a tunnel short


def match_tunnels(points: Points) -> Array:
    """Every bore, over its whole length. Where the map shows no tunnel, the spot on the road of the record's name."""
    bores = points.layer.bores
    spots = points.spots(bores.grid, np.full(points.size, NAMED_M))
    spots = nearest_of_each_structure(spots, bores.of_link)
    length_m = bores.length_m[spots.link]
    has_wrong_length = _differ(length_m, points.parts.length_m[spots.point])
    reach_m = np.where(spots.agreement == DISAGREES, NEAR_M, _PORTAL_M)
    is_in_reach = (spots.distance_m <= reach_m) | (spots.agreement == AGREES)
    score = scores(spots.distance_m, spots.agreement) + np.where(has_wrong_length, _WRONG_LENGTH_SCORE, 0)
    best = best_of_each(spots.point, np.where(is_in_reach, score, np.inf))

    is_same_tunnel = (np.arange(len(best)) == best) | _is_sister_bore(points, spots, best)
    is_tied = is_in_reach & is_toss_up(score, spots.distance_m, spots.agreement, best)
    is_chosen = is_in_reach[best] & (is_same_tunnel | is_tied)
    is_in_doubt = ~is_same_tunnel | (spots.agreement[best] == DISAGREES)
    source, links = members_of(bores, spots.link[is_chosen])
    in_bores = stretches(spots.point[is_chosen][source], links, 0.0, 1.0, is_in_doubt[is_chosen][source])

    # A tunnel of another name nearby may be another tunnel, while the map leaves the record's untagged.
    has_bore = any_of_each(spots.point, is_chosen & (spots.agreement != DISAGREES), points.size)
    return np.concatenate([in_bores, _by_name(points, np.flatnonzero(~has_bore))])


def _differ(length_m: Array, other_length_m: Array) -> Bools:
    """Never, if one is NaN."""
    return (length_m > _LENGTH_RATIO * other_length_m) | (other_length_m > _LENGTH_RATIO * length_m)


def _is_sister_bore(points: Points, spots: NearbySpots, best: Ints) -> Bools:
    """Whether each bore runs beside its best row's, about as far, and carries the same road."""
    layer = points.layer
    is_beside = np.hypot(spots.x - spots.x[best], spots.y - spots.y[best]) <= _BORES_APART_M
    is_parallel = np.abs(cosines(spots, best)) >= PARALLEL_COSINE
    length_m = layer.bores.length_m[spots.link]
    identity = layer.identity[spots.link]
    is_same_road = (identity == identity[best]) | (spots.agreement == AGREES)
    bore_count = points.parts.bore_count[spots.point]
    is_alike = is_beside & is_parallel & ~_differ(length_m, length_m[best])
    # Bores may each have a name of their own. Then a stated count shows that some are still missing.
    named_count = np.bincount(spots.point[is_alike & is_same_road], minlength=points.size)[spots.point]
    is_one_way = layer.flow[spots.link] != 0
    is_missing = (named_count < bore_count) | ((named_count == 1) & is_one_way & is_one_way[best] & (bore_count != 1))
    return (is_alike & (is_same_road | is_missing)) | is_other_carriageway(layer, spots, best)


def _by_name(points: Points, numbers: Ints) -> Array:
    points = points.where(numbers)
    spots = road_spots(points, spans_road=True)
    spots = spots.where(spots.agreement == AGREES)
    rows = choose_road(points, spots, scores(spots.distance_m, spots.agreement), spans_road=True)
    rows["part"] = numbers[rows["part"]]
    return rows
