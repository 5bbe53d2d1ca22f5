"""A trip's search graph without its awkward runs, bar those that it cannot do without."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.network.moves import Run
from hazroute.routing.drivable.awkward import awkward_runs
from hazroute.routing.legal import local_access
from hazroute.routing.legal.connect import has_turn_rules, legal_ways
from hazroute.routing.legal.states import build_states
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.routing.legal.ways import Build, Ways
from hazroute.support import words
from hazroute.support.arrays import Bools


def kept_to(trip: TripGraph, allowed: list[Bools], build: Build, *, awkward: bool) -> tuple[Ways, list[int]]:
    """The ways that break no rule, and where the vehicle may turn round. ``allowed`` is widened as far as it must be.

    If every route has an ``awkward`` run, the ways are stuck.
    """
    turn_rules, nodes = has_turn_rules(trip), trip.stop_nodes
    if not awkward:
        return legal_ways(trip, allowed, build, turn_rules=turn_rules)
    turning = [] if turn_rules else nodes[1:-1]
    if (ways := build(nodes, allowed, turn_rules=True, turning=turning, drivable=True)).stuck is None:
        return ways, turning
    turning += legal_ways(trip, allowed, build, turn_rules=turn_rules)[1]
    for leg, pieces in enumerate(allowed):
        if (block := local_access.round_the_block(trip, leg, pieces, build)) is not None:
            pieces[block] = True
    return build(nodes, allowed, turn_rules=True, turning=turning, drivable=True), turning


def on_whole(trip: TripGraph, allowed: list[Bools]) -> Ways:
    """The ways of a trip over the whole network, built for it alone."""
    sharp, zones = awkward_runs(trip)

    def build(nodes: Sequence[int], allowed: Sequence[Bools], *, drivable: bool = False, **rules: Any) -> Ways:
        rules |= {"awkward": sharp, "zones": zones} if drivable else {}
        return Ways(trip, build_states(trip, nodes, allowed, **rules), len(allowed))

    ways, turning = kept_to(trip, allowed, build, awkward=bool(sharp or zones))
    if ways.stuck is None:
        return ways

    def without(runs: Sequence[Run]) -> Ways:
        return build(trip.stop_nodes, allowed, turn_rules=True, turning=turning, awkward=runs, zones=zones)

    # As many rules as can be are kept: first the turns that span several pieces, then the excursions.
    tried = map(without, ([run for run in sharp if len(run) > 2], ()))
    if (loose := next((own for own in tried if own.stuck is None), None)) is None:
        zones = []
    if needed := _fewest(loose or without(()), sharp):
        _tell_allowed(trip, needed)
    return without([run for run in sharp if run not in needed])


def _fewest(ways: Ways, awkward: Sequence[Run]) -> list[Run]:
    """The awkward runs of a legal route that has few of them. A run of three is guessed at from its start."""
    states, size = ways.states, len(ways.trip.tail)
    arriving = np.full(states.size, -1)
    arriving[states.head] = states.piece
    moves = arriving[states.tail] * size + states.piece
    starts = sum(
        charge * np.isin(moves, [run[0] * size + run[1] for run in awkward if len(run) == length])
        for length, charge in ((2, 1000), (3, 1))
    )
    found = ways.least_charged(np.asarray(starts), by_edge=True)
    route = [] if found is None else found.tolist()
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
