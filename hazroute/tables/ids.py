"""Ids as text, matched across files that a spreadsheet may have changed."""

import re
from collections.abc import Sequence

import numpy as np

from hazroute.support.arrays import Ints


def tidy(cells: list[str]) -> list[str]:
    """Turn ``4.0`` back into ``4``, unless other ids have real decimals. ``1,000`` may be a thousand, and stays."""
    text = "\n".join(cells)
    if not re.search(r"[.,]0+$", text, re.MULTILINE) or re.search(r"[0-9][.,]0*[1-9]", text):
        return cells
    return [re.sub(r"^(?![1-9][0-9]{0,2}[.,]000$)(-?[0-9]+)[.,]0+$", r"\1", cell) for cell in cells]


def _bare(text: str) -> str:
    match = re.fullmatch(r"(?![1-9][0-9]{0,2}\.000$)0*([0-9]+?)(?:\.0+)?", text)
    return match[1] if match else text


def lookup(known: Sequence[str], wanted: Sequence[str]) -> Ints:
    """Where each wanted id stands among the known, or -1. Lost leading zeros are forgiven if no two clash."""
    index = {text: i for i, text in enumerate(known)}
    found = np.array([index.get(text, -1) for text in wanted], np.int64)
    if (found < 0).any():
        loose: dict[str, int] = {}
        for i, text in enumerate(known):
            bare = _bare(text)
            loose[bare] = -1 if bare in loose else i
        for place in np.flatnonzero(found < 0).tolist():
            found[place] = loose.get(_bare(wanted[place]), -1)
    return found


def lookalikes(known: Sequence[str]) -> tuple[str, str] | None:
    """Two ids that differ only as a spreadsheet would change them, such as 007 and 7."""
    changed = [text for text in known if text.startswith("0") or text.endswith(".0")]
    present = set(known) if changed else set()
    return next(((text, _bare(text)) for text in changed if _bare(text) != text and _bare(text) in present), None)
