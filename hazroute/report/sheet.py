"""The driver's sheet: one route as a written plan, for the cab and the carrier's files."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from hazroute.support import words

# Warnings that the sheet leaves out: those about choosing a route or counting people, which the driver does not do,
# and those that it gives for its own route alone.
_NOT_FOR_THE_DRIVER = re.compile(
    r"quicker-route|riskier-route|depends-on-hour|routes-hidden|measure-disagrees|memory-limit|values-rounded|"
    r"long-detour|main-roads-costly|corridor-edge|buffer-small|tiles-key|population-.*|towns-untagged|ghs-failed|"
    r"tunnel-unknown|restrictions-(unmatched|nearby)|driving-bans?(-.*)?"
)
_ROAD_NUMBER = re.compile(r".* \(([^()]*[0-9][^()]*)\)")  # as in "Bergstraße (B 3)"
_INSIDE_A_NUMBER = re.compile("(?<=[A-Z]) (?=[0-9])")  # where no line should break
_MOST_ROADS = 8  # named for each stage; the directions have them all


class Halt(NamedTuple):
    """The start, a stop, a driver's break or rest, or the end.

    ``step`` is the index of its direction. Its times are worded, and empty if not known.
    """

    kind: str
    text: str
    at_m: float
    step: int = 0
    arrive: str = ""
    leave: str = ""


class Stage(NamedTuple):
    """A halt, and the drive from it to the next."""

    halt: Halt
    length_m: float
    roads: str


class Sheet(NamedTuple):
    """``facts`` and ``basis`` are headings with their texts. ``alerts`` must be settled before setting off."""

    facts: list[tuple[str, str]]
    alerts: list[str]
    halts: list[Halt]
    basis: list[tuple[str, str]]
    unknowns: list[str]
    meets_ban: bool


def drivers_warnings(notices: Sequence[Mapping[str, Any]]) -> list[str]:
    return [
        notice["message"]
        for notice in notices
        if notice["severity"] == "warning" and not _NOT_FOR_THE_DRIVER.fullmatch(notice["code"])
    ]


def stages(route: Mapping[str, Any], halts: Sequence[Halt], *, has_names: bool) -> list[Stage]:
    """``route`` is a route's JSON."""
    names = [_short_name(road["name"] or "") if has_names else "" for road in route["roads"]]
    reach_m = np.r_[0, np.cumsum([road["length_m"] for road in route["roads"]])]
    ends_m = [halt.at_m for halt in (*halts[1:], halts[-1])]
    return [
        Stage(halt, end_m - halt.at_m, _main_roads(names, np.diff(reach_m.clip(halt.at_m, end_m)).tolist()))
        for halt, end_m in zip(halts, ends_m)
    ]


def _short_name(name: str) -> str:
    number = _ROAD_NUMBER.fullmatch(name)
    return _INSIDE_A_NUMBER.sub("\u00a0", number[1] if number else name)


def _main_roads(names: Sequence[str], lengths_m: Sequence[float]) -> str:
    """The longest, in the order of driving."""
    driven = [(name, length_m) for name, length_m in zip(names, lengths_m) if name and length_m >= 1]
    roads = [(name, sum(length_m for _, length_m in run)) for name, run in groupby(driven, lambda road: road[0])]
    longest = sorted(np.argsort([-length_m for _, length_m in roads], kind="stable")[:_MOST_ROADS])
    listed = [name for name, _ in groupby(roads[i][0] for i in longest)]
    if not listed:
        return ""
    return f"{'mainly ' if len(roads) > _MOST_ROADS else ''}by {words.listing(listed, _MOST_ROADS)}"
