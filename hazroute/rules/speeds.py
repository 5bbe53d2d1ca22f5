"""How fast a truck goes, by the tags."""

import re

from hazroute.rules import roads, values
from hazroute.rules.conditions import Holds, clauses
from hazroute.rules.loads import Load, is_articulated, is_van
from hazroute.rules.roads import CLASS_KPH, Tags

TRUCK_KPH, SIGNED_TRUCK_KPH, SLOWEST_KPH = 90, 110, 5
KEYS = re.compile("maxspeed|highway|emergency").match  # all that a speed depends on
_CLOCK = re.compile(r"(?:([0-9]{1,3}):)?([0-9]{1,4})(?::([0-9]{2}))?(?: ?min(?:utes|s)?)?")
_ISO = re.compile(r"PT(?:([0-9]{1,3})H)?(?:([0-9]{1,4})M)?(?:([0-9]{1,5})S)?")


def _limit(tags: Tags, key: str, side: str, load: Load | None) -> float | None:
    """A limit for some hours or weathers is left out, as the trip has neither."""
    limit = None
    for own in (key, f"{key}:{side}"):
        limit = values.kph(tags[own]) if own in tags else limit
        if load and (text := tags.get(f"{own}:conditional")):
            binding = [value for value, holds in clauses(text, load) or () if holds == Holds.ALWAYS]
            limit = min(filter(None, map(values.kph, binding)), default=limit)
    return limit


def speed_kph(tags: Tags, side: str, load: Load | None = None) -> float | None:
    """The signed limit, held to what a truck can do; else the class's speed; None if there is neither."""
    general = _limit(tags, "maxspeed", side, load)
    kph: float | None
    if (own := _limit(tags, "maxspeed:hgv", side, load)) and not (load and is_van(load)):
        kph = min(own, SIGNED_TRUCK_KPH if own < 1000 else TRUCK_KPH)
        if general and general != _limit(tags, "maxspeed", side, None):  # one that this load's weight brings on
            kph = min(kph, general)
    elif roads.is_for_crews(tags) and tags.get("highway") in roads.NOT_ROADS:
        kph = CLASS_KPH["service"]
    elif general:
        kph = min(general, TRUCK_KPH)
    else:
        kph = min((CLASS_KPH.get(name, CLASS_KPH["road"]) for name in roads.classes(tags)), default=None)
    modes = ("goods", *["hazmat"] * load.hazardous, *roads.OF_TRAILERS * is_articulated(load)) if load else ()
    kph = min(filter(None, [kph, *(_limit(tags, f"maxspeed:{mode}", side, load) for mode in modes)]), default=None)
    return kph and max(kph, SLOWEST_KPH)


def crossing_s(tags: Tags) -> float | None:
    """A ferry's ``duration``: minutes, hh:mm, hh:mm:ss or ISO 8601. It has no waiting in it."""
    text = tags.get("duration", "").strip()
    match = _CLOCK.fullmatch(text) or _ISO.fullmatch(text)
    return (match and sum(int(part or 0) * size for part, size in zip(match.groups(), (3600, 60, 1)))) or None
