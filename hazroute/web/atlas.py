"""The base map, drawn on demand, and what its roads mean for a load."""

from typing import Any

import numpy as np

from hazroute.network.blocks import links_in
from hazroute.network.nearest import road_index
from hazroute.places.roadmap import RoadMap
from hazroute.population.model import People
from hazroute.report import basemap, packing
from hazroute.routing.legal.legality import ACCESS, BARRED, HAZMAT, MINOR, Legality
from hazroute.rules import roads
from hazroute.rules.access import Level, Verdict
from hazroute.spelling import spelled
from hazroute.support import earth
from hazroute.support.arrays import Ints
from hazroute.support.lines import Lines

_TILE = 512  # pixels, at 256 to the world's width at zoom 0
_FIRST_ZOOM = np.array([0, 7, 9, 12])  # of each rank of road
_FEW_LINKS, _MOST_LABELS = 30_000, 400


def _in_tile(network: RoadMap, z: int, x: int, y: int) -> tuple[Ints, Ints]:
    """The links that the zoom shows, and their ranks."""
    edges = (np.array([[x, y], [x + 1, y + 1]]) * _TILE + np.array([[-8], [8]])) / (256 * 2**z)
    (west, east), (north, south) = (
        edges[:, 0] * 360 - 180,
        np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * edges[:, 1])))),
    )
    links = links_in(network, earth.Box(west, south, east, north))
    ranks = network.memo("ranks", lambda: basemap.road_ranks(network))
    least = network.memo("first zoom", lambda: _FIRST_ZOOM[ranks.min()])
    links = links if network.link_count <= _FEW_LINKS else links[_FIRST_ZOOM[ranks[links]] <= max(z, least)]
    return links, ranks[links]


def _packed(network: RoadMap, links: Ints, kinds: Ints, z: int) -> dict[str, Any]:
    """Of the links that are alike to within a pixel, one is sent. So a tile stays small at any zoom."""
    assert network.lines is not None
    pixel, (offsets, lonlat) = 360 / (256 * 2**z), (network.lines.offsets, network.lines.lonlat)
    places = offsets[links], (offsets[links] + offsets[links + 1]) // 2, offsets[links + 1] - 1
    cells = np.column_stack([kinds, *(np.floor(lonlat[own] / pixel) for own in places)]).astype(np.int64)
    kept = np.unique(cells @ (1_000_003 ** np.arange(cells.shape[1])), return_index=True)[1]
    lines: Lines = network.lines.take(links[kept]).densified(50_000)
    return packing.pack_lines(
        packing.simplified(lines, pixel * earth.DEGREE_M / 4), kinds[kept], 6 if z > 14 else 5 if z > 8 else 4
    )


def roads_tile(network: RoadMap, z: int, x: int, y: int) -> dict[str, Any]:
    return _packed(network, *_in_tile(network, z, x, y), z)


def closed_tile(network: RoadMap, legality: Legality, z: int, x: int, y: int) -> dict[str, Any]:
    """Kind 0 is barred, and 1 open only for a trip's ends. Minor streets wait for a closer zoom."""
    links, ranks = _in_tile(network, z, x, y)
    arcs = 2 * links[(ranks < 3) | (z >= 15), None] + (0, 1)
    bits = np.bitwise_or.reduce(
        (legality.arc_bits[arcs] | legality.node_bits[network.arc_head[arcs]]) * network.drivable[arcs], axis=1
    )
    closed = bits & (BARRED | HAZMAT | ACCESS) > 0
    return _packed(network, arcs[closed, 0] // 2, (bits[closed] < BARRED).astype(int), z)


def view(network: RoadMap, people: People | None, box: earth.Box) -> dict[str, Any]:
    found: dict[str, Any] = {"labels": basemap.labels(network, box)[:_MOST_LABELS], "population": None}
    if people is not None and people.lonlat is not None:
        found["population"] = basemap.population(people.lonlat, people.counts, box, spread=people.spread)
    return found


def _said(verdict: Verdict | None, where: str) -> list[str]:
    if not verdict:
        return []
    ends = {Level.BARRED: "Closed", Level.ENDS_ONLY: "Open only for a trip's ends"}
    texts = [f"{ends[finding.level]}{where}: {spelled(finding.reason)}" for finding in verdict.findings]
    texts += [f"Advice, not a ban: {tag}" for tag in verdict.advice]
    return texts + [f"Check the signs: {tag}" for tag in verdict.unread + verdict.unreadable]


def road_at(network: RoadMap, legality: Legality, lon: float, lat: float, radius_m: float) -> dict[str, Any] | None:
    """The road that was clicked, and what its tags say to the load. A main road outranks a driveway beside it."""
    near = road_index(network).within(np.array([lon, lat]), radius_m)
    if not len(near.link):
        return None
    is_minor = legality.arc_bits[2 * near.link] & MINOR > 0
    link = int(near.link[(near.distance_m + is_minor * radius_m / 3).argmin()])
    arcs = [arc for arc in (2 * link, 2 * link + 1) if network.drivable[arc]]
    sides = [_said(legality.way(arc), "") for arc in arcs]
    texts = [text + " (in one direction)" * any(text not in own for own in sides) for side in sides for text in side]
    nodes = int(network.tail[link]), int(network.head[link])
    texts += [text for node in nodes for text in _said(legality.node(node), " at one end")]
    is_closed = bool(
        (legality.arc_bits[arcs].max(initial=0) | legality.node_bits[list(nodes)].max()) & (BARRED | HAZMAT | ACCESS)
    )
    if not arcs:
        texts.append("Closed in both directions")
    elif not is_closed:
        texts.insert(0, "No tag closes it to this load" if network.has_legal_tags else "The network has no legal tags")
    texts += ["A minor street, kept for a trip's ends"] * bool(legality.arc_bits[2 * link] & MINOR)
    kind = " / ".join(roads.classes(network.tagsets[network.link_tags[link]])).replace("_", " ")
    is_one_way = len(arcs) == 1 and int((network.road == network.road[link]).sum()) == 1
    about = [kind, "one-way" * is_one_way, "" if network.way_id is None else f"way {network.way_id[link]}"]
    return {
        "name": network.road_name(link) or "Unnamed road",
        "about": ", ".join(filter(None, about)),
        "closed": is_closed or not arcs,
        "isMain": not legality.arc_bits[2 * link] & MINOR,  # a depot is often on a private road
        "reasons": list(dict.fromkeys(texts)),
        "line": network.lines[link][:, ::-1].tolist(),  # type: ignore[index]
    }
