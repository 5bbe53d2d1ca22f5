"""The road network."""

import re
import weakref
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from hazroute.errors import InputError
from hazroute.network.twins import find_twins
from hazroute.notices import Noticed
from hazroute.rules import roads, speeds
from hazroute.rules.loads import Load
from hazroute.rules.turns import Turn
from hazroute.support import cache, words
from hazroute.support.arrays import Array, Bools, Floats, Ints, numbered
from hazroute.support.libraries import nx
from hazroute.support.lines import Lines
from hazroute.support.memo import Memo
from hazroute.support.parts import in_parts
from hazroute.tables import columns

T = TypeVar("T")
# Each kind of large value has its own room, so that trying many loads or buffers does not fill the memory.
_ROOM = {
    "": 64,
    "loads": 10,
    "graphs": 16,
    "closures": 8,
    "registers": 16,
    "regions": 1,
    "people": 6,
    "exposure": 8,
    "travel": 4,
    "crews": 6,
    "approaches": 2,
    "parts": 64,
    "routes": 40,
    "weights": 24,
    "shortcuts": 3,
    "trees": 4,
    "map": 2,
    "closed roads": 4,
}
# Columns of lengths, speeds and ids, which nobody would take as a measure of exposure.
_NO_COST = re.compile(r"(?i:^(len|dist|speed)|_len|(^|[_ ]|object|osm|link|f|^g)id(_?\d)?$)|I[Dd]$")
_WORTH_KEEPING = 2000  # links; for fewer, building again is quicker than reading the cache
_WORTH_MAPPING = 250_000  # links; the same for what takes only a pass or two over them


class _KeptArray(NamedTuple):
    values: Any


