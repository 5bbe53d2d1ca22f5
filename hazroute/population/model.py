"""A population layer, and the people that it puts near a network."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NoReturn

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.notices import Noticed
from hazroute.support import cache, earth, words
from hazroute.support.arrays import Bools, Floats, Ints

_NOTABLE_GAP = 0.005
_COVERAGE_DOTS = 50_000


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

    @property
    def spread(self) -> bool:
        return self.centre_counts is not None

    @cached_property
    def key(self) -> str:
        return cache.digest(self.lonlat, self.counts, self.nodes, self.centre_counts)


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
        return network.lines.grounded.lonlat

    def _refuse_miss(self, network: Network, lonlat: Floats) -> NoReturn:
        box = earth.Box.around(self._roads(network), 5000)
        swapped = len(lonlat) and box.holds(lonlat[:, ::-1]).any()
        advice = "its latitude and longitude look swapped" if swapped else "check its region and its CRS (`--crs`)"
        raise MissError(
            f"{self.name} misses the network, which lies near {words.point(*self._roads(network)[0])}; {advice}"
        )


def people_near(population: Population, network: Network, buffer_m: float) -> People:
    def build() -> People:
        notices.add(population.notices)
        people = population._people(network, buffer_m)
        if people.has_data and network.lines:
            line, dots, part = network.lines.spread(max(100, network.lines.lengths_m.sum() / _COVERAGE_DOTS))
            weight = network.length_m[line] * part + 1e-9
            gap = weight[~people.has_data(dots)].sum() / weight.sum()
            if gap >= _NOTABLE_GAP:
                notices.warn(
                    "population-gap",
                    f"The population ({population.name}) has no data for {words.percent(gap)} of the network's length. "
                    "People there are not counted, so those roads look emptier than they may be.",
                    where=dots[~people.has_data(dots)],
                )
        return people

    return network.memo((population, buffer_m), build)
