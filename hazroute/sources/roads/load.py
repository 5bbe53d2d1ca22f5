"""Choosing the reader for a network."""

import os
import re
from pathlib import Path
from typing import Any, Unpack

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.places.roadmap import RoadMap
from hazroute.sources import samples
from hazroute.sources.osm.elements import is_osm
from hazroute.sources.places import read_places
from hazroute.sources.roads import stored
from hazroute.sources.roads.layouts import LAYOUTS
from hazroute.sources.roads.links import Links, assemble
from hazroute.sources.roads.source import RoadSource
from hazroute.support import cache, progress
from hazroute.support.libraries import nx, pd
from hazroute.support.words import listing
from hazroute.tables import files, layers, read, units
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ReadOptions


@notices.attached
def load_network(
    source: "FilePath | pd.DataFrame | nx.Graph",
    *,
    nodes: "FilePath | pd.DataFrame | None" = None,
    places: "FilePath | pd.DataFrame | None" = None,
    **options: Unpack[ReadOptions],
) -> Network:
    """Read a road network. Nothing leaves the machine.

    Parameters
    ----------
    source
        An OSM file, a line layer or edge table in any known layout, GraphML, a folder of such files,
        ``"sample:NAME"``, a networkx or osmnx graph, or a (Geo)DataFrame.
    nodes
        A table of node ids with coordinates or names, for an edge table.
    places
        A table or point layer of names to plan between.
    **options
        See :class:`ReadOptions`.
    """
    return read_network(source, nodes, places, Reading.of(options))


def read_network(source: Any, nodes: Any, places: Any, reading: Reading) -> RoadMap:
    gazetteers, sample = [] if places is None else [places], samples.find(source)
    edges = sample.graph if sample else source
    folder = Path(os.path.expanduser(edges)) if files.is_path(edges) else None  # noqa: PTH111
    if folder and os.path.isdir(folder) and not files.is_database(folder):  # noqa: PTH112
        edges, own_nodes = _in_folder(folder, reading)
        nodes = own_nodes if nodes is None else nodes
        gazetteers += filter(None, [_named(folder, "places")])
    network = read_map(RoadSource(edges, nodes, reading))
    named = [place for gazetteer in gazetteers for place in read_places(gazetteer, reading)]
    network = network._with(places=named + network.places, files=network.files + files.paths_among(*gazetteers))
    if sample:
        return network._with(name=str(source), population_file=sample.population, credit=sample.credit)
    return network


def _tables_in(folder: Path) -> list[Path]:
    return [
        path for path in sorted(folder.iterdir()) if files.suffix(path) in (*read.SUFFIXES, *layers.SUFFIXES, ".tntp")
    ]


def _named(folder: Path, stem: str) -> Path | None:
    found = [path for path in _tables_in(folder) if re.match(rf"{stem}\.", path.name.lower())]
    if len(found) > 1:
        raise InputError(f"{folder} has several {stem} tables ({listing([f.name for f in found])}); name the files")
    return found[0] if found else None


def _in_folder(folder: Path, reading: Reading) -> tuple[Path, Path | None]:
    """The links and the nodes, by the names that some layout gives them."""
    for stems in reversed([layout.in_folder for layout in LAYOUTS.values() if layout.in_folder]):
        if edges := _named(folder, stems[0]):
            return edges, _named(folder, stems[1])
    names = [path.name for path in _tables_in(folder)]
    if len(found := layers.usual(names, "edges", reading.sheet) or names) != 1:
        others = f"; name one of its files ({listing(found)})" * bool(names)
        raise InputError(f"the folder {folder} has no edges.csv, link.csv or one layer of roads{others}")
    return folder / found[0], None


def _links(source: RoadSource) -> Links:
    with notices.collecting():
        asked = (source.reading.for_file(source.path) if source.path else source.reading).layout
    if asked:
        source.layout = units.choice(asked, "--layout", LAYOUTS)
        if not LAYOUTS[source.layout].fits(source):
            raise InputError(f"the roads lack the fields of `--layout {source.layout}`")
    else:
        source.layout = next(name for name, layout in LAYOUTS.items() if layout.fits(source))
    return LAYOUTS[source.layout].read(source)


def read_map(source: RoadSource) -> RoadMap:
    """The roads in the first layout that fits, by way of the cache if they are in files."""

    def build() -> RoadMap:
        with progress.step("Reading the network"):
            return assemble(_links(source))

    path, nodes = source.path, source.given_nodes
    beside = [file for layout in LAYOUTS.values() for file in layout.beside(path)] if path and not is_osm(path) else []
    inputs = files.paths_among(path, files.existing(nodes) if files.is_path(nodes) else None, *beside)
    if path is None or not (nodes is None or files.is_path(nodes)):
        return build()._with(files=inputs)
    seen = files.Seen.now(path)
    key = cache.digest(*inputs, [file.name for file in inputs], source.reading)
    network = cache.remember("networks", key, build, stored.pack, stored.unpack)
    return network._with(key, files=inputs, osm_file=seen if network.source == "osm" else None)
