"""Values with units, as typed: ``800m``, ``8min``, ``40t``, ``25%``."""

import re
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

from hazroute.errors import InputError
from hazroute.support.words import quoted

Quantity = str | float


def _factors_by_spelling(*groups: tuple[float, str]) -> dict[str, float]:
    return {word: factor for factor, words in groups for word in words.split()}


METRES = _factors_by_spelling(
    (1, "m metre metres meter meters"),
    (1000, "km kms kilometre kilometres kilometer kilometers"),
    (1609.344, "mi mile miles"),
    (0.3048, "ft foot feet"),
    (0.9144, "yd yard yards"),
    (0.01, "cm"),
    (0.001, "mm"),
    (0.0254, "inch inches"),
)
SECONDS = _factors_by_spelling(
    (1, "s sec secs second seconds"), (60, "min mins minute minutes"), (3600, "h hr hrs hour hours")
)
TONNES = _factors_by_spelling(
    (1, "t tonne tonnes metricton metrictons"),
    (0.001, "kg"),
    (0.00045359237, "lb lbs pound pounds"),
    # Plain tons are the lightest kind, which is the safe reading of a limit. A vehicle's are read apart.
    (0.90718474, "st tons shortton shorttons uston ustons"),
    (1.0160469088, "longton longtons"),
)
KPH = _factors_by_spelling((1, "kph kmh kmph"), (1.609344, "mph"))
BYTES = _factors_by_spelling((2**10, "kb kib"), (2**20, "mb mib"), (2**30, "gb gib"))

_LARGEST_AMOUNT = 1e18
# In these units, or none, 1.200 could well mean twelve hundred.
_SMALL_UNITS = {word for word, size in METRES.items() if size <= 1} | {"kg", "lb", "lbs", "pounds", ""}
_FEET = re.compile(
    r"([0-9]{1,3}(?:\.[0-9]{1,2})?) ?(?:'|ft\.?|feet)[ -]*(?:([0-9]{1,2}(?:\.[0-9]+)?) ?(?:\"|''|in\.?|inches)?)?"
)
_QUOTES = str.maketrans("’′”″", "''\"\"")
_QUANTITY = re.compile(r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?)\s*([a-z%]*)")


def _parse_quantity(value: Quantity, option: str, example: str) -> tuple[float, str]:
    text = str(value).strip().lower()
    text = re.sub(r"(?<=[0-9]),(?=[0-9]{3} ?(lb|pound))", "", text)  # in 80,000 lb the comma is surely for thousands
    text = re.sub(r"(metric|short|us|long) (?=ton)", r"\1", text)
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise InputError(f"`{option} {quoted(value)}` cannot be read; write it like {example}")
    digits, unit = match.groups()
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise InputError(f"`{option} {quoted(value)}` could mean thousands or a decimal; drop the comma")
    if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", digits) and unit in _SMALL_UNITS:
        raise InputError(f"`{option} {quoted(value)}` could mean thousands or a decimal; drop the point or the zeros")
    return float(digits.replace(",", ".")), unit


def split(value: Quantity, option: str, example: str) -> tuple[float, str]:
    """The number, which is not negative, and the unit, which may be empty."""
    if isinstance(value, Real) and not isinstance(value, bool):
        amount = float(value)
        unit = ""
    else:
        amount, unit = _parse_quantity(value, option, example)
    if not 0 <= amount < _LARGEST_AMOUNT:
        raise InputError(f"`{option} {quoted(value)}` must be a finite amount, not below 0")
    return amount, unit


def _convert(value: Quantity, option: str, factors: Mapping[str, float], example: str, zero: bool) -> float:
    amount, unit = split(value, option, example)
    if unit and unit not in factors:
        raise InputError(f"`{option} {quoted(value)}` has the wrong unit; write it like {example}")
    if amount == 0 and not zero:
        raise InputError(f"`{option}` must be more than 0")
    return round(amount * factors.get(unit, 1), 9)


def metres(value: Quantity, option: str, *, zero: bool = False) -> float:
    text = str(value).strip().lower().translate(_QUOTES)
    if match := _FEET.fullmatch(text):
        feet, inches = map(float, match.groups("0"))
        value = round(feet * METRES["ft"] + inches * METRES["inch"], 9)
    return _convert(value, option, METRES, "800m, 1.5km or 0.5mi", zero)


def seconds(value: Quantity, option: str, *, zero: bool = False) -> float:
    return _convert(value, option, SECONDS, "60s or 8min", zero)


def tonnes(value: Quantity, option: str) -> float:
    return _convert(value, option, TONNES, "40t or 80000lbs", zero=False)


def memory_bytes(value: Quantity, option: str) -> int:
    return int(_convert(value, option, BYTES, "500MB or 4GB", zero=False))


def share(value: Quantity, option: str) -> float:
    """``25%`` or ``0.25``. A bare 25 could be either, so it is refused."""
    amount, unit = split(value, option, "25%")
    if unit == "%":
        return amount / 100
    if unit or amount > 1 or (amount == 1 and isinstance(value, str)):
        raise InputError(f"`{option} {quoted(value)}` is unclear; write it as a percentage, like {amount:g}%")
    return amount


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


def one_or_more(option: Any) -> tuple[Any, ...]:
    """The values of an option that may be repeated. Text, a mapping or a frame is one value."""
    if option is None:
        return ()
    is_one = isinstance(option, str | bytes | Mapping) or hasattr(option, "columns") or not isinstance(option, Iterable)
    return (option,) if is_one else tuple(option)


def passed_options(options: Mapping[str, object], typed_dict: type) -> dict[str, Any]:
    """The keywords that are not None. Python does not check those that a TypedDict lists."""
    if unknown := set(options) - set(typed_dict.__annotations__):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return {key: value for key, value in options.items() if value is not None}
