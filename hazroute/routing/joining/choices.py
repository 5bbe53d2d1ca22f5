"""The roads that a place may join, ranked by how well they stand for it."""

from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.network.nearest import Near
from hazroute.places.place import Place
from hazroute.support import earth
from hazroute.support.arrays import Ints

# A worse rank is taken only if no better one gives a route.
OWN, BESIDE, FURTHER, APART = range(4)
ON_ROAD_M = 5
VAGUE_M = (1000, 250)  # of a name and of a point: a town's centre is anywhere in its old town
_SAME_M, _MEDIAN_M = 1.5, 40
_TUNNEL, _BRIDGE, _MOTORWAY = 1, 2, 4


class Choices(NamedTuple):
    """Roads near a place, nearest first."""

    near: Near
    rank: Ints


def _slacks_m(found: list[Place], i: int, nearest_m: float) -> tuple[float, float]:
    """How much further than the nearest a road is about as near, and how much will do as a last resort.

    Both stay small beside the trip, so that a point cannot hop over the ban that stands in its way.
    """
    here = (found[i].lon, found[i].lat)
    others = [(p.lon, p.lat) for p in found[max(i - 1, 0) : i] + found[i + 1 : i + 2]]
    most = max(30, 0.15 * float(earth.distance_m(np.array(others, float), np.array(here, float)).min()))
    vague = VAGUE_M[found[i].kind == "point"]
    return min(max(60, nearest_m / 2), most), min(max(vague, nearest_m), most)


def _kinds(network: Network, links: Ints) -> Ints:
    """What sets each link apart from the ground beside it."""
    tagsets, number = np.unique(network.link_tags[links], return_inverse=True)
    return np.array(
        [
            _TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage"))
            + _BRIDGE * (tags.get("bridge", "no") != "no")
            + _MOTORWAY * ("motorway" in tags.get("highway", ""))
            for tags in map(network.tagsets.__getitem__, tagsets.tolist())
        ]
    )[number]


def ranked(network: Network, found: list[Place], i: int, near: Near) -> Choices:
    about_m, last_m = _slacks_m(found, i, nearest_m := near.distance_m[0])
    near = near.where(near.distance_m <= nearest_m + last_m)
    extra_m, kind, is_point = near.distance_m - nearest_m, _kinds(network, near.link), found[i].kind == "point"
    own = int(np.bitwise_and.reduce(kind[extra_m <= _SAME_M]))
    if not kind[extra_m <= (about_m if is_point else last_m)].all():
        # A place beside a tunnel is above it, and a town's centre is on no motorway.
        own &= _BRIDGE | _TUNNEL * (nearest_m <= 1) | _MOTORWAY * is_point
    rank = np.where(kind & ~own, APART, np.where(extra_m <= about_m, OWN, FURTHER))
    if is_point and nearest_m <= ON_ROAD_M and not kind[0] & ~own:
        one_way = network.drivable[2 * near.link] != network.drivable[2 * near.link + 1]
        alike = network.link_name[near.link] == network.link_name[near.link[0]]
        other_carriageway = one_way & one_way[0] & alike & (extra_m <= _MEDIAN_M)
        rank[(rank == OWN) & (extra_m > ON_ROAD_M) & ~other_carriageway] = BESIDE
    return Choices(near, rank)
