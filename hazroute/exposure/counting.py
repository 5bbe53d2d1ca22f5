"""People near lines, by each measure."""

from collections.abc import Callable

import numpy as np

from hazroute.exposure import kernels
from hazroute.exposure.measures import MEASURES
from hazroute.exposure.sweep import sweep
from hazroute.support import cache, earth, progress, threads
from hazroute.support.arrays import Floats, plain
from hazroute.support.lines import Lines

# Weights are whole millionths of a person, so the same people give the same sum in any order.
_PARTS = 1e6
# Lets a point at exactly the buffer count, whatever the rounding of its coordinates.
_SLACK_M = 0.001
_CHUNK = 4000


class Counter:
    """Weighted points, indexed for one buffer."""

    def __init__(self, lonlat: Floats, counts: Floats, buffer_m: float, key: str | None = None) -> None:
        """With a key, the index is kept on disk."""

        def build() -> tuple[Floats, kernels.Index]:
            self._axes = earth.local_axes(xyz := earth.to_xyz(lonlat))
            return self._axes, kernels.build_index(self._turned(xyz), np.round(counts * _PARTS), buffer_m + _SLACK_M)

        def pack(found: tuple[Floats, kernels.Index]) -> cache.Entry:
            return cache.as_entry(found[1]._asdict() | {"axes": found[0]})

        def unpack(entry: cache.Entry) -> tuple[Floats, kernels.Index]:
            return entry[0].pop("axes"), kernels.Index(**entry[0], **entry[1])  # type: ignore[arg-type]

        self._axes, self._index = (
            cache.remember("exposure", cache.digest(key, buffer_m), build, pack, unpack) if key else build()
        )

    def _turned(self, xyz: Floats) -> Floats:
        out = np.empty(xyz.shape)
        kernels.turn(plain(xyz, float), plain(self._axes, float), out)
        return out

    def _fill(self, lines: Lines, kernel: Callable[..., None], width: int, *more: float) -> Floats:
        out = np.empty((len(lines), width))

        def count(first: int) -> None:
            some = lines if len(lines) <= _CHUNK else lines.take(np.arange(first, min(first + _CHUNK, len(lines))))
            kernel(
                self._index, some.grounded.offsets, self._turned(some.grounded.xyz), out[first : first + _CHUNK], *more
            )

        if len(lines) <= _CHUNK:
            count(0)
        else:
            with progress.step("Counting people near each link", len(lines)) as update, threads.pool() as pool:
                for done, _ in enumerate(pool.map(count, range(0, len(lines), _CHUNK))):
                    update((done + 1) * _CHUNK)
        return out

    def along(self, lines: Lines, measure: str) -> Floats:
        """The measure for each line, forward and backward. ``person-km`` is per the drawn length."""
        how = MEASURES[measure]
        assert how.kernel is not None
        return self._fill(lines, how.kernel, 2) / (_PARTS * (1000 if how.per_km else 1))

    def swept(self, lines: Lines, crowd: float) -> Floats:
        """For each line, the person-km with fewer than ``crowd`` people near, those with more, and the most people."""
        return self._fill(lines, sweep, 3, crowd * _PARTS) / _PARTS / (1000, 1000, 1)

    def distinct(self, lines: Lines) -> float:
        """The people near lines that follow on, each counted once."""
        seen, chord = np.zeros(len(self._index.x), bool), np.empty((2, 3))
        return kernels.distinct(self._index, self._turned(lines.grounded.xyz), seen, chord) / _PARTS

    def around(self, lonlat: Floats) -> Floats:
        """The people near each point."""
        out = np.empty(len(lonlat))
        kernels.around(self._index, np.repeat(self._turned(earth.to_xyz(lonlat)), 2, axis=0), out)
        return out / _PARTS
