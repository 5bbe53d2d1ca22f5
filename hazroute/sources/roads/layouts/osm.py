"""OpenStreetMap's own files: PBF, XML and Overpass replies."""

from array import array
from collections.abc import Iterable
from itertools import chain

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.junctions import split_lines
from hazroute.places.place import Place
from hazroute.rules import roads
from hazroute.sources.osm import features, versions
from hazroute.sources.osm.elements import Element, Node, Point, Relation, Way, elements, is_osm, is_overpass, key_of
from hazroute.sources.osm.survey import survey
from hazroute.sources.roads.links import OSM_CREDIT, Layout, Links, Topology
from hazroute.sources.roads.source import RoadSource
from hazroute.support import progress
from hazroute.support.arrays import Ints, offsets_of, runs
from hazroute.support.lines import Lines
from hazroute.support.words import count
from hazroute.tables import fates, files

# The file is filtered in C++ by whole keys, so each key that can close a node is spelled out. Each costs time.
_RARE = ("goods", *roads.OF_TRAILERS, "maxgcweight", "maxgcweightrating")
_KEYS = (
    *("highway", "route", "place", "amenity", "type", "barrier", "locked", "impassable", "hgv:trailer"),
    *(f"access:{mode}" for mode in roads.MODES),
    *(
        f"{stem}:{mode}"
        for stem in ("maxweight", "maxweightrating", "maxlength")
        for mode in ("goods", "hgv_articulated")
    ),
    *roads.UNREAD_STEMS,
    *_RARE,
    *(
        stem + mode + side + condition
        for stem in (*roads.LEGAL_STEMS, *(f"hazmat:{key}" for key in roads.HAZMAT_KINDS))
        if stem not in _RARE
        for mode in (("", ":physical", ":hgv") if stem.startswith("max") else ("",))
        for side in ("", ":forward", ":backward")
        for condition in ("", ":conditional")
    ),
)


class _Collector:
    """Keeps what matters of each element, in flat arrays that stay small for a whole state."""

    def __init__(self) -> None:
        self.refs, self.sizes, self.way_ids, self.way_tags = array("q"), array("q"), array("q"), array("q")
        self.lonlat = array("d")
        self.seen = {kind: array("q") for kind in "nwr"}
        self.tagsets: dict[tuple[tuple[str, str], ...], int] = {}
        self.names: list[str] = []
        self.node_tags: dict[int, dict[str, str]] = {}
        self.exit_numbers: dict[int, str] = {}
        self.relations: list[Relation] = []
        self.areas: list[Relation] = []
        self.towns: list[Place] = []
        self.facilities: list[Place] = []

    def add(self, element: Element) -> None:
        tags = element.tags
        self.seen[key_of(element)[0]].append(element.id)
        if isinstance(element, Way):
            if kept := roads.road_tags(tags):
                self._add_road(element, tuple(kept.items()))
            elif "amenity" in tags or "place" in tags:
                self.add_feature(tags, features.middle(element.points), f"way/{element.id}")
        elif isinstance(element, Node):
            if legal := roads.node_tags(tags):
                self.node_tags[element.id] = legal
            if tags.get("highway") == "motorway_junction" and "ref" in tags:
                self.exit_numbers[element.id] = tags["ref"]
            self.add_feature(tags, element.at, f"node/{element.id}")
        elif tags.get("type", "").startswith("restriction"):
            self.relations.append(element)
        elif features.facility_kind(tags):
            self.areas.append(element)

    def _add_road(self, way: Way, kept: tuple[tuple[str, str], ...]) -> None:
        self.way_tags.append(self.tagsets.setdefault(kept, len(self.tagsets)))
        self.way_ids.append(way.id)
        self.sizes.append(len(way.refs))
        self.refs.extend(way.refs)
        self.lonlat.extend(chain.from_iterable(way.points))
        name = way.tags.get("name") or way.tags.get("tunnel:name", "")
        self.names.append(roads.road_name(name, way.tags.get("ref", "")))

    def add_feature(self, tags: dict[str, str], at: Point | None, osm_id: str) -> None:
        if at and (kind := features.facility_kind(tags)):
            self.facilities.append(Place(tags.get("name", ""), *at, kind, osm_id=osm_id))
        if at and (town := features.town(tags, at)):
            self.towns.append(town)


