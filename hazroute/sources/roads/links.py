"""The neutral links that every layout gives, and the network that they make."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from hazroute.places.place import Place
from hazroute.places.roadmap import RoadMap
from hazroute.rules import speeds
from hazroute.rules.turns import Turn
from hazroute.sources.osm import restrictions
from hazroute.sources.osm.elements import Relation
from hazroute.sources.roads.source import RoadSource
from hazroute.support.arrays import Array, Bools, Floats, Ints, numbered, sums
from hazroute.support.lines import Lines

OSM_CREDIT = "Roads © OpenStreetMap contributors, ODbL"


class Topology(NamedTuple):
    """Who joins whom. ``row`` is the row, feature or way that each link was cut from."""

    node_ids: Array
    node_lonlat: Floats | None
    tail: Ints
    head: Ints
    lines: Lines | None
    row: Ints

    def shares(self) -> Floats:
        """The part of its row that each link is."""
        even = 1 / np.bincount(self.row)[self.row]
        if self.lines is None:
            return even
        whole_m = sums(self.row, self.lines.lengths_m)[self.row]
        return np.divide(self.lines.lengths_m, whole_m, out=even, where=whole_m > 0)


@dataclass(kw_only=True)
class Links:
    """Roads in no format's terms but OSM's tags. Arrays have an entry for each row; units are metres and seconds."""

    name: str
    source: str
    topology: Topology
    directions: Bools  # whether a row may be driven from its start, and from its end
    tagsets: list[dict[str, str]]
    row_tags: Ints
    names: list[str]
    length_m: Floats | None = None  # without it, the lines are measured
    seconds: Floats | None = None  # from its start, and from its end
    shares: Floats | None = None  # the part of the file's own row that each row is
    way_id: Ints | None = None
    risk_factor: Floats | None = None
    crash_rate: Floats | None = None
    columns: dict[str, Floats] = field(default_factory=dict)
    column_faults: dict[str, str] = field(default_factory=dict)
    node_tags: dict[int, dict[str, str]] = field(default_factory=dict)
    exit_numbers: dict[int, str] = field(default_factory=dict)
    restrictions: list[Relation] = field(default_factory=list)
    turns: list[Turn] = field(default_factory=list)  # those that are runs of arcs already
    places: list[Place] = field(default_factory=list)
    facilities: list[Place] = field(default_factory=list)
    credit: str = ""


class Layout(NamedTuple):
    """One way that roads are stored.

    ``in_folder`` are patterns for the names of its links and nodes, and ``beside`` gives the files read along with one.
    """

    fits: Callable[[RoadSource], bool]
    read: Callable[[RoadSource], Links]
    in_folder: tuple[str, str] | None = None
    beside: Callable[[Path], Iterable[Path]] = lambda path: ()


def _with_crossings(links: Links) -> Floats | None:
    """The rows' own times, and else the durations of ferries."""
    by_tags = np.array(list(map(speeds.crossing_s, links.tagsets)), float)
    if np.isnan(by_tags).all():
        return links.seconds
    crossing = np.repeat(by_tags[links.row_tags, None], 2, axis=1)
    return crossing if links.seconds is None else np.where(np.isnan(links.seconds), crossing, links.seconds)


def assemble(links: Links) -> RoadMap:
    node_ids, node_lonlat, tail, head, lines, row = links.topology
    share, (names, row_name) = links.topology.shares(), numbered(links.names)
    seconds = _with_crossings(links)
    network = RoadMap(
        name=links.name,
        source=links.source,
        node_ids=node_ids,
        node_lonlat=node_lonlat,
        tail=tail.astype(np.int32),
        head=head.astype(np.int32),
        length_m=cast(Lines, lines).lengths_m if links.length_m is None else links.length_m[row] * share,
        drivable=links.directions[row].ravel(),
        lines=lines,
        tagsets=links.tagsets,
        link_tags=links.row_tags[row],
        names=names,
        link_name=row_name[row],
        way_id=None if links.way_id is None else links.way_id[row],
        given_s=None if seconds is None else (seconds[row] * share[:, None]).ravel(),
        row_share=share * (1 if links.shares is None else links.shares[row]) if links.columns else None,
        columns={name: values[row] for name, values in links.columns.items()},
        column_faults=links.column_faults,
        risk_factor=None if links.risk_factor is None else links.risk_factor[row],
        crash_rate=None if links.crash_rate is None else links.crash_rate[row],
        node_tags=links.node_tags,
        exit_numbers=links.exit_numbers,
        node_names={place.node: place.name for place in links.places if place.node is not None},
        places=links.places,
        facilities=links.facilities,
        credit=links.credit,
    )
    return replace(network, turns=links.turns + restrictions.resolve(network, links.restrictions))
