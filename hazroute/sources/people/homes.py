"""Where OSM suggests that people live: residential buildings, and residential streets."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from hazroute.places.roadmap import RoadMap
from hazroute.sources.osm import features
from hazroute.sources.osm.elements import Node, elements
from hazroute.support import earth, progress
from hazroute.support.arrays import Floats

# Households per building, roughly. A plain building=yes is often no home at all.
_HOMES = {"apartments": 6.0, "dormitory": 6.0, "residential": 2.0, "terrace": 2.0, "yes": 0.7}
_HOMES |= dict.fromkeys(("house", "detached", "semidetached_house", "bungalow", "farm"), 1.0)
_NOT_HOMES = ("amenity", "shop", "office", "industrial", "man_made", "tourism", "leisure", "power")
_STREETS = frozenset({"residential", "living_street"})
_STREET_DOT_M = 50
_AROUND_M, _BUILT_UP_M = 400, 2000


class Homes(NamedTuple):
    """Weighted points. ``most`` and ``usual`` are the people that a weight of 1 can hold, and holds by default."""

    noun: str
    lonlat: Floats
    weight: Floats
    most: float
    usual: float


def _buildings(path: Path) -> tuple[Floats, Floats]:
    found = []
    with progress.step("Reading buildings"):
        for element in elements(path, ("building",)):
            weight = _HOMES.get(element.tags["building"])
            if weight and not (element.tags["building"] == "yes" and any(key in element.tags for key in _NOT_HOMES)):
                at = element.at if isinstance(element, Node) else features.middle(getattr(element, "points", []))
                if at:
                    found.append((*at, weight))
    table = np.array(found).reshape(-1, 3)
    return table[:, :2], table[:, 2]


def _streets(network: RoadMap) -> tuple[Floats, Floats]:
    assert network.lines is not None
    lines = network.lines.take(np.flatnonzero(network.links_of_class(_STREETS)))
    line, dots, part = lines.spread(_STREET_DOT_M)
    return dots, lines.lengths_m[line] * part / _STREET_DOT_M


def homes_of(network: RoadMap) -> tuple[Homes, Homes]:
    """2.5 people to a household, and 200 to a kilometre of street."""
    assert network.osm_file is not None
    buildings = _buildings(network.osm_file.unchanged())
    return Homes("buildings", *buildings, 12, 2.5), Homes("streets", *_streets(network), 150, 10)


def built_up(streets: Homes) -> Floats:
    """Near 1 among other streets, and near 0 on a lone country road, which some countries class as residential."""
    from scipy.spatial import KDTree

    xyz = earth.to_xyz(streets.lonlat)
    dots = KDTree(xyz).query_ball_point(xyz, _AROUND_M, return_length=True, workers=-1)
    return np.minimum(dots * _STREET_DOT_M * streets.weight.mean() / _BUILT_UP_M, 1) ** 2 if len(xyz) else np.empty(0)
