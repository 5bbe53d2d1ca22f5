"""Warnings of the places where a route shown is not known to be legal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from hazroute import notices
from hazroute.network.matching.names import may_be_among
from hazroute.network.tunnels import is_tunnel
from hazroute.routing.checks import RouteCheck, RouteChecker
from hazroute.routing.objective import Objective
from hazroute.routing.prepared.access import Access
from hazroute.routing.route import Route
from hazroute.support import words

_MOST_NAMED = 3
_ROUNDING_M = 0.1  # of a check's place along its route


def _points(checks: Iterable[RouteCheck]) -> list[tuple[float | None, float | None]]:
    return [(check.lon, check.lat) for check in checks if check.lon is not None]


def _tunnel_name(check: RouteCheck) -> str:
    if check.road:
        return f"{words.distance(check.length_m)} on {check.road}"
    if check.lon is None or check.lat is None:
        return f"{words.distance(check.length_m)}, after {words.distance(check.at_m)}"
    return f"{words.distance(check.length_m)} at {words.point(check.lon, check.lat)}"


def _tunnel_key(route: Route, check: RouteCheck) -> int:
    """The arc by which it is entered, which is the same for every route that does."""
    ends_m = np.cumsum(route._piece_m)
    return int(route._pieces.arc[ends_m.searchsorted(check.at_m + _ROUNDING_M).clip(max=len(ends_m) - 1)])


def sentence_start(labels: list[str]) -> str:
    """Such as "Routes 1, 2 and your route"."""
    marks = [label for label in labels if label.isalnum()]
    parts = [f"{'route' if len(marks) == 1 else 'routes'} {words.listing(marks)}"] if marks else []
    text = " and ".join(parts + [label for label in labels if label not in marks])
    return text[0].upper() + text[1:]


def _unknown_tunnels(access: Access, route: Route) -> list[RouteCheck]:
    network = access.network
    is_tunnel_link = network.memo("tunnel links", lambda: network.links_where(is_tunnel))
    if not is_tunnel_link[route._pieces.arc // 2].any():  # as on most routes, which then need no checker
        return []
    return [check for check in RouteChecker(access, route._pieces).tunnels() if not check.known]


def passes_unknown_tunnel(access: Access, route: Route) -> bool:
    return access.load.hazardous and bool(_unknown_tunnels(access, route))


def warn_of_unknown_tunnels(
    access: Access,
    routes: Mapping[str, Route],
    recommended: Route,
    objective: Objective,
    best_without: Callable[[], Route | None],
) -> None:
    """``routes`` are those shown, by their labels. ``best_without`` plans the trip with no such tunnel."""
    if not access.load.hazardous:
        return
    tunnels_by_label = {label: _unknown_tunnels(access, route) for label, route in routes.items()}
    labels = [label for label, tunnels in tunnels_by_label.items() if tunnels]
    if not labels:
        return
    best_label = next(label for label, route in routes.items() if route is recommended)
    in_order = sorted(labels, key=lambda label: label != best_label)
    tunnels: dict[int, RouteCheck] = {}
    for label in in_order:
        for check in tunnels_by_label[label]:
            tunnels.setdefault(_tunnel_key(routes[label], check), check)

    if best_label not in labels:
        way_out = f"The recommended route {best_label} has none."
    elif (other := best_without()) is None:
        way_out = "No legal route goes without one."
    else:
        way_out = (
            f"The best route without one ({objective.text(other)}) has {objective.compare(other, recommended)} "
            f"against route {best_label}; `--exclude tunnels` plans it."
        )
    names = words.listing([_tunnel_name(check) for check in tunnels.values()], _MOST_NAMED, "; ")
    what = "a tunnel that is" if len(tunnels) == 1 else "tunnels that are"
    notices.warn(
        "tunnel-unknown",
        f"{sentence_start(labels)} {'passes' if len(labels) == 1 else 'pass'} {what} not known to be open to this "
        f"load: {names}. {way_out}",
        len(tunnels),
        _points(tunnels.values()),
    )


def _first_of_each_source(
    access: Access, routes: Iterable[Route], find: Callable[[RouteChecker], Iterable[RouteCheck]]
) -> dict[str, RouteCheck]:
    """Of the checks that ``find`` makes of the registers' records."""
    by_source: dict[str, RouteCheck] = {}
    if access.registers:
        for route in routes:
            for check in find(RouteChecker(access, route._pieces)):
                by_source.setdefault(check.source, check)
    return by_source


def warn_of_restrictions_on_other_roads(access: Access, routes: Iterable[Route]) -> None:
    if checks := _first_of_each_source(access, routes, RouteChecker.restrictions_on_other_roads):
        notices.warn(
            "restrictions-nearby",
            f"Beside the routes shown, {words.count(len(checks), 'restriction')} on another road may be meant for "
            f"theirs: {words.listing(list(checks), _MOST_NAMED, '; ')}.",
            len(checks),
            _points(checks.values()),
        )


def warn_of_unmatched_restrictions(access: Access, routes: Iterable[Route]) -> None:
    if checks := _first_of_each_source(access, routes, RouteChecker.unmatched_restrictions):
        notices.warn(
            "restrictions-unmatched",
            f"Beside the routes shown, {words.count(len(checks), 'restriction')} could not be matched to a road, and "
            f"may close one: {words.listing(list(checks), _MOST_NAMED, '; ')}.",
            len(checks),
            _points(checks.values()),
        )


def warn_of_unplaced_restrictions(access: Access, routes: Sequence[Route]) -> None:
    """A published register's bans that have no position, if a route may use the road that they name."""
    for rules in access.registers:
        road_of_record = rules.unplaced_bans()
        if not rules.register.title or not road_of_record:  # a user's own list is warned of as it is read
            continue
        links = np.concatenate([route._pieces.arc for route in routes]) // 2
        may_be_used = may_be_among(list(road_of_record.values()), access.network, links)
        bans = []
        for record, road in compress(road_of_record.items(), may_be_used):
            reasons = words.listing(rules.reasons(record))
            bans.append(f"{reasons} on {road or 'an unnamed road'} ({rules.register.source(record)})")
        if bans:
            message = f"The routes shown may meet {words.count(len(bans), 'restriction')} with no usable position"
            notices.warn("records-unplaced", f"{message}: {words.listing(bans, _MOST_NAMED, '; ')}.", len(bans))
