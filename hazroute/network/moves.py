"""Going on from one arc to the next: which arcs follow, and by how much the vehicle turns."""

from functools import cached_property

import numpy as np

from hazroute.network.model import Network
from hazroute.network.reach import arms_of
from hazroute.rules import roads
from hazroute.support.arrays import Array, Bools, Floats, Ints, spans
from hazroute.support.lines import Lines

Run = tuple[int, ...]
_RAMPS = frozenset(f"{name}_link" for name in ("motorway", "trunk", "primary", "secondary", "tertiary"))


def bearing(start: Floats, end: Floats) -> Floats:
    """Degrees clockwise from north, between points that are close."""
    east = ((end[..., 0] - start[..., 0] + 180) % 360 - 180) * np.cos(np.radians(start[..., 1]))
    return np.degrees(np.arctan2(east, end[..., 1] - start[..., 1]))


def wrapped(degrees: Array | float) -> Floats:
    return (np.asarray(degrees) + 180) % 360 - 180


def _leaving(lines: Lines, reach_m: float) -> Floats:
    """By arc, the bearing from its tail to the point this far along it; at 0, to its next vertex."""
    if reach_m:
        every, share = np.arange(len(lines)), np.minimum(reach_m / np.maximum(lines.lengths_m, 1e-9), 1)
        ahead, behind = lines.points_at(every, share), lines.points_at(every, 1 - share)
    else:
        ahead, behind = lines.lonlat[lines.offsets[:-1] + 1], lines.lonlat[lines.offsets[1:] - 2]
    return np.column_stack([bearing(lines.starts, ahead), bearing(lines.ends, behind)]).ravel()


class Moves:
    """Get it with :func:`moves_of`."""

    def __init__(self, network: Network) -> None:
        self.network = network

    def after(self, arcs: Ints) -> tuple[Ints, Ints]:
        """Every way on but straight back: the place of the arc among those given, and the next arc."""
        network, arms = self.network, arms_of(self.network)
        nodes, lane = network.arc_head[arcs], network.arc_lane
        source = np.repeat(np.arange(len(arcs)), arms.offsets[nodes + 1] - arms.offsets[nodes])
        onward = arms.arcs[spans(arms.offsets, nodes)].astype(np.int64)
        keep = network.drivable[onward] & (lane[onward] != lane[arcs[source]] ^ 1)
        return source[keep], onward[keep]

    def turn(self, before: Ints, after: Ints, reach_m: float = 25) -> Floats:
        """Degrees to the right, from −180 to 180, as the roads run within this reach of the junction."""
        lines, arcs = self.network.lines, np.concatenate([after, before ^ 1])
        assert lines is not None
        if len(arcs) < len(lines):
            leaving = _leaving(lines.take(arcs // 2), reach_m)[2 * np.arange(len(arcs)) + arcs % 2]
        else:
            leaving = _leaving(lines, reach_m)[arcs]
        return wrapped(leaving[: len(after)] - leaving[len(after) :] - 180)

    @cached_property
    def driveway(self) -> Bools:
        """By link."""
        return self.network.links_of_class(roads.NOT_ROADS | {"service"})

    @cached_property
    def two_way(self) -> Bools:
        lane = self.network.arc_lane
        return np.isin(lane ^ 1, lane[self.network.drivable], kind="table")

    @cached_property
    def roundabout(self) -> Bools:
        network = self.network
        by_tags = np.array([tags.get("junction") in ("roundabout", "circular") for tags in network.tagsets])
        return np.repeat(by_tags[network.link_tags], 2)

    @cached_property
    def ramp(self) -> Bools:
        return np.repeat(self.network.links_of_class(_RAMPS), 2)

    @cached_property
    def highway(self) -> Bools:
        """The carriageways of motorways and trunk roads."""
        return (
            np.repeat(self.network.links_of_class(frozenset({"motorway", "trunk"})), 2) & ~self.roundabout & ~self.ramp
        )


def moves_of(network: Network) -> Moves:
    return network.memo("moves", lambda: Moves(network))


def shows_junctions(network: Network) -> bool:
    """Whether its lines are drawn finely enough for an angle between them to be that of a real turn."""
    if network.lines is None or not (network.source in ("osm", "layer") or network.has_drawn_lines):
        return False
    lines = network.lines
    return network.has_classes or network.memo(
        "fine", lambda: bool(np.median(lines.steps_m[lines.offsets[:-1]]) < 2000)
    )
