"""Overture's scoped rules, as the OSM tags that bind a truck on one stretch of a segment."""

import re
from typing import Any

from hazroute.rules import roads
from hazroute.support.words import word_set
from hazroute.tables import units

Rule = dict[str, Any]
_TRUCK = word_set("vehicle motor_vehicle truck hgv")
_UNITS = {**units.METRES, "in": 0.0254, **units.TONNES, "lt": 1.0160469, "g": 1e-6, "oz": 2.835e-5}
_SIGNS = {"greater_than": ">", "greater_than_equal": ">=", "less_than": "<", "less_than_equal": "<=", "equal": "="}


def when(rule: Rule) -> Rule:
    return {key: value for key, value in (rule.get("when") or {}).items() if value}


def binds_trucks(rule: Rule) -> bool:
    """A ban on cars is signed for trucks too."""
    modes = set(when(rule).get("mode", _TRUCK))
    return bool(modes & _TRUCK) or ("car" in modes and rule.get("access_type") == "denied")


def _size(test: Rule) -> str | None:
    if test["dimension"] not in ("height", "width", "length", "weight") or test.get("unit", "m") not in _UNITS:
        return None
    return f"{test['value'] * _UNITS[test.get('unit') or 'm']:.6g}"


def _on_side(rules: list[Rule], side: str) -> tuple[dict[str, str], bool]:
    """The tags for one direction, and whether it is open at all. Of the rules that match, the last decides."""
    tags: dict[str, str] = {}
    one_way, conditions = False, list[str]()
    for rule in filter(binds_trucks, rules):
        scope, denied = when(rule), rule["access_type"] == "denied"
        tests = [(test["dimension"], _SIGNS[test["comparison"]], _size(test)) for test in scope.get("vehicle", ())]
        if scope.get("heading", side) != side:
            continue
        if denied and len(tests) == 1 and tests[0][1] == ">" and tests[0][2] and "during" not in scope:
            key = f"max{tests[0][0]}"
            tags[key] = f"{tags[key]}|{tests[0][2]}" if key in tags else tests[0][2]
        elif denied and (tests or "during" in scope):
            terms = [f"{dimension}{sign}{size}" if size else dimension for dimension, sign, size in tests]
            conditions.append(f"no @ ({' AND '.join([*terms, *filter(None, [scope.get('during')])])})")
        elif "during" in scope:
            continue  # a trip has no time, so a timed permission does not apply
        elif tests:
            # A permission for small vehicles turns a ban into a limit.
            if tags.get("hgv") == "no" and all(sign.startswith("<") and size for _, sign, size in tests):
                tags |= {f"max{dimension}": str(size) for dimension, _, size in tests} | {"hgv": "yes"}
        elif scope.keys() <= {"heading", "mode"} and "heading" in scope:
            # A road that is designated for trucks is still one-way, so only a rule for this heading undoes this.
            one_way = denied
        elif denied:
            tags["hgv"] = "no"
        elif uses := {*scope.get("using", ()), *scope.get("recognized", ())}:
            for_others = uses <= {"to_farm", "for_forestry", "as_disabled", "as_student"}
            tags["hgv"] = "no" if for_others else "destination" if "using" in scope else "private"
        else:
            tags["hgv"] = "designated" if rule["access_type"] == "designated" else "yes"
    return tags | ({"hgv:conditional": "; ".join(conditions)} if conditions else {}), not one_way


def _speeds(rules: list[Rule], side: str) -> dict[str, str]:
    """The lowest that may apply."""
    found = [
        f"{rule['max_speed']['value']} {'mph' if rule['max_speed'].get('unit') == 'mph' else 'kph'}"
        for rule in filter(binds_trucks, rules)
        if rule.get("max_speed") and when(rule).get("heading", side) == side and "during" not in when(rule)
    ]
    return {"maxspeed": "|".join(found)} if found else {}


def tags_of(access: list[Rule], speeds: list[Rule]) -> tuple[dict[str, str], tuple[bool, bool]]:
    """The tags of a stretch, and whether it may be driven from its start and from its end."""
    (ahead, forward), (back, backward) = (_on_side(access, side) for side in roads.SIDES)
    ahead, back = ahead | _speeds(speeds, "forward"), back | _speeds(speeds, "backward")
    tags = {key: value for key, value in ahead.items() if back.get(key) == value}
    for side, own in zip(roads.SIDES, (ahead, back)):
        tags |= {re.sub(r"(?=:|$)", f":{side}", key, count=1): value for key, value in own.items() if key not in tags}
    return tags, (forward, backward)
