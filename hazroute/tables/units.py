"""Values with units, as typed: ``800m``, ``8min``, ``40t``, ``25%``."""

import re
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

from hazroute.errors import InputError
from hazroute.support.words import quoted

Quantity = str | float


def _spelled(*groups: tuple[float, str]) -> dict[str, float]:
    return {word: factor for factor, words in groups for word in words.split()}


METRES = _spelled(
    (1, "m metre metres meter meters"),
    (1000, "km kms kilometre kilometres kilometer kilometers"),
    (1609.344, "mi mile miles"),
    (0.3048, "ft foot feet"),
    (0.9144, "yd yard yards"),
    (0.01, "cm"),
    (0.001, "mm"),
    (0.0254, "inch inches"),
)
SECONDS = _spelled((1, "s sec secs second seconds"), (60, "min mins minute minutes"), (3600, "h hr hrs hour hours"))
TONNES = _spelled((1, "t tonne tonnes"), (0.001, "kg"), (0.00045359237, "lb lbs pound pounds"), (0.90718474, "st tons"))
KPH = _spelled((1, "kph kmh kmph"), (1.609344, "mph"))
BYTES = _spelled((2**10, "kb kib"), (2**20, "mb mib"), (2**30, "gb gib"))

_SMALL = {word for word, size in METRES.items() if size <= 1} | {"kg", "lb", "lbs", "pounds", ""}
_FEET = re.compile(
    r"([0-9]{1,3}(?:\.[0-9]{1,2})?) ?(?:'|ft\.?|feet)[ -]*(?:([0-9]{1,2}(?:\.[0-9]+)?) ?(?:\"|''|in\.?|inches)?)?"
)
_QUOTES = str.maketrans("’′”″", "''\"\"")
_QUANTITY = re.compile(r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?)\s*([a-z%]*)")


def split(value: Quantity, option: str, example: str) -> tuple[float, str]:
    """The number, which is not negative, and the unit, which may be empty."""
    if isinstance(value, Real) and not isinstance(value, bool):
        size, unit = float(value), ""
    elif match := _QUANTITY.fullmatch(re.sub(r"(?<=[0-9]),(?=[0-9]{3} ?(lb|pound))", "", str(value).strip().lower())):
        if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", match[1]):
            raise InputError(f"`{option} {quoted(value)}` could mean thousands or a decimal; drop the comma")
        if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", match[1]) and match[2] in _SMALL:
            raise InputError(
                f"`{option} {quoted(value)}` could mean thousands or a decimal; drop the point or the zeros"
            )
        size, unit = float(match[1].replace(",", ".")), match[2]
    else:
        raise InputError(f"`{option} {quoted(value)}` cannot be read; write it like {example}")
    if not 0 <= size < 1e18:
        raise InputError(f"`{option} {quoted(value)}` must be a finite amount, not below 0")
    return size, unit


def _convert(value: Quantity, option: str, factors: Mapping[str, float], example: str, zero: bool) -> float:
    size, unit = split(value, option, example)
    if unit and unit not in factors:
        raise InputError(f"`{option} {quoted(value)}` has the wrong unit; write it like {example}")
    if size == 0 and not zero:
        raise InputError(f"`{option}` must be more than 0")
    return round(size * factors.get(unit, 1), 9)


def metres(value: Quantity, option: str, *, zero: bool = False) -> float:
    if feet := _FEET.fullmatch(str(value).strip().lower().translate(_QUOTES)):
        value = round(float(feet[1]) * METRES["ft"] + float(feet[2] or 0) * METRES["inch"], 9)
    return _convert(value, option, METRES, "800m, 1.5km or 0.5mi", zero)


def seconds(value: Quantity, option: str, *, zero: bool = False) -> float:
    return _convert(value, option, SECONDS, "60s or 8min", zero)


def tonnes(value: Quantity, option: str) -> float:
    return _convert(value, option, TONNES, "40t or 80000lbs", zero=False)


def memory_bytes(value: Quantity, option: str) -> int:
    return int(_convert(value, option, BYTES, "500MB or 4GB", zero=False))


def share(value: Quantity, option: str) -> float:
    """``25%`` or ``0.25``. A bare 25 could be either, so it is refused."""
    size, unit = split(value, option, "25%")
    if unit == "%":
        return size / 100
    if unit or size > 1 or (size == 1 and isinstance(value, str)):
        raise InputError(f"`{option} {quoted(value)}` is unclear; write it as a percentage, like {size:g}%")
    return size


def choice(value: str, option: str, allowed: Collection[str]) -> str:
    word = str(value).strip().lower()
    if word not in allowed:
        raise InputError(f"`{option} {quoted(value)}` is not known; choose from {', '.join(allowed)}")
    return word


def whole(value: object, option: str, least: int = 0) -> int:
    text = str(value).strip()
    if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) < least:
        raise InputError(f"`{option} {quoted(value)}` must be a whole number, {least} or more")
    return int(text)


def given(options: Mapping[str, object], known: type) -> dict[str, Any]:
    """The keywords that are not None. Python does not check those that a TypedDict lists."""
    if unknown := set(options) - set(known.__annotations__):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return {key: value for key, value in options.items() if value is not None}
