"""A trip's search graph without its awkward runs, bar those that it cannot do without."""

from collections.abc import Iterable, Sequence

import numpy as np

from hazroute import notices
from hazroute.network.moves import Run
from hazroute.routing.drivable.awkward import awkward_runs
from hazroute.routing.legal import local_access
from hazroute.routing.legal.connect import arcs_of, has_turn_rules, legal_states
from hazroute.routing.legal.states import States, build_states
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.support import words
from hazroute.support.arrays import Bools
from hazroute.support.graph import Dijkstra, build_graph


def drivable_states(trip: TripGraph) -> tuple[States, Bools]:
    """The states of the routes that are legal and drivable, and the arcs that this trip may use."""
    allowed = [local_access.allowed_pieces(trip, leg) for leg in range(len(trip.stops) - 1)]
    (sharp, zones), turn_rules = awkward_runs(trip), has_turn_rules(trip)
    if not (sharp or zones):
        return legal_states(trip, allowed, turn_rules=turn_rules)[0], arcs_of(trip, allowed)
    turning = [] if turn_rules else trip.stop_nodes[1:-1]

    def without(runs: Sequence[Run]) -> States:
        return build_states(trip, trip.stop_nodes, allowed, turn_rules=True, turning=turning, awkward=runs, zones=zones)

    if (states := without(sharp)).connects():
        return states, arcs_of(trip, allowed)
    turning += legal_states(trip, allowed, turn_rules=turn_rules)[1]
    for leg, pieces in enumerate(allowed):
        if (block := local_access.round_the_block(trip, leg, pieces, sharp)) is not None:
            pieces[block] = True
    if not (states := without(sharp)).connects():
        # As many rules as can be are kept: first the turns that span several pieces, then the excursions.
        tried = map(without, ([run for run in sharp if len(run) > 2], ()))
        if (loose := next((own for own in tried if own.connects()), None)) is None:
            zones = []
        if needed := _fewest(trip, loose or without(()), sharp):
            _tell_allowed(trip, needed)
        states = without([run for run in sharp if run not in needed])
    return states, arcs_of(trip, allowed)


def _fewest(trip: TripGraph, states: States, awkward: Sequence[Run]) -> list[Run]:
    """The awkward runs of a legal route that has few of them. A run of three is guessed at from its start."""
    size, arriving = len(trip.tail), np.full(states.size, -1)
    arriving[states.head] = states.piece
    moves = arriving[states.tail] * size + states.piece
    starts = sum(
        charge * np.isin(moves, [run[0] * size + run[1] for run in awkward if len(run) == length])
        for length, charge in ((2, 1000), (3, 1))
    )
    graph = build_graph(states.size, states.tail, states.head, np.asarray(starts), trip.length_m[states.piece])
    route = states.piece[Dijkstra(graph, states.source).to(states.target).path(states.target, states.tail)].tolist()
    places = {piece: [i for i, own in enumerate(route) if own == piece] for piece in set(route)}
    return [run for run in awkward if any(tuple(route[i : i + len(run)]) == run for i in places.get(run[0], ()))]


def _tell_allowed(trip: TripGraph, runs: Iterable[Run]) -> None:
    network, where = trip.network, []
    for run in runs:
        before, after = trip.pieces.arc[[run[0], run[-1]]].tolist()
        lon, lat = network.point_on(before // 2, 1 - before % 2)
        assert lon is not None and lat is not None
        names = [network.road_name(arc // 2) or "an unnamed road" for arc in (before, after)]
        where.append((lon, lat, f"from {names[0]} into {names[1]} at {words.point(lon, lat)}"))
    notices.warn(
        "sharp-turn",
        "The only way has a turn that may be too sharp for a truck: "
        f"{words.listing([own[2] for own in where], 3, '; ')}. "
        "Check it before driving.",
        len(where),
        [own[:2] for own in where],
    )
