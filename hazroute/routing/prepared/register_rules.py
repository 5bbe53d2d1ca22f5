"""What the records of a register say to one load."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.network.register import Period, Register
from hazroute.network.restrictions import Side, Status
from hazroute.routing.prepared.flags import flags_of, verdict_key
from hazroute.rules import roads
from hazroute.rules.access import Verdict, is_known_for_hazmat, judge_way
from hazroute.rules.conditions import NO_TIMES, Times
from hazroute.rules.loads import Load
from hazroute.rules.roads import Tags
from hazroute.support.arrays import Array, Bools, Ints


class _Judged(NamedTuple):
    """By stretch; but ``binds`` is by record. A record that has ended says nothing."""

    flags: Array
    is_in_force: Bools
    makes_known: Bools
    designates: Bools
    binds: Bools


class RecordOnPiece(NamedTuple):
    """The rules of one record, as they stand for a piece of a route."""

    piece: int
    into_piece: float  # the share of the piece's arc that is driven before the record begins
    tags: Tags
    verdict: Verdict
    source: str


def is_designated(tags: Tags, side: str) -> bool:
    return "designated" in roads.on_side(tags, side).get("hazmat", "").lower().split("|")


def record_verdict(tags: Tags, side: Side, load: Load, times: Times = NO_TIMES) -> Verdict:
    """Where the direction is not known, a rule for either binds."""
    if side != Side.UNKNOWN:
        return judge_way(tags, roads.SIDES[side], load, times)
    forward, backward = (judge_way(tags, name, load, times) for name in roads.SIDES)
    return replace(forward, findings=list(dict.fromkeys(forward.findings + backward.findings)))


def _judge(register: Register, period: Period, load: Load) -> _Judged:
    has_ended = register.has_ended(period.first_s)
    flags = np.zeros((len(register.tagsets), len(Side)), np.uint8)
    is_known = np.zeros(flags.shape, bool)
    designates = np.zeros(flags.shape, bool)
    for tagset, tags in enumerate(register.tagsets):
        for side, name in enumerate(roads.SIDES):
            flags[tagset, side] = flags_of(judge_way(tags, name, load))
            is_known[tagset, side] = is_known_for_hazmat(tags, name)
            designates[tagset, side] = is_designated(tags, name)
    flags[:, Side.UNKNOWN] = flags[:, Side.FORWARD] | flags[:, Side.BACKWARD]
    for permits in (is_known, designates):
        permits[:, Side.UNKNOWN] = permits[:, Side.FORWARD] & permits[:, Side.BACKWARD]

    tagset_and_side = register.tagset[register.record], register.side
    is_in_force = ~has_ended[register.record]
    # A ban binds every road that it may be about. A permission must be sure of its road, and of its dates.
    is_sure = (register.lasts_through(period) & (register.status == Status.MATCHED))[register.record]
    return _Judged(
        flags=np.where(is_in_force, flags[tagset_and_side], 0).astype(np.uint8),
        is_in_force=is_in_force,
        makes_known=is_known[tagset_and_side] & is_sure,
        designates=designates[tagset_and_side] & is_sure,
        binds=(flags[register.tagset, Side.UNKNOWN] > 0) & ~has_ended,
    )


class RegisterRules:
    """``flags``, ``is_in_force``, ``makes_known`` and ``designates`` are by the register's stretches."""

    def __init__(self, network: Network, register: Register, load: Load, period: Period) -> None:
        self.register = register
        self._load = load
        self.key = register.key_for(period)
        self._judged = network.kept(
            _Judged, (self.key, verdict_key(load)), lambda: _judge(register, period, load), "registers"
        )
        self.flags = self._judged.flags
        self.is_in_force = self._judged.is_in_force
        self.makes_known = self._judged.makes_known
        self.designates = self._judged.designates
        self._verdicts: dict[tuple[int, Side], Verdict] = {}
        self._lifted_verdicts: Mapping[int, Verdict] = {}

    def with_verdicts(self, by_stretch: Mapping[int, Verdict]) -> "RegisterRules":
        """With timed bans lifted from some stretches. A ban that is out of force is no word that a road is open."""
        lifted = copy(self)
        lifted._lifted_verdicts = by_stretch
        lifted.flags = self.flags.copy()
        lifted.flags[list(by_stretch)] = [flags_of(verdict) for verdict in by_stretch.values()]
        lifted.makes_known = self.makes_known.copy()
        lifted.makes_known[list(by_stretch)] = False
        return lifted

    def _verdict_of(self, record: int, side: Side) -> Verdict:
        tagset = int(self.register.tagset[record])
        if (tagset, side) not in self._verdicts:
            self._verdicts[tagset, side] = record_verdict(self.register.tagsets[tagset], side, self._load)
        return self._verdicts[tagset, side]

    def _with_source(self, verdict: Verdict, record: int) -> Verdict:
        source = self.register.source(record)
        return Verdict(
            findings=[finding._replace(source=source) for finding in verdict.findings],
            **{
                name: [f"{tag} ({source})" for tag in getattr(verdict, name)]
                for name in ("advice", "unreadable", "unread", "lapsed")
            },
        )

    def on(self, pieces: Pieces) -> Iterator[RecordOnPiece]:
        """The records in force on each piece."""
        register = self.register
        for piece, stretch in zip(*(column.tolist() for column in pieces.overlaps(register.stretches))):
            if self.is_in_force[stretch]:
                record = int(register.record[stretch])
                side = Side(register.side[stretch])
                tags = register.tagsets[register.tagset[record]]
                if side != Side.UNKNOWN:
                    tags = roads.on_side(tags, roads.SIDES[side])
                verdict = self._lifted_verdicts.get(stretch, self._verdict_of(record, side))
                into_piece = max(register.start[stretch] - pieces.start[piece], 0)
                yield RecordOnPiece(
                    piece, into_piece, tags, self._with_source(verdict, record), register.source(record)
                )

    def are_bans(self, records: Ints) -> Bools:
        """Whether each of these records would close a road to this load."""
        return self._judged.binds[records]

    def unplaced_bans(self) -> dict[int, str]:
        """The records with no position that would close a road to this load, and the names of their roads."""
        records, roads = self.register.unplaced_record.tolist(), self.register.unplaced_roads
        return {record: road for record, road in zip(records, roads) if self._judged.binds[record]}

    def reasons(self, record: int) -> list[str]:
        return [finding.reason for finding in self._verdict_of(record, Side.UNKNOWN).findings]
