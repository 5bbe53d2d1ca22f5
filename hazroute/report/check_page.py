"""The report of a check."""

from typing import Any

from hazroute.places.roadmap import RoadMap
from hazroute.population.model import People
from hazroute.report import basemap, packing
from hazroute.report.formats import Features
from hazroute.report.page import Page
from hazroute.support.lines import Lines

KINDS = {
    "near miss": ("Near misses", "dead ends very near a road that they do not join"),
    "ban": ("Bans", "links and points that are closed to the load, or open only for a trip's ends"),
    "one-way trap": ("One-way traps", "links that cannot be both reached and left; some at the map's edge are normal"),
    "island": ("Islands", "links with no road to the largest part"),
    "population gap": ("Gaps in the population", "links where nobody can be counted"),
}
_MOST_DRAWN, _MOST_LISTED = 4000, 12


def _layer(findings: Features, kind: str) -> dict[str, Any]:
    own = [
        (row, shape) for row, shape in zip(findings.rows, findings.shapes) if row["kind"] == kind and shape is not None
    ]
    own = own[:: len(own) // _MOST_DRAWN + 1]
    lines = [(row, shape) for row, shape in own if shape.ndim == 2]
    return {
        "title": KINDS[kind][0],
        "lines": packing.pack_lines(packing.simplified(Lines.of([shape for _, shape in lines]), 2)),
        "tips": [f"{row['name']}: {row['detail']}" for row, _ in lines],
        "points": [[*shape[::-1].tolist(), f"{row['name']}: {row['detail']}"] for row, shape in own if shape.ndim == 1],
    }


def build(
    result: dict[str, Any], findings: Features, load: str, network: RoadMap | None, people: People | None
) -> Page:
    """``result`` is the check's JSON."""
    data, notes, counts = None, [], result["findings"]
    if network and network.lines:
        focus = network.lines.lonlat
        drawn = basemap.drawn_roads(network, focus)
        data = basemap.backdrop(network, people, focus, drawn, 100) | {
            "kinds": [_layer(findings, kind) for kind in KINDS]
        }
        thinned = max(counts.values(), default=0) >= _MOST_DRAWN
        notes = drawn.notes + [f"At most {_MOST_DRAWN:,} of a kind are drawn; a GeoPackage has all."] * thinned
    kinds = [
        (title, meaning, counts.get(kind, 0), [row for row in findings.rows if row["kind"] == kind][:_MOST_LISTED])
        for kind, (title, meaning) in KINDS.items()
    ]
    method = [*[("Load", load)] * bool(network), *[("Thinning", " ".join(notes))] * bool(notes)]
    title = f"How {network.name if network else 'your data'} was read"
    return Page(
        "check", title, [], method, {"map": data}, {"result": result, "kinds": kinds if network else []}, network
    )
