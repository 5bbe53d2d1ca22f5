"""Choosing the reader for a network."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.places.roadmap import RoadMap
from hazroute.sources import samples
from hazroute.sources.places import read_places
from hazroute.sources.roads import stored
from hazroute.sources.roads.layouts import LAYOUTS
from hazroute.sources.roads.links import assemble
from hazroute.sources.roads.source import RoadSource
from hazroute.support import cache, progress
from hazroute.support.libraries import nx, pd
from hazroute.support.words import listing
from hazroute.tables import files, layers, read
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
        An edge table, a folder with ``edges.*`` and perhaps ``nodes.*`` and ``places.*``, a line layer,
        GraphML, an OSM file, ``"sample:NAME"``, a networkx or osmnx graph, or a (Geo)DataFrame.
    nodes
        A table of node ids with coordinates or names, for an edge table.
    places
        A table or point layer of names to plan between.
    **options
        See :class:`ReadOptions`.
    """
    reading, gazetteers = Reading.of(options), [] if places is None else [places]
    sample = samples.find(source)
    edges: Any = sample.graph if sample else source
    if files.is_path(edges) and os.path.isdir(folder := os.path.expanduser(edges)):  # noqa: PTH111, PTH112
        if (edges := _in_folder(Path(folder), "edges")) is None:
            raise InputError(f"the folder {folder} has no edges.csv or other edges.* table")
        nodes = _in_folder(Path(folder), "nodes") if nodes is None else nodes
        gazetteers += filter(None, [_in_folder(Path(folder), "places")])
    network = read_map(RoadSource(edges, nodes, reading))
    named = [place for gazetteer in gazetteers for place in read_places(gazetteer, reading)]
    network = replace(network, places=named + network.places, files=network.files + files.paths_among(*gazetteers))
    if sample:
        return replace(network, name=str(source), population_file=sample.population, credit=sample.credit)
    return network


def _in_folder(folder: Path, stem: str) -> Path | None:
    known = (*read.SUFFIXES, *layers.SUFFIXES)
    found = [f for f in sorted(folder.iterdir()) if f.name.lower().startswith(f"{stem}.") and files.suffix(f) in known]
    if len(found) > 1:
        raise InputError(f"{folder} has several {stem} tables ({listing([f.name for f in found])}); name the files")
    return found[0] if found else None


def read_map(source: RoadSource) -> RoadMap:
    """The roads in the first layout that fits, by way of the cache if they are in files."""

    def build() -> RoadMap:
        with progress.step("Reading the network"):
            return assemble(next(layout for layout in LAYOUTS.values() if layout.fits(source)).read(source))

    path, nodes = source.path, source.given_nodes
    inputs = files.paths_among(path, files.existing(nodes) if files.is_path(nodes) else None)
    if path is None or not (nodes is None or files.is_path(nodes)):
        return replace(build(), files=inputs)
    key = cache.digest(*inputs, [file.name for file in inputs], source.reading)
    network = cache.remember("networks", key, build, stored.pack, stored.unpack)
    return replace(network, files=inputs, osm_file=path.resolve() if network.source == "osm" else None)
