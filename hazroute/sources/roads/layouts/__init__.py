"""The layouts of roads, in the order in which they are tried."""

from hazroute.sources.roads.links import Layout
from hazroute.support.registry import Registry

LAYOUTS: Registry[Layout] = Registry(__name__, "LAYOUT", "osm", "graph", "table")