@dataclass(frozen=True, eq=False, repr=False)
class Network(Noticed):
    """Roads, as :func:`hazroute.load_network` returns them. Load once, then plan many times.

    ``name``, ``node_count``, ``link_count``, ``notices`` and ``warnings`` are public; the arrays are not.
    Link i joins ``tail[i]`` to ``head[i]``. Arc 2i drives it that way and arc 2i + 1 the other.
    """

    name: str
    source: str  # table, graph, osm, or layer if we numbered its nodes
    node_ids: Array
    node_lonlat: Floats | None
    tail: Ints
    head: Ints
    length_m: Floats
    drivable: Bools  # by arc
    lines: Lines | None
    tagsets: list[dict[str, str]]
    link_tags: Ints
    names: list[str]
    link_name: Ints
    way_id: Ints | None = None
    stated_duration_s: Floats | None = None  # the table's own travel times by arc, NaN where it has none
    row_share: Floats | None = None  # the part of its table row that each link is
    columns: dict[str, Floats] = field(default_factory=dict)
    column_errors: dict[str, str] = field(default_factory=dict)
    risk_factor: Floats | None = None
    crash_rate: Floats | None = None  # per million km; NaN where a row has none
    node_tags: dict[int, dict[str, str]] = field(default_factory=dict)
    turns: Sequence[Turn] = field(default_factory=list)
    node_names: dict[int, str] = field(default_factory=dict)
    exit_numbers: dict[int, str] = field(default_factory=dict)
    mini_roundabouts: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # nodes, in rising order
    # Level crossings, in order of link, each at a share of its link. One at a node is listed for each link there.
    crossing_link: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    crossing_share: Floats = field(default_factory=lambda: np.empty(0))
    # A hash of the files that it is from, and of how they were read. A changed copy has none, and so no cache.
    file_key: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.__dict__.update(_memos={kind: Memo(most) for kind, most in _ROOM.items()}, _array_keys={})

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def _with(self, file_key: str | None = None, **beside: Any) -> Self:
        copy = super()._with(**beside)
        copy.__dict__["file_key"] = file_key or self.file_key
        return copy

    def __repr__(self) -> str:
        size = f"{words.count(self.node_count, 'node')}, {words.count(self.link_count, 'link')}"
        return f"<Network {self.name}: {size}, {words.distance(self.length_m.sum())}>"

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    @property
    def link_count(self) -> int:
        return len(self.tail)

    def to_networkx(self) -> "nx.MultiDiGraph":
        """A MultiDiGraph with osmnx's attribute names. Turn restrictions have no place in it."""
        graph, ids = nx.MultiDiGraph(name=self.name), self.id_list()
        graph.add_nodes_from((node_id, self.node_tags.get(i, {})) for i, node_id in enumerate(ids))
        graph.add_nodes_from((ids[node], {"name": name}) for node, name in self.node_names.items())
        at_node = np.isin(self.crossing_share, (0, 1))  # a graph has no place for a crossing inside an edge
        crossing_nodes = np.where(
            self.crossing_share == 0, self.tail[self.crossing_link], self.head[self.crossing_link]
        )
        graph.add_nodes_from((ids[node], {"railway": "level_crossing"}) for node in crossing_nodes[at_node])
        if self.node_lonlat is not None:
            graph.graph["crs"] = "EPSG:4326"
            graph.add_nodes_from((i, {"x": x, "y": y}) for i, (x, y) in zip(ids, self.node_lonlat.tolist()))
        graph.add_edges_from((ids[self.arc_tail[arc]], ids[self.arc_head[arc]], data) for arc, data in self._arc_rows())
        return graph

    def _arc_rows(self) -> Iterator[tuple[int, dict[str, Any]]]:
        # Lengths and times go out under osmnx's names, and a second column of each would clash with them.
        measured = {
            i
            for role in ("length", "time", "speed", "crashes_per_million_km")
            for i in columns.matches(list(self.columns), role)
        }
        others = {name: values for i, (name, values) in enumerate(self.columns.items()) if i not in measured}
        arcs = np.flatnonzero(self.drivable)
        shapes = self.lines.take(arcs // 2, arcs % 2 == 1).shapes() if self.lines else None
        for i, arc in enumerate(arcs.tolist()):
            link = arc // 2
            share = 1 if self.row_share is None else self.row_share[link]
            data: dict[str, Any] = {name: float(values[link] * share) for name, values in others.items()}
            data |= roads.on_side(self.tagsets[self.link_tags[link]], roads.SIDES[arc % 2])
            data |= {
                "name": self.road_name(link) or None,
                "geometry": None if shapes is None else shapes[i],
                "osmid": None if self.way_id is None else int(self.way_id[link]),
                "travel_time": None if self.arc_s is None else float(self.arc_s[arc]),
                "risk_factor": None if self.risk_factor is None else float(self.risk_factor[link]),
                "crashes_per_million_km": None
                if self.crash_rate is None or np.isnan(self.crash_rate[link])
                else float(self.crash_rate[link]),
                "length": float(self.length_m[link]),
                "oneway": not self.drivable[arc ^ 1],
            }
            yield arc, {key: value for key, value in data.items() if value is not None}

    def memo(self, key: Hashable, build: Callable[[], T], kind: str = "") -> T:
        """Work out once what many trips on this network share. Each of them gets its notices."""
        return self.__dict__["_memos"][kind](key, build)

    def kept(
        self,
        row: Callable[..., T],
        key: Hashable,
        build: Callable[[], T],
        kind: str = "",
        *,
        in_memory_only: bool = False,
    ) -> T:
        """A :meth:`memo` of a named tuple of arrays, which is also cached on disk for later commands to map."""

        def from_disk() -> T:
            return cache.remember_row("prepared", cache.digest(self.file_key, row.__name__, key), row, build)

        return self.memo(
            (row, key), from_disk if self.file_key and self.is_large and not in_memory_only else build, kind
        )

    def kept_array(self, key: Hashable, build: Callable[[], T], kind: str = "") -> T:
        """A :meth:`memo` of one array that is quick to build. Only a country's is worth mapping from the disk."""
        kept = self.kept(_KeptArray, key, lambda: _KeptArray(build()), kind, in_memory_only=not self.is_huge)
        if kept.values is not None:
            self._note_key(kept.values, lambda: cache.digest(key))
        return kept.values

    def key_of(self, array: Array) -> str:
        """To key what is derived from an array that never changes: a hash of it, or of its ``kept_array`` key."""
        return self._note_key(array, lambda: cache.digest(array))

    def _note_key(self, array: Array, make_key: Callable[[], str]) -> str:
        keys = self.__dict__["_array_keys"]
        if id(array) not in keys:
            keys[id(array)] = make_key()
            weakref.finalize(array, keys.pop, id(array), None)  # before another array can take its id
        return keys[id(array)]

    @property
    def is_huge(self) -> bool:
        """Whether even what is quick to derive from it is worth keeping on disk."""
        return self.link_count >= _WORTH_MAPPING

    @property
    def is_large(self) -> bool:
        """Whether what is derived from it is worth keeping on disk."""
        return self.link_count >= _WORTH_KEEPING

    @cached_property
    def arc_tail(self) -> Ints:
        return self.kept_array("arc tails", lambda: np.column_stack([self.tail, self.head]).ravel())

    @cached_property
    def arc_head(self) -> Ints:
        return self.kept_array("arc heads", lambda: np.column_stack([self.head, self.tail]).ravel())

    @cached_property
    def arc_m(self) -> Floats:
        return self.kept_array("arc lengths", lambda: np.repeat(self.length_m, 2))

    @cached_property
    def arc_s(self) -> Floats | None:
        """Travel times, or None unless every link has a time, a speed or a class."""
        return self.kept_array("arc times", lambda: self.seconds(self.kph_for(None)))

    def kph_for(self, load: Load | None) -> Floats:
        """By set of tags and side. A load's weight and cargo may bring on lower limits."""
        distinct, number = self.tags_like(speeds.is_speed_key)
        kph = [[speeds.speed_kph(tags, side, load) for side in roads.SIDES] for tags in distinct]
        return np.array(kph, float)[number]

    def tags_like(self, keys: Callable[[str], object]) -> tuple[list[dict[str, str]], Ints]:
        """The sets of tags that differ in these keys, and the number of each set among them."""
        wanted = set(filter(keys, self.tag_keys))
        reduced = [tuple((key, value) for key, value in tags.items() if key in wanted) for tags in self.tagsets]
        distinct, number = numbered(reduced)
        return list(map(dict, distinct)), number

    @cached_property
    def tag_keys(self) -> set[str]:
        return set().union(*self.tagsets)

    def seconds(self, kph: Floats, link_limit_kph: Floats | None = None) -> Floats | None:
        """By arc, from speeds by set of tags and side. The table's own times come first, whatever the limit."""

        def both_ways_s(links: slice) -> Floats:
            link_kph = kph.take(self.link_tags[links], axis=0)
            if link_limit_kph is not None:
                np.minimum(link_kph, link_limit_kph[links, None], out=link_kph)
            return self.length_m[links, None] * 3.6 / link_kph

        seconds = in_parts(both_ways_s, self.link_count).ravel()
        if self.stated_duration_s is not None:
            seconds = np.where(np.isnan(self.stated_duration_s), seconds, self.stated_duration_s)
        if not np.isnan(seconds).any():
            return seconds
        other_way = seconds.reshape(-1, 2)[:, ::-1].ravel()
        seconds = np.where(np.isnan(seconds) & ~self.drivable, np.nan_to_num(other_way), seconds)
        seconds[np.isnan(seconds) & (self.arc_m == 0)] = 0
        return None if np.isnan(seconds).any() else seconds

    @cached_property
    def road(self) -> Ints:
        """For each link, itself; but two one-way links that are one two-way road share a number."""
        road = np.arange(self.link_count)
        if self.source == "osm":
            return road
        one_way_links = np.flatnonzero(self.drivable[::2] & ~self.drivable[1::2])
        first, second = find_twins(one_way_links, self.tail, self.head, self.length_m, self.lines).T
        road[second] = first
        return road

    @cached_property
    def arc_lane(self) -> Ints:
        """Two arcs with lanes n and n ^ 1 are the two directions of one road."""
        if self.source == "osm":
            return self.kept_array("arc lanes", lambda: np.arange(2 * self.link_count, dtype=np.int32))
        road = np.repeat(self.road, 2)
        arcs = np.arange(len(road))
        return 2 * road + (arcs % 2 ^ (road != arcs // 2))

    @cached_property
    def is_tagged(self) -> Bools:
        """By node."""
        tagged = np.zeros(self.node_count, bool)
        tagged[list(self.node_tags)] = True
        return tagged

    @cached_property
    def has_classes(self) -> bool:
        return "highway" in self.tag_keys

    @property
    def cost_columns(self) -> list[str]:
        """The columns that may be worth offering as a measure."""
        return [name for name in self.columns if not _NO_COST.search(name)]

    @property
    def has_drawn_lines(self) -> bool:
        return self.lines is not None and len(self.lines.lonlat) > 2 * self.link_count

    @cached_property
    def has_legal_tags(self) -> bool:
        return bool(self.node_tags) or any(map(roads.LEGAL_KEY.fullmatch, self.tag_keys))

    @cached_property
    def shape_key(self) -> str:
        """A hash of all that link exposure depends on."""
        geometry = (self.lines.offsets, self.lines.lonlat) if self.lines else ()
        return self.file_key or cache.digest(self.node_ids, self.tail, self.head, self.length_m, *geometry)

    def point_on(self, link: int, share: float) -> tuple[float | None, float | None]:
        return self.lines.points_at(np.array([link]), np.array([share]))[0].tolist() if self.lines else (None, None)

    def point_along(self, arc: int, share: float) -> tuple[float | None, float | None]:
        """The same for a share of an arc, counted in its direction."""
        return self.point_on(arc // 2, 1 - share if arc % 2 else share)

    def middles(self, links: Ints) -> Floats:
        """Where a notice about these links points."""
        return self.lines.points_at(links, np.full(len(links), 0.5)) if self.lines else np.empty((0, 2))

    def links_where(self, holds: Callable[[roads.Tags], bool]) -> Bools:
        return self.memo(holds, lambda: np.array(list(map(holds, self.tagsets))))[self.link_tags]

    def links_of_class(self, names: frozenset[str]) -> Bools:
        kinds, number = self.classes
        return self.memo(names, lambda: np.array([not names.isdisjoint(classes) for classes in kinds])[number]).copy()

    @cached_property
    def classes(self) -> tuple[list[list[str]], Ints]:
        """The distinct lists of road classes, and each link's number among them."""
        distinct, number = numbered([tags.get("highway", "") for tags in self.tagsets])
        link_number = self.kept_array("link classes", lambda: number[self.link_tags])
        return [roads.classes({"highway": highway}) for highway in distinct], link_number

    def refuse_ids(self, name: str) -> None:
        """The numbers that we gave to nodes would match any file's ids, by chance."""
        if self.source == "layer":
            raise InputError(
                f"{name} gives places by id, but {self.name} has no node ids of its own to match them to; "
                "give coordinates, or name the network's with `--column from=NAME` and `--column to=NAME`"
            )

    def id_list(self) -> list[str]:
        return self.memo("ids", lambda: self.node_ids.astype(str).tolist())

    def id_of(self, node: int) -> str:
        return str(self.node_ids[node])

    def road_name(self, link: int) -> str:
        return self.names[self.link_name[link]]

    def node_label(self, node: int) -> str:
        return self.node_names.get(node) or str(self.node_ids[node])
