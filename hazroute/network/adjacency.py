"""The arcs at each node of a network."""

from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.support import earth
from hazroute.support.arrays import Floats, Ints, distinct, group, spans
from hazroute.support.parts import in_parts, parts


class Adjacency(NamedTuple):
    """The arcs that leave node v, drivable or not, are ``arcs[offsets[v]:offsets[v + 1]]``, and lead to ``heads``.

    ``xyz`` has each node's position, and ``chord_m`` each link's straight length. Without coordinates, both are zero.
    """

    offsets: Ints
    arcs: Ints
    heads: Ints
    xyz: Floats
    chord_m: Floats


def _build(network: Network) -> Adjacency:
    offsets, arcs = group(network.arc_tail, network.node_count)
    if network.node_lonlat is not None and np.isfinite(network.node_lonlat).all():
        xyz = earth.to_xyz(network.node_lonlat)
    else:
        xyz = np.zeros((network.node_count, 3))

    def chord_m(links: slice) -> Floats:
        return np.linalg.norm(xyz[network.tail[links]] - xyz[network.head[links]], axis=1)

    return Adjacency(
        offsets=offsets.astype(np.int32),
        arcs=arcs.astype(np.int32),
        heads=network.arc_head[arcs].astype(np.int32),
        xyz=xyz,
        chord_m=in_parts(chord_m, network.link_count),
    )


def adjacency_of(network: Network) -> Adjacency:
    return network.kept(Adjacency, (), lambda: _build(network))


def links_at(network: Network, nodes: Ints) -> Ints:
    """The links with an end at any of these nodes, by rising number."""
    adjacency = adjacency_of(network)
    return distinct(adjacency.arcs[spans(adjacency.offsets, nodes)] // 2)


def least_cost_per_m(network: Network, arc_cost: Floats) -> float:
    """No arc costs less for each metre between its ends. A straight-line heuristic rests on this."""

    def measure() -> float:
        chord_m = adjacency_of(network).chord_m
        by_link = arc_cost.reshape(-1, 2)

        def least_in(links: slice) -> float:
            return np.fmin.reduce(np.minimum(by_link[links, 0], by_link[links, 1]) / chord_m[links])

        with np.errstate(divide="ignore", invalid="ignore"):
            least = np.fmin.reduce([least_in(links) for links in parts(network.link_count)])
        # A millionth less, so that rounding cannot make the bound overshoot.
        return float(least) * (1 - 1e-6) if np.isfinite(least) else 0.0

    return network.memo(("cost per metre", network.key_of(arc_cost)), measure, "weights")
