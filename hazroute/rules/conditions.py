"""``:conditional`` tags. A trip has no time, so a condition on time may hold, unless its dates are past."""

import operator
import re
from enum import IntEnum

from hazroute.rules import dates, values
from hazroute.rules.loads import Load, is_articulated


class Holds(IntEnum):
    """Whether a condition holds. The conjunction of two is the lesser."""

    NEVER = 0
    MAYBE = 1
    AT_ENDS = 2
    ALWAYS = 3


_COMPARISON = re.compile(r"(?:max)?(weight|weightrating|height|width|length) ?(<=|>=|<|>|=) ?(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
# A semicolon starts a new clause only if a value and an @ follow it.
_CLAUSE_BREAK = re.compile(r";(?=[^;@()]*@)")


def _term(text: str, load: Load) -> Holds:
    if match := _COMPARISON.fullmatch(text):
        weight = match[1].startswith("weight")
        limit = (values.tonnes if weight else values.metres)(match[3])
        if limit is None:
            return Holds.MAYBE
        own = load.weight_t if weight else getattr(load, f"{match[1]}_m")
        return Holds.ALWAYS if _OPERATORS[match[2]](own, limit) else Holds.NEVER
    if set(re.split(" ?[;,] ?", text)) & {"destination", "delivery"}:
        return Holds.AT_ENDS
    facts = {"hgv": True, "hazmat": load.hazardous, "hazmat:water": load.pollutes_water}
    facts |= dict.fromkeys(("trailer", "articulated", "hgv_articulated") if is_articulated(load) else (), True)
    if text in facts:
        return Holds.ALWAYS if facts[text] else Holds.NEVER
    return Holds.NEVER if dates.has_ended(text) else Holds.MAYBE


def _terms(condition: str) -> list[str]:
    return [term.strip("() ") for term in re.split(r"\band\b", condition.lower())]


def has_lapsed(text: str) -> bool:
    """Whether some clause of a tag is for dates that are past."""
    return any(dates.has_ended(term) for one in _CLAUSE_BREAK.split(text) for term in _terms(one.partition("@")[2]))


def clauses(text: str, load: Load) -> list[tuple[str, Holds]] | None:
    """Each value with whether it holds; None if the tag cannot be read."""
    found = []
    for clause in _CLAUSE_BREAK.split(text):
        value, at, condition = clause.partition("@")
        if not at:
            return None
        found.append((value.strip(), min(_term(term, load) for term in _terms(condition))))
    return found
