"""The roads that pass beneath the bridge at a point."""

from typing import NamedTuple

import numpy as np

from hazroute.network.matching.bridges import DECK_M, deck_is_in_reach
from hazroute.network.matching.crossings import GradeSeparations
from hazroute.network.matching.names import AGREES, DISAGREES, SILENT
from hazroute.network.matching.points import choose_road, road_spots
from hazroute.network.matching.spots import (
    NAMED_M,
    NEAR_M,
    NearbySpots,
    Points,
    is_other_carriageway,
    is_toss_up,
    nearest_of_each_structure,
    scores,
)
from hazroute.network.matching.stretches import any_of_each, best_of_each, has_stretch, stretches
from hazroute.support.arrays import Array, Bools, Floats, Ints, among

_OPEN_ROAD_SCORE = 15.0  # beneath a railway, a road that is tagged as a tunnel is likelier than one that is not
_UNKNOWN_ORDER_SCORE = 5.0  # a deck that is known to be on top is likelier than a road that only may be
_LEAST_MOTORWAY_CLEARANCE_M = 4.0  # a legal truck is this high or more, and motorways are built to pass it


class _Passages(NamedTuple):
    """The crossings beneath the decks near each point, by rising point. ``agreement`` is with the road beneath."""

    point: Ints
    deck: Ints  # among the spots on decks
    lower: Ints
    share: Floats
    xy: Floats
    is_order_known: Bools
    agreement: Ints
    to_bridge_m: Floats
    to_crossing_m: Floats


def match_underpasses(points: Points, crossings: GradeSeparations) -> Array:
    """Find the deck first, since a viaduct's point may be far from the roads beneath it."""
    decks = points.spots(crossings.deck_grid, np.where(points.is_named, NAMED_M, DECK_M))
    decks = nearest_of_each_structure(decks, points.layer.decks.of_link)
    passages = _passages(points, crossings, decks)
    is_chosen, is_in_doubt = _choose(points, decks, passages)
    point = passages.point

    # The bridge may instead be a railway's, over the road at the point.
    agrees = passages.agreement == AGREES
    is_named = points.is_named[point]
    is_sure = is_chosen & (passages.to_bridge_m <= NEAR_M) & (agrees | ~is_named)
    has_crossing = any_of_each(point, is_chosen, points.size)
    on_roads = _under_unmapped_bridge(points, ~any_of_each(point, is_sure, points.size), has_crossing)
    has_named_crossing = any_of_each(point, is_chosen & agrees, points.size)
    is_chosen &= ~(is_named & ~has_named_crossing[point] & has_stretch(on_roads, points.size)[point])
    link_count = points.layer.network.link_count
    chosen_keys = np.sort(point[is_chosen] * link_count + passages.lower[is_chosen])
    is_other_link = ~among(on_roads["part"] * link_count + on_roads["link"], chosen_keys)
    on_roads["is_in_doubt"] |= is_other_link & any_of_each(point, is_chosen, points.size)[on_roads["part"]]

    share = passages.share[is_chosen]
    at_crossings = stretches(point[is_chosen], passages.lower[is_chosen], share, share, is_in_doubt[is_chosen])
    return np.concatenate([at_crossings, on_roads])


def _passages(points: Points, crossings: GradeSeparations, decks: NearbySpots) -> _Passages:
    """Those that the record's bridge could span, by its stated length or by their name."""
    deck, crossing = crossings.beneath(points.layer.decks.of_link[decks.link])
    point, xy = decks.point[deck], crossings.xy[crossing]
    agreement = points.names.agreements(points.parts.name[point], crossings.lower[crossing])
    to_crossing_m = np.hypot(*(xy - points.xy[point]).T)
    # Without a tag, nothing shows how far a deck reaches, and only the crossing itself marks the bridge.
    is_tagged = points.layer.decks.is_member[decks.link[deck]]
    to_bridge_m = np.where(is_tagged, decks.distance_m[deck], to_crossing_m)
    along_deck_m = np.hypot(xy[:, 0] - decks.x[deck], xy[:, 1] - decks.y[deck])
    is_spanned = along_deck_m <= np.fmax(points.parts.length_m[point], DECK_M)
    is_named_nearby = (agreement == AGREES) & (to_crossing_m <= NAMED_M)
    rows = np.flatnonzero(is_named_nearby | (is_spanned & (to_bridge_m <= DECK_M)))
    return _Passages(
        point=point[rows],
        deck=deck[rows],
        lower=crossings.lower[crossing[rows]],
        share=crossings.lower_share[crossing[rows]],
        xy=xy[rows],
        is_order_known=crossings.is_order_known[crossing[rows]],
        agreement=agreement[rows],
        to_bridge_m=to_bridge_m[rows],
        to_crossing_m=to_crossing_m[rows],
    )


