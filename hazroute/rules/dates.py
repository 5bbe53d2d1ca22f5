"""Whether a condition's dates are all in the past. In any doubt, they are not."""

import re
from datetime import date

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*"
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}( ?- ?[0-9]{1,2}:[0-9]{2})?|\b(mo|tu|we|th|fr|sa|su|ph)\b(-(?=[a-z]{2}\b))?")
_ONE_DATE = re.compile(rf"(?:(20[0-9]{{2}}) ?)?(?:{_MONTH} ?)?([0-9]{{1,2}})?")
_OTHER_FORMS = (
    (r"(20[0-9]{2})-([01][0-9])-([0-3][0-9])", (1, 2, 3)),
    (r"([0-3]?[0-9])\.([01]?[0-9])\.(20[0-9]{2})", (3, 2, 1)),
)


def _in_osm_form(text: str) -> str:
    for pattern, order in _OTHER_FORMS:
        for match in re.finditer(pattern, text):
            year, month, day = match.group(*order)
            text = text.replace(match[0], f"{year} {_MONTHS[(int(month) - 1) % 12]} {day}")
    return re.sub(rf"\b([0-9]{{1,2}}) {_MONTH} (20[0-9]{{2}})", r"\3 \2 \1", text)


def _last_day(span: str) -> tuple[int, int, int] | None:
    """The end of ``2019 Mar 01-Apr 30`` takes what it leaves out from the start."""
    found = [_ONE_DATE.fullmatch(end.strip(" :")) for end in span.split("-")]
    first, last = found[0], found[-1]
    if len(found) > 2 or not (first and last and first[1] and last[0]):
        return None
    months = [_MONTHS.index(name) + 1 if name else 12 for name in (first[2], last[2] or (first[2] if last[3] else ""))]
    if not first[2] and not 2000 < int(first[1]) <= int(last[1] or 0) <= int(first[1]) + 5:  # 2000-2200 are hours
        return None
    end = months[1], int(last[3] or 31)
    return int(last[1] or int(first[1]) + (end < (months[0], int(first[3] or 1)))), *end


def has_ended(text: str, today: date | None = None) -> bool:
    spans = [_CLOCK.sub("", span).strip(" :") for span in re.split("[;,]", _in_osm_form(text.lower()))]
    if re.search(r";|, ", text) and not all(spans):  # a rule of its own, for hours or weekdays
        return False
    ends = [_last_day(span) for span in spans if span]
    return bool(ends) and all(end and end < (today or date.today()).timetuple()[:3] for end in ends)
