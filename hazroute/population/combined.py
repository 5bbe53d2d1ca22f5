"""Several files of people as one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np

from hazroute import notices
from hazroute.network.model import Network
from hazroute.population.model import MissError, People, Population
from hazroute.support.arrays import Array, Bools, Floats
from hazroute.support.words import count, listing


def combine(parts: Sequence[Population], network: Network, buffer_m: float) -> People:
    """Where two have people in the same place, the earlier counts."""
    found, missed = list[tuple[Population, People]](), []
    for part in parts:
        try:
            found.append((part, part._people(network, buffer_m)))
        except MissError as error:
            missed.append((part.name, error))
    if not found:
        raise missed[0][1]
    if missed:
        names = listing([name for name, _ in missed])
        notices.note("file-outside", f"Nobody is counted from {names}, far from the network.", len(missed))
    if len(found) == 1:
        return found[0][1]
    kept = [_fresh(part, people, found[:i]) for i, (part, people) in enumerate(found)]
    every = [people for _, people in found]

    def joined(column: Callable[[People], Any]) -> Any:
        pieces = list(map(column, every))
        return None if any(own is None for own in pieces) else np.concatenate([a[b] for a, b in zip(pieces, kept)])

    centres = joined(lambda people: people.centre_counts if people.spread else people.counts)
    return People(
        joined(lambda people: people.lonlat),
        joined(lambda people: people.counts),
        joined(lambda people: people.nodes),
        centres if any(people.spread for people in every) else None,
        has_data=partial(_in_any, [people.has_data for people in every]) if all(p.has_data for p in every) else None,
    )


def _in_any(tests: list[Any], lonlat: Floats) -> Bools:
    return np.logical_or.reduce([test(lonlat) for test in tests])


def _spots(people: People) -> Array:
    return cast(Array, people.nodes) if people.lonlat is None else people.lonlat @ (1, 1j)


def _fresh(part: Population, people: People, earlier: list[tuple[Population, People]]) -> Bools:
    keep = np.ones(len(people.counts), bool)
    for other, before in earlier:
        by_area = before.lived_in is not None and people.lonlat is not None
        taken = before.lived_in(people.lonlat) if by_area else np.isin(_spots(people), _spots(before))  # type: ignore[misc,arg-type]
        if (twice := people.counts[taken & keep].sum()) >= 0.5:
            message = (
                f"{part.name} overlaps {other.name}. There, {count(twice, 'person', 'people')} of it were left out."
            )
            notices.warn("files-overlap", message, round(twice))
        keep &= ~taken
    return keep


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CombinedPopulation(Population):
    """Tiles, or the files of neighbouring regions."""

    parts: tuple[Population, ...]

    def _people(self, network: Network, buffer_m: float) -> People:
        return combine(self.parts, network, buffer_m)

    def _extent(self) -> Floats | None:
        extents = [part._extent() for part in self.parts]
        return None if any(own is None for own in extents) else np.vstack(cast(list[Floats], extents))