def _choose(points: Points, decks: NearbySpots, passages: _Passages) -> tuple[Bools, Bools]:
    """Which passages are beneath each point's bridge, and which of those are in doubt."""
    layer = points.layer
    point, deck, agreement = passages.point, passages.deck, passages.agreement
    is_in_reach = deck_is_in_reach(passages.to_bridge_m, agreement)
    score = scores(passages.to_bridge_m, agreement) + np.where(passages.is_order_known, 0, _UNKNOWN_ORDER_SCORE)
    best = best_of_each(point, np.where(is_in_reach, score, np.inf))
    best_deck = np.arange(len(decks.point))
    best_deck[deck] = deck[best]
    is_same_bridge = (deck == deck[best]) | is_other_carriageway(layer, decks, best_deck)[deck]
    is_tied = is_in_reach & is_toss_up(score, passages.to_bridge_m, agreement, best)

    # A register's clearance is the least beneath the whole structure, so it may belong to a road that it omits.
    is_omitted = (agreement[best] == AGREES) & (agreement != AGREES)
    from_best_m = np.hypot(*(passages.xy - passages.xy[best]).T)
    is_spanned = (deck == deck[best]) & (from_best_m <= points.parts.length_m[point])
    is_ramp_beside = layer.is_ramp[passages.lower] & (agreement == SILENT) & (from_best_m <= DECK_M)
    is_beneath = is_same_bridge & (~is_omitted | is_spanned | is_ramp_beside)
    is_chosen = is_in_reach[best] & (is_beneath | is_tied)
    # Closing a motorway to every truck takes more than that it, too, passes beneath a bridge over some other road.
    is_too_low = layer.is_motorway[passages.lower] & (points.parts.clearance_m[point] < _LEAST_MOTORWAY_CLEARANCE_M)
    is_chosen &= ~(is_too_low & (agreement < agreement[best]))

    identity = layer.identity[passages.lower]
    is_in_doubt = ~is_same_bridge & (identity != identity[best])  # two bridges over one road leave no doubt of it
    is_in_doubt |= is_omitted & ~is_ramp_beside
    is_in_doubt |= (agreement != AGREES) & ~passages.is_order_known
    is_in_doubt |= agreement[best] == DISAGREES
    is_in_doubt |= points.is_named[point] & (agreement[best] == SILENT) & (passages.to_crossing_m > DECK_M)
    on_decks = points.spots(layer.decks.grid, np.full(points.size, NEAR_M / 2))
    is_on_deck = np.bincount(on_decks.point, minlength=points.size) > 0
    is_in_doubt |= is_on_deck[point] & (passages.to_bridge_m[best] > NEAR_M)  # it lies on another bridge
    return is_chosen, is_in_doubt


def _under_unmapped_bridge(points: Points, is_asked: Bools, has_crossing: Bools) -> Array:
    """The road at each point. Beside a mapped bridge it must have the record's name, or it may be the approach."""
    numbers = np.flatnonzero(is_asked)
    points = points.where(numbers)
    layer = points.layer
    spots = road_spots(points, spans_road=True)
    is_deck = layer.decks.is_member[spots.link]
    is_near = spots.distance_m <= NEAR_M
    is_at_deck = any_of_each(spots.point, is_deck & is_near, points.size)[spots.point]
    has_crossing = has_crossing[numbers][spots.point]
    may_be_unnamed = ~is_at_deck & ~(has_crossing & points.is_named[spots.point])
    fits = (spots.agreement == AGREES) | ((spots.agreement == SILENT) & may_be_unnamed)
    spots = spots.where(fits & ~is_deck & (is_near | ~has_crossing))
    score = scores(spots.distance_m, spots.agreement) + np.where(layer.bores.is_member[spots.link], 0, _OPEN_ROAD_SCORE)
    rows = choose_road(points, spots, score, spans_road=True)
    rows["part"] = numbers[rows["part"]]
    return rows
