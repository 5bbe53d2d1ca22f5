"""Choosing the reader for a population."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places.roadmap import RoadMap, as_map
from hazroute.population.model import Population
from hazroute.population.points import PointPopulation
from hazroute.population.zones import ZonePopulation
from hazroute.sources import samples
from hazroute.sources.osm import elements
from hazroute.sources.roads.load import load_network
from hazroute.support.libraries import pd, shapely
from hazroute.tables import files, layers, points
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ReadOptions
from hazroute.tables.table import Table


@notices.attached
def load_population(
    source: "FilePath | pd.DataFrame | Mapping[str, float] | Mapping[int, float]", **options: Unpack[ReadOptions]
) -> Population:
    """Read who lives where.

    Parameters
    ----------
    source
        A GeoTIFF of people per cell; a layer or (Geo)DataFrame of zones or points; a table of points or of
        node ids; a mapping from node id to people; ``"sample:NAME"``; or an OSM file, for an estimate.
    **options
        See :class:`ReadOptions`.
    """
    return read_population(source, Reading.of(options))


def read_population(source: Any, reading: Reading) -> Population:
    if sample := samples.find(source):
        return replace(load_population(sample.population), credit=sample.credit)
    if isinstance(source, Mapping):
        source = pd.DataFrame({"node": list(source), "population": list(source.values())})
    path = files.existing(source) if files.is_path(source) else Path()
    if files.suffix(path) in elements.SUFFIXES:
        return population_of(as_map(load_network(source)), None)
    if files.suffix(path) in (".tif", ".tiff"):
        from hazroute.sources.people.raster import open_raster

        population: Population = open_raster(path, reading)
    else:
        roles = ("population", "node", *points.ROLES)
        population = _from_table(layers.read_any(source, reading, "population", roles, ("Polygon", "Point")))
    return replace(population, files=files.paths_among(source))


def _from_table(table: Table) -> Population:
    counts = table.numbers(table.need("population"), "people")
    total = float(counts.sum())
    if table.shapes is not None and (shapely.get_dimensions(table.shapes) == 2).any():
        zones = layers.checked_shapes(table, layers.POLYGONS, "polygons")
        if (flat := shapely.area(zones) == 0).any():
            raise InputError(f"{table.where(int(np.argmax(flat)))}: the zone has no area")
        return ZonePopulation(name=table.name, total=total, counts=counts, zones=zones)
    lonlat = points.positions(table)
    if lonlat is None:
        if table.find("node") is None:
            raise InputError(
                f"{table.name} has neither coordinates nor node ids, only {table.header_list}; "
                "name them with `--column node=NAME`, or `--column lat=NAME` `--column lon=NAME`"
            )
        labels: list[str] | None = table.ids(table.need("node"), unique=True)
    else:
        labels = table.text("node") or table.text("name")
    return PointPopulation(name=table.name, total=total, counts=counts, rows=table.rows, lonlat=lonlat, labels=labels)


def population_of(network: RoadMap, given: Population | None) -> Population:
    """The given population, or else the one that the network brings."""
    if given is not None:
        if not isinstance(given, Population):
            raise InputError("pass the population as load_population() returns it, or None")
        return given
    if network.population_file:
        return network.memo("own population", lambda: load_population(network.population_file))
    if network.osm_file:
        from hazroute.sources.people.estimate import estimate_population

        return network.memo("own population", lambda: estimate_population(network))
    other = [name for name in network.columns if not name.lower().startswith(("len", "dist", "speed"))]
    column = f", or route by a column, as in `--exposure column:{other[-1]}`" if other else ""
    raise InputError(f"{network.name} brings no population; give `--population`{column}")
