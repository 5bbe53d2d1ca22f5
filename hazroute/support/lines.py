"""Many polylines in two flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hazroute.support import earth, line_kernels
from hazroute.support.arrays import Array, Floats, Ints, offsets_of, plain, runs
from hazroute.support.libraries import shapely
from hazroute.support.memo import unlocked_property
from hazroute.support.parts import for_each_part, in_parts, is_one_part

# A chord this long dips 8 cm below the ground.
STRAIGHT_M = 2000.0
# Measuring all lines would cost more than copying out those that are asked for, if they are few among many.
_MANY_LINES = 10_000
_LINES_PER_POINT_ASKED = 8


@dataclass(frozen=True, eq=False)
class Lines:
    """Line i is ``lonlat[offsets[i]:offsets[i + 1]]``, of two points or more, joined by shortest ways."""

    offsets: Ints
    lonlat: Floats

    def __post_init__(self) -> None:
        """One layout, so that each loop is compiled once."""
        self.__dict__.update(offsets=plain(self.offsets, np.int64), lonlat=plain(self.lonlat, float))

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

    @unlocked_property
    def _measured(self) -> tuple[Floats, Floats]:
        xyz = np.empty((len(self.lonlat), 3))
        steps_m = np.empty(len(self.lonlat))
        line_kernels.measure(self.offsets, self.lonlat, xyz, steps_m)
        return xyz, steps_m

    @property
    def xyz(self) -> Floats:
        xyz, _ = self._measured
        return xyz

    @property
    def _is_measured_in_parts(self) -> bool:
        """Points in space take more memory than the lines do, so those of very many lines are not kept."""
        return not is_one_part(len(self)) and "_measured" not in self.__dict__

    def part(self, lines: slice) -> "Lines":
        """Some lines in a row, which are not copied."""
        offsets = self.offsets[lines.start : lines.stop + 1]
        return Lines(offsets - offsets[0], self.lonlat[offsets[0] : offsets[-1]])

    @property
    def steps_m(self) -> Floats:
        """The distance from each point to the next of its line; 0 at a line's end."""
        if self._is_measured_in_parts:
            return np.concatenate(list(for_each_part(lambda lines: self.part(lines).steps_m, len(self))))
        _, steps_m = self._measured
        return steps_m

    @unlocked_property
    def _longest_step_m(self) -> float:
        return float(self.steps_m.max(initial=0))

    @unlocked_property
    def lengths_m(self) -> Floats:
        if self._is_measured_in_parts:
            return in_parts(lambda lines: self.part(lines).lengths_m, len(self))
        return np.add.reduceat(self.steps_m, self.offsets[:-1]) if len(self) else np.empty(0)

    @property
    def grounded(self) -> "Lines":
        """The same lines with no step so long that its chord leaves the ground."""
        return self if self._longest_step_m <= STRAIGHT_M else self._grounded

    @unlocked_property
    def _grounded(self) -> "Lines":
        return self.densified(STRAIGHT_M)

    @property
    def with_long_steps(self) -> Ints:
        """The lines that differ when grounded."""
        numbers = np.flatnonzero(self.lengths_m > STRAIGHT_M)
        long_lines = self.take(numbers)
        return numbers[np.maximum.reduceat(long_lines.steps_m, long_lines.offsets[:-1]) > STRAIGHT_M]

    def shapes(self) -> Any:
        line_of_point, _ = runs(np.diff(self.offsets))
        return shapely.linestrings(self.lonlat, indices=line_of_point)

    def take(self, lines: Ints, backward: Array | None = None) -> "Lines":
        offsets = offsets_of(self.offsets[lines + 1] - self.offsets[lines])
        lonlat = np.empty((offsets[-1], 2))
        is_backward = np.zeros(len(lines), bool) if backward is None else plain(backward, bool)
        line_kernels.copy_lines(self.offsets, self.lonlat, plain(lines, np.int64), is_backward, lonlat)
        return Lines(offsets, lonlat)

    def densified(self, most_m: float) -> "Lines":
        if self._longest_step_m <= most_m:
            return self
        parts = np.maximum(np.ceil(self.steps_m / most_m), 1).astype(np.int64)
        source, place = runs(parts)
        lonlat = self.lonlat[source]
        new = place > 0
        lonlat[new] = earth.between(lonlat[new], self.lonlat[source[new] + 1], place[new] / parts[source[new]])
        return Lines(offsets_of(parts)[self.offsets], lonlat)

    def points_at(self, lines: Ints, shares: Floats) -> Floats:
        """The point at a share of the length of each given line."""
        asks_for_few = len(self) > _MANY_LINES and len(lines) < len(self) // _LINES_PER_POINT_ASKED
        if not (asks_for_few or self._is_measured_in_parts):
            return self._points_at(lines, shares)

        def on_copies(points: slice) -> Floats:
            is_next_line = np.diff(lines[points], prepend=-1) != 0
            return self.take(lines[points][is_next_line])._points_at(np.cumsum(is_next_line) - 1, shares[points])

        return in_parts(on_copies, len(lines))

    def _points_at(self, lines: Ints, shares: Floats) -> Floats:
        rows = np.empty((len(lines), 4))
        line_kernels.place_points(
            self.offsets, self.lonlat, self.xyz, self._reach_m, plain(lines, np.int64), plain(shares, float), rows
        )
        lonlat = rows[:, :2].copy()
        if self._longest_step_m > earth.LONG_M:
            step = rows[:, line_kernels.STEP].astype(int)
            step_share = rows[:, line_kernels.STEP_SHARE]
            # A chord's depth below the ground grows with this, so near its ends any chord will do.
            sag_m2 = self.steps_m[step] ** 2 * step_share * (1 - step_share)
            needs_geodesic = (self.steps_m[step] > earth.LONG_M) & (sag_m2 > STRAIGHT_M**2)
            start = step[needs_geodesic]
            lonlat[needs_geodesic] = earth.between(
                self.lonlat[start], self.lonlat[start + 1], step_share[needs_geodesic]
            )
        return lonlat

    def cut(self, line: int, start: float, end: float) -> Floats:
        """The part of a line between two shares of its length, backward if start is the greater."""
        if self._is_measured_in_parts:
            return self.take(np.array([line])).cut(0, start, end)
        low, high = sorted((start, end))
        reach_m = self._reach_m[self.offsets[line] : self.offsets[line + 1]]
        shares = (reach_m - reach_m[0])[1:-1] / max(self.lengths_m[line], 1e-12)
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
        points = self.lonlat.view(complex).ravel()
        differs_from_previous = np.concatenate([[True], points[1:] != points[:-1]])
        return self.lonlat[differs_from_previous] if differs_from_previous.sum() > 1 else self.lonlat[:2]

    @unlocked_property
    def _reach_m(self) -> Floats:
        return np.concatenate([[0], np.cumsum(self.steps_m)[:-1]])
