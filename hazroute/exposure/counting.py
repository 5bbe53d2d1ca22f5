"""People near lines, by each measure."""

from collections.abc import Callable

import numpy as np

from hazroute.exposure import kernels
from hazroute.exposure.measures import MEASURES
from hazroute.exposure.sweep import RURAL, URBAN, sweep
from hazroute.support import cache, earth, progress, threads
from hazroute.support.arrays import Floats, plain
from hazroute.support.lines import Lines
from hazroute.support.memory import lazy_zeros

# Weights are whole millionths of a person, so the same people give the same sum in any order.
_WEIGHT_PER_PERSON = 1e6
# Lets a point at exactly the buffer count, whatever the rounding of its coordinates.
_SLACK_M = 0.001
_LINES_PER_TASK = 4000
_MOST_BORDERLINE = 4096  # points whose closer look `kernels.distinct` may put off


class PeopleCounter:
    """Weighted points, indexed for one buffer."""

    def __init__(self, lonlat: Floats, counts: Floats, buffer_m: float, key: str | None = None) -> None:
        """With a key, the index is kept on disk."""

        def build() -> tuple[Floats, kernels.Index]:
            xyz = earth.to_xyz(lonlat)
            self._axes = earth.local_axes(xyz)
            weights = np.round(counts * _WEIGHT_PER_PERSON)
            return self._axes, kernels.build_index(self._to_local(xyz), weights, buffer_m + _SLACK_M)

        def pack(axes_and_index: tuple[Floats, kernels.Index]) -> cache.Entry:
            axes, index = axes_and_index
            return cache.as_entry(index._asdict() | {"axes": axes})

        def unpack(entry: cache.Entry) -> tuple[Floats, kernels.Index]:
            arrays, scalars = entry
            axes = arrays.pop("axes")
            return axes, kernels.Index(**arrays, **scalars)  # type: ignore[arg-type]

        if key:
            self._axes, self._index = cache.remember("exposure", cache.digest(key, buffer_m), build, pack, unpack)
        else:
            self._axes, self._index = build()

    def _to_local(self, xyz: Floats) -> Floats:
        """Earth-centred points as east, north and up at the middle of the population."""
        local_xyz = np.empty(xyz.shape)
        kernels.rotate(plain(xyz, float), plain(self._axes, float), local_xyz)
        return local_xyz

    def _run_kernel(self, lines: Lines, kernel: Callable[..., None], width: int, *kernel_args: float) -> Floats:
        """A row of ``width`` numbers for each line. Many lines are shared among threads."""
        rows = np.empty((len(lines), width))

        def count(batch: Lines, batch_rows: Floats) -> None:
            grounded = batch.grounded
            kernel(self._index, grounded.offsets, self._to_local(grounded.xyz), batch_rows, *kernel_args)

        def count_batch(first: int) -> None:
            end = min(first + _LINES_PER_TASK, len(lines))
            count(lines.take(np.arange(first, end)), rows[first:end])

        if len(lines) <= _LINES_PER_TASK:
            count(lines, rows)
        else:
            with progress.step("Counting people near each link", len(lines)) as update, threads.pool() as pool:
                batches = pool.map(count_batch, range(0, len(lines), _LINES_PER_TASK))
                for batches_done, _ in enumerate(batches, 1):
                    update(batches_done * _LINES_PER_TASK)
        return rows

    def along(self, lines: Lines, measure: str) -> Floats:
        """The measure for each line, forward and backward. ``person-km`` is per the drawn length."""
        definition = MEASURES[measure]
        assert definition.kernel is not None
        divisor = _WEIGHT_PER_PERSON * 1000 if definition.per_km else _WEIGHT_PER_PERSON
        return self._run_kernel(lines, definition.kernel, 2) / divisor

    def swept(self, lines: Lines, urban_people: float) -> Floats:
        """For each line: the person-km with under ``urban_people`` near, those with more, and the most people."""
        rows = self._run_kernel(lines, sweep, 3, urban_people * _WEIGHT_PER_PERSON) / _WEIGHT_PER_PERSON
        rows[:, RURAL] /= 1000
        rows[:, URBAN] /= 1000
        return rows

    def distinct(self, lines: Lines) -> float:
        """The people near lines that follow on, each counted once."""
        seen = lazy_zeros(len(self._index.x), bool)
        chord = np.empty((2, 3))
        borderline = np.empty((_MOST_BORDERLINE, 3), np.int64)
        xyz = self._to_local(lines.grounded.xyz)
        return kernels.distinct(self._index, xyz, seen, chord, borderline) / _WEIGHT_PER_PERSON

    def around(self, lonlat: Floats) -> Floats:
        """The people near each point."""
        weights = np.empty(len(lonlat))
        kernels.around(self._index, np.repeat(self._to_local(earth.to_xyz(lonlat)), 2, axis=0), weights)
        return weights / _WEIGHT_PER_PERSON
