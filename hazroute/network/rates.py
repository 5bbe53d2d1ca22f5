"""Crashes per million truck-kilometres, on each link."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hazroute.support import cache
from hazroute.support.arrays import Floats, Ints

URBAN_PER_KM2 = 386  # 1,000 to the square mile


@dataclass(frozen=True, eq=False)
class Rates:
    """Each row of ``table`` is a rural and an urban rate. ``source`` says where they are from, with their limits."""

    table: Floats
    row_of_link: Ints
    source: str

    @classmethod
    def by_link(cls, link_rates: Floats, source: str) -> "Rates":
        return cls(link_rates, np.arange(len(link_rates)), source)

    def on(self, links: Ints) -> Floats:
        return self.table[self.row_of_link[links]]

    @cached_property
    def key(self) -> str:
        return cache.digest(self.table, self.row_of_link)


def urban_crowd(buffer_m: float) -> float:
    """With this many people within the buffer, the vehicle is in an urban area."""
    return URBAN_PER_KM2 * np.pi * (buffer_m / 1000) ** 2
