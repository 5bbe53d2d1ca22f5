"""The road classes of transport models and of the US Census Bureau, as OSM's."""

import re


def _table(**groups: str) -> dict[str, str]:
    return {word.strip(): name for name, words in groups.items() for word in words.split(",")}


MTFCC = _table(
    motorway="s1100",
    motorway_link="s1630",
    primary="s1200",
    residential="s1400",
    unclassified="s1640",
    service="s1730, s1740, s1750, s1780",
    track="s1500",
    path="s1710, s1720, s1810, s1820, s1830, s2000",
    ferry="l4165",
)
PRIVATE_MTFCC = ("s1740", "s1750", "s1780")
MODEL_WORDS = _table(
    motorway="freeway, interstate, fwy, tollway",
    motorway_link="ramp, on ramp, off ramp, on-ramp, off-ramp, on_ramp, off_ramp, freeway ramp",
    trunk="expressway, highway",
    primary="arterial, major arterial, principal arterial, major_arterial, principal_arterial",
    secondary="minor arterial, minor_arterial",
    tertiary="collector, major collector, minor collector",
    residential="local, local street, local road",
    service="alley, driveway, parking",
    road="default",
    closed="connector, centroid connector, centroid_connector",
)


def from_cfcc(code: str) -> str:
    """The older census codes. Others stay as they are."""
    special = {"A63": "motorway_link", "A65": "ferry", "A71": "footway", "A72": "steps"}
    groups = dict(
        zip("1234567", ("motorway", "primary", "secondary", "residential", "track", "unclassified", "service"))
    )
    if not re.fullmatch("A[1-7][0-9]", code := code.upper()):
        return code
    return special.get(code) or groups[code[1]]
