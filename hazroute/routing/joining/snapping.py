"""Joining the places of a trip to roads."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from hazroute import notices
from hazroute.errors import PlaceError
from hazroute.network.nearest import Near, road_index
from hazroute.network.pieces import Pieces
from hazroute.places.finding import FAR_M, refuse_far
from hazroute.places.place import Place
from hazroute.routing.joining.choices import APART, BESIDE, ON_ROAD_M, VAGUE_M, Choices, ranked
from hazroute.routing.joining.legs import MM, Legs
from hazroute.routing.legal import audit
from hazroute.routing.legal.corridor import corridor
from hazroute.routing.legal.legality import Legality
from hazroute.routing.legal.states import build_states
from hazroute.routing.stop import Stop, stop_on_link
from hazroute.rules import roads
from hazroute.support import words
from hazroute.support.arrays import Ints
from hazroute.support.graph import FAR

# A road other than the nearest must save this much, and two metres more for each metre further away.
_SAVING_M, _PER_METRE = 300, 2
_RANK_M = 1e9
_NOTABLE_M, _FURTHER_M = 500, 50
_CLOSE_M = 200  # with a road this near, no choice is much further off


def _around(legality: Legality, found: list[Place], radius_m: float | None) -> dict[int, Choices]:
    network, around = legality.network, {}
    is_road = legality.memo(
        "roads", lambda: legality.usable[::2] | legality.usable[1::2] | ~network.links_of_class(roads.NOT_ROADS)
    )
    for i, place in enumerate(found):
        if place.node is None:
            index, lonlat = road_index(network), np.array([place.lon, place.lat])
            near = index.within(lonlat, radius_m or _CLOSE_M + VAGUE_M[place.kind == "point"])
            if not (radius_m or is_road[near.link[near.distance_m <= _CLOSE_M]].any()):
                near = index.within(lonlat, FAR_M)
            if (on_road := is_road[near.link]).any():  # a path beside the place says nothing of how far the roads are
                near = near.where(on_road)
            if not len(near.link):
                refuse_far(network, place, radius_m or FAR_M, "check it, or raise `--snap-radius`")
            around[i] = (
                Choices(near, np.zeros(len(near.link), np.int64)) if radius_m else ranked(network, found, i, near)
            )
    return around


def _picks(legality: Legality, found: list[Place], around: dict[int, Choices], shunned: int | None) -> dict[int, int]:
    """For each place, the number of its choice. If no choices connect them, each takes its nearest."""
    numbers = {}
    for i, (near, _) in around.items():
        here = (Pieces(2 * near.link + side, abs(side - near.share), abs(side - near.share)) for side in (0, 1))
        numbers[i] = np.flatnonzero(np.logical_or(*map(legality.may_drive, here)) & (near.link != shunned))
    usable = {i: Choices(near.where(numbers[i]), rank[numbers[i]]) for i, (near, rank) in around.items()}
    if around and all(map(len, numbers.values())) and (best := _best(legality, found, usable)):
        return {i: int(numbers[i][best[i]]) for i in around}
    return {i: int(next(iter(numbers[i][own.rank <= BESIDE]), 0)) for i, own in usable.items()}


def _best(legality: Legality, found: list[Place], around: dict[int, Choices]) -> list[int] | None:
    """One road for each place, for the least sum of the trip's length and the penalties for moving."""
    legs = Legs(legality)
    choices: list[Near | int | None] = [around[i].near if i in around else place.node for i, place in enumerate(found)]
    penalties = [_penalty(around[i]) if i in around else np.zeros(1, np.int64) for i in range(len(found))]

    def along(limit: int | None) -> tuple[Ints, list[Ints]]:
        cost, came_from = penalties[0], []
        for (here, there), penalty in zip(pairwise(choices), penalties[1:]):
            cost, origin = legs.leg(here, there, cost, penalty, limit)
            cost = np.minimum(cost + penalty, FAR)
            came_from.append(origin)
        return cost, came_from

    cost, came_from = along(None)
    if len(found) > 2:  # the best road to a stop may be a poor one to leave by
        cost, came_from = along(min(int(cost.min()), FAR // 2))
    if cost.min() >= FAR // 2:
        return None
    picked = [int(cost.argmin())]
    for origin in reversed(came_from):
        picked.insert(0, int(origin[picked[0]]))
    return picked


def _penalty(choices: Choices) -> Ints:
    extra_m = choices.near.distance_m - choices.near.distance_m[choices.rank.argmin()]
    return ((_PER_METRE * extra_m.clip(0) + _SAVING_M * (extra_m > 0.5) + _RANK_M * choices.rank) * MM).astype(np.int64)


def _stops(legality: Legality, found: list[Place], around: dict[int, Choices], picks: dict[int, int]) -> list[Stop]:
    return [
        stop_on_link(legality.network, place.name, *(column[picks[i]].item() for column in around[i].near))
        if i in around
        else Stop(place.name, place.lat, place.lon, 0, "", place.node)
        for i, place in enumerate(found)
    ]


def _bans_to(legality: Legality, other: Stop, stop: Stop, *, leaving: bool) -> list[audit.Restriction]:
    """The bans on the shortest way between a stop and its neighbour, nearest the stop first."""
    with suppress(PlaceError):  # they are one place
        trip = corridor(legality, [stop, other] if leaving else [other, stop], legality.network.arc_m)
        route = build_states(trip, trip.stop_nodes, [trip.drivable], turn_rules=False).best(trip.length_m)
        if route is not None:
            rules = audit.restrictions(legality, trip.pieces.where(route).merged(), legality.network.drivable)
            return [rule for rule in (rules if leaving else rules[::-1]) if rule.kind != "turn"]
    return []


def _hopped(legality: Legality, stops: list[Stop], i: int, nearest: Stop) -> list[audit.Restriction]:
    """The bans that a stop has got round by not joining its nearest road."""
    other = stops[i - 1 if i else 1]
    if not (bans := _bans_to(legality, other, nearest, leaving=not i)):
        return []
    anyway = {(rule.reason, rule.road) for rule in _bans_to(legality, other, stops[i], leaving=not i)}
    return [rule for rule in bans if (rule.reason, rule.road) not in anyway]


def join(legality: Legality, found: list[Place], radius_m: float | None, shunned: int | None = None) -> list[Stop]:
    """``shunned`` is a link that no place may join."""
    around = _around(legality, found, radius_m)
    stops = _stops(legality, found, around, picks := _picks(legality, found, around, shunned))
    nearest = _stops(legality, found, around, dict.fromkeys(around, 0))
    for i, (near, rank) in around.items():
        stop, place, extra_m = stops[i], found[i], near.distance_m[picks[i]] - near.distance_m[0]
        least_m = ON_ROAD_M if place.kind == "point" else _FURTHER_M
        forced = rank[picks[i]] in (BESIDE, APART)
        bans = _hopped(legality, stops, i, nearest[i]) if forced or extra_m > least_m else []
        moved = f"{place.name} was moved {words.distance(stop.moved_m)} to {stop.road or 'a road'}"
        moved += " (a tunnel, bridge or motorway)" * bool(rank[picks[i]] == APART)
        if bans or forced or extra_m > _FURTHER_M:
            why = "is closed to this load, cut off, or means a long detour"
            why = f"is barred by {words.listing(bans, 2, '; ')}" if bans else why
            notices.warn(
                "stop-moved",
                f"{moved}. The way by a road {words.distance(near.distance_m[0])} away {why}. "
                "The way between the place and the route was not checked.",
                where=[(place.lon, place.lat)],
            )
        elif stop.moved_m > _NOTABLE_M:
            notices.warn("stop-far", f"{moved}, the nearest that the network has.", where=[(place.lon, place.lat)])
    return stops
