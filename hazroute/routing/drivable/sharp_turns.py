"""Turns that double back more sharply than a truck can."""

import numpy as np

from hazroute.network.model import Network
from hazroute.network.moves import Moves, Run
from hazroute.support.arrays import Bools, Ints, numbered

SHARPEST = 150
_REACHES_M = (0, 10, 25)  # a merge may be drawn with a kink at its tip, or with a long taper
# A semi-trailer turns in a circle of 25 m. Between carriageways whose middles are closer than this, there is no room.
_GAP_M = 12


def _roads(network: Network) -> Ints:
    """By arc, a number for each name and class."""
    classes, kind = numbered([tags.get("highway", "") for tags in network.tagsets])
    return np.repeat(network.link_name.astype(np.int64) * len(classes) + kind[network.link_tags], 2)


def _is_hairpin(moves: Moves, road: Ints, before: Ints, after: Ints) -> Bools:
    """The road itself bends here, whatever else leaves at the bend."""
    network, node = moves.network, moves.network.arc_head[before]
    arms = np.flatnonzero((network.arc_lane == np.arange(len(road))) & np.isin(network.arc_tail, node))
    size = road.max() + 1
    known, alike = np.unique(network.arc_tail[arms] * size + road[arms], return_counts=True)
    one_road = (road[before] == road[after]) & np.isin(node * size + road[before], known[alike == 2])
    alone = np.bincount(network.arc_tail[arms], minlength=network.node_count)[node] == 2
    one_way = False if network.way_id is None else network.way_id[before // 2] == network.way_id[after // 2]
    in_order = one_way & (np.abs(before // 2 - after // 2) == 1)
    return in_order | ((one_road | alone) & moves.two_way[before] & moves.two_way[after])


def sharp_turns(moves: Moves) -> list[Run]:
    network, road = moves.network, _roads(moves.network)
    drawn = ~moves.roundabout & np.repeat(network.lines.lengths_m > 0, 2)  # type: ignore[union-attr]
    arcs = np.flatnonzero(network.drivable & drawn)
    source, after = moves.after(arcs)
    before, after = arcs[source[drawn[after]]], after[drawn[after]]
    sharp = np.max([np.abs(moves.turn(before, after, reach_m)) for reach_m in _REACHES_M], axis=0) > SHARPEST
    pairs = np.column_stack([before, after])[sharp]
    pairs = pairs[~_is_hairpin(moves, road, *pairs.T)]

    short = ~sharp & (network.arc_m[after] < _GAP_M)
    source, last = moves.after(after[short])
    first, gap = before[short][source], after[short][source]
    back = np.abs(moves.turn(first, gap, 10) + moves.turn(gap, last, 10)) > SHARPEST
    triples = np.column_stack([first, gap, last])[back & drawn[last]]
    bends = _is_hairpin(moves, road, *triples.T[:2]) & _is_hairpin(moves, road, *triples.T[1:])
    return [*map(tuple, pairs.tolist()), *map(tuple, triples[~bends].tolist())]
