"""Crashes per million truck-kilometres, on each link."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hazroute.support import cache
from hazroute.support.arrays import Floats

URBAN_PER_KM2 = 386  # 1,000 to the square mile


@dataclass(frozen=True, eq=False)
class Rates:
    """``by_link`` has a rural and an urban rate for each. ``source`` says where they are from, with their limits."""

    by_link: Floats
    source: str

    @cached_property
    def key(self) -> str:
        return cache.digest(self.by_link)


def urban_crowd(buffer_m: float) -> float:
    """With this many people within the buffer, the vehicle is in an urban area."""
    return URBAN_PER_KM2 * np.pi * (buffer_m / 1000) ** 2
