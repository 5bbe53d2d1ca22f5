"""People at points, or at the nodes of a network."""

from dataclasses import dataclass

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.population.model import People, Population
from hazroute.support import earth
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.libraries import shapely
from hazroute.support.words import listing, percent, quoted
from hazroute.tables import ids

_MARGIN_M, _LEAST_GAP_M = 10_000, 3000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PointPopulation(Population):
    """Rows with coordinates, node ids or both. Coordinates win if the network has them too."""

    counts: Floats
    rows: Ints
    lonlat: Floats | None = None
    labels: list[str] | None = None

    def _people(self, network: Network, buffer_m: float) -> People:
        if self.lonlat is None or (network.lines is None and self.labels is not None):
            return self._at_nodes(network)
        near = earth.Box.around(self._roads(network), buffer_m + _MARGIN_M).holds(self.lonlat)
        if not near.any():
            self._refuse_miss(network, self.lonlat)
        labels = None if self.labels is None else [self.labels[i] for i in np.flatnonzero(near)]
        return People(
            self.lonlat[near],
            self.counts[near],
            labels=labels,
            has_data=Coverage(self.lonlat, self.lonlat[near], buffer_m).has_data,
        )

    def _extent(self) -> Floats:
        if self.lonlat is None:
            raise InputError(f"{self.name} has no coordinates; give the `--network` that its node ids belong to")
        return self.lonlat

    def _at_nodes(self, network: Network) -> People:
        assert self.labels is not None
        network.refuse_ids(self.name)
        nodes = ids.lookup(network.id_list(), self.labels)
        if (nodes < 0).any():
            row = int(nodes.argmin())
            raise InputError(
                f"{self.name}, row {self.rows[row]}: {quoted(self.labels[row])} is not a node of {network.name}"
            )
        _, first = np.unique(nodes, return_index=True)
        if len(first) < len(nodes):
            row = int(np.setdiff1d(np.arange(len(nodes)), first)[0])
            raise InputError(f"{self.name}, row {self.rows[row]}: node {quoted(self.labels[row])} is a duplicate")
        if missing := network.node_ids[np.setdiff1d(np.arange(network.node_count), nodes)].tolist():
            notices.warn(
                "population-gap",
                f"{self.name} has no data for {percent(len(missing) / network.node_count)} of the nodes "
                f"({listing(missing, 5)}). Nobody is counted there.",
                len(missing),
            )
        lonlat = None if network.node_lonlat is None else network.node_lonlat[nodes]
        labels = [network.node_label(node) for node in nodes.tolist()]
        return People(lonlat, self.counts, nodes, labels=labels)


class Coverage:
    """Points have no edge. A place has no data if it is outside their hull, or in a gap far wider than is usual."""

    def __init__(self, everywhere: Floats, nearby: Floats, buffer_m: float) -> None:
        from scipy.spatial import KDTree

        self.scale = np.array([np.cos(np.radians(np.median(nearby[:, 1]))), 1]) * earth.DEGREE_M
        hull = shapely.convex_hull(shapely.linestrings(np.vstack([everywhere, everywhere[:1]]) * self.scale))
        self.hull = hull.buffer(max(buffer_m, (hull.area / len(everywhere)) ** 0.5))
        self.tree = KDTree(earth.to_xyz(nearby), balanced_tree=False, compact_nodes=False)
        spacing_m = self.tree.query(self.tree.data[:: len(nearby) // 20_000 + 1], k=[2])[0]
        self.gap_m = max(_LEAST_GAP_M, buffer_m, 2 * np.quantile(spacing_m, 0.995, method="higher"))

    def has_data(self, lonlat: Floats) -> Bools:
        near = self.tree.query(earth.to_xyz(lonlat), distance_upper_bound=self.gap_m)[0] < np.inf
        return near & shapely.contains_xy(self.hull, lonlat * self.scale)
