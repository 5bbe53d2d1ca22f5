"""A file of restrictions that is matched to a network, as flat arrays that the cache can keep."""

import time
from typing import NamedTuple

import numpy as np

from hazroute.network.pieces import Pieces
from hazroute.network.restrictions import NO_WAY, Matches, Records, Status
from hazroute.support import cache
from hazroute.support.arrays import Array, Bools, Floats, Ints, offsets_of
from hazroute.support.libraries import shapely
from hazroute.support.words import quoted

_SAMPLE_DEGREES = 0.001  # about 100 m, between the points that stand for an unmatched line
# A time with no offset has surely passed once it has passed in the last time zone, 12 hours behind UTC.
_LAST_ZONE_S = 12 * 3600
_FIRST_ZONE_S = 14 * 3600  # and is surely to come until it has come in the first, 14 hours ahead


def has_ended(end_s: Floats, is_local_time: Bools, now_s: float) -> Bools:
    return end_s + np.where(is_local_time, _LAST_ZONE_S, 0) < now_s


class Period(NamedTuple):
    """All the time that a trip may be on the road, in seconds since 1970."""

    first_s: float
    last_s: float

    @classmethod
    def now(cls) -> "Period":
        now_s = time.time()
        return cls(now_s, now_s)


class Register(NamedTuple):
    """It holds the records that lie on the map. ``key`` differs if the file, its reading or the network does.

    See :class:`Records` and :class:`Matches` for the fields. The stretches are sorted by arc.
    """

    key: str
    file: str
    title: str
    row_word: str
    outside_count: int
    tagsets: list[dict[str, str]]
    # By record. Its name is ``name_bytes[name_offsets[r]:name_offsets[r + 1]]``, in UTF-8.
    rows: Ints
    name_bytes: Array
    name_offsets: Ints
    tagset: Ints
    status: Ints
    start_s: Floats
    end_s: Floats
    is_local_time: Bools
    # By stretch.
    record: Ints
    arc: Ints
    start: Floats
    end: Floats
    side: Ints
    # By runner-up: a stretch that a record does not bind, but may have been meant for.
    runner_up_record: Ints
    runner_up_arc: Ints
    runner_up_start: Floats
    runner_up_end: Floats
    runner_up_side: Ints
    # Points along the unmatched records that have a position.
    unmatched_record: Ints
    unmatched_lonlat: Floats
    # The records with neither a position nor a way id, and the names of their roads.
    unplaced_record: Ints
    unplaced_roads: list[str]

    @property
    def stretches(self) -> Pieces:
        return Pieces(self.arc, self.start, self.end)

    @property
    def runners_up(self) -> Pieces:
        return Pieces(self.runner_up_arc, self.runner_up_start, self.runner_up_end)

    @property
    def description(self) -> str:
        """It says so if the file closes and opens nothing, so that naming it gives no false comfort."""
        name = f"{self.title} ({self.file})" if self.title else self.file
        is_applied = (self.status != Status.UNMATCHED) & ~self.has_ended(time.time())
        return name if is_applied.any() else f"{name}, which has no record in force on these roads"

    def has_ended(self, now_s: float) -> Bools:
        return has_ended(self.end_s, self.is_local_time, now_s)

    def is_yet_to_begin(self, now_s: float) -> Bools:
        return self.start_s - np.where(self.is_local_time, _FIRST_ZONE_S, 0) > now_s

    def lasts_through(self, period: Period) -> Bools:
        has_begun = self.start_s + np.where(self.is_local_time, _LAST_ZONE_S, 0) <= period.first_s
        return has_begun & ~self.has_ended(period.last_s)

    def key_for(self, period: Period) -> str:
        """It differs between two periods if the same records have not ended, or the same permissions do not hold."""
        may_permit = np.array([any("hazmat" in key for key in tags) for tags in self.tagsets], bool)[self.tagset]
        permitting = np.flatnonzero(may_permit & self.lasts_through(period))
        return cache.digest(self.key, int(self.has_ended(period.first_s).sum()), permitting)

    def name(self, record: int) -> str:
        return self.name_bytes[self.name_offsets[record] : self.name_offsets[record + 1]].tobytes().decode()

    def source(self, record: int) -> str:
        """The file and the record, as a message names them."""
        source = f"{self.file}, {self.row_word} {self.rows[record]}"
        if name := self.name(record):
            source += f", {quoted(name)}"
        if self.status[record] == Status.AMBIGUOUS:
            source += ", which fits more than one road"
        return source


def as_register(key: str, records: Records, matches: Matches) -> Register:
    is_on_map = matches.status != Status.OUTSIDE
    kept = np.flatnonzero(is_on_map)
    number = np.cumsum(is_on_map) - 1
    names = [records.names[record].encode(errors="replace") for record in kept.tolist()]
    tagsets, tagset = np.unique(records.tagset[kept], return_inverse=True)
    order = np.argsort(matches.arc, kind="stable")
    runners_up = matches.runners_up
    runner_up_order = np.argsort(runners_up.arc, kind="stable")
    unmatched = np.flatnonzero(matches.status == Status.UNMATCHED)
    lonlat, place = shapely.get_coordinates(
        shapely.segmentize(records.shapes[unmatched], _SAMPLE_DEGREES), return_index=True
    )
    unplaced = np.flatnonzero(shapely.is_missing(records.shapes) & (records.way_ids == NO_WAY))
    return Register(
        key=key,
        file=records.file,
        title=records.title,
        row_word=records.row_word,
        outside_count=len(records) - len(kept),
        tagsets=[records.tagsets[used] for used in tagsets.tolist()],
        rows=records.rows[kept],
        name_bytes=np.frombuffer(b"".join(names), np.uint8),
        name_offsets=offsets_of(np.array(list(map(len, names)), np.int64)),
        tagset=tagset.astype(np.int32),
        status=matches.status[kept].astype(np.uint8),
        start_s=records.start_s[kept],
        end_s=records.end_s[kept],
        is_local_time=records.is_local_time[kept],
        record=number[matches.record[order]].astype(np.int32),
        arc=matches.arc[order].astype(np.int64),
        start=matches.start[order],
        end=matches.end[order],
        side=matches.side[order].astype(np.uint8),
        runner_up_record=number[runners_up.record[runner_up_order]].astype(np.int32),
        runner_up_arc=runners_up.arc[runner_up_order].astype(np.int64),
        runner_up_start=runners_up.start[runner_up_order],
        runner_up_end=runners_up.end[runner_up_order],
        runner_up_side=runners_up.side[runner_up_order].astype(np.uint8),
        unmatched_record=number[unmatched[place]],
        unmatched_lonlat=lonlat,
        unplaced_record=number[unplaced],
        unplaced_roads=[records.roads[record] for record in unplaced.tolist()],
    )
