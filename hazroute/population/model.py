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
from hazroute.network.model import Network
from hazroute.notices import Noticed
from hazroute.support import cache, earth, words
from hazroute.support.arrays import Bools, Floats, Ints, sums

_NOTABLE_GAP = 0.005
_COVERAGE_DOTS = 200_000


class MissError(InputError):
    """A population lies nowhere near the network."""


@dataclass(frozen=True, eq=False)
class People:
    """Weighted points. Without coordinates, they are at ``nodes``."""

    lonlat: Floats | None
    counts: Floats
    nodes: Ints | None = None
    centre_counts: Floats | None = None  # for a spread point, all the people of its zone or cell
    labels: list[str] | None = None
    has_data: Callable[[Floats], Bools] | None = None
    lived_in: Callable[[Floats], Bools] | None = None  # whether a point is in one of its zones or cells with people
    gaps: Floats | None = None  # for each link of the network, the share of it that has no data
    known_key: str | None = None

    @property
    def spread(self) -> bool:
        return self.centre_counts is not None

    @cached_property
    def key(self) -> str:
        return self.known_key or cache.digest(self.lonlat, self.counts, self.nodes, self.centre_counts)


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
    _key: str | None = None  # a hash of what it was read from, if that lasts

    def __repr__(self) -> str:
        total = "" if self.total is None else f": {words.count(self.total, 'person', 'people')}"
        return f"<Population {self.name}{total}{', an estimate' * self.estimated}>"

    @abstractmethod
    def _people(self, network: Network, buffer_m: float) -> People:
        """At least all within the buffer of any road, spread finely enough for that buffer."""

    def _extent(self) -> Floats | None:
        """Points whose bounds hold everyone; None if the layer has no region of its own."""
        return None

    def _roads(self, network: Network) -> Floats:
        if network.lines is None:
            raise InputError(
                f"{network.name} has no coordinates, so {self.name} cannot be laid over it; "
                "add them with `--nodes`, or give a population by node id"
            )
        long = network.lines.with_long_steps
        return (
            np.vstack([network.lines.lonlat, network.lines.take(long).grounded.lonlat])
            if len(long)
            else network.lines.lonlat
        )

    def _refuse_miss(self, network: Network, lonlat: Floats) -> NoReturn:
        box = earth.Box.around(self._roads(network), 5000)
        swapped = len(lonlat) and box.holds(lonlat[:, ::-1]).any()
        advice = "its latitude and longitude look swapped" if swapped else "check its region and its CRS (`--crs`)"
        raise MissError(
            f"{self.name} misses the network, which lies near {words.point(*self._roads(network)[0])}; {advice}"
        )


def _with_gaps(people: People, network: Network, name: str) -> People:
    if not (people.has_data and network.lines):
        return people
    line, dots, part = network.lines.spread(max(100, network.lines.lengths_m.sum() / _COVERAGE_DOTS))
    weight, unknown = network.length_m[line] * part + 1e-9, ~people.has_data(dots)
    if (gap := weight[unknown].sum() / weight.sum()) >= _NOTABLE_GAP:
        notices.warn(
            "population-gap",
            f"The population ({name}) has no data for {words.percent(gap)} of the network's length. "
            "People there are not counted, so those roads look emptier than they may be.",
            where=dots[unknown],
        )
    return replace(people, gaps=sums(line, unknown, network.link_count) / np.bincount(line))


def _has_data(population: Population, network: Network, buffer_m: float, lonlat: Floats) -> Bools:
    """For people from the cache, which holds no functions."""
    with notices.collecting():
        own = network.memo(("coverage", population, buffer_m), lambda: population._people(network, buffer_m).has_data)
    assert own is not None
    return own(lonlat)


def people_near(population: Population, network: Network, buffer_m: float) -> People:
    def build() -> People:
        return _with_gaps(population._people(network, buffer_m), network, population.name)

    def pack(people: People) -> cache.Entry:
        arrays = {name: own for name, own in vars(people).items() if isinstance(own, np.ndarray)}
        return arrays, {"labels": people.labels, "known_key": people.key}

    def unpack(entry: cache.Entry) -> People:
        has_data = partial(_has_data, population, network, buffer_m) if "gaps" in entry[0] else None
        return People(**{"lonlat": None, **entry[0], **entry[1]}, has_data=has_data)

    def found() -> People:
        notices.add(population.notices)
        if not (population._key and network.file_key and network.is_large):
            return build()
        key = cache.digest(population._key, population.name, network.file_key, float(buffer_m))
        return cache.remember("exposure", key, build, pack, unpack)

    return network.memo((population, buffer_m), found, "people")
