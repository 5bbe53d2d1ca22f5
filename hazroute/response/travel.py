"""Time or distance from stations along roads. Crews obey one-ways and obstacles, but no legal bans."""

from collections import Counter
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hazroute.errors import InputError
from hazroute.network.blocks import links_in
from hazroute.network.model import Network
from hazroute.network.nearest import Near, road_index
from hazroute.places.finding import FAR_M, refuse_far
from hazroute.places.place import Place, coordinates
from hazroute.response.approaches import Approaches, Paths, Seeds
from hazroute.response.crew_roads import COST_SCALE, Connectivity, arriving_arcs, cost_key, crew_arcs, find_connectivity
from hazroute.response.obstacles import NO_OBSTACLES, Obstacles
from hazroute.response.standard import Standard
from hazroute.support import cache
from hazroute.support.arrays import Bools, Floats, Ints, among, distinct, least_of_each, places_in
from hazroute.support.earth import Box
from hazroute.support.graph import FAR, Graph, build_graph
from hazroute.support.memo import Memo
from hazroute.support.shortest_paths import PathSearch

# A better road is about as near as the nearest if it is within twice that distance plus this.
_ABOUT_AS_NEAR_M = 150
_FRONTAGE_SLACK_M = 1000  # and this much further, to reach a road with frontage
# The way between a point and its road is free up to this length, and then goes at this speed.
_FREE_OFF_ROAD_M = 1000
_OFF_ROAD_KPH = 20
# A crew goes on foot this far from where its vehicle must stop, about as far as it lays a hose.
_ON_FOOT_M = 150
_FORECOURT_M = 60  # a station whose nearest road is shut to its vehicle may have its gate on one this much further
_MOST_TRACED = 3000  # of the heaviest targets, to find the obstacles on the way to them


class RoadPositions(NamedTuple):
    """Positions on roads: at ``node`` if that is not -1, else at a share of a link."""

    link: Ints
    share: Floats
    node: Ints

    def where(self, keep: Ints | Bools) -> "RoadPositions":
        return RoadPositions(self.link[keep], self.share[keep], self.node[keep])


class Crews(NamedTuple):
    """Stations on roads, and the part of each one's response that does not depend on the distance."""

    spots: RoadPositions
    delay: Floats

    def where(self, keep: Ints) -> "Crews":
        return Crews(self.spots.where(keep), self.delay[keep])


class Blockage(NamedTuple):
    """An obstacle in words, where it is, and the weight of the targets that it is in the way of."""

    text: str
    lonlat: tuple[float, float] | None
    weight: float


class _Anchors(NamedTuple):
    """For each position on a road, the two nodes that join it to the graph, and the cost to or from each."""

    nodes: Ints
    costs: Ints


def travel_on(network: Network, standard: Standard, obstacles: Obstacles, district_box: Box | None = None) -> "Travel":
    key = (standard, obstacles.key, district_box)
    return network.memo(key, lambda: Travel(network, standard, obstacles, district_box), "travel")


