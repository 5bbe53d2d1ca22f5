"""A population layer, and the people that it puts near a network."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NoReturn

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.blocks import links_in
from hazroute.network.model import Network
from hazroute.notices import Noticed
from hazroute.places.area import Area
from hazroute.support import cache, earth, words
from hazroute.support.arrays import Bools, Floats, Ints, sums
from hazroute.support.libraries import shapely

# Coverage is tested at points along the roads: this far apart, or further if there would be too many.
_COVERAGE_SPACING_M = 100
_MAX_COVERAGE_POINTS = 200_000
_MIN_GAP_SHARE = 0.005  # of the roads' length; a smaller gap in the data gets no warning
_SWAP_MARGIN_M = 5000  # points that come this near the network once lat and lon are swapped suggest that mistake


class NoOverlapError(InputError):
    """A population lies nowhere near the network."""


@dataclass(frozen=True, eq=False)
class People:
    """Weighted points. Without coordinates, they are at ``nodes``."""

    lonlat: Floats | None
    counts: Floats
    nodes: Ints | None = None
    centre_counts: Floats | None = None  # for a spread point, all the people of its zone or cell
    labels: list[str] | None = None
    has_data: Callable[[Floats], Bools] | None = None  # whether the layer covers a point, even with nobody there
    lived_in: Callable[[Floats], Bools] | None = None  # whether a point is in one of its zones or cells with people
    gaps: Floats | None = None  # for each link of the network, the share of it that has no data
    cached_key: str | None = None  # the hash of the arrays, if the cache had it
    outside: float = 0  # the people who were read, but are not in the area that was asked for

    @property
    def spread(self) -> bool:
        """Whether the points were spread over zones or cells."""
        return self.centre_counts is not None

    def inside(self, area: Area | None) -> "People":
        """For people at exact points. A zone or a cell is cut at the area's edge instead."""
        if area is None or self.lonlat is None:
            return self
        is_inside = area.holds(self.lonlat)
        return replace(
            self,
            lonlat=self.lonlat[is_inside],
            counts=self.counts[is_inside],
            nodes=None if self.nodes is None else self.nodes[is_inside],
            centre_counts=None if self.centre_counts is None else self.centre_counts[is_inside],
            labels=None if self.labels is None else [self.labels[i] for i in np.flatnonzero(is_inside)],
            outside=float(self.counts[~is_inside].sum()),
        )

    @cached_property
    def key(self) -> str:
        return self.cached_key or cache.digest(self.lonlat, self.counts, self.nodes, self.centre_counts)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Population(Noticed, ABC):
    """People, as :func:`hazroute.load_population` returns them.

    ``name``, ``estimated``, ``notices`` and ``warnings`` are public.
    ``total`` is None for a raster, which is read in part.
    """

    name: str
    total: float | None = None
    estimated: bool = False
    credit: str = ""
    files: tuple[Path, ...] = ()
    _key: str | None = None  # a hash of its files; None if it came from memory or from a download

    def __repr__(self) -> str:
        total = "" if self.total is None else f": {words.count(self.total, 'person', 'people')}"
        estimate = ", an estimate" if self.estimated else ""
        return f"<Population {self.name}{total}{estimate}>"

    @abstractmethod
    def _people(self, network: Network, buffer_m: float, area: Area | None = None) -> People:
        """At least everyone within the buffer of any road, spread finely enough for that buffer.

        With an area, exactly those inside it, however far from a road.
        """

    def _extent(self) -> Floats | None:
        """Points whose bounds hold everyone; None if the layer has no region of its own."""
        return None

    def _road_points(self, network: Network) -> Floats:
        """The vertices of the roads, and points along their long steps. Refuses a network without coordinates."""
        if network.lines is None:
            raise InputError(
                f"{network.name} has no coordinates, so {self.name} cannot be laid over it; "
                "add them with `--nodes`, or give a population by node id"
            )
        long_lines = network.lines.with_long_steps
        if not len(long_lines):
            return network.lines.lonlat
        return np.vstack([network.lines.lonlat, network.lines.take(long_lines).grounded.lonlat])

    def _region(self, network: Network, area: Area | None) -> Floats:
        """Points whose bounds hold all that is wanted, but for the buffer."""
        return self._road_points(network) if area is None else shapely.get_coordinates(area.shape)

    def _refuse_no_overlap(self, network: Network, lonlat: Floats) -> NoReturn:
        road_points = self._road_points(network)
        box = earth.Box.around(road_points, _SWAP_MARGIN_M)
        if len(lonlat) and box.holds(lonlat[:, ::-1]).any():
            advice = "its latitude and longitude look swapped"
        else:
            advice = "check its region and its CRS (`--crs`)"
        raise NoOverlapError(
            f"{self.name} misses the network, which lies near {words.point(*road_points[0])}; {advice}"
        )