def _collect(name: str, stream: Iterable[Element]) -> _Collector:
    found = _Collector()
    with progress.step(f"Reading {name}") as update:
        for i, element in enumerate(stream):
            found.add(element)
            if i % 5000 == 0:
                update(i, count(len(found.way_ids), "road"))
    return found


def _read(source: RoadSource) -> Links:
    source.refuse_nodes()
    path = files.existing(source.given)
    found = _collect(path.name, elements(path, _KEYS))
    if several := versions.repeated(path, found.seen):
        found = _collect(path.name, versions.newest(path, _KEYS, several, found.refs))
        message = f"{path.name} holds {count(len(several), 'object')} more than once; the newest version was taken."
        notices.note("objects-dropped", message, len(several))
    if not is_overpass(path) and (deleted := len(survey(path).deleted)):
        message = f"{path.name}: left out {count(deleted, 'object')} that an editor marked as deleted."
        notices.note("objects-dropped", message, deleted)
    if members := {ref for area in found.areas for kind, ref, _ in area.members if kind == "w"}:
        outlines = {way.id: way.points for way in elements(path, (), members) if isinstance(way, Way)}
        for area in found.areas:
            points = [point for _, ref, _ in area.members for point in outlines.get(ref, ())]
            found.add_feature(area.tags, features.middle(points), f"relation/{area.id}")
    fates.record(path.name, "network", source.layout)
    return _links(found, path.name)


def _unbroken(found: _Collector) -> tuple[Lines, Ints, Ints, int]:
    """The stretches of ways between nodes that the file lacks: lines, node ids, ways, and ways cut."""
    refs, lonlat = np.asarray(found.refs), np.asarray(found.lonlat).reshape(-1, 2)
    way, place = runs(np.asarray(found.sizes))
    missing = np.isnan(lonlat[:, 0])
    repeated = (place > 0) & (refs == np.roll(refs, 1))
    stretch = np.cumsum((place == 0) | missing)
    keep = ~missing & ~repeated
    keep &= np.bincount(stretch, keep)[stretch] > 1
    _, first, sizes = np.unique(stretch[keep], return_index=True, return_counts=True)
    return Lines(offsets_of(sizes), lonlat[keep]), refs[keep], way[keep][first], len(np.unique(way[missing]))


def _links(found: _Collector, name: str) -> Links:
    whole, refs, line_way, cut_ways = _unbroken(found)
    if not len(whole):
        raise InputError(f"{name} has no roads that a truck could drive")
    if cut_ways:
        message = f"{name} lacks some nodes of {count(cut_ways, 'road')}; they end where the file does."
        notices.warn("nodes-missing", message, cut_ways)
    vias = [ref for relation in found.relations for kind, ref, _ in relation.members if kind == "n"]
    split = split_lines(whole, np.unique(refs, return_inverse=True)[1], np.isin(refs, [*found.node_tags, *vias]))
    places = np.r_[split.first, split.last]
    node_ids, first, node = np.unique(refs[places], return_index=True, return_inverse=True)
    tail, head = np.split(node, 2)
    tagsets, way_tags = [dict(tags) for tags in found.tagsets], np.asarray(found.way_tags, np.int32)
    tagged, exits = (np.flatnonzero(np.isin(node_ids, list(own))) for own in (found.node_tags, found.exit_numbers))
    return Links(
        name=name,
        source="osm",
        topology=Topology(node_ids, whole.lonlat[places[first]], tail, head, split.lines, line_way[split.source]),
        directions=np.array([roads.directions(tags) for tags in tagsets])[way_tags],
        tagsets=tagsets,
        row_tags=way_tags,
        names=found.names,
        way_id=np.asarray(found.way_ids),
        node_tags={int(i): found.node_tags[int(node_ids[i])] for i in tagged},
        exit_numbers={int(i): found.exit_numbers[int(node_ids[i])] for i in exits},
        restrictions=found.relations,
        places=features.distinct_towns(found.towns),
        facilities=features.distinct_facilities(found.facilities),
        credit=OSM_CREDIT,
    )


LAYOUT = Layout(lambda source: source.path is not None and is_osm(source.path), _read)
