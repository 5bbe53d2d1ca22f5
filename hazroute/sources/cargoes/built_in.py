"""The built-in cargoes and classes. Tunnel codes are ADR 2025's, and distances are the ERG 2024's."""

import csv
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from hazroute.errors import InputError
from hazroute.rules.loads import Cargo, strictest_code
from hazroute.support.words import quoted, word_set

# The strictest tunnel code and the greatest buffer of any substance in the class, by ADR or by 49 CFR.
CLASSES = {
    **dict.fromkeys(("1.1", "1.2", "1.3", "1.5"), ("B", 1600)),
    **dict.fromkeys(("1.4", "1.6"), ("E", 800)),
    "2.1": ("B", 4600),
    "2.2": ("C/D", 2000),
    "2.3": ("B/D", 11100),
    "3": ("B", 7000),
    "4.1": ("B", 800),
    "4.2": ("B/E", 6500),
    "4.3": ("B/E", 4700),
    "5.1": ("B/E", 10800),
    "5.2": ("B", 800),
    "6.1": ("B/D", 11100),
    "6.2": ("E", 25),
    "7": ("C", 1600),
    "8": ("C/D", 11000),
    "9": ("D", 1900),
}
FORBIDDEN = word_set("0020 0021 1798 2186 2249 2421 2455 3097 3100 3121 3127 3133 3137 3255")
_BY_LABELS = "by its labels"


def is_flammable(labels: Sequence[str]) -> bool:
    """Whatever can burn or explode, with lithium batteries, and oxidisers whose main hazard that is."""
    return labels[0].startswith("5") or any(re.match(r"1|2\.1|3|4|5\.2|9A", label) for label in labels)


def pollutes_water(labels: Sequence[str]) -> bool:
    """Everything but explosives, and gases that are neither toxic nor corrosive."""
    return not (re.match(r"1|2\.[12]", labels[0]) and {"2.3", "6.1", "8"}.isdisjoint(labels))


def _cargo(row: dict[str, str]) -> Cargo:
    labels, distances = row["labels"].split(), [float(row[key]) for key in ("isolate_m", "spill_m", "fire_m")]
    return Cargo(
        row["name"],
        tuple(row["aliases"].split()),
        tuple(row["un_numbers"].split()),
        max(distances),
        row["tunnel_code"],
        is_flammable(labels),
        pollutes_water(labels),
        f"ERG 2024, guide {row['erg_guide']}",
        "ADR 2025, Table A",
        _BY_LABELS,
        labels[0].removesuffix("A"),
        row["erg_guide"],
        isolate_m=distances[0],
        spill_m=distances[1] or None,
        fire_m=distances[2],
    )


@cache
def built_in() -> tuple[Cargo, ...]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        listed = list(map(_cargo, csv.DictReader(file)))
    default = Cargo("default", ("unknown",), (), 800, "B", True, True, "project default", "strictest code", "assumed")
    return (
        default,
        *listed,
        Cargo("none", (), (), 800, "none", False, False, "project default", "no dangerous goods", "no dangerous goods"),
    )


def class_named(text: object) -> str:
    """A placard's number, without a compatibility group: 1.4S is 1.4."""
    match = re.fullmatch(r"(?:class|division)? ?([1-9](?:[.,][1-6])?)(?:[.,]0)? ?[a-z]?", str(text).strip().lower())
    if not match or not any(name.startswith(match[1].replace(",", ".")) for name in CLASSES):
        raise InputError(f"`--hazard-class {quoted(text)}` is not known; choose from {', '.join(sorted(CLASSES))}")
    return match[1].replace(",", ".")


def of_class(name: str, number: str | None = None) -> Cargo:
    """The strictest of a class, or of all its divisions. Nearly every class has members that burn."""
    codes, buffers = zip(*(figures for own, figures in CLASSES.items() if own.startswith(name)))
    source = f"the strictest of class {name}"
    return Cargo(
        f"UN {number}, class {name}" if number else f"class {name}",
        (),
        (number,) if number else (),
        float(max(buffers)),
        strictest_code(codes),
        name not in ("2.2", "6.2"),
        not name.startswith("1"),
        source,
        source,
        source,
        hazard_class=name,
    )
