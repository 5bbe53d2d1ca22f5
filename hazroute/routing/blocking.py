"""The blocking restrictions: the rules that close shorter routes than the shortest legal one."""

from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.network.turns import shows_junctions
from hazroute.routing import audit
from hazroute.routing.audit import Restriction
from hazroute.routing.prepared.flags import MINOR
from hazroute.routing.query.corridor import LocalRouter, corridor_links
from hazroute.routing.query.graph import QueryGraph, Weights
from hazroute.routing.query.local_graph import LocalGraph
from hazroute.routing.query.turn_rules import minds_turns
from hazroute.support import words
from hazroute.support.arrays import Ints

_NOTABLE_SAVING = 0.2
_MOST_UNITS = 2**50  # for one piece, so that no sum overflows


class Blocking(NamedTuple):
    """The rules, and the links in which shorter routes were looked for."""

    restrictions: tuple[Restriction, ...]
    corridor: Ints


def blocking_restrictions(graph: QueryGraph, cost: Weights, least_legal: int) -> Blocking:
    """``least_legal`` is the shortest legal route's cost, in the units of ``cost``.

    It warns if `--roads main` is what makes that route long.
    """
    access, network, stops = graph.roads.access, graph.roads.network, graph.local.stops
    if not (access.restricts_any_road or access.forbidden or (access.main_roads and shows_junctions(network))):
        return Blocking((), np.zeros(0, np.int64))
    unit = 10.0**cost.scale.digits
    open_arcs = graph.open_arcs()
    if graph.is_long_haul:
        # Every shorter route would be half the country. What matters on such a trip is a ban on its main roads.
        is_main = network.drivable & (open_arcs | (access.arc_flags & MINOR == 0))
        corridor = corridor_links(network, stops, cost.by_arc, is_open=is_main)
    else:
        corridor = corridor_links(network, stops, cost.by_arc, least_legal / unit)
    local = LocalGraph(access, stops, corridor)
    piece_cost = np.round(local.pieces.total(cost.by_arc) * unit).clip(max=_MOST_UNITS).astype(np.int64)
    is_closed = ~open_arcs[local.pieces.arc]  # of routes that cost the same, the one with the fewest of these is taken
    is_minor = local.flags & MINOR > 0

    router = LocalRouter(local, piece_cost, is_closed)
    # A short cut through side streets must not hide the ban on the main road, so a route without them is tried too.
    ignoring_bans = router.lightest(~(is_closed & is_minor))
    routes = [ignoring_bans]
    if least_legal and access.main_roads:
        ignoring_all_rules = router.lightest()
        if minds_turns(local):
            router = LocalRouter(local, piece_cost, is_closed, edge_graph=graph.base.turns)
        legal_on_all_roads = router.lightest(local.legal_on(0) & (~is_closed | (local.flags == MINOR)))
        routes = [legal_on_all_roads, ignoring_bans, ignoring_all_rules]
        if legal_on_all_roads is not None:
            saving = 1 - piece_cost[legal_on_all_roads].sum() / least_legal
            _warn_if_notable(saving, local.length_m[legal_on_all_roads].sum())

    rule_by_text: dict[str, Restriction] = {}
    for route in {route.tobytes(): route for route in routes if route is not None}.values():
        if piece_cost[route].sum() < least_legal:
            for rule in audit.restrictions(access, local.pieces.where(route).merged(), open_arcs):
                rule_by_text.setdefault(str(rule), rule)
    rules = rule_by_text.values()
    # These kinds close whole classes of road, so one place is enough to name, and it comes last.
    broad_kinds = [closure.kind for closure in access.closures if closure.named_once] + ["minor"]
    first_of_kind = [next((rule for rule in rules if rule.kind == kind), None) for kind in broad_kinds]
    narrow_rules = [rule for rule in rules if rule.kind not in broad_kinds]
    return Blocking((*narrow_rules, *filter(None, first_of_kind)), corridor)


def _warn_if_notable(saving: float, length_m: float) -> None:
    if saving > _NOTABLE_SAVING:
        notices.warn(
            "main-roads-costly",
            f"Keeping to main roads and easy turns is costly here: with `--roads all`, a legal route of "
            f"{words.distance(length_m)} saves {words.percent(saving)}.",
        )
