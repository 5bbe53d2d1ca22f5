"""OSM values: sizes, weights and speeds. Of several values in one tag, the least counts."""

import math
import re
from collections.abc import Callable, Mapping

from hazroute.tables.units import KPH, METRES, TONNES

_NO_LIMIT = frozenset({"none", "default", "no", "no_sign", "no_indications", "unsigned", "unlimited"})
_NUMBER = r"([0-9]{1,9}(?:[.,][0-9]{1,9})*)"
_FEET = re.compile(rf"{_NUMBER} ?(?:'|ft|feet)[ -]?(?:{_NUMBER} ?(?:\"|''|in|inch|inches)?)?")
_WITH_UNIT = re.compile(rf"{_NUMBER} ?([a-z/]*)\.?")
_QUOTES = str.maketrans("’′´`”″“", "''''\"\"\"")
_SMALL_UNITS = ("kg", "lb", "lbs")
_ZONES = {"urban": 50, "rural": 70, "trunk": 80, "motorway": 80, "living_street": 7, "walk": 7}


def _number(text: str, unit: str = "") -> float | None:
    if unit in _SMALL_UNITS and re.fullmatch(r"[0-9]{1,3}([.,][0-9]{3})+", text):
        return float(re.sub("[.,]", "", text))
    return float(text.replace(",", ".")) if len(re.findall("[.,]", text)) < 2 else None


def _with_unit(text: str, factors: Mapping[str, float]) -> float | None:
    match = _WITH_UNIT.fullmatch(text)
    if not match:
        return None
    unit = match[2].replace("/", "")
    size = _number(match[1], unit)
    return None if size is None or (unit and unit not in factors) else size * factors.get(unit, 1)


def _size(text: str) -> float | None:
    if match := _FEET.fullmatch(text):
        feet, inches = _number(match[1]), _number(match[2] or "0")
        return None if feet is None or inches is None else feet * 0.3048 + inches * 0.0254
    return _with_unit(text, METRES)


def _least(text: str, one: Callable[[str], float | None]) -> float | None:
    parts = [part.strip() for part in re.split("[;|]", text.lower().translate(_QUOTES)) if part.strip()]
    found = [math.inf if part in _NO_LIMIT else one(part) for part in parts]
    return min((value for value in found if value), default=None)


def _believed(limit: float | None) -> float | None:
    """7500 or 350 has had its unit left off."""
    return None if limit is None or 150 < limit < math.inf else limit


def metres(text: str) -> float | None:
    """A size limit: infinity for no limit, None if it cannot be read."""
    return _believed(_least(text, _size))


def tonnes(text: str) -> float | None:
    factors = {**TONNES, "to": 1, "ton": 0.90718474, "tons": 0.90718474}
    return _believed(_least(text, lambda part: _with_unit(part, factors)))


def _speed(text: str) -> float | None:
    if zone := re.fullmatch(r"[a-z-]+:(?:zone:?)?([0-9]{1,3})", text):
        return float(zone[1])
    return _ZONES.get(text.rpartition(":")[2]) or _with_unit(text, {**KPH, "knots": 1.852})


def kph(text: str) -> float | None:
    return _least(text, _speed)
