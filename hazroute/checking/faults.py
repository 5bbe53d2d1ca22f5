"""The places in a network that an analyst may want to mend."""

from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.population.model import People
from hazroute.routing.legal.legality import Legality
from hazroute.rules import roads
from hazroute.sources.roads.gaps import NEAR_M, near_lines
from hazroute.spelling import spelled
from hazroute.support import words
from hazroute.support.arrays import Bools, Floats, Ints, sums
from hazroute.support.graph import components


class Faults(NamedTuple):
    """One kind. Each is a link, or a point where ``lonlat`` is given; ``details`` says what is wrong there."""

    kind: str
    links: Ints
    details: list[str]
    lonlat: Floats | None = None


def _roads(network: Network) -> Bools:
    return ~network.links_of_class(roads.NOT_ROADS) & (network.drivable[::2] | network.drivable[1::2])


def cut_off(network: Network) -> list[Faults]:
    """Islands, and the roads of the mainland that one-ways let a driver reach but not leave, or leave but not reach."""
    is_road, tail, head = _roads(network), network.tail, network.head
    if not is_road.any():
        return []
    part = components(network.node_count, tail[is_road], head[is_road])[tail]
    size_m = sums(part[is_road], network.length_m[is_road], network.node_count)
    mainland = is_road & (part == size_m.argmax())
    arcs = network.drivable & np.repeat(mainland, 2)
    strong = components(network.node_count, network.arc_tail[arcs], network.arc_head[arcs], "strong")
    core = strong == np.bincount(strong[np.r_[tail[mainland], head[mainland]]]).argmax()
    islands, traps = np.flatnonzero(is_road & ~mainland), np.flatnonzero(mainland & ~(core[tail] & core[head]))
    return [
        Faults("island", islands, [f"part of an island of {words.distance(size_m[own])}" for own in part[islands]]),
        Faults("one-way trap", traps, ["it cannot be both reached and left"] * len(traps)),
    ]


def near_misses(network: Network) -> Faults:
    """Dead ends close to a road that they do not join."""
    links = np.flatnonzero(_roads(network))
    if network.lines is None or network.node_lonlat is None or not len(links):
        return Faults("near miss", np.empty(0, int), [], np.empty((0, 2)))
    single = links[network.road[links] == links]  # two one-way links may be one road
    ends, others = np.r_[network.tail[single], network.head[single]], np.r_[network.head[single], network.tail[single]]
    dead = np.flatnonzero(np.bincount(ends)[ends] == 1)
    point, near = near_lines(network.lines.take(links), network.node_lonlat[ends[dead]], NEAR_M)
    own, beside = np.tile(single, 2)[dead[point]], links[near.link]
    # A stub is near the roads that it starts from.
    adjoins = (network.tail[beside] == others[dead[point]]) | (network.head[beside] == others[dead[point]])
    apart = np.flatnonzero((network.road[beside] != own) & ~(adjoins & (network.length_m[own] < 4 * NEAR_M)))
    nearest = apart[np.unique(point[apart], return_index=True)[1]]
    details = [
        f"a dead end {near.distance_m[i]:.1f} m from {network.road_name(beside[i]) or 'another road'}" for i in nearest
    ]
    return Faults("near miss", own[nearest], details, network.node_lonlat[ends[dead[point[nearest]]]])


def bans(legality: Legality) -> list[Faults]:
    """The roads and points that are closed to the load, wholly or to through traffic."""
    network = legality.network
    arcs = np.flatnonzero((legality.arc_bits > 0) & network.drivable & np.repeat(_roads(network), 2))
    reasons: dict[int, dict[str, None]] = {}
    for arc in arcs.tolist():
        reasons.setdefault(arc // 2, {}).update(dict.fromkeys(spelled(f.reason) for f in legality.way(arc).findings))
    found = [Faults("ban", np.array(list(reasons), int), ["; ".join(own) for own in reasons.values()])]
    if network.node_lonlat is not None:
        link_at = np.zeros(network.node_count, int)
        link_at[network.arc_tail] = np.arange(len(network.arc_tail)) // 2
        at_nodes = {node: own.findings for node in network.node_tags if (own := legality.node(node)) and own.findings}
        nodes = list(at_nodes)
        details = ["; ".join(finding.reason for finding in at_nodes[node]) for node in nodes]
        found.append(Faults("ban", link_at[nodes], details, network.node_lonlat[nodes]))
    return found


def unpeopled(network: Network, people: People | None) -> Faults:
    links = np.flatnonzero(_roads(network))
    known = people and people.has_data and network.lines and people.has_data(network.middles(links))
    links = links[~known] if isinstance(known, np.ndarray) else links[:0]
    return Faults("population gap", links, ["the population has no data here"] * len(links))
