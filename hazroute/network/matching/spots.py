"""The spots on roads near a point, and how well each fits it by distance and name."""

from typing import NamedTuple

import numpy as np

from hazroute.network.matching.grid import Grid
from hazroute.network.matching.layer import RoadLayer
from hazroute.network.matching.names import AGREES, DISAGREES, Names
from hazroute.network.matching.stretches import Parts, best_of_each
from hazroute.support.arrays import Bools, Floats, Ints

NEAR_M = 30.0  # a point's error, and half the width of a large road
NAMED_M = 250.0  # a tenth of the National Bridge Inventory's points in Baltimore are over 200 m off
WIDEST_MEDIAN_M = 45.0  # between the middles of two carriageways
MEDIAN_RATIO = 2.0  # in the median, neither carriageway is more than this many times as far as the other
PARALLEL_COSINE = 0.8  # 37 degrees
# A score is in metres, and the least wins. A road of the right name 75 m off ties with an unnamed one at the point,
# and 200 m off with one of another name.
_AGREEING_SCORE_PER_M = 0.2
_SILENT_SCORE = 15.0
_DISAGREEING_SCORE = 40.0
# A road is a toss-up with the nearest if it is under twice as far plus the first of these, and within the second of it.
_LEAST_MARGIN_M = 3.0
_MOST_MARGIN_M = 10.0


class NearbySpots(NamedTuple):
    """The nearest spot of each link near each point, by rising point. ``east`` and ``north`` are its heading."""

    point: Ints
    link: Ints
    share: Floats
    distance_m: Floats
    x: Floats
    y: Floats
    east: Floats
    north: Floats
    agreement: Ints

    def where(self, keep: Bools | Ints) -> "NearbySpots":
        rows = np.flatnonzero(keep) if keep.dtype == bool else keep
        return NearbySpots(*(column[rows] for column in self))  # type: ignore[arg-type]

    def joined(self, other: "NearbySpots") -> "NearbySpots":
        """The rows of both, by rising point."""
        spots = NearbySpots(*map(np.concatenate, zip(self, other)))  # type: ignore[arg-type]
        return spots.where(np.argsort(spots.point, kind="stable"))


class Points(NamedTuple):
    """Parts that are points, with all that their matchers need."""

    layer: RoadLayer
    names: Names
    parts: Parts
    xy: Floats

    @property
    def size(self) -> int:
        return len(self.xy)

    @property
    def is_named(self) -> Bools:
        return self.names.is_telling[self.parts.name]

    def where(self, keep: Ints) -> "Points":
        return self._replace(parts=self.parts.where(keep), xy=self.xy[keep])

    def spots(self, grid: Grid, radius_m: Floats) -> NearbySpots:
        rows = grid.nearby(self.xy, radius_m)
        agreement = self.names.agreements(self.parts.name[rows["point"]], rows["owner"])
        return NearbySpots(*(rows[column] for column in rows.dtype.names or ()), agreement)  # type: ignore[call-arg,arg-type]


def nearest_of_each_structure(spots: NearbySpots, structure_of_link: Ints) -> NearbySpots:
    """One spot for each point and structure, with the best agreement of any of the structure's links."""
    keys = spots.point * len(structure_of_link) + structure_of_link[spots.link]
    order = np.argsort(keys, kind="stable")
    keys, spots = keys[order], spots.where(order)
    spots = spots._replace(agreement=spots.agreement[best_of_each(keys, -spots.agreement.astype(float))])
    return spots.where(best_of_each(keys, spots.distance_m) == np.arange(len(keys)))


def scores(distance_m: Floats, agreement: Ints) -> Floats:
    unnamed_score = distance_m + np.where(agreement == DISAGREES, _DISAGREEING_SCORE, _SILENT_SCORE)
    return np.where(agreement == AGREES, _AGREEING_SCORE_PER_M * distance_m, unnamed_score)


def is_toss_up(score: Floats, distance_m: Floats, agreement: Ints, best: Ints) -> Bools:
    """Whether each row fits about as well as its best row, which itself does."""
    margin_m = np.minimum(_LEAST_MARGIN_M + distance_m[best], _MOST_MARGIN_M)
    both_agree = (agreement == AGREES) & (agreement[best] == AGREES)
    return score - score[best] <= np.where(both_agree, _AGREEING_SCORE_PER_M * margin_m, margin_m)


def cosines(spots: NearbySpots, other: Ints) -> Floats:
    """Of the angle between each spot's link and that of another row."""
    return spots.east * spots.east[other] + spots.north * spots.north[other]


def is_opposed(layer: RoadLayer, spots: NearbySpots, other: Ints) -> Bools:
    """Whether each spot's link and that of another row are one-way, in opposite directions."""
    flow = layer.flow[spots.link]
    return flow * flow[other] * cosines(spots, other) < -PARALLEL_COSINE


def spots_around(places: Points, links: Ints) -> tuple[NearbySpots, Ints]:
    """The spots within the widest median of places, each of which lies on its link.

    With them comes, for each, the row of its place's own link.
    """
    spots = places.spots(places.layer.grid, np.full(places.size, WIDEST_MEDIAN_M))
    return spots, best_of_each(spots.point, (spots.link != links[spots.point]).astype(float))


def is_other_carriageway(layer: RoadLayer, spots: NearbySpots, best: Ints) -> Bools:
    """Whether each spot is abreast of its best row's, on a one-way link of the same road that runs the other way."""
    identity = layer.identity[spots.link]
    both_agree = (spots.agreement == AGREES) & (spots.agreement[best] == AGREES)
    is_ramp = layer.is_ramp[spots.link]
    is_same_road = (identity == identity[best]) | (both_agree & (is_ramp == is_ramp[best]))
    is_abreast = np.hypot(spots.x - spots.x[best], spots.y - spots.y[best]) <= WIDEST_MEDIAN_M
    return is_opposed(layer, spots, best) & is_same_road & is_abreast
