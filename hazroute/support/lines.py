"""Many polylines in two flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hazroute.support import earth
from hazroute.support.arrays import Array, Floats, Ints, offsets_of, runs
from hazroute.support.libraries import shapely

# A chord this long dips 8 cm below the ground.
STRAIGHT_M = 2000.0


@dataclass(frozen=True, eq=False)
class Lines:
    """Line i is ``lonlat[offsets[i]:offsets[i + 1]]``, of two points or more, joined by shortest ways."""

    offsets: Ints
    lonlat: Floats

    @classmethod
    def of(cls, lines: Sequence[Floats]) -> "Lines":
        points = np.concatenate(lines) if len(lines) else np.empty((0, 2))
        return cls(offsets_of(np.array([len(line) for line in lines], int)), points)

    @classmethod
    def straight(cls, starts: Floats, ends: Floats) -> "Lines":
        return cls(2 * np.arange(len(starts) + 1), np.stack([starts, ends], axis=1).reshape(-1, 2))

    @classmethod
    def from_shapes(cls, shapes: Array) -> "Lines":
        return cls(offsets_of(shapely.get_num_coordinates(shapes)), shapely.get_coordinates(shapes))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, line: int) -> Floats:
        return self.lonlat[self.offsets[line] : self.offsets[line + 1]]

    @property
    def starts(self) -> Floats:
        return self.lonlat[self.offsets[:-1]]

    @property
    def ends(self) -> Floats:
        return self.lonlat[self.offsets[1:] - 1]

    @cached_property
    def xyz(self) -> Floats:
        return earth.to_xyz(self.lonlat)

    @cached_property
    def steps_m(self) -> Floats:
        """The distance from each point to the next of its line; 0 at a line's end."""
        steps = np.zeros(len(self.lonlat))
        steps[:-1] = earth.arc_m(np.linalg.norm(np.diff(self.xyz, axis=0), axis=1))
        steps[self.offsets[1:] - 1] = 0
        return steps

    @cached_property
    def lengths_m(self) -> Floats:
        return np.add.reduceat(self.steps_m, self.offsets[:-1]) if len(self) else np.empty(0)

    @cached_property
    def grounded(self) -> "Lines":
        """The same lines with no step so long that its chord leaves the ground."""
        return self.densified(STRAIGHT_M)

    def shapes(self) -> Any:
        return shapely.linestrings(self.lonlat, indices=runs(np.diff(self.offsets))[0])

    def take(self, lines: Ints, backward: Array | None = None) -> "Lines":
        counts = self.offsets[lines + 1] - self.offsets[lines]
        owner, place = runs(counts)
        if backward is not None:
            place = np.where(backward[owner], counts[owner] - 1 - place, place)
        return Lines(offsets_of(counts), self.lonlat[self.offsets[lines][owner] + place])

    def densified(self, most_m: float) -> "Lines":
        parts = np.maximum(np.ceil(self.steps_m / most_m), 1).astype(np.int64)
        if (parts == 1).all():
            return self
        source, place = runs(parts)
        lonlat = self.lonlat[source]
        new = place > 0
        lonlat[new] = earth.between(lonlat[new], self.lonlat[source[new] + 1], place[new] / parts[source[new]])
        return Lines(offsets_of(parts)[self.offsets], lonlat)

    def points_at(self, lines: Ints, shares: Floats) -> Floats:
        """The point at a share of the length of each given line."""
        reach = self._reach_m
        first, last = self.offsets[lines], self.offsets[lines + 1] - 1
        target = reach[first] + shares * self.lengths_m[lines]
        before = np.clip(np.searchsorted(reach, target, "right") - 1, first, last - 1)
        rest = (target - reach[before]) / np.maximum(self.steps_m[before], 1e-12)
        inner = earth.between(self.lonlat[before], self.lonlat[before + 1], np.clip(rest, 0, 1))
        # The ends stay bit for bit, so that links still meet.
        inner = np.where((shares <= 0)[:, None], self.lonlat[first], inner)
        return np.where((shares >= 1)[:, None], self.lonlat[last], inner)

    def cut(self, line: int, start: float, end: float) -> Floats:
        """The part of a line between two shares of its length, backward if start is the greater."""
        low, high = sorted((start, end))
        reach = self._reach_m[self.offsets[line] : self.offsets[line + 1]]
        shares = (reach - reach[0])[1:-1] / max(self.lengths_m[line], 1e-12)
        ends = self.points_at(np.array([line, line]), np.array([low, high]))
        points = np.vstack([ends[0], self[line][1:-1][(shares > low) & (shares < high)], ends[1]])
        return points if start <= end else points[::-1]

    def spread(self, spacing_m: float) -> tuple[Ints, Floats, Floats]:
        """Points along all lines, at most this far apart: their line, place, and share of the line."""
        parts = np.maximum(np.ceil(self.lengths_m / spacing_m), 1).astype(np.int64)
        line, place = runs(parts)
        return line, self.points_at(line, (place + 0.5) / parts[line]), 1 / parts[line]

    def joined(self) -> Floats:
        """One line through all, without repeated points."""
        fresh = np.r_[True, (np.diff(self.lonlat, axis=0) != 0).any(axis=1)]
        return self.lonlat[fresh] if fresh.sum() > 1 else self.lonlat[:2]

    @cached_property
    def _reach_m(self) -> Floats:
        return np.r_[0, np.cumsum(self.steps_m)[:-1]]
