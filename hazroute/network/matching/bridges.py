"""The deck of the bridge at a point."""

import numpy as np

from hazroute.network.matching.layer import members_of
from hazroute.network.matching.names import AGREES, DISAGREES, SILENT
from hazroute.network.matching.points import choose_road, road_spots
from hazroute.network.matching.spots import (
    NAMED_M,
    NEAR_M,
    Points,
    is_other_carriageway,
    is_toss_up,
    nearest_of_each_structure,
    scores,
)
from hazroute.network.matching.stretches import any_of_each, best_of_each, has_stretch, stretches
from hazroute.support.arrays import Array, Bools, Floats

DECK_M = 60.0  # decks are few, so one may be further off than a road and still be the right one


def match_bridges(points: Points) -> Array:
    """The deck, with that of the other carriageway. Maps leave many short bridges untagged: then it is the road."""
    decks = points.layer.decks
    spots = nearest_of_each_structure(points.spots(decks.grid, np.full(points.size, NAMED_M)), decks.of_link)
    is_in_reach = deck_is_in_reach(spots.distance_m, spots.agreement)
    score = scores(spots.distance_m, spots.agreement)
    best = best_of_each(spots.point, np.where(is_in_reach, score, np.inf))
    is_best = np.arange(len(best)) == best
    is_same_bridge = is_best | is_other_carriageway(points.layer, spots, best)
    is_tied = is_in_reach & is_toss_up(score, spots.distance_m, spots.agreement, best)
    is_chosen = is_in_reach[best] & (is_same_bridge | is_tied)

    # The road at the point competes with a deck that is far off, or that lacks the record's name.
    is_sure = is_chosen & is_best & (spots.distance_m <= DECK_M)
    is_sure &= (spots.agreement == AGREES) | ~points.is_named[spots.point]
    has_deck = any_of_each(spots.point, is_chosen, points.size)
    # Names that cannot be compared, such as a street's and a route number, are no sign of the same road.
    deck_has_name = points.names.of_map.is_telling[points.names.link_name[spots.link]]
    is_unconfirmed = points.is_named[spots.point] & deck_has_name & (spots.agreement == SILENT)
    rival_m = np.where(any_of_each(spots.point, is_best & is_unconfirmed, points.size), NAMED_M, NEAR_M)
    on_roads = _on_untagged_roads(points, ~any_of_each(spots.point, is_sure, points.size), has_deck, rival_m)
    has_road = has_stretch(on_roads, points.size)
    is_chosen &= ~(has_road[spots.point] & (spots.agreement == DISAGREES))
    is_in_doubt = ~is_same_bridge | (spots.agreement[best] == DISAGREES) | is_unconfirmed[best] | has_road[spots.point]

    source, links = members_of(decks, spots.link[is_chosen])
    on_decks = stretches(spots.point[is_chosen][source], links, 0.0, 1.0, is_in_doubt[is_chosen][source])
    # A long viaduct is several structures in a register, each with its own record.
    chosen = spots.where(is_chosen).where(source)
    to_ends = points.layer.head_xy.reshape(-1, 2, 2)[links] - np.column_stack([chosen.x, chosen.y])[:, None]
    is_beyond = np.linalg.norm(to_ends, axis=2).min(axis=1) > np.maximum(points.parts.length_m[chosen.point], DECK_M)
    return np.concatenate([on_decks[~is_beyond | (links == chosen.link)], on_roads])


def deck_is_in_reach(distance_m: Floats, agreement: Array) -> Bools:
    reach_m = np.select([agreement == AGREES, agreement == DISAGREES], [NAMED_M, NEAR_M], DECK_M)
    return distance_m <= reach_m


def _on_untagged_roads(points: Points, is_asked: Bools, has_deck: Bools, rival_m: Floats) -> Array:
    """The road at each point. To compete with a deck, it must have the record's name and be within ``rival_m``."""
    numbers = np.flatnonzero(is_asked)
    points = points.where(numbers)
    spots = road_spots(points, spans_road=True)
    is_named_nearby = (spots.agreement == AGREES) & (spots.distance_m <= rival_m[numbers][spots.point])
    is_rival = np.where(has_deck[numbers][spots.point], is_named_nearby, spots.agreement != DISAGREES)
    spots = spots.where(is_rival & ~points.layer.bores.is_member[spots.link])
    rows = choose_road(points, spots, scores(spots.distance_m, spots.agreement), spans_road=True)
    rows["part"] = numbers[rows["part"]]
    return rows
