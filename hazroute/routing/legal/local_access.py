"""Roads that serve only a trip's ends: which of them this trip may use.

A route may use such roads from its origin until it first meets a road that is free of that rule, and from
the last free road to its destination. Free roads that form only a small enclave do not count as met.
"""

import numpy as np

from hazroute.routing.legal.legality import ACCESS, HAZMAT, MINOR
from hazroute.routing.legal.through import ENCLAVE_M, through_of
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.routing.legal.ways import Build
from hazroute.support.arrays import Bools, Ints
from hazroute.support.graph import FAR, Dijkstra, build_graph, components


def _reached(trip: TripGraph, pieces: Bools, start: int, *, forward: bool, limit_m: int = FAR - 1) -> Bools:
    """Those of the pieces that can be driven from the start, or on the way to it."""
    near, far = (trip.tail, trip.head) if forward else (trip.head, trip.tail)
    graph = build_graph(trip.size, near[pieces], far[pieces], np.round(trip.length_m[pieces]))
    return pieces & (Dijkstra(graph, start).within(limit_m).weight < FAR)[near]


def _through(trip: TripGraph, free: Bools, ends: tuple[int, int]) -> Bools:
    """The free pieces that are not in a small enclave."""
    part = components(trip.size, trip.tail[free], trip.head[free])
    lanes_m = np.bincount(part[trip.tail[free]], trip.length_m[free], part.max() + 1)
    real = lanes_m >= 2 * ENCLAVE_M
    if trip.is_whole:
        real |= lanes_m == lanes_m.max()
    else:
        real[part[np.flatnonzero(through_of(trip.legality).met[trip.nodes])]] = True
    real[part[ends[0]]] |= part[ends[0]] == part[ends[1]]
    return free & real[part[trip.tail]]


def allowed_pieces(trip: TripGraph, leg: int) -> Bools:
    allowed, (origin, destination) = trip.legal_on(leg), trip.stop_nodes[leg : leg + 2]
    for rule in (HAZMAT, ACCESS, MINOR):
        bound = allowed & (trip.bits & rule > 0)
        if not bound.any():
            continue
        through = _through(trip, allowed & ~trip.dead_end & (trip.bits & (2 * rule - 1) == 0), (origin, destination))
        needed = np.zeros(len(allowed), bool)
        for start, near, forward in ((origin, trip.tail, True), (destination, trip.head, False)):
            met = np.zeros(trip.size, bool)
            met[near[through]] = True
            needed |= _reached(trip, allowed & ~met[near], start, forward=forward)
        allowed &= needed | ~bound
    return allowed


def _near_ends(trip: TripGraph, leg: int) -> Bools:
    legal, (origin, destination) = trip.legal_on(leg), trip.stop_nodes[leg : leg + 2]
    near = _reached(trip, legal, origin, forward=True, limit_m=ENCLAVE_M)
    return near | _reached(trip, legal, destination, forward=False, limit_m=ENCLAVE_M)


def way_in(trip: TripGraph, leg: int, allowed: Bools, build: Build, *, turn_rules: bool) -> Ints | None:
    """When the allowed pieces give no route, the least use of other such roads near the ends that does."""
    gravity = np.where(trip.bits & HAZMAT, 100, np.where(trip.bits & ACCESS, 10, 1)) * ~allowed
    ways = build(trip.stop_nodes[leg : leg + 2], [allowed | _near_ends(trip, leg)], turn_rules=turn_rules)
    route = ways.least_charged(gravity * (trip.length_m + 1))
    return None if route is None else route[~allowed[route]]


def round_the_block(trip: TripGraph, leg: int, allowed: Bools, build: Build) -> Ints | None:
    """The least use of minor streets near the ends that spares the leg every awkward run."""
    wider = allowed | (_near_ends(trip, leg) & (trip.bits == MINOR))
    ways = build(trip.stop_nodes[leg : leg + 2], [wider], turn_rules=True, drivable=True)
    return ways.least_charged(~allowed * (trip.length_m + 1))
