"""Loading a road network: finding its files, recognising their layout, and caching what was built."""

import os
import re
import time
from pathlib import Path
from typing import Any, Unpack

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.places.roadmap import RoadMap
from hazroute.sources import samples
from hazroute.sources.osm.elements import is_osm
from hazroute.sources.places import read_places
from hazroute.sources.roads import cache_entry
from hazroute.sources.roads.layouts import LAYOUTS
from hazroute.sources.roads.links import Links, assemble
from hazroute.sources.roads.source import RoadSource
from hazroute.support import cache, progress
from hazroute.support.libraries import nx, pd
from hazroute.support.words import listing
from hazroute.tables import files, layers, read, row_filters, units
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ReadOptions


@notices.attached
@row_filters.verified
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
    """The roads of a file, folder, sample, frame or graph, with the named places that go with them."""
    if isinstance(source, Network):
        raise InputError("this network is loaded already; pass it as it is, or pass its file to read it again")
    gazetteers = [] if places is None else [places]
    sample = samples.find(source)
    edges = sample.graph if sample else source
    folder = Path(os.path.expanduser(edges)) if files.is_path(edges) else None  # noqa: PTH111
    if folder and os.path.isdir(folder) and not files.is_database(folder):  # noqa: PTH112
        edges, folder_nodes = _edge_and_node_files(folder, reading)
        if nodes is None:
            nodes = folder_nodes
        if places_file := _find_table(folder, "places"):
            gazetteers.append(places_file)
    network = read_map(RoadSource(edges, nodes, reading))
    if network.osm_file is not None:
        row_filters.report_osm(network.name, reading.where, (key for tags in network.tagsets for key in tags))
    named_places = [place for gazetteer in gazetteers for place in read_places(gazetteer, reading)]
    network = network._with(places=named_places + network.places, files=network.files + files.paths_among(*gazetteers))
    if sample:
        return network._with(name=str(source), population_file=sample.population, credit=sample.credit)
    return network


def _tables_in(folder: Path) -> list[Path]:
    suffixes = (*read.SUFFIXES, *layers.SUFFIXES, ".tntp")
    return [path for path in sorted(folder.iterdir()) if files.suffix(path) in suffixes]


def _find_table(folder: Path, stem: str) -> Path | None:
    """The only table whose name, before its suffix, matches the pattern ``stem``."""
    paths = [path for path in _tables_in(folder) if re.match(rf"{stem}\.", path.name.lower())]
    if len(paths) > 1:
        names = listing([path.name for path in paths])
        raise InputError(f"{folder} has several {stem} tables ({names}); name the files")
    return paths[0] if paths else None


def _edge_and_node_files(folder: Path, reading: Reading) -> tuple[Path, Path | None]:
    """The files with the names that some layout gives them, or else the folder's only layer of roads."""
    stems = [layout.file_stems for layout in LAYOUTS.values() if layout.file_stems]
    for edge_stem, node_stem in reversed(stems):
        if edges := _find_table(folder, edge_stem):
            return edges, _find_table(folder, node_stem)
    names = [path.name for path in _tables_in(folder)]
    candidates = layers.usual(names, "edges", reading.sheet) or names
    if len(candidates) != 1:
        advice = f"; name one of its files ({listing(candidates)})" if names else ""
        raise InputError(f"the folder {folder} has no edges.csv, link.csv or one layer of roads{advice}")
    return folder / candidates[0], None


def _read_in_layout(source: RoadSource) -> Links:
    """Read in the layout that the user chose, or else in the first that fits."""
    with notices.collecting():
        reading = source.reading.for_file(source.path) if source.path else source.reading
    if reading.layout:
        source.layout = units.choice(reading.layout, "--layout", LAYOUTS)
        if not LAYOUTS[source.layout].fits(source):
            raise InputError(f"the roads lack the fields of `--layout {source.layout}`")
    else:
        source.layout = next(name for name, layout in LAYOUTS.items() if layout.fits(source))
    return LAYOUTS[source.layout].read(source)


def read_map(source: RoadSource) -> RoadMap:
    """The network of a source. It is cached if all of the input is in files."""

    def build() -> RoadMap:
        with progress.step("Reading the network"):
            return assemble(_read_in_layout(source))

    path = source.path
    sidecars: list[Path] = []
    if path and not is_osm(path):
        sidecars = [file for layout in LAYOUTS.values() for file in layout.sidecar_files(path)]
    node_file = files.existing(source.node_input) if files.is_path(source.node_input) else None
    input_files = files.paths_among(path, node_file, *sidecars)
    nodes_in_memory = source.node_input is not None and node_file is None
    if path is None or nodes_in_memory:
        return build()._with(files=input_files)
    file_state = files.FileStamp.now(path)
    # Hashing a country's extract would take longer than all else in a second command.
    contents = [cache.stamp(file) if file == path.absolute() and is_osm(file) else file for file in input_files]
    key = cache.digest(*contents, [file.name for file in input_files], source.reading)
    while True:
        with notices.collecting() as raised:
            network = cache.remember("networks", key, build, cache_entry.pack, cache_entry.unpack)
        if time.time() < network.valid_until_s:
            break
        # A record has expired or taken effect since. The new key also sets aside all that was derived from the old.
        key = cache.digest(key, network.valid_until_s)
        source = RoadSource(source.road_input, source.node_input, source.reading)
    notices.add(raised)
    return network._with(key, files=input_files, osm_file=file_state if network.source == "osm" else None)
