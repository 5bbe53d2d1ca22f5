"""Which of the roads near a place lie across the median of a divided road from it."""

import numpy as np

from hazroute.network.model import Network
from hazroute.network.nearest import Near
from hazroute.network.turns import turns_of, wrapped
from hazroute.rules.roads import Tags
from hazroute.support import earth
from hazroute.support.arrays import Array, Bools, Floats, Ints
from hazroute.support.lines import Lines

WIDEST_MEDIAN_M = 40  # between the middles of the two carriageways
_OPPOSITE_DEGREES = 135  # carriageways run against each other by at least this
_ON_THE_LINE_M = 1.5  # a point this near to the middle of a carriageway is on neither side of it
_HEADING_M = 5  # a link's heading is taken over this distance to each side of a point


def _may_be_carriageway(tags: Tags) -> bool:
    """One in a tunnel or on a bridge stands in nobody's way. Slip roads and the aisles of a car park have no median."""
    highway = tags.get("highway", "")
    if highway == "service" or highway.endswith("_link") or tags.get("junction") in ("roundabout", "circular"):
        return False
    return tags.get("tunnel", "no") == tags.get("bridge", "no") == "no"


def _one_way_rows(network: Network, links: Ints) -> Ints:
    is_one_way = network.drivable[2 * links] != network.drivable[2 * links + 1]
    if network.source != "osm":  # a graph may hold a two-way road as two one-way links
        is_one_way &= ~turns_of(network).is_two_way(2 * links + ~network.drivable[2 * links])
    rows = np.flatnonzero(is_one_way)
    return rows[[_may_be_carriageway(network.tagsets[tagset]) for tagset in network.link_tags[links[rows]]]]


def _seen_from(place_lonlat: Floats, lonlat: Floats) -> Array:
    """Metres east of a place, plus i times the metres north."""
    east_degrees = wrapped(lonlat[:, 0] - place_lonlat[0]) * np.cos(np.radians(place_lonlat[1]))
    return earth.DEGREE_M * (east_degrees + 1j * (lonlat[:, 1] - place_lonlat[1]))


def _near_carriageways(network: Network, place_lonlat: Floats, near: Near) -> Ints:
    """Among one-way links, nearest first: for each divided road, those of the carriageway on the place's side."""
    assert network.lines is not None
    lines = network.lines.take(near.link)
    step = _HEADING_M / np.maximum(lines.lengths_m, _HEADING_M)
    shares = np.r_[near.share, near.share - step, near.share + step].clip(0, 1)
    points = lines.points_at(np.tile(np.arange(len(lines)), 3), shares)
    foot, before, after = _seen_from(place_lonlat, points).reshape(3, -1)
    heading = np.where(network.drivable[2 * near.link], after - before, before - after)

    # A road is known by its name, or by its class if it has none.
    _, class_of_link = network.classes
    roads = [network.road_name(link) or int(class_of_link[link]) for link in near.link.tolist()]
    is_near_side = np.zeros(len(roads), bool)
    for road in set(roads):
        rows = np.flatnonzero([other == road for other in roads])
        nearest = rows[0]
        apart_degrees = np.abs(np.angle(heading[rows] * heading[nearest].conjugate(), deg=True))
        is_far_side = (apart_degrees > _OPPOSITE_DEGREES) & (np.abs(foot[rows] - foot[nearest]) <= WIDEST_MEDIAN_M)
        if is_far_side.any():
            is_near_side[rows[apart_degrees < 90]] = True
    return near.link[is_near_side]


def _lie_beyond(place_lonlat: Floats, points: Array, lines: Lines) -> Bools:
    """Whether the straight line from the place to each point crosses any of these lines."""
    corners = _seen_from(place_lonlat, lines.lonlat)
    is_step = lines.steps_m > 0
    start = corners[is_step]
    step = np.roll(corners, -1)[is_step] - start
    ray = points[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):  # a parallel step gives no number, and is not crossed
        skew = (ray.conjugate() * step).imag
        crossing_m = (start.conjugate() * step).imag / skew * np.abs(ray)
        step_share = (start.conjugate() * ray).imag / skew
    is_between = (crossing_m > _ON_THE_LINE_M) & (crossing_m < np.abs(ray) - _ON_THE_LINE_M)
    return np.any(is_between & (step_share >= 0) & (step_share <= 1), axis=1)


def across_median(network: Network, place_lonlat: Floats, near: Near) -> Bools:
    """For each of these points on roads, which must be nearest first."""
    assert network.lines is not None
    rows = _one_way_rows(network, near.link)
    carriageways = _near_carriageways(network, place_lonlat, near.where(rows)) if len(rows) > 1 else rows[:0]
    if not len(carriageways):
        return np.zeros(len(near.link), bool)
    points = network.lines.take(near.link).points_at(np.arange(len(near.link)), near.share)
    is_beyond = _lie_beyond(place_lonlat, _seen_from(place_lonlat, points), network.lines.take(carriageways))
    return is_beyond & ~np.isin(near.link, carriageways)
