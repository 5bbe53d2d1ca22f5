"""Joining the places of a trip to roads."""

from itertools import pairwise

import numpy as np

from hazroute import notices
from hazroute.network.model import Network
from hazroute.network.nearest import Near, road_index
from hazroute.places.finding import FAR_M, refuse_far
from hazroute.places.place import Place
from hazroute.routing.legal.legality import BARRED, Legality
from hazroute.routing.stop import Stop, stop_on_link
from hazroute.rules import roads
from hazroute.support import earth, words
from hazroute.support.arrays import Floats, Ints
from hazroute.support.graph import FAR, Dijkstra, build_graph

_MM = 1000
# A road other than the nearest must save this much, and two metres more for each metre further away.
_SAVING_M, _PER_METRE = 300, 2
_NOTABLE_M, _UNLIKELY_M = 500, 500


def _slacks_m(found: list[Place], i: int, nearest_m: float) -> tuple[float, float]:
    """How much further than the nearest a road is about as near, and how much will do as a last resort.

    Both stay small beside the trip, so that a point cannot hop over the ban that stands in its way.
    """
    here = (found[i].lon, found[i].lat)
    others = [(p.lon, p.lat) for p in found[max(i - 1, 0) : i] + found[i + 1 : i + 2]]
    most = max(30, 0.15 * float(earth.distance_m(np.array(others, float), np.array(here, float)).min()))
    vague = 250 if found[i].kind == "point" else 1000  # a town's centre is anywhere in its old town
    return min(max(60, nearest_m / 2), most), min(max(vague, nearest_m), most)


def join(legality: Legality, found: list[Place], radius_m: float | None, shunned: int | None = None) -> list[Stop]:
    """If no choice of roads connects them, each takes its nearest."""
    network, limit_m = legality.network, radius_m or FAR_M
    usable = legality.usable[::2] | legality.usable[1::2]
    is_road = usable | ~network.links_of_class(roads.NOT_ROADS)
    if shunned is not None:
        usable[shunned] = False
    nearby: dict[int, Near] = {}
    stages: tuple[dict[int, Near], dict[int, Near]] = ({}, {})
    for i, place in enumerate(found):
        if place.node is None:
            near = nearby[i] = road_index(network).within(np.array([place.lon, place.lat]), limit_m)
            if (on_road := is_road[near.link]).any():  # a path beside the place says nothing of how far the roads are
                near = nearby[i] = near.where(on_road)
            if not len(near.link):
                refuse_far(network, place, limit_m, "check it, or raise `--snap-radius`")
            nearest_m = near.distance_m[0]
            for stage, slack in zip(stages, _slacks_m(found, i, nearest_m)):
                stage[i] = near.where(usable[near.link] & (near.distance_m <= (radius_m or nearest_m + slack)))
    picks = next(filter(None, (_best_picks(legality, found, stage) for stage in stages if stage)), None)
    if picks is None:
        picks = {i: (near if len(near.link) else nearby[i]).where(np.array([0])) for i, near in stages[0].items()}
    stops = []
    for i, place in enumerate(found):
        if place.node is not None:
            stops.append(Stop(place.name, place.lat, place.lon, 0, "", place.node))
            continue
        link, share, moved_m = (column.item() for column in picks[i])
        stops.append(stop_on_link(network, place.name, int(link), share, moved_m))
        moved = f"{place.name} was moved {words.distance(moved_m)} to {stops[-1].road or 'a road'}"
        if moved_m > nearby[i].distance_m[0] + 50:
            notices.warn(
                "stop-moved",
                f"{moved}. A road {words.distance(nearby[i].distance_m[0])} away is closed to this load, cut off, "
                "or means a long detour. The way between the place and the route was not checked.",
                where=[(place.lon, place.lat)],
            )
        elif moved_m > _NOTABLE_M:
            notices.warn("stop-far", f"{moved}, the nearest that the network has.", where=[(place.lon, place.lat)])
    return stops


