"""The part of a network that a short route between stops can use, whatever the rules."""

from itertools import pairwise

import numpy as np

from hazroute.network.reach import Doors, arms_of, links_at, reach
from hazroute.routing.legal.legality import Legality
from hazroute.routing.legal.trip_graph import TripGraph, nodes_at
from hazroute.routing.stop import Stop
from hazroute.support.arrays import Floats, Ints, distinct, spans
from hazroute.support.graph import FAR


def _doors(legality: Legality, stop: Stop, by_arc: Floats, scale: float, *, leaving: bool) -> Doors:
    network = legality.network
    if stop._node is not None:
        return Doors.at(np.array([stop._node]))
    links = links_at(network, nodes_at(network, stop))
    arcs = (2 * links[network.road[links] == network.road[stop._link], None] + (0, 1)).ravel()
    arcs = arcs[network.drivable[arcs]]
    before = np.where(network.arc_lane[arcs] == network.arc_lane[2 * stop._link], stop._share, 1 - stop._share)
    costs = (by_arc[arcs] * (1 - before if leaving else before) * scale).astype(np.int64)
    return Doors((network.arc_head if leaving else network.arc_tail)[arcs], costs)


def corridor(legality: Legality, stops: list[Stop], by_arc: Floats, most: float | None = None) -> TripGraph:
    """It holds every route that obeys the one-ways and costs at most this much; or else the cheapest."""
    network = legality.network
    if not network.is_large:
        return TripGraph(legality, stops)
    scale, nodes = 1000.0, [nodes_at(network, stop) for stop in stops]
    own = links_at(network, np.concatenate(nodes))
    for here, there in pairwise(stops):
        starts, ends = (
            _doors(legality, stop, by_arc, scale, leaving=side) for stop, side in ((here, True), (there, False))
        )
        # Each arc was rounded up by a thousandth, and callers round each to a whole metre.
        bound = {"slack": 1_000_000} if most is None else {"limit": int(min(most * scale * 1.001 + 1000, FAR // 4))}
        ahead = reach(network, by_arc, network.drivable, starts, ends, scale=scale, **bound)  # type: ignore[arg-type]
        limit = bound.get("limit") or ahead.best + bound["slack"]
        if ahead.best < FAR:
            nodes.append(
                reach(network, by_arc, network.drivable, ends, scale=scale, limit=limit, back_over=ahead).nodes
            )
    return TripGraph(legality, stops, distinct(np.concatenate([own, _links_among(legality, np.concatenate(nodes))])))


def _links_among(legality: Legality, nodes: Ints) -> Ints:
    arms, inside = arms_of(legality.network), np.zeros(legality.network.node_count, bool)
    inside[nodes] = True
    places = spans(arms.offsets, nodes)
    return arms.arcs[places[inside[arms.heads[places]]]] // 2
