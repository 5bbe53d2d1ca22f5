"""Numbers in text, with either decimal mark and any thousands separator."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hazroute.support.arrays import Floats

_TIDY = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " ", "−": "-"})
_TIDY |= {code + 0xFEE0: chr(code) for code in range(ord("+"), ord("9") + 1)}  # full-width forms


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{thousands}][0-9]{{3}})+|(?: [0-9]{{3}})+)"
    return rf"[+-]?(?:(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"


_NUMBER = {".": re.compile(_pattern(".", ",")), ",": re.compile(_pattern(",", "."))}
_EITHER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_ONLY = {
    mark: re.compile(rf"^(?=[^\n]*[.,])(?!{_EITHER}$){number.pattern}$", re.MULTILINE)
    for mark, number in _NUMBER.items()
}
_UNCLEAR = re.compile(rf"^{_EITHER}$", re.MULTILINE)
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")


def without_unit(cells: list[str], unit: str) -> list[str]:
    """Cells without a currency sign, or the unit that their header states already."""
    extra = re.compile(rf"^[$€£] ?| ?(?:[$€£]{f'|{re.escape(unit)}' * bool(unit)})$", re.MULTILINE | re.IGNORECASE)
    return [extra.sub("", cell) for cell in cells] if _NOT_PLAIN.search("\n".join(cells)) else cells


def proven_marks(cells: Sequence[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    text = "\n".join(cells).translate(_TIDY)
    if "." not in text and "," not in text:
        return set()
    return {mark for mark, only in _ONLY.items() if only.search(text)}


def first_unclear(cells: Sequence[str]) -> str | None:
    """The first cell like ``7.195``, which is a different number under each mark."""
    found = _UNCLEAR.search("\n".join(cells))
    return found[0] if found else None


def parse(cells: Sequence[str], decimal: str) -> Floats:
    """NaN stands for a cell that is empty or is no number."""
    values = None
    if decimal == "." and not _NOT_PLAIN.search("\n".join(cells)):
        with suppress(ValueError):
            values = np.array([cell or "nan" for cell in cells], float)
    if values is None:
        values = np.array([_one(cell, decimal) for cell in cells], float)
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _one(cell: str, decimal: str) -> float:
    text = cell.translate(_TIDY).lstrip()
    if not _NUMBER[decimal].fullmatch(text):
        return np.nan
    return float(text.replace(" ", "").replace("," if decimal == "." else ".", "").replace(",", "."))


def looks_numeric(cell: str) -> bool:
    return any(number.fullmatch(cell.translate(_TIDY)) for number in _NUMBER.values())
