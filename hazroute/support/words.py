"""Numbers and names as people read and type them."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

from hazroute.support import measures

_WORD = re.compile(r"[^\W_]+")
_PLAIN = str.maketrans({"ı": "i", "ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ð": "d", "þ": "th"})


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Text without case, accents or punctuation, for matching."""
    letters = text.casefold()
    if not letters.isascii():
        letters = unicodedata.normalize("NFKD", letters).translate(_PLAIN)
        letters = "".join(c for c in letters if not unicodedata.combining(c) and c != "’").casefold()
    return " ".join(_WORD.findall(letters.replace("'", "")))


def distance(metres: float) -> str:
    if measures.is_imperial() and (feet := metres / measures.FOOT_M) < 1500:
        return f"{round(feet, 0 if feet < 100 else -1):,.0f} ft"
    if not measures.is_imperial() and metres < 999.5:
        return f"{metres:.0f} m"
    symbol, _, size_m = measures.long_unit()
    return f"{metres / size_m:,.{1 if metres < 100 * size_m else 0}f} {symbol}"


def size(metres: float, rounding: Callable[[float], int] = round) -> str:
    """Of a vehicle or a limit. A limit must be rounded down."""
    if not measures.is_imperial():
        return f"{rounding(metres * 100 + 1e-6) / 100:g} m"
    feet, inches = divmod(rounding(12 * metres / measures.FOOT_M + 1e-6), 12)
    return f"{feet} ft {inches} in" if inches else f"{feet} ft"


def weight(tonnes: float, rounding: Callable[[float], int] = round) -> str:
    if measures.is_imperial():
        return f"{100 * rounding(tonnes / measures.POUND_T / 100 + 1e-6):,} lb"
    return f"{rounding(tonnes * 100 + 1e-6) / 100:g} t"


def duration(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    if seconds < 3570:
        return f"{seconds / 60:.1f}".removesuffix(".0") + " min"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 or value == round(value) else f"{value:.4g}"


def percent(share: float, *, signed: bool = False) -> str:
    """A share that never rounds to all or nothing unless it is."""
    size = abs(share) * 100
    if 0 < size < 0.05:
        return "under 0.1%"
    if 99.9 < size < 100 - 1e-7:
        return "over 99.9%"
    text = f"{size:.{1 if 0 < size < 1 or 99 < size < 100 - 1e-7 else 0}f}"
    return (("−" if share < 0 else "+") if signed else "") + text + "%"


def count(how_many: float, noun: str, plural: str = "") -> str:
    return f"{how_many:,.0f} {noun if round(how_many) == 1 else plural or noun + 's'}"


def listing(items: Sequence[object], most: int = 8, joint: str = ", ") -> str:
    shown = joint.join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(value: object) -> str:
    """A value as a message shows it: on one line, and not too long."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[:61])
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def point(lon: float, lat: float) -> str:
    return f"{lat:.5f},{lon:.5f}"


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())
