"""What stops a crew's vehicle, as stretches of arcs: the map's limits and barriers, registers, and shut areas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hazroute.network.closures import Closure
from hazroute.network.model import Network
from hazroute.network.register import Register
from hazroute.network.restrictions import Side
from hazroute.rules import crews, roads
from hazroute.rules.loads import Load
from hazroute.support import cache, words
from hazroute.support.arrays import Floats, Ints, numbered
from hazroute.support.libraries import shapely


class Obstacles(NamedTuple):
    """Each lies between two shares of an arc, in its direction; they are equal for a point.

    ``reason`` is its number in ``reasons``. ``key`` differs if any of it does.
    """

    arc: Ints
    start: Floats
    end: Floats
    reason: Ints
    reasons: list[str]
    key: str = ""

    def described(self, network: Network, obstacle: int) -> str:
        """What and where it is."""
        arc = int(self.arc[obstacle])
        road_name = network.road_name(arc // 2)
        lon, lat = self.position(network, obstacle)
        text = self.reasons[self.reason[obstacle]]
        if road_name:
            text += f" on {road_name}"
        if lon is not None and lat is not None:
            return f"{text} at {words.point(lon, lat)}"
        ends = (network.node_label(network.arc_tail[arc]), network.node_label(network.arc_head[arc]))
        return f"{text} from {ends[0]} to {ends[1]}"

    def position(self, network: Network, obstacle: int) -> tuple[float | None, float | None]:
        return network.point_along(int(self.arc[obstacle]), float(self.start[obstacle] + self.end[obstacle]) / 2)


def _joined(parts: Sequence[Obstacles]) -> Obstacles:
    first_reasons = np.cumsum([0, *(len(part.reasons) for part in parts)])
    arc = np.concatenate([part.arc for part in parts]).astype(np.int64)
    start = np.concatenate([part.start for part in parts])
    end = np.concatenate([part.end for part in parts])
    reason = np.concatenate([part.reason + first for part, first in zip(parts, first_reasons)]).astype(np.int64)
    reasons = [text for part in parts for text in part.reasons]
    return Obstacles(arc, start, end, reason, reasons, cache.digest(arc, start, end, reasons) if len(arc) else "")


def _on_ways(network: Network, vehicle: Load) -> Obstacles:
    tagsets, tagset_number = network.tags_like(crews.is_size_key)
    reasons = [crews.limit_on_way(tags, side, vehicle) for tags in tagsets for side in roads.SIDES]
    reason = (2 * tagset_number[network.link_tags][:, None] + (0, 1)).ravel()
    arcs = np.flatnonzero(np.array(list(map(bool, reasons)))[reason])
    return Obstacles(arcs, np.zeros(len(arcs)), np.ones(len(arcs)), reason[arcs], reasons)


def _at_nodes(network: Network, vehicle: Load) -> Obstacles:
    """An obstacle at a node is a point at that end of each arc there."""
    tagsets, tagset_number = numbered([tuple(tags.items()) for tags in network.node_tags.values()])
    reasons = [crews.obstacle_at_node(dict(tags), vehicle) for tags in tagsets]
    reason = np.full(network.node_count, -1)
    reason[list(network.node_tags)] = np.where(
        np.array(list(map(bool, reasons)), bool)[tagset_number], tagset_number, -1
    )
    leaving = np.flatnonzero(reason[network.arc_tail] >= 0)
    shares = np.repeat([0.0, 1.0], len(leaving))
    return Obstacles(
        np.r_[leaving, leaving ^ 1], shares, shares, np.tile(reason[network.arc_tail[leaving]], 2), reasons
    )


def _in_register(register: Register, vehicle: Load, now_s: float) -> Obstacles:
    """A record that has ended says nothing. Where a record's direction is not known, a rule for either binds."""
    by_side = [[crews.obstacle_in_register(tags, side, vehicle) for side in roads.SIDES] for tags in register.tagsets]
    texts = np.array([[*sides, sides[0] or sides[1]] for sides in by_side], object).reshape(-1, len(Side))
    stretch_texts = texts[register.tagset[register.record], register.side]
    binds = np.flatnonzero(stretch_texts.astype(bool) & ~register.has_ended(now_s)[register.record])
    reasons, reason = numbered(
        [f"{stretch_texts[stretch]} ({register.source(register.record[stretch])})" for stretch in binds.tolist()]
    )
    return Obstacles(register.arc[binds], register.start[binds], register.end[binds], reason, reasons)


def _in_area(network: Network, closure: Closure) -> Obstacles:
    """From where each link first enters the area to where it last leaves it."""
    assert network.lines is not None
    links = np.flatnonzero(closure.arcs[::2])
    lines = network.lines.take(links).grounded.shapes() if len(links) else np.empty(0, object)
    lonlat, line = shapely.get_coordinates(shapely.intersection(lines, closure.shape), return_index=True)
    # A share of a line's length needs a degree of longitude to be as long as one of latitude.
    scale = np.array([np.cos(np.radians(closure.shape.centroid.y)), 1])
    scaled_lines = shapely.transform(lines, lambda xy: xy * scale)
    shares = np.nan_to_num(
        shapely.line_locate_point(scaled_lines[line], shapely.points(lonlat * scale), normalized=True)
    )
    start = np.ones(len(links))
    end = np.zeros(len(links))
    np.minimum.at(start, line, shares)
    np.maximum.at(end, line, shares)
    start = np.minimum(start, end)
    arcs = np.r_[2 * links, 2 * links + 1]
    return Obstacles(arcs, np.r_[start, 1 - end], np.r_[end, 1 - start], np.zeros(len(arcs), int), [closure.reason])


NO_OBSTACLES = Obstacles(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, np.int64), [])


def find_obstacles(
    network: Network, vehicle: Load, registers: Sequence[Register], now_s: float, shut: Closure | None = None
) -> Obstacles:
    on_map = network.kept(
        Obstacles, vehicle, lambda: _joined([_on_ways(network, vehicle), _at_nodes(network, vehicle)])
    )
    others = [_in_register(register, vehicle, now_s) for register in registers]
    if shut is not None:
        others.append(_in_area(network, shut))
    return _joined([on_map, *others]) if others else on_map
