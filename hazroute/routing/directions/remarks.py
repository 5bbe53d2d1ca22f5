"""What a driver should look out for between two junctions."""

import math
from collections.abc import Iterator
from itertools import groupby

from hazroute.exposure.along import peaks, sampled
from hazroute.exposure.arcs import Exposure
from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.routing.legal.legality import Legality
from hazroute.rules import roads, values
from hazroute.rules.access import Level
from hazroute.rules.roads import Tags
from hazroute.spelling import spelled
from hazroute.support import words
from hazroute.support.arrays import Floats

Remark = tuple[float, str]  # the metres from the start, and the words
_LIMITS = {"maxheight": "Height", "maxwidth": "Width", "maxlength": "Length"} | dict.fromkeys(roads.WEIGHTS, "Weight")
_CROWD = 100


def _limits(tags: Tags, side: str) -> Iterator[str]:
    for key, value in roads.on_side(tags, side).items():
        stem, _, mode = key.partition(":")
        if (what := _LIMITS.get(stem)) and mode in ("", "physical", "hgv", "goods", *roads.OF_TRAILERS):
            read, say = (values.tonnes, words.weight) if what == "Weight" else (values.metres, words.size)
            if (limit := read(value)) and limit < math.inf:
                yield f"{what} limit {say(limit, math.floor)}"


def on_roads(legality: Legality, pieces: Pieces, reach_m: Floats) -> Iterator[Remark]:
    network, arcs = legality.network, pieces.arc.tolist()
    tagsets = [network.tagsets[network.link_tags[arc // 2]] for arc in arcs]
    told: set[str] = set()
    for i, (arc, tags) in enumerate(zip(arcs, tagsets)):
        before, told = told, set()  # a rule that carries on from the last piece is told once
        node = int(network.arc_head[arc]) if i + 1 < len(arcs) and pieces.end[i] == 1 else -1
        for at_m, own, verdict in (
            (reach_m[i], tags, legality.way(arc)),
            (reach_m[i + 1], network.node_tags.get(node, {}), legality.nodes.get(node)),
        ):
            texts = list(_limits(own, roads.SIDES[arc % 2]))
            if verdict:
                texts += [
                    f"{'Barred' if f.level == Level.BARRED else 'For access only'}: {spelled(f.reason)}"
                    for f in verdict.findings
                ]
                texts += [f"Check the signs: {tag}" for tag in verdict.unread + verdict.unreadable]
            yield from ((at_m, text) for text in texts if text not in before | told)
            told.update(texts)
    for inside, run in groupby(range(len(arcs)), lambda i: tagsets[i].get("tunnel", "no") != "no"):
        if inside and (own_run := list(run)):
            yield reach_m[own_run[0]], f"Tunnel of {words.distance(reach_m[own_run[-1] + 1] - reach_m[own_run[0]])}"


def crowds(exposure: Exposure, pieces: Pieces, reach_m: Floats, network: Network) -> Iterator[Remark]:
    """The peaks of people that are at least half the route's highest."""
    if exposure.counter is None:
        return
    at_m, _, _, people = sampled(exposure, network, pieces, reach_m)
    for i in peaks(at_m, people, exposure.buffer_m):
        if people[i] >= max(people.max() / 2, _CROWD):
            yield (
                at_m[i],
                f"Crowded: about {float(f'{people[i]:.2g}'):,.0f} people within {words.distance(exposure.buffer_m)}",
            )