def _best_picks(legality: Legality, found: list[Place], stage: dict[int, Near]) -> dict[int, Near] | None:
    """One road for each place, for the least sum of the trip's length and the penalties for moving."""
    if not all(len(near.link) for near in stage.values()):
        return None
    search = _Search(legality)
    choices = [stage.get(i, place.node) for i, place in enumerate(found)]
    penalties = [_penalty(legality.network, place, choice) for place, choice in zip(found, choices)]
    cost, came_from = penalties[0], []
    for (here, there), penalty in zip(pairwise(choices), penalties[1:]):
        cost, origin = search.leg(here, there, cost)
        cost = np.minimum(cost + penalty, FAR)
        came_from.append(origin)
    if cost.min() >= FAR // 2:
        return None
    picked = [int(cost.argmin())]
    for origin in reversed(came_from):
        picked.insert(0, int(origin[picked[0]]))
    return {i: near.where(np.array([picked[i]])) for i, near in stage.items()}


def _penalty(network: Network, place: Place, choice: Near | int | None) -> Ints:
    """A place beside a tunnel is above it, and a town's centre is on no motorway; so those count as further off."""
    if not isinstance(choice, Near):
        return np.zeros(1, np.int64)
    tagsets = (network.tagsets[number] for number in network.link_tags[choice.link])
    unlikely = [
        tags.get("tunnel", "no") != "no" or (place.kind != "point" and "motorway" in tags.get("highway", ""))
        for tags in tagsets
    ]
    apart_m = choice.distance_m + _UNLIKELY_M * (np.array(unlikely) & (choice.distance_m > 1))
    extra = apart_m - apart_m.min()
    return ((_PER_METRE * extra + _SAVING_M * (extra > 0.5)) * _MM).astype(np.int64)


class _Search:
    def __init__(self, legality: Legality) -> None:
        self.network, self.usable = legality.network, legality.usable
        self.passable = legality.node_bits < BARRED
        arcs = np.flatnonzero(self.usable & self.passable[self.network.arc_tail])
        ends = self.network.arc_tail[arcs], self.network.arc_head[arcs]
        self.graph = build_graph(self.network.node_count, *ends, self.network.arc_m[arcs] * _MM)

    def _doors(self, choice: Near | int | None, *, leaving: bool) -> tuple[Ints, Ints, Floats]:
        """For each way between a choice and a node: the choice, the node, and the millimetres."""
        if not isinstance(choice, Near):
            return np.zeros(1, int), np.array([choice]), np.zeros(1)
        arcs = 2 * choice.link[:, None] + (0, 1)
        before = np.column_stack([choice.share, 1 - choice.share])
        driven = 1 - before if leaving else before
        nodes = (self.network.arc_head if leaving else self.network.arc_tail)[arcs]
        allowed = (driven == 0) | (self.usable[arcs] & (leaving | self.passable[nodes]))
        return allowed.nonzero()[0], nodes[allowed], (driven * self.network.arc_m[arcs] * _MM)[allowed]

    def leg(self, here: Near | int | None, there: Near | int | None, so_far: Ints) -> tuple[Ints, Ints]:
        """The least cost to each choice of the next place, and the choice here that gives it."""
        pick, nodes, driven = self._doors(here, leaving=True)
        tree = Dijkstra(self.graph, nodes, so_far[pick] + driven.astype(np.int64), pick).within()
        pick, nodes, driven = self._doors(there, leaving=False)
        offers = list(zip((tree.weight[nodes] + driven.astype(np.int64)).tolist(), pick, tree.tie[nodes]))
        if isinstance(here, Near) and isinstance(there, Near):
            for link, a, b in zip(*np.intersect1d(here.link, there.link, return_indices=True)):
                ahead = there.share[b] - here.share[a]
                if self.usable[2 * link + (ahead < 0)]:
                    offers.append((int(so_far[a] + abs(ahead) * self.network.length_m[link] * _MM), b, a))
        cost = np.full(len(there.link) if isinstance(there, Near) else 1, FAR)
        origin = np.zeros(len(cost), np.int64)
        for total, b, a in offers:
            if total < cost[b]:
                cost[b], origin[b] = total, a
        return cost, origin
