"""From a trip's stops to its legal, drivable ways, by the least work that gives them."""

from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from hazroute import notices
from hazroute.routing.drivable import graph
from hazroute.routing.drivable.awkward import marks_of
from hazroute.routing.legal import local_access
from hazroute.routing.legal.connect import arcs_of, has_turn_rules
from hazroute.routing.legal.legality import Legality
from hazroute.routing.legal.through import around_stops, through_of
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.routing.legal.ways import Ways
from hazroute.routing.prepared.automaton import BY_NODE, DRIVABLE, LEGAL
from hazroute.routing.prepared.overlay import NeedsWholeError, lay
from hazroute.routing.stop import Stop
from hazroute.support.arrays import Bools


def _allowed(trip: TripGraph) -> list[Bools]:
    return [local_access.allowed_pieces(trip, leg) for leg in range(len(trip.stops) - 1)]


def _meets_excursion(trip: TripGraph) -> bool:
    """Whether a stop lies where it changes what counts as an excursion."""
    marks, (origin, *later) = marks_of(trip.legality), trip.stops
    if (origin._node is not None and origin._node in marks.leaves) or any(
        stop._node is not None and stop._node in marks.rejoins for stop in later
    ):
        return True
    arriving = trip.pieces.arc[np.isin(trip.head, trip.stop_nodes[1:-1])] if len(later) > 1 else ()
    return len(later) > 1 and bool(np.isin(arriving, marks.inside).any())


def _on_core(legality: Legality, stops: list[Stop]) -> tuple[Ways, Bools]:
    trip, awkward = around_stops(legality, stops, wide=False), marks_of(legality).any_run
    if _meets_excursion(trip):
        raise NeedsWholeError

    def build(
        nodes: Sequence[int],
        allowed: Sequence[Bools],
        *,
        turn_rules: bool,
        turning: Collection[int] = (),
        drivable: bool = False,
    ) -> Ways:
        return lay(trip, nodes, allowed, DRIVABLE if drivable else LEGAL if turn_rules else BY_NODE, turning)

    allowed, nodes, turn_rules = _allowed(trip), trip.stop_nodes, has_turn_rules(trip)
    turning = nodes[1:-1] if awkward and not turn_rules else []
    ways = build(nodes, allowed, turn_rules=turn_rules or awkward, turning=turning, drivable=awkward)
    if ways.stuck is not None:
        allowed = _allowed(trip := around_stops(legality, stops, wide=True))
        if (ways := graph.kept_to(trip, allowed, build, awkward=awkward)[0]).stuck is not None:
            raise NeedsWholeError
    return ways, arcs_of(trip, allowed)


def ways_of(legality: Legality, stops: list[Stop]) -> tuple[Ways, Bools]:
    """Also the arcs that this trip may use."""
    if legality.network.is_large and through_of(legality).is_found:
        with suppress(NeedsWholeError), notices.tentative():
            return _on_core(legality, stops)
    allowed = _allowed(trip := TripGraph(legality, stops))
    return graph.on_whole(trip, allowed), arcs_of(trip, allowed)
