"""A networkx or osmnx graph, or GraphML."""

import ast
import io
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hazroute.errors import InputError
from hazroute.sources.roads import osm_tables
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.links import OSM_CREDIT, Layout, Links
from hazroute.sources.roads.reader import read_links
from hazroute.sources.roads.source import RoadSource
from hazroute.support.libraries import nx, pd
from hazroute.tables import files, layers
from hazroute.tables.frames import from_frame
from hazroute.tables.options import Reading


def _read(source: RoadSource) -> Links:
    source.refuse_nodes()
    if source.path is None:
        return _links(source.given, source.reading, "the graph")
    try:
        graph = nx.read_graphml(io.BytesIO(files.read_bytes(source.path)), force_multigraph=True)
    except (SyntaxError, ValueError, KeyError, nx.NetworkXError) as error:
        raise InputError(f"{source.path.name} is not valid GraphML; it may be cut off ({error})") from None
    return _links(graph, source.reading, source.path.name)


def _value(value: Any) -> Any:
    if hasattr(value, "wkb_hex"):
        return value.wkb_hex
    if isinstance(value, str) and re.fullmatch(r"\[.{0,5000}\]", value):  # GraphML holds osmnx's lists as text
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return ast.literal_eval(value)
    return value


def _values(defaults: dict[str, Any], data: dict[str, Any]) -> dict[str, Any]:
    """GraphML states a default once, and networkx leaves it there. NaN is no value."""
    return {str(key): _value(value) for key, value in (defaults | data).items() if pd.isna(value) is not True}


def _edge_row(graph: Any, u: Any, v: Any, data: dict[str, Any]) -> dict[str, Any]:
    row = _values(graph.graph.get("edge_default", {}), data)
    # osmnx turns ways round without turning their tags, so a rule for one side must bind both.
    for key in [key for key in row if re.search(":(forward|backward)", key)]:
        plain, value = re.sub(":(forward|backward)", "", key), row.pop(key)
        both = [row[plain], value] if plain in row else [value]
        row[plain] = [item for part in both for item in (part if isinstance(part, list) else [part])]
    if graph.is_directed():
        row["oneway"] = "yes"
    elif {str(row.get("from")), str(row.get("to"))} == {str(u), str(v)}:
        return row
    elif str(row.get("oneway", "no")).lower() not in ("no", "false", "0"):
        raise InputError(f"the edge {u} to {v} is one-way, but an undirected graph does not say which way")
    return row | {"from": str(u), "to": str(v)}


def _links(graph: Any, reading: Reading, name: str) -> Links:
    if not graph.number_of_edges():
        raise InputError(f"{name} has no edges")
    # Graphs are written by programs, so their decimal mark is the point.
    reading = replace(reading, crs=graph.graph.get("crs") or reading.crs, decimal=reading.decimal or ".")
    edge_rows = [_edge_row(graph, u, v, data) for u, v, data in graph.edges(data=True)]
    node_rows = [
        _values(graph.graph.get("node_default", {}), data) | {"node": str(n)} for n, data in graph.nodes(data=True)
    ]
    edges = from_frame(pd.DataFrame(edge_rows, dtype=object), name, reading)
    nodes = from_frame(pd.DataFrame(node_rows, dtype=object).drop(columns="highway", errors="ignore"), name, reading)
    edges.row_word, nodes.row_word = "edge", "node"
    layers.add_shapes(edges)
    fields = Fields(edges, nodes)
    osm_tables.from_osm(fields)
    osm_tables.other_keys_harmless(fields)
    fields.from_osm, fields.implies_one_ways = fields.has("osmid"), fields.has("osmid")
    nodes.harmless |= nodes.chosen(["street_count"])
    fields.cast("from", "from")
    fields.cast("to", "to")
    links = read_links(fields, "graph", "a graph", "graph")
    return replace(links, credit=OSM_CREDIT if fields.has("osmid") else "")


LAYOUT = Layout(lambda source: hasattr(source.given, "adj") or files.suffix(source.path or "") == ".graphml", _read)