class Travel:
    """Searches on one network, by one standard, for one vehicle.

    ``district_box`` is a small part of the map, in or near which the targets will lie. It saves work, and changes no
    response.
    """

    def __init__(
        self, network: Network, standard: Standard, obstacles: Obstacles, district_box: Box | None = None
    ) -> None:
        self.network = network
        self.standard = standard
        self.obstacles = obstacles
        self._district_box = district_box
        self._approaches: Approaches | None = None
        self._trees = Memo(3)
        self._cost, self._open, self._open_at_spot = crew_arcs(network, standard)
        # An arc with obstacles is shut from the start of its first to the end of its last.
        self._first_obstacle = least_of_each(obstacles.arc, obstacles.start)
        self._blocked_arcs = obstacles.arc[self._first_obstacle]
        self._blocked_from = obstacles.start[self._first_obstacle]
        self._blocked_to = obstacles.end[least_of_each(obstacles.arc, -obstacles.end)]
        self._passable = self._open.copy()
        self._passable[self._blocked_arcs] = False

    @property
    def has_obstacles(self) -> bool:
        return bool(len(self._blocked_arcs))

    @property
    def unhindered(self) -> "Travel":
        """The same for a vehicle that nothing stops."""
        return travel_on(self.network, self.standard, NO_OBSTACLES, self._district_box)

    @cached_property
    def _arcs(self) -> Ints:
        """By edge of ``_graph``."""
        return np.flatnonzero(self._passable)

    @cached_property
    def _graph(self) -> Graph:
        network = self.network
        arcs = self._arcs
        return build_graph(network.node_count, network.arc_tail[arcs], network.arc_head[arcs], self._cost[arcs])

    @cached_property
    def _connectivity(self) -> Connectivity:
        def build() -> Connectivity:
            return find_connectivity(self.network, self._open, self._blocked_arcs)

        return self.network.kept(Connectivity, self.obstacles.key, build, "crews")

    @property
    def connected(self) -> Bools:
        """The nodes of the main part, less its pockets."""
        return self._connectivity.connected

    @property
    def in_largest_passable_part(self) -> Bools:
        """By node."""
        return self._connectivity.in_largest_passable_part

    def on_links(self, link: Ints, share: Floats) -> RoadPositions:
        network = self.network
        road = network.road[link]
        share = np.where(road == link, share, 1 - share)
        node = np.where(share == 1, network.head[road], -1)
        node = np.where(share == 0, network.tail[road], node)
        if self.has_obstacles:
            node = np.where(self._connectivity.is_shut_in[node], -1, node)
        return RoadPositions(road, share, node)

    def at_nodes(self, nodes: Ints) -> RoadPositions:
        """A node of -1 is left for the caller to fill."""
        spots = RoadPositions(np.zeros(len(nodes), np.int64), np.zeros(len(nodes)), nodes.astype(np.int64))
        if not self.has_obstacles:
            return spots
        network = self.network
        shut_in = np.flatnonzero(self._connectivity.is_shut_in[nodes] & (nodes >= 0))
        if not len(shut_in):
            return spots
        # Each goes on a link there, if possible one whose other end is connected.
        is_asked = np.zeros(network.node_count, bool)
        is_asked[nodes[shut_in]] = True
        links = np.flatnonzero(is_asked[network.tail] | is_asked[network.head])
        ends = np.column_stack([network.tail[links], network.head[links]])
        tails, heads = ends.ravel(), ends[:, ::-1].ravel()  # of both arcs of each
        best = least_of_each(tails, ~self.connected[heads])
        best = best[np.searchsorted(tails[best], nodes[shut_in])]
        arc = 2 * links[best // 2] + best % 2
        for column, values in zip(spots, self.on_links(arc // 2, (arc % 2).astype(float))):
            column[shut_in] = values
        return spots

    def attach(
        self, lonlat: Floats, *, always_connected: bool = False, leaving: bool = False
    ) -> tuple[RoadPositions, Floats]:
        """Join points to their nearest roads, and say how far that is. Stations are ``leaving`` theirs.

        A connected road that has frontage wins over any other that is not much nearer. Obstacles hardly count here,
        or a home beyond a weak bridge would simply join a road on the near bank.
        """
        index = road_index(self.network)
        parts = self._connectivity
        if not parts.is_usable.any():
            raise InputError(f"{self.network.name} has no roads that a crew could drive")
        near = index.nearest(lonlat, parts.is_usable)

        def prefer(preferred: Bools, redo: Ints, furthest_m: Floats) -> None:
            if len(redo) and preferred.any():
                other = index.nearest(lonlat[redo], preferred, furthest_m[redo].max())
                better = other.distance_m <= furthest_m[redo]
                near.put(redo[better], other.where(better))

        connected_slack_m = np.inf if always_connected else 0
        for preferred, slack_m in ((parts.is_fronted, _FRONTAGE_SLACK_M), (parts.is_main, connected_slack_m)):
            prefer(preferred, np.flatnonzero(~preferred[near.link]), 2 * near.distance_m + _ABOUT_AS_NEAR_M + slack_m)
        if self.has_obstacles:
            in_pocket = np.flatnonzero(parts.is_main[near.link] & self._is_in_pocket(near, leaving=leaving))
            prefer(parts.is_connected_link, in_pocket, near.distance_m + (_FORECOURT_M if leaving else _ON_FOOT_M))
        return self.on_links(near.link, near.share), near.distance_m

    def _is_in_pocket(self, near: Near, *, leaving: bool) -> Bools:
        anchors = self._anchors(self.on_links(near.link, near.share), leaving=leaving)
        is_joined = (anchors.costs < FAR - 1) & self.connected[anchors.nodes]
        return ~(is_joined[:, 0] | is_joined[:, 1])

    def off_road(self, apart_m: Floats) -> Floats:
        """The part of a response that is spent between a point and its road."""
        return (apart_m - _FREE_OFF_ROAD_M).clip(min=0) * (3.6 / _OFF_ROAD_KPH if self.standard.unit == "s" else 1)

    def crews_at(self, places: list[Place], delays: Floats) -> Crews:
        """A station far from any road, as one beyond the map's edge is, is delayed by the way there."""
        delays = delays.copy()
        nodes = np.array([-1 if place.node is None else place.node for place in places], int)
        spots = self.at_nodes(nodes)
        mid_link = np.flatnonzero(nodes < 0)
        if len(mid_link):
            attached, apart_m = self.attach(coordinates(places)[mid_link], leaving=True)
            if apart_m.max() > FAR_M:
                refuse_far(self.network, places[mid_link[apart_m.argmax()]], FAR_M, "check its position")
            for column, values in zip(spots, attached):
                column[mid_link] = values
            delays[mid_link] += self.off_road(apart_m)
        return Crews(spots, delays)

    def _may_drive(self, arcs: Ints, start: Floats | float, end: Floats | float) -> Bools:
        """Between these shares of each arc. A short way into or out of a shut stretch is allowed, but none past it."""
        is_open = self._open_at_spot[arcs]
        if not self.has_obstacles:
            return is_open
        row = places_in(self._blocked_arcs, arcs.ravel()).reshape(arcs.shape)
        shut_from = self._blocked_from[row]
        shut_to = self._blocked_to[row]
        shut_m = (np.minimum(end, shut_to) - np.maximum(start, shut_from)) * self.network.length_m[arcs // 2]
        # A crew may stop at the far end of a stretch, or set out from the near end, but not go from outside to outside.
        passes_it = (start < shut_from) & (end > shut_to)
        return is_open & ((row < 0) | ((shut_m <= _ON_FOOT_M) & ~passes_it))

    def _anchors(self, spots: RoadPositions, *, leaving: bool) -> _Anchors:
        arcs = 2 * spots.link[:, None] + (0, 1)
        driven = np.column_stack([spots.share, 1 - spots.share])
        costs = np.round(self._cost[arcs] * (1 - driven if leaving else driven)).astype(np.int64)
        tails_and_heads = np.column_stack([self.network.tail[spots.link], self.network.head[spots.link]])
        nodes = tails_and_heads[:, ::-1] if leaving else tails_and_heads
        at_node = spots.node[:, None] >= 0
        # The node counts as beyond the arc's end, so that a crew which comes from it must pass an obstacle right there.
        may_drive = self._may_drive(arcs, driven, np.inf) if leaving else self._may_drive(arcs, -np.inf, driven)
        costs = np.where(at_node, 0, np.where(may_drive, costs, FAR - 1))
        return _Anchors(np.where(at_node, spots.node[:, None], nodes), costs)

    def _approaches_of(self, district_box: Box, targets: Ints) -> Approaches:
        """One serves all searches, unless a target has joined a road that it does not yet hold."""
        approaches = self._approaches
        if approaches is None:
            links = links_in(self.network, district_box)
            assert self.network.lines is not None
            lines = self.network.lines.take(links)
            links = links[district_box.holds(lines.starts) | district_box.holds(lines.ends)]
            nodes = np.r_[self.network.tail[links], self.network.head[links]]
        elif among(targets, approaches.district_nodes).all():
            return approaches
        else:
            nodes = approaches.district_nodes
        nodes = distinct(np.r_[nodes, targets])
        approaches_key = ("approaches", cost_key(self.standard), self.obstacles.key, cache.digest(nodes))

        def load_or_build(row: Callable[..., Any], key: Hashable, build: Callable[[], Any]) -> Any:
            return self.network.kept(row, (approaches_key, key), build, "approaches")

        approaches = Approaches(arriving_arcs(self.network, self.standard), self._passable, nodes, load_or_build)
        self._approaches = approaches
        return approaches

    def prepare_for_searches(self, count: int) -> None:
        """Before so many without a limit, to targets that ``to`` has been given. It may search, and fill the cache."""
        if self._approaches is not None:
            self._approaches.prepare_for_searches(count)

    def _paths_to(self, targets: Ints) -> Callable[[Seeds, int], Paths]:
        """A search to these nodes, up to a cost."""

        def on_whole_map(seeds: Seeds, cost_limit: int) -> Paths:
            tree = PathSearch(self._graph, *seeds)
            tree.run(limit=cost_limit)
            return Paths(tree, targets, self._arcs)

        is_whole_map = self._district_box is None
        search: Callable[[Seeds, int], Paths] = on_whole_map
        if self._district_box is not None:
            search = self._approaches_of(self._district_box, targets.ravel()).paths_to(targets)
        # A tree of the whole map serves any targets. A district's stops at its own, so it serves only this search.
        trees_key = "whole map" if is_whole_map else search

        def remembered(seeds: Seeds, cost_limit: int) -> Paths:
            # Ties number the stations from 0. Lone ones are mostly candidates, each searched once, and their trees
            # would only push out those that are asked for again.
            is_one_station = not seeds.ties.any()
            if is_one_station:
                return search(seeds, cost_limit)
            # Every route of a trip, and every part of a report, asks again about the same stations.
            paths = self._trees((trees_key, cost_limit, np.array(seeds).tobytes()), lambda: search(seeds, cost_limit))
            return paths._replace(targets=targets) if is_whole_map else paths

        return remembered

    def _seeds(self, starts: Crews, cost_limit: int) -> Seeds:
        """With these, a search's tie at a node is the station that gets there first."""
        exits = self._anchors(starts.spots, leaving=True)
        costs = exits.costs + np.round(starts.delay * COST_SCALE).astype(np.int64)[:, None]
        usable = costs <= cost_limit
        return Seeds(exits.nodes[usable], costs[usable], usable.nonzero()[0])

    def to(self, targets: RoadPositions) -> Callable[[Crews, float], tuple[Floats, Ints]]:
        """A search from any sites to these targets: the response at each, and from which site.

        A target past the limit, or one that cannot be reached, is at infinity.
        """
        entries = self._anchors(targets, leaving=False)
        paths_from = self._paths_to(np.ascontiguousarray(entries.nodes.T))
        mid_link = np.flatnonzero(targets.node < 0)
        by_link = mid_link[np.argsort(targets.link[mid_link])]
        links = targets.link[by_link]

        def search(starts: Crews, limit: float) -> tuple[Floats, Ints]:
            cost_limit = int(min(limit * COST_SCALE, FAR // 2))
            sites = starts.spots
            tree, (first, second), _ = paths_from(self._seeds(starts, cost_limit), cost_limit)
            by_first = tree.weight(first) + entries.costs[:, 0]
            by_second = tree.weight(second) + entries.costs[:, 1]
            cost = np.minimum(by_first, by_second)
            site = tree.tie(np.where(by_first <= by_second, first, second))
            for i in np.flatnonzero(sites.node < 0):
                on_link = by_link[slice(*links.searchsorted([sites.link[i], sites.link[i] + 1]))]
                if len(on_link):
                    delay = round(starts.delay[i] * COST_SCALE)
                    self._along_same_link(sites, int(i), delay, targets, on_link, cost, site)
            reached = cost <= cost_limit
            return np.where(reached, cost / COST_SCALE, np.inf), np.where(reached, site, -1)

        return search

    def _along_same_link(
        self, sites: RoadPositions, i: int, delay: int, targets: RoadPositions, on_link: Ints, cost: Ints, site: Ints
    ) -> None:
        """Lower ``cost`` and set ``site`` for the targets that site i reaches sooner without leaving its link."""
        ahead = targets.share[on_link] - sites.share[i]
        arcs = 2 * sites.link[i] + (ahead < 0)
        start = np.where(ahead < 0, 1 - sites.share[i], sites.share[i])
        direct = delay + np.round(self._cost[arcs] * np.abs(ahead)).astype(np.int64)
        better = (self._may_drive(arcs, start, start + np.abs(ahead)) | (ahead == 0)) & (direct < cost[on_link])
        cost[on_link[better]] = direct[better]
        site[on_link[better]] = i

    def obstacles_in_the_way(self, starts: Crews, targets: RoadPositions, weights: Floats) -> list[Blockage]:
        """The first on the quickest way to each target, were there none. The heaviest comes first."""
        unhindered = self.unhindered
        heaviest = np.argsort(-weights)[:_MOST_TRACED]
        targets = targets.where(heaviest)
        _, station = unhindered.to(targets)(starts, np.inf)
        entries = unhindered._anchors(targets, leaving=False)
        paths_from = unhindered._paths_to(entries.nodes.T)
        tree, ends, arcs = paths_from(unhindered._seeds(starts, FAR // 2), FAR // 2)
        entry = ends[(tree.weight(ends) + entries.costs.T).argmin(axis=0), np.arange(len(heaviest))]
        weight_by_obstacle: Counter[int] = Counter()
        for target in np.flatnonzero(station >= 0).tolist():
            path: Ints | list[int] = arcs[tree.path(entry[target])] if tree.is_settled[entry[target]] else []
            end_spots = [(targets, target), (starts.spots, station[target])]
            end_arcs = [2 * spots.link[i] + side for spots, i in end_spots if spots.node[i] < 0 for side in (0, 1)]
            rows = places_in(self._blocked_arcs, np.r_[path, end_arcs].astype(np.int64))
            if (rows >= 0).any():
                weight_by_obstacle[int(self._first_obstacle[rows[rows >= 0][0]])] += weights[heaviest[target]]
        # The two directions of one obstacle have one description.
        by_text: dict[str, Blockage] = {}
        for obstacle, weight in weight_by_obstacle.items():
            text = self.obstacles.described(self.network, obstacle)
            lon, lat = self.obstacles.position(self.network, obstacle)
            earlier = by_text[text].weight if text in by_text else 0
            by_text[text] = Blockage(text, None if lon is None or lat is None else (lon, lat), earlier + weight)
        return sorted(by_text.values(), key=lambda blockage: -blockage.weight)
