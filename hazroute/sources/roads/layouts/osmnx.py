"""The edges that osmnx saves as a GeoPackage, or as any table."""

import re
from typing import cast

import numpy as np

from hazroute.rules import roads
from hazroute.sources.roads import directions, osm_tables
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.tables import layers
from hazroute.tables.table import NO


def bind_both_sides(fields: Fields) -> None:
    """A rule for one side must bind both, because osmnx turns ways round without turning their tags."""
    table = fields.table
    for column, header in enumerate(table.open_headers):
        if (key := re.sub("[:_](forward|backward)", "", header)) != header and roads.ROAD_KEY.fullmatch(key):
            own = fields.cells(key) if key not in table.roles else table.cells[cast(int, table.roles[key])]
            fields.derive(key, ["|".join(filter(None, pair)) for pair in zip(own, table.cells[column])], key, header)
            table.use(table.roles[key], key)


def _describe(fields: Fields, source: RoadSource) -> None:
    osm_tables.from_osm(fields)
    osm_tables.other_keys_harmless(fields)
    bind_both_sides(fields)
    fields.skip("u v")
    pairs = list(zip(fields.cells("u"), fields.cells("v")))
    two_way = {pair for pair, cell in zip(pairs, fields.cells("oneway")) if cell.lower() in NO}
    # Saved undirected, it keeps the direction in from and to. Saved directed, a two-way road is two rows.
    if fields.has("from", "to") and all(fields.cells("from")):
        fields.cast("from", "from")
        fields.cast("to", "to")
    else:
        fields.cast("from", "u")
        fields.cast("to", "v")
        if two_way and all((v, u) in two_way for u, v in two_way):
            fields.directions = np.tile(directions.WITH, (len(pairs), 1))
    if source.given_nodes is None:
        fields.nodes = layers.other_layer(source.path, "nodes", source.reading)


LAYOUT = table_layout("osmnx's edges", lambda fields: fields.has("u", "v", "osmid"), _describe)
