"""Listing cargoes, and finding those of a load."""

import difflib
import re
from collections.abc import Sequence
from typing import Unpack

from hazroute import notices
from hazroute.errors import InputError
from hazroute.rules.loads import Cargo
from hazroute.sources.cargoes import bam
from hazroute.sources.cargoes.built_in import FORBIDDEN, built_in, class_named, of_class
from hazroute.sources.cargoes.own_table import read_own
from hazroute.support.words import distance, fold, listing, quoted
from hazroute.tables.files import FilePath
from hazroute.tables.options import Reading, ReadOptions
from hazroute.tables.read import read_table


def list_cargoes(cargo_table: FilePath | None = None, **options: Unpack[ReadOptions]) -> tuple[Cargo, ...]:
    """The built-in cargoes, after those of your own table, which replace any of the same name."""
    return read_cargoes(cargo_table, Reading.of(options))


def read_cargoes(cargo_table: FilePath | None, reading: Reading) -> tuple[Cargo, ...]:
    own: list[Cargo] = []
    if cargo_table:
        table = read_table(cargo_table, reading, "cargoes", ("name", "cargo"))
        own = bam.read_bam(table) if bam.is_bam(table) else read_own(table)
    found: dict[str, Cargo] = {}
    for cargo in (*own, *built_in()):
        found.setdefault(fold(cargo.name), cargo)
    return tuple(found.values())


def _number(text: str) -> str | None:
    match = re.fullmatch(r"(?:un ?|na ?(?=1993))?([0-9]{4}(?= 0$)|[0-9]{1,4}$)(?: 0)?", fold(text))
    return match and match[1].zfill(4)


def search(cargoes: Sequence[Cargo], text: str) -> list[Cargo]:
    """By number, by class or by part of a name; failing those, by a name that is spelled nearly so."""
    names, wanted = [[fold(name) for name in (cargo.name, *cargo.aliases)] for cargo in cargoes], fold(text)
    found = [
        cargo
        for cargo, own in zip(cargoes, names)
        if _number(text) in cargo.un_numbers
        or text == cargo.hazard_class
        or (not _number(text) and any(wanted in name for name in own))
    ]
    by_name = {name: cargo for cargo, own in zip(cargoes, names) for name in own}
    close = () if found or _number(text) else difflib.get_close_matches(wanted, by_name, 5, 0.7)
    return found or list(dict.fromkeys(by_name[name] for name in close))


def _find(cargoes: Sequence[Cargo], wanted: str, hazard_class: str | None) -> Cargo:
    number = _number(wanted)
    fitting = (
        own for own in cargoes if number in own.un_numbers or fold(wanted) in map(fold, (own.name, *own.aliases))
    )
    cargo = next(fitting, None)
    if not cargo.may_be_carried if cargo else number in FORBIDDEN:
        raise InputError(f"UN {number or wanted} may not be carried by road: ADR forbids it")
    if cargo or (number and hazard_class):
        return cargo or of_class(str(hazard_class), number)
    advice = "give the class on its placard, as in `--hazard-class 3`"
    if not number:
        close = listing([own.name for own in search(cargoes, wanted)], 6)
        advice = (
            f"did you mean {close}? Otherwise give" if close else "choose one such as petrol, diesel or lpg, or give"
        )
        advice += " its UN number"
    raise InputError(f"`--cargo {quoted(wanted)}` is not known; {advice}, or add it with `--cargo-table`")


def find_cargoes(wanted: object, hazard_class: object, cargo_table: FilePath | None, reading: Reading) -> list[Cargo]:
    """The parts of a load. The class serves numbers that no table has; otherwise it is one more part."""
    cargoes, kind = read_cargoes(cargo_table, reading), None if hazard_class is None else class_named(hazard_class)
    texts = [str(own) for own in (wanted if isinstance(wanted, list | tuple) else [wanted]) if own is not None]
    names = {fold(name) for cargo in cargoes for name in (cargo.name, *cargo.aliases)}
    parts = [part for text in texts for part in ([text] if fold(text) in names else re.split("[;+]", text))]
    found = list(dict.fromkeys(_find(cargoes, part.strip(), kind) for part in parts or ([] if kind else ["default"])))
    if kind and not any((cargo.hazard_class or "").startswith(kind) for cargo in found):
        if found:
            message = (
                f"`--hazard-class {kind}` is not that of {listing([own.name for own in found])}; the stricter "
                "rules of both apply."
            )
            notices.warn("class-assumed", message)
        found.append(of_class(kind))
    for cargo in found:
        if cargo.buffer_source.startswith("the strictest"):
            message = (
                f"{cargo.name} takes {cargo.buffer_source}, with a buffer of {distance(cargo.buffer_m)}. "
                "Its transport document and the ERG may allow less; give that with `--tunnel-code` and `--buffer`."
            )
            notices.note("class-assumed", message)
    return found
