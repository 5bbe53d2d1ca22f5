"""Turn restriction relations, resolved to runs of arcs."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from hazroute import notices
from hazroute.network.model import Network
from hazroute.rules.turns import Turn, is_rule
from hazroute.sources.osm.elements import Relation
from hazroute.support.arrays import group
from hazroute.support.words import count


class _Resolver:
    def __init__(self, network: Network) -> None:
        assert network.way_id is not None
        self.network = network
        self.by_way = np.argsort(network.way_id, kind="stable")
        self.way_ids = network.way_id[self.by_way]
        self.out_offsets, self.out_arcs = group(network.arc_tail, network.node_count)

    def arcs_of(self, ways: Iterable[int]) -> list[int]:
        spans = (np.searchsorted(self.way_ids, [way, way + 1]) for way in ways)
        return [2 * link + side for a, b in spans for link in self.by_way[a:b].tolist() for side in (0, 1)]

    def leaving(self, node: int) -> list[int]:
        return self.out_arcs[self.out_offsets[node] : self.out_offsets[node + 1]].tolist()

    def walks(self, start: int, ways: list[int]) -> list[list[int]]:
        """The runs of arcs from a node along all these ways, in whatever order they are listed."""
        arcs = set(self.arcs_of(ways))
        found, open_walks = list[list[int]](), [[arc] for arc in self.leaving(start) if arc in arcs]
        assert self.network.way_id is not None
        while open_walks and len(found) + len(open_walks) < 1000:
            walk = open_walks.pop()
            links = {arc // 2 for arc in walk}
            if set(self.network.way_id[list(links)].tolist()) == set(ways):
                found.append(walk)
            onward = self.leaving(self.network.arc_head[walk[-1]])
            open_walks += [[*walk, arc] for arc in onward if arc in arcs and arc // 2 not in links]
        return found

    def paths(self, relation: Relation) -> list[list[int]]:
        """Every run of arcs from a ``from`` way through the via members onto a ``to`` way."""

        def members(kind: str, role: str) -> list[int]:
            return [ref for k, ref, r in relation.members if (k, r) == (kind, role)]

        network = self.network
        via_nodes, via_ways = members("n", "via"), members("w", "via")
        entries, exits = self.arcs_of(members("w", "from")), self.arcs_of(members("w", "to"))
        if via_ways:
            starts = [[arc, *walk] for arc in entries for walk in self.walks(network.arc_head[arc], via_ways)]
        else:
            starts = [[arc] for arc in entries if [network.node_ids[network.arc_head[arc]]] == via_nodes]
        paths = [
            [*run, arc] for run, arc in product(starts, exits) if network.arc_tail[arc] == network.arc_head[run[-1]]
        ]
        if not via_ways and any("u_turn" in value for value in relation.tags.values()):
            # From a way onto itself means turning back, not driving on.
            same = set(entries) == set(exits)
            return [path for path in paths if not same or path[1] == path[0] ^ 1]
        return paths

    def turn(self, relation: Relation) -> Turn | None:
        paths = self.paths(relation)
        values = (value.partition("@")[0].strip() for key, value in relation.tags.items() if key != "type")
        if not paths or not any(map(is_rule, values)):
            return None
        prefixes = {tuple(path[:n]) for path in paths for n in range(1, len(path) + 1)}
        onward = (
            (*prefix, arc)
            for prefix in sorted(prefixes - set(map(tuple, paths)))
            for arc in self.leaving(self.network.arc_head[prefix[-1]])
        )
        return Turn(relation.id, relation.tags, paths, [list(run) for run in onward if run not in prefixes])


def resolve(network: Network, relations: list[Relation]) -> list[Turn]:
    """The relations that make sense on this network."""
    if not relations:
        return []
    resolver = _Resolver(network)
    turns = [resolver.turn(relation) for relation in relations]
    if skipped := [relation for relation, turn in zip(relations, turns) if turn is None]:
        ways = (ref for relation in skipped for kind, ref, _ in relation.members if kind == "w")
        links = np.unique(resolver.arcs_of(ways)).astype(int)[::2] // 2
        message = (
            f"{network.name}: {len(skipped):,} of {count(len(relations), 'turn restriction')} "
            "skipped as broken, or as not lying on these roads."
        )
        notices.warn("turns-skipped", message, len(skipped), network.middles(links), links)
    return list(filter(None, turns))
