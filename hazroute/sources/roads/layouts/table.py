"""A plain edge table or line layer, with a node table if there is one."""

import numpy as np

from hazroute.errors import InputError
from hazroute.places.place import Place
from hazroute.rules import roads
from hazroute.sources.roads import attributes, lengths
from hazroute.sources.roads.links import Layout, Links
from hazroute.sources.roads.topology import join_by_ids, join_by_vertices
from hazroute.support.arrays import Floats, numbered, sums
from hazroute.tables.table import Table


def read_links(edges: Table, nodes: Table | None, source: str = "table") -> Links:
    by_ids = edges.shapes is None or (edges.find("from") is not None and edges.find("to") is not None)
    if nodes is not None and not by_ids:
        raise InputError(f"{edges.name} has no from and to columns, so {nodes.name} cannot be joined to it")
    joined = join_by_ids(edges, nodes) if by_ids else join_by_vertices(edges)
    drawn_m = None if joined.lines is None else sums(joined.row, joined.lines.lengths_m, len(edges))
    length_m = lengths.read_lengths(edges, drawn_m, "m" if source == "graph" else None)
    seconds = attributes.travel_times(edges, length_m, bare_seconds=source == "graph" or "osmid" in edges.headers)
    tagsets, row_tags = numbered(attributes.tags(edges))
    risk = edges.find("risk_factor")
    taken = {edges.find(role) for role in ("from", "to", "geometry", "name", "oneway")}
    numbers, faults = attributes.other_numbers(edges, taken | set(attributes.tag_columns(edges)))
    way_id = numbers.pop("osmid", None)
    node_tags = enumerate(attributes.tags(nodes) if nodes else ())
    return Links(
        name=edges.name,
        source=source if by_ids else "layer",
        topology=joined,
        directions=attributes.directions(edges),
        tagsets=[dict(tags) for tags in tagsets],
        row_tags=row_tags,
        names=[name.replace("|", " / ") for name in edges.text("name") or [""] * len(edges)],
        length_m=length_m,
        seconds=seconds,
        way_id=None if way_id is None else way_id.astype(np.int64),
        risk_factor=None if risk is None else edges.numbers(risk),
        columns=numbers,
        column_faults=faults,
        node_tags={i: dict(tags) for i, tags in node_tags if any(roads.LEGAL_KEY.fullmatch(k) for k, _ in tags)},
        places=_named_nodes(nodes, joined.node_lonlat),
    )


def _named_nodes(nodes: Table | None, lonlat: Floats | None) -> list[Place]:
    names = (nodes.text("name") if nodes else None) or []
    at = [(None, None)] * len(names) if lonlat is None else lonlat.tolist()
    return [Place(name, at[i][0], at[i][1], node=i) for i, name in enumerate(names) if name]


LAYOUT = Layout(lambda source: True, lambda source: read_links(source.edges, source.nodes))
