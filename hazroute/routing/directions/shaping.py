"""Shaping points, which hold a sat-nav to a route although it finds its own way and knows no ban.

Between each point and the next, the route must be the quickest way with every road open. A device's speeds are not
known, so the route is timed at the slowest that a device might assume, and every other way at the fastest. If it still
wins, it wins at any speeds between those. Other ways may also ignore turn restrictions, and turn round anywhere.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hazroute.network.adjacency import adjacency_of
from hazroute.network.model import Network
from hazroute.network.node_search import in_thousandths, node_graph_by
from hazroute.network.pieces import Pieces
from hazroute.network.turns import shows_junctions, turns_of
from hazroute.routing.prepared.access import Access
from hazroute.rules import roads, values
from hazroute.rules.roads import Tags
from hazroute.support import earth
from hazroute.support.arrays import Floats, Ints, locate, spans
from hazroute.support.shortest_paths import PathSearch

# The most that a device might assume for a car on each class of road. A higher signed limit counts instead.
_CAR_KPH = {"motorway": 130, "trunk": 110, "primary": 90, "secondary": 80, "tertiary": 70, "ferry": 30}
_CAR_KPH |= {"motorway_link": 80, "trunk_link": 70, "primary_link": 60, "secondary_link": 60, "tertiary_link": 50}
_CAR_KPH |= {"unclassified": 60, "road": 50, "residential": 50, "service": 30, "living_street": 20}
_MARGIN = 1.15  # on the route's time, for what a device adds at turns and lights
_LONGEST_GAP_M = 10_000  # between points; it keeps each search local, however large the network
# A stretch is often beaten early on, and a first look at a third of it searches only a ninth of the area.
_FIRST_LOOK_SHARE = 1 / 3
_AT_NODE_M = 0.3  # a direction's distance is rounded, so one this near to a node is at it
_SAME_LINE_M = 0.5  # links between the same nodes whose middles are this close are one road
_SHORTEST_GAP_M = 2  # a device cannot tell closer points apart


class ShapingPoint(NamedTuple):
    """It comes after the direction with the index ``after``."""

    after: int
    lat: float
    lon: float


def _class_kph(tags: Tags, kph_by_class: dict[str, int]) -> float:
    return max((kph_by_class.get(name, kph_by_class["road"]) for name in roads.classes(tags)), default=np.nan)


def _fastest_kph(tags: Tags) -> float:
    signed_kph = values.kph(tags.get("maxspeed", "")) or 0
    return max(_class_kph(tags, _CAR_KPH), min(signed_kph, _CAR_KPH["motorway"]))


def _fastest_cost(network: Network, arcs: Ints) -> Floats:
    """In seconds; or in metres where the network has no speeds, as then only lengths can be compared."""
    if network.arc_s is None:
        return network.arc_m[arcs]

    def by_tagset() -> Floats:
        tagsets, number = network.tags_like({"highway", "maxspeed"}.__contains__)
        return np.array(list(map(_fastest_kph, tagsets)))[number]

    kph = network.memo("fastest speeds", by_tagset)[network.link_tags[arcs // 2]]
    return np.fmin(network.arc_s[arcs], network.arc_m[arcs] * 3.6 / kph)


def _slowest_cost(access: Access, pieces: Pieces) -> Floats:
    """For the whole arc of each piece: the load's own time, or that of a truck on such a road if it is longer."""
    network = access.network
    length_m = network.arc_m[pieces.arc]
    if network.arc_s is None or access.arc_s is None:
        return _MARGIN * length_m
    tagsets, number = np.unique(network.link_tags[pieces.arc // 2], return_inverse=True)
    kph = np.array([_class_kph(network.tagsets[tagset], roads.CLASS_KPH) for tagset in tagsets.tolist()])[number]
    return _MARGIN * np.fmax(access.arc_s[pieces.arc], length_m * 3.6 / kph)


def _copies(network: Network, arcs: Ints) -> tuple[Ints, Ints]:
    """Each of these arcs and any other drawn over it, after the place of the former. TIGER has a line for each name."""
    adjacency = adjacency_of(network)
    tails = network.arc_tail[arcs]
    place = np.repeat(np.arange(len(arcs)), adjacency.offsets[tails + 1] - adjacency.offsets[tails])
    others = adjacency.arcs[spans(adjacency.offsets, tails)]
    is_parallel = network.arc_head[others] == network.arc_head[arcs[place]]
    place, others = place[is_parallel], others[is_parallel]
    is_copy = others == arcs[place]
    if not is_copy.all():
        middles = network.middles(others[~is_copy] // 2), network.middles(arcs[place[~is_copy]] // 2)
        is_copy[~is_copy] = earth.distance_m(*middles) < _SAME_LINE_M
    return place[is_copy], others[is_copy]


class _Shaper:
    """Places on the route are given by their distance along it."""

    def __init__(self, access: Access, pieces: Pieces) -> None:
        self.network = network = access.network
        self.pieces = pieces
        self.lines = pieces.lines(network)
        self.reach_m = np.r_[0, np.cumsum(pieces.total(network.arc_m))]
        self.slowest = _slowest_cost(access, pieces)
        self.fastest_back = _fastest_cost(network, pieces.arc ^ 1)
        self.is_two_way = turns_of(network).is_two_way(pieces.arc)
        self.is_open = network.drivable.copy()
        graph = node_graph_by(network, "fastest", partial(_fastest_cost, network))
        self.search = PathSearch(graph, pieces.arc[:0], is_open=self.is_open)
        self.candidates_m = self._candidates_m()
        self.copy_of_piece, self.copies = _copies(network, pieces.arc)

    def _candidates_m(self) -> Floats:
        """The nodes, and the middle vertex of each piece. A point of the map is on the right road in any device."""
        offsets = self.lines.offsets
        drawn_m = np.r_[0, np.cumsum(self.lines.steps_m)]
        middle = (offsets[:-1] + offsets[1:] - 1) // 2
        share = (drawn_m[middle] - drawn_m[offsets[:-1]]) / np.maximum(self.lines.lengths_m, 1e-9)
        return np.unique(np.r_[self.reach_m, self.reach_m[:-1] + share * np.diff(self.reach_m)])

    def at_nodes(self, at_m: Floats) -> Floats:
        piece, share = locate(self.reach_m, at_m)
        nearest_m = self.reach_m[piece + (share > 0.5)]
        return np.where(np.abs(nearest_m - at_m) <= _AT_NODE_M, nearest_m, at_m.clip(0, self.reach_m[-1]))

    def _share_of_arc(self, piece: int, at_m: float) -> float:
        """Exactly 0 or 1 at a node."""
        shares = self.pieces.start[piece], self.pieces.end[piece]
        return float(np.interp(at_m, self.reach_m[piece : piece + 2], shares))

    def first_beaten_m(self, start_m: float, end_m: float) -> float | None:
        """The first node of a stretch, or its end, that another way from its start could reach as soon."""
        network, search = self.network, self.search
        first = int(self.reach_m.searchsorted(start_m, "right")) - 1
        last = int(self.reach_m.searchsorted(end_m)) - 1
        arcs = self.pieces.arc[first : last + 1]
        start_share = self._share_of_arc(first, start_m)
        end_share = self._share_of_arc(last, end_m)
        slowest = self.slowest[first : last + 1]
        to_heads = np.cumsum(slowest) - slowest[0] * start_share
        to_end = to_heads[-1] - slowest[-1] * (1 - end_share)

        # Other ways begin at each node of the stretch, or by turning back from its start.
        heads = network.arc_head[arcs]
        seeds, seed_costs = heads[:-1], to_heads[:-1]
        if self.is_two_way[first] or start_share == 0:
            seeds = np.append(seeds, network.arc_tail[arcs[0]])
            seed_costs = np.append(seed_costs, self.fastest_back[first] * start_share)
        own_arcs = self.copies[slice(*self.copy_of_piece.searchsorted([first, last + 1]))]
        self.is_open[own_arcs] = False
        search.restart(seeds, in_thousandths(seed_costs))
        route_weights = in_thousandths(to_heads[:-1])
        end_weight = int(in_thousandths(to_end))
        for limit in (int(end_weight * _FIRST_LOOK_SHARE), end_weight):
            search.run(limit=limit)
            beaten = np.flatnonzero((search.weight(heads[:-1]) < route_weights) & (route_weights <= limit))
            if len(beaten):
                break
        self.is_open[own_arcs] = network.drivable[own_arcs]

        if len(beaten):
            return float(self.reach_m[first + 1 + beaten[0]])
        if self.is_two_way[last] or end_share == 1:  # the end may be reached from beyond it
            from_beyond = search.weight(heads[-1]) + in_thousandths(self.fastest_back[last] * (1 - end_share))
            if from_beyond < end_weight:
                return end_m
        return None

    def _point_before(self, start_m: float, limit_m: float) -> float:
        """The last candidate between two places, or else the middle."""
        candidate_m = self.candidates_m[self.candidates_m.searchsorted(limit_m) - 1]
        return float(candidate_m) if candidate_m > start_m + _SHORTEST_GAP_M else (start_m + limit_m) / 2

    def between(self, start_m: float, end_m: float) -> list[float]:
        """Each point is put as far on as the route is sure to be followed."""
        points_m = []
        while end_m - start_m > _SHORTEST_GAP_M:
            next_m = end_m
            if end_m - start_m > _LONGEST_GAP_M:
                next_m = self._point_before(start_m, start_m + _LONGEST_GAP_M)
            while next_m - start_m > _SHORTEST_GAP_M and (beaten_m := self.first_beaten_m(start_m, next_m)):
                next_m = self._point_before(start_m, beaten_m)
            if next_m < end_m:
                points_m.append(next_m)
            start_m = next_m
        return points_m


def shaping_points(access: Access, pieces: Pieces, lengths_m: Sequence[float]) -> tuple[ShapingPoint, ...]:
    """The points to add between those of the directions, which are these lengths apart."""
    if not shows_junctions(access.network):  # a point on a sketched line would lie on no real road
        return ()
    shaper = _Shaper(access, pieces)
    directions_m = shaper.at_nodes(np.r_[0, np.cumsum(lengths_m[:-1])])
    directions_m[-1] = shaper.reach_m[-1]
    stretches = enumerate(pairwise(directions_m.tolist()))
    places = [(after, at_m) for after, stretch in stretches for at_m in shaper.between(*stretch)]
    if not places:
        return ()
    after, at_m = zip(*places)
    lon, lat = shaper.lines.points_at(*locate(shaper.reach_m, np.array(at_m))).round(7).T.tolist()
    return tuple(map(ShapingPoint, after, lat, lon))
