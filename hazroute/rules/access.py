"""The verdict on one way, in one direction, or on one node."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from hazroute.rules import roads, unread, values
from hazroute.rules.conditions import Holds, clauses, has_lapsed
from hazroute.rules.loads import Load, is_articulated, is_van
from hazroute.rules.roads import Tags
from hazroute.support.words import word_set


class Level(IntEnum):
    """How far a rule closes a road."""

    OPEN = 0
    ENDS_ONLY = 1
    BARRED = 2


class Finding(NamedTuple):
    """One rule that closes a road. Its kind is hazmat, tunnel, access, limit, barrier, one-way or ferry."""

    level: Level
    kind: str
    reason: str


@dataclass
class Verdict:
    """All that the tags say to a load."""

    findings: list[Finding] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    lapsed: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        """Whether they say anything."""
        return bool(self.findings or self.advice or self.unreadable or self.unread or self.lapsed)


_GRADES = {
    word: level
    for level, text in (
        (Level.OPEN, "yes designated permissive official discouraged unsuitable public true"),
        (Level.ENDS_ONLY, "destination delivery private customers customer permit residents local limited"),
        (Level.BARRED, "no false agricultural forestry emergency military psv bus taxi official_use"),
    )
    for word in text.split()
}
_PASSABLE = word_set(
    "gate lift_gate swing_gate sliding_gate hampshire_gate bump_gate toll_booth border_control checkpoint "
    "cattle_grid entrance sally_port height_restrictor arch no coupure"
)
_LIMITS = {f"max{side}{part}": f"{side}_m" for side in ("height", "width") for part in ("", ":physical")}
_LIMITS |= {"maxlength": "length_m"} | dict.fromkeys(roads.WEIGHTS, "weight_t")
_LONG_FORM = re.compile(rf"access:(?=({'|'.join(roads.LEGAL_STEMS)})\b)")
_CATEGORIES = "ABCDE"

Grader = Callable[[str], Level | None]


def _access_grade(value: str) -> Level | None:
    """``a;b`` admits either kind of traffic, unless one is a plain no. ``a|b`` are ways in a row."""
    worst = Level.OPEN
    for way in value.lower().split("|"):
        words = [word.strip() for word in re.split("[;,]", way)]
        known = [_GRADES[word] for word in words if word in _GRADES]
        if not known:
            return None
        worst = max(worst, Level.BARRED if "no" in words else min(known))
    return worst


def _is_opened(tags: Tags) -> bool:
    return _access_grade(next((tags[mode] for mode in roads.MODES if mode in tags), "no")) != Level.BARRED


def _best_lane(grade: Grader) -> Grader:
    return lambda value: min(grade(lane) or Level.OPEN for lane in value.split("|"))


def _category(value: str) -> str:
    letters = [part.strip() for part in re.split("[;|]", value.upper())]
    return max((letter for letter in letters if len(letter) == 1 and letter in _CATEGORIES), default="")


def _short_forms(tags: Tags) -> Tags:
    """``access:hgv`` is ``hgv``. If a way has both, both bind."""
    found = {key: value for key, value in tags.items() if not _LONG_FORM.match(key)}
    for key in tags.keys() - found.keys():
        short, joint = _LONG_FORM.sub("", key), "; " if key.endswith("conditional") else "|"
        found[short] = joint.join(dict.fromkeys(filter(None, (found.get(short), tags[key]))))
    return found


class _Judge:
    def __init__(self, tags: Tags, sides: Sequence[str], load: Load) -> None:
        self.tags, self.sides, self.load = _short_forms(tags), sides, load
        self.verdict = Verdict(unread=unread.restricting(tags, hazardous=load.hazardous))
        self.modes = dict.fromkeys(("goods", *roads.MODES), True) | {"hgv": not is_van(load)}
        self.modes |= dict.fromkeys(roads.OF_TRAILERS, is_articulated(load))
        self.modes |= {"hazmat": True} if load.hazardous else {}

    def settle(self, keys: Sequence[str], grade: Grader, if_unknown: Level) -> tuple[Level, str] | None:
        """The level and the tag that sets it, or None if no key is present. Later keys outrank earlier."""
        found = (self._settle_side(keys, side, grade, if_unknown) for side in self.sides)
        return max(filter(None, found), default=None)

    def _settle_side(
        self, keys: Sequence[str], side: str, grade: Grader, if_unknown: Level
    ) -> tuple[Level, str] | None:
        def graded(value: str, tag: str) -> tuple[Level, str]:
            level = grade(value)
            if level is None:
                self.verdict.unreadable.append(tag)
            return if_unknown if level is None else level, tag

        state = None
        for key in (full for stem in keys for full in (stem, f"{stem}:{side}")):
            if key in self.tags:
                state = graded(self.tags[key], f"{key}={self.tags[key]}")
            if (text := self.tags.get(f"{key}:conditional")) is None:
                continue
            tag = f"{key}:conditional={text}"
            readable = clauses(text, self.load)
            if readable is None:
                self.verdict.unreadable.append(tag)
            if has_lapsed(text):
                self.verdict.lapsed.append(tag)
            for value, holds in readable or [(text, Holds.MAYBE)]:
                level, now = graded(value, tag)[0], state[0] if state else Level.OPEN
                if holds == Holds.ALWAYS or (holds != Holds.NEVER and level > now):
                    state = level, tag
                elif holds == Holds.AT_ENDS and state and max(level, Level.ENDS_ONLY) < now:
                    state = Level.ENDS_ONLY, state[1]
        return state

    def note(self, kind: str, state: tuple[Level, str] | None, *, binds: bool = True) -> None:
        """A rule for another kind of truck is only mentioned, as the kind is inferred from the size."""
        if state is None:
            return
        if state[0] and not binds:
            self.verdict.advice.append(f"{state[1]}, which is for larger vehicles,")
        elif state[0]:
            self.verdict.findings.append(Finding(state[0], kind, state[1]))
        elif state[1].endswith(("=discouraged", "=unsuitable")) or re.match("hazmat.*=permissive", state[1]):
            self.verdict.advice.append(state[1])

    def access(self) -> bool:
        """Whether any access tag speaks plainly, so that it outranks the type of a barrier or way."""
        keys = ("access", *reversed(roads.MODES))
        # An access value that we do not know is not a permission to drive through.
        state = self.settle(keys, _access_grade, Level.ENDS_ONLY)
        if is_van(self.load):
            own = self.settle([*keys[:-1], "goods"], _access_grade, Level.ENDS_ONLY) or (Level.OPEN, "")
            self.note("access", state if state and state[0] > own[0] else None, binds=False)
            state = own
        self.note("access", state)
        for key in () if "hgv" in self.tags else ("motorcar", "goods"):  # a ban on these is signed for trucks too
            lighter = self.settle([key], _access_grade, Level.OPEN)
            self.note("access", lighter if lighter and lighter[0] > (state[0] if state else 0) else None)
        for key in (*roads.OF_TRAILERS, "hgv:trailer"):
            self.note("access", self.settle([key], _access_grade, Level.ENDS_ONLY), binds=is_articulated(self.load))
        return any(key in self.tags for key in keys)

    def hazmat(self) -> None:
        if not self.load.hazardous:
            return

        def general(value: str) -> Level | None:
            words = [part for part in value.split("|") if not _category(part)]
            return _access_grade("|".join(words)) if words else Level.OPEN

        self.note("hazmat", self.settle(["hazmat"], general, Level.BARRED))
        for key, applies in (("hazmat:water", self.load.pollutes_water), ("hazmat:explosive", self.load.flammable)):
            if applies:
                self.note("hazmat", self.settle([key], _access_grade, Level.BARRED))

    def tunnel(self) -> None:
        code = self.load.tunnel_code
        if code is None:
            return
        closed: list[tuple[Level, str]] = []

        def by_letter(value: str) -> Level | None:
            letter = _category(value)
            if letter >= code:
                return Level.BARRED
            return Level.OPEN if letter else None

        for key in ("hazmat:adr_tunnel_cat", "hazmat:tunnel_cat", "hazmat"):
            plain = key == "hazmat"
            grade = (lambda value: by_letter(value) or Level.OPEN) if plain else by_letter
            if state := self.settle([key], grade, Level.BARRED):
                letters = re.findall(r"\b[A-E]\b", state[1].partition("=")[2].upper())
                closed.append((state[0], max(letters, default="unreadable")))
        for letter in _CATEGORIES[_CATEGORIES.index(code) :]:
            if state := self.settle([f"hazmat:{letter}"], _access_grade, Level.BARRED):
                closed.append((state[0], letter))
        level, letter = max(closed, default=(Level.OPEN, ""))
        self.note("tunnel", (level, f"tunnel category {letter}"))

    def limits(self) -> None:
        for key, attribute in _LIMITS.items():
            own = getattr(self.load, attribute)
            read = values.tonnes if attribute == "weight_t" else values.metres

            def grade(value: str, own: float = own, read: Callable[[str], float | None] = read) -> Level | None:
                limit = 3.99 if value == "below_default" else read(value)
                if limit is None:
                    return None
                return Level.BARRED if own > limit + 1e-9 else Level.OPEN

            if not any(name.startswith(key) for name in self.tags):
                continue
            self.note("limit", self.settle([key], grade, Level.OPEN))
            self.note("limit", self.settle([f"{key}:lanes"], _best_lane(grade), Level.OPEN))
            for mode, binds in self.modes.items():
                self.note("limit", self.settle([f"{key}:{mode}"], grade, Level.OPEN), binds=binds)

    def lanes(self) -> None:
        general = () if "hgv" in self.tags or "hgv:lanes" in self.tags else ("motor_vehicle", "vehicle", "access")
        first = next((key for key in general if any(own.startswith(f"{key}:lanes") for own in self.tags)), "hgv")
        for key in ("hazmat", first) if self.load.hazardous else (first,):
            state = self.settle([f"{key}:lanes"], _best_lane(_access_grade), Level.OPEN)
            self.note("hazmat" if key == "hazmat" else "access", state)

    def timed_one_way(self) -> None:
        if "reversible" in self.tags.get("oneway", ""):
            self.note("one-way", (Level.BARRED, "oneway=reversible"))
        if self.tags.get("oneway", "no").strip().lower() not in roads.ONEWAY_VALUES:
            self.verdict.unreadable.append(f"oneway={self.tags['oneway']}")
        against = ("-1",) if self.sides == ("forward",) else ("yes", "true", "1")
        for key in ("oneway:conditional", *(f"oneway:{mode}:conditional" for mode in roads.MODES)):
            if key not in self.tags:
                continue
            readable = clauses(self.tags[key], self.load)
            if readable is None:
                self.verdict.unreadable.append(f"{key}={self.tags[key]}")
            for value, holds in readable or [(self.tags[key].strip(), Holds.MAYBE)]:
                if holds != Holds.NEVER and value in (*against, "reversible"):
                    self.note("one-way", (Level.BARRED, f"{key}={self.tags[key]}"))

    def closed(self) -> None:
        for key, closing in roads.CLOSING.items():
            # Trucks may be let onto a way that is built for the emergency services.
            signed = key == "service" and _is_opened(self.tags)
            if self.tags.get(key) in closing and not signed:
                self.note("access", (Level.BARRED, f"{key}={self.tags[key]}"))

    def common(self) -> bool:
        present = "".join(self.tags)
        if "hazmat" in present:
            self.hazmat()
            self.tunnel()
        if re.search("max[hwlg]", present):
            self.limits()
        if ":lanes" in present:
            self.lanes()
        self.closed()
        return self.access()


def judge_way(tags: Tags, side: str, load: Load) -> Verdict:
    judge = _Judge(tags, (side,), load)
    judge.common()
    judge.timed_one_way()
    opened = _is_opened(tags)
    for name in roads.classes(tags):
        if name == "ferry" and not load.ferries:
            judge.note("ferry", (Level.BARRED, "a ferry (allow it with `--ferries`)"))
        elif name in roads.NOT_ROADS and not opened:
            judge.note("access", (Level.BARRED, f"highway={name}"))
    return judge.verdict


def judge_node(tags: Tags, load: Load) -> Verdict:
    """A node has no direction, so a tag for either side counts for both."""
    judge = _Judge(tags, roads.SIDES, load)
    if not judge.common():
        if tags.get("locked") == "yes":
            judge.note("barrier", (Level.BARRED, "a locked barrier"))
        elif tags.get("barrier", "no") not in _PASSABLE:
            judge.note("barrier", (Level.BARRED, f"barrier={tags['barrier']}"))
    return judge.verdict
