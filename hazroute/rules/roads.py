"""Road classes, one-ways and truck speeds."""

import re
from collections.abc import Mapping

from hazroute.rules import values
from hazroute.support.words import word_set

Tags = Mapping[str, str]

# A loaded truck's speed where no limit is tagged.
CLASS_KPH = {"motorway": 80, "trunk": 70, "primary": 60, "secondary": 50, "tertiary": 45}
CLASS_KPH |= {"motorway_link": 45, "trunk_link": 40, "primary_link": 40, "secondary_link": 35, "tertiary_link": 30}
CLASS_KPH |= {"unclassified": 35, "road": 30, "residential": 30, "service": 15, "living_street": 7, "ferry": 15}
MINOR = frozenset({"residential", "living_street", "service"})
NOT_ROADS = word_set(
    "footway cycleway path steps bridleway pedestrian track busway construction proposed platform corridor raceway "
    "abandoned bus_guideway elevator escape via_ferrata disused razed planned services rest_area closed"
)
TRUCK_KPH, SIGNED_TRUCK_KPH, SLOWEST_KPH = 90, 110, 5
SIDES = ("forward", "backward")
MODES = ("hgv", "motor_vehicle", "vehicle")

_WITH, _AGAINST, _BOTH = ("yes", "true", "1"), ("-1", "reverse"), ("no", "false", "0", "reversible", "alternating")
ONEWAY_VALUES = (*_WITH, *_AGAINST, *_BOTH)

HAZMAT_KINDS = ("water", "explosive", "adr_tunnel_cat", "tunnel_cat", *"ABCDE")
LEGAL_STEMS = (
    *("hazmat", "motorcar", *MODES, "access"),
    *("maxheight", "maxwidth", "maxlength", "maxweight", "maxweightrating"),
)
LEGAL_KEY = re.compile(rf"({'|'.join(LEGAL_STEMS)}|barrier|locked)(:.*)?")
ROAD_KEY = re.compile(rf"{LEGAL_KEY.pattern}|highway|junction|tunnel|(oneway|maxspeed)(:.*)?")


def classes(tags: Tags) -> list[str]:
    """Usually one class. A link that osmnx merged from several ways lists them all."""
    return [part for part in re.split("[|;]", tags.get("highway", "").lower()) if part]


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a truck may drive with and against the way's node order."""
    value = next((tags[key] for key in (*(f"oneway:{mode}" for mode in MODES), "oneway") if key in tags), "")
    value = value.strip().lower()
    if value in _AGAINST:
        return False, True
    if value in _BOTH:
        return True, True
    implied = tags.get("highway") in ("motorway", "motorway_link")
    return True, not (value in _WITH or implied or tags.get("junction") in ("roundabout", "circular"))


def speed_kph(tags: Tags, side: str) -> float | None:
    """The signed limit, held to what a truck can do; else the class's speed; None if there is neither."""
    for key, most in (("maxspeed:hgv", SIGNED_TRUCK_KPH), ("maxspeed", TRUCK_KPH)):
        if limit := values.kph(tags.get(f"{key}:{side}", tags.get(key, ""))):
            return max(min(limit, most if limit < 1000 else TRUCK_KPH), SLOWEST_KPH)
    return min((CLASS_KPH.get(name, CLASS_KPH["road"]) for name in classes(tags)), default=None)


def on_side(tags: Tags, side: str) -> dict[str, str]:
    """The tags as they stand for one direction of travel."""
    plain = {k: v for k, v in tags.items() if not k.startswith("oneway") and set(SIDES).isdisjoint(k.split(":"))}
    if tags.get("oneway") == "reversible":
        plain["hgv"] = "no"
    return plain | {key.replace(f":{side}", ""): value for key, value in tags.items() if side in key.split(":")}


def road_tags(tags: Tags) -> dict[str, str] | None:
    """The tags that rules read; None if a way with these is no road for trucks."""
    if tags.get("route") == "ferry" and "highway" not in tags:
        on_foot = "foot" in tags and not any(key in tags for key in (*MODES, "motorcar"))
        tags = {**tags, "highway": "ferry"} | ({"hgv": "no"} if on_foot else {})
    if tags.get("highway") not in CLASS_KPH or tags.get("area") == "yes":
        return None
    return {key: tags[key] for key in sorted(tags) if ROAD_KEY.fullmatch(key)}


def road_name(name: str, ref: str) -> str:
    ref = ref.replace(";", " / ")
    return f"{name} ({ref})" if name and ref else name or ref
