"""Restrictions from a file of their own, such as an official register: as read, and as matched to a network."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from hazroute.support.arrays import Array, Bools, Floats, Ints

NO_WAY = 0


class AppliesTo(IntEnum):
    """Which of the roads at a record's position it is about."""

    ROAD = 0
    TUNNEL = 1  # every bore
    BRIDGE = 2  # the deck
    UNDER = 3  # the roads beneath a bridge


class Status(IntEnum):
    """How a record was matched."""

    MATCHED = 0
    AMBIGUOUS = 1  # it could be about any of several roads
    UNMATCHED = 2  # it lies on the map, or has no usable position, and no road fits it
    OUTSIDE = 3  # it lies beyond the map


class Side(IntEnum):
    """How an arc runs against its record. The first two index ``rules.roads.SIDES``."""

    FORWARD = 0
    BACKWARD = 1
    UNKNOWN = 2  # the record is a point or an area


@dataclass(frozen=True, eq=False)
class Records:
    """The records of one file. A row gives two if it restricts both a bridge and the road beneath it.

    Attributes
    ----------
    file, title
        The file's name; and the register's, such as "National Tunnel Inventory 2025", or "" for any other list.
    rows, row_word
        Where each record is in the file: its number, and what the file's rows are called.
    names, roads
        The record's own name or id, and the name or number of its road. Either may be "".
    tagsets, tagset
        The distinct sets of rules as OSM tags, and each record's number among them.
    applies_to, is_forward_only
        An :class:`AppliesTo`; and whether the rules bind only in the direction of its line or way.
    shapes, way_ids
        Shapely geometries in longitude and latitude, or None; and OSM way ids, or ``NO_WAY``. A way id wins.
        A record with neither had no usable position.
    length_m, bore_count
        Of the tunnel or bridge, as hints for matching. NaN and 0 if not known.
    start_s, end_s, is_local_time
        When it is in force, in seconds since 1970; minus or plus infinity if not stated. A time that was given
        without an offset is counted as if it were UTC, and marked as local.
    ruleless_count
        The rows of the file that restrict nothing, and so gave no record.
    """

    file: str
    title: str
    rows: Ints
    row_word: str
    names: list[str]
    roads: list[str]
    tagsets: list[dict[str, str]]
    tagset: Ints
    applies_to: Ints
    is_forward_only: Bools
    shapes: Array
    way_ids: Ints
    length_m: Floats
    bore_count: Ints
    start_s: Floats
    end_s: Floats
    is_local_time: Bools
    ruleless_count: int = 0

    def __len__(self) -> int:
        return len(self.rows)


class Stretches(NamedTuple):
    """A row for each stretch of an arc, with its record and its :class:`Side`."""

    record: Ints
    arc: Ints
    start: Floats
    end: Floats
    side: Ints


class Matches(NamedTuple):
    """A :class:`Status` for each record, and a row for each stretch of an arc that a record is about.

    A stretch runs between two shares of its arc, in the arc's direction; they are equal for a point. Both arcs of a
    link are listed, drivable or not, unless the record is forward only. An ambiguous record lists all its candidates.
    ``runners_up`` are the stretches beside a record that it does not bind, but may have been meant for.
    """

    status: Ints
    record: Ints
    arc: Ints
    start: Floats
    end: Floats
    side: Ints
    runners_up: Stretches
