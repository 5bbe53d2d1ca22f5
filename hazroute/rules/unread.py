"""The tags that restrict a road, but that no rule reads."""

import re

from hazroute.rules import roads
from hazroute.rules.roads import Tags

_TRUCKS = "|".join(("goods", *roads.MODES, *roads.OF_TRAILERS))
_READ = re.compile(
    rf"((access:)?({_TRUCKS}|motorcar)|access|hgv:trailer|(access:)?hazmat(:({'|'.join(roads.HAZMAT_KINDS)}))?"
    rf"|(hazmat|hgv):lanes|max(height|width):physical|(max(height|width|length)|"
    rf"{'|'.join(roads.WEIGHTS)})(:({_TRUCKS}|hazmat|lanes))?)"
    r"(:forward|:backward)?(:conditional)?|barrier(:.*)?|locked"
)
# Parts of keys that are about other traffic, or about the tag itself.
_ASIDE = re.compile(
    r"\b(bus|psv|taxi|coach|tourist_bus|bicycle|foot|horse|motorcycle|moped|mofa|agricultural|forestry|"
    r"emergency|disabled"
    r"|caravan|motorhome|tank|lhv|signed|source|note|description|check_date|lanes|toll|national_network|state_network"
    r"|fixme|maxdraught|maxdraft|maxspeed)\b"
)
_FREE = ("yes", "designated", "permissive", "none", "default", "official", "24/7")


def restricting(tags: Tags, *, hazardous: bool) -> list[str]:
    found = []
    for key, value in tags.items():
        if not (roads.LEGAL_KEY.fullmatch(key) or roads.UNREAD_KEY.fullmatch(key)) or _READ.fullmatch(key):
            continue
        harmless = value == "no" if key in roads.UNREAD_STEMS and not key.startswith("max") else value in _FREE
        if not (harmless or _ASIDE.search(key) or ("hazmat" in key and not hazardous)):
            found.append(f"{key}={value}")
    return found
