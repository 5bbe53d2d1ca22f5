"""The layouts of roads, in the order in which they are tried."""

from typing import TYPE_CHECKING

from hazroute.support.registry import Registry

if TYPE_CHECKING:
    from hazroute.sources.roads.links import Layout

LAYOUTS: "Registry[Layout]" = Registry(
    __name__,
    "LAYOUT",
    "osm",
    "graph",
    "tntp",
    "overture",
    "gdal-osm",
    "geofabrik",
    "osmnx",
    "pgrouting",
    "gmns",
    "aequilibrae",
    "bbbike",
    "osm-layer",
    "os-open-roads",
    "tiger",
    "ng911",
    "esri",
    "table",
)