def _with_gaps(people: People, network: Network, name: str, area: Area | None) -> People:
    """Measure the share of each link that the layer has no data for, and warn if the total is notable.

    With an area, only the roads inside it count, and nothing but the warning is kept.
    """
    if not (people.has_data and network.lines):
        return people
    links = np.arange(network.link_count) if area is None else links_in(network, area.box)
    if not len(links):
        return people
    lines = network.lines if len(links) == network.link_count else network.lines.take(links)
    spacing_m = max(_COVERAGE_SPACING_M, lines.lengths_m.sum() / _MAX_COVERAGE_POINTS)
    line, lonlat, link_share = lines.spread(spacing_m)
    link = links[line]
    length_m = network.length_m[link] * link_share + 1e-9  # never 0, as the sum is a divisor
    no_data = ~people.has_data(lonlat)
    if area is not None:
        is_inside = area.holds(lonlat)
        no_data &= is_inside
        length_m = length_m * is_inside
    gap_share = length_m[no_data].sum() / (length_m.sum() or 1)
    if gap_share >= _MIN_GAP_SHARE:
        whole = "the network's length" if area is None else f"the length of the roads inside {area.name}"
        notices.warn(
            "population-gap",
            f"The population ({name}) has no data for {words.percent(gap_share)} of {whole}. "
            "People there are not counted, so those roads look emptier than they may be.",
            where=lonlat[no_data],
        )
    if area is not None:
        return people
    return replace(people, gaps=sums(link, no_data, network.link_count) / np.bincount(link))


def _rebuilt_has_data(population: Population, network: Network, buffer_m: float, lonlat: Floats) -> Bools:
    """``People.has_data`` for people from the cache. That holds no functions, so the layer is read on first use."""
    with notices.collecting():
        has_data = network.memo(
            ("coverage", population, buffer_m), lambda: population._people(network, buffer_m).has_data
        )
    assert has_data is not None
    return has_data(lonlat)


def people_near(population: Population, network: Network, buffer_m: float, area: Area | None = None) -> People:
    """The people round the roads, or in an area. They are kept in memory and, for a large network, in the cache."""
    area_key = None if area is None else area.key

    def build() -> People:
        return _with_gaps(population._people(network, buffer_m, area), network, population.name, area)

    def pack(people: People) -> cache.Entry:
        arrays = {name: array for name, array in vars(people).items() if isinstance(array, np.ndarray)}
        return arrays, {"labels": people.labels, "cached_key": people.key, "outside": people.outside}

    def unpack(entry: cache.Entry) -> People:
        arrays, other_fields = entry
        has_data = partial(_rebuilt_has_data, population, network, buffer_m) if "gaps" in arrays else None
        return People(**{"lonlat": None, **arrays, **other_fields}, has_data=has_data)

    def load_or_build() -> People:
        notices.add(population.notices)
        if not (population._key and network.file_key and network.is_large):
            return build()
        key = cache.digest(population._key, population.name, network.file_key, float(buffer_m), area_key)
        return cache.remember("exposure", key, build, pack, unpack)

    return network.memo((population, buffer_m, area_key), load_or_build, "people")
