"""Crash rates: FMCSA's, a user's table by road class, or a column of the roads."""

from dataclasses import replace
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.network.rates import Rates
from hazroute.support.words import listing, quoted
from hazroute.tables import fates
from hazroute.tables.options import Reading
from hazroute.tables.read import read_table

ROLE = "crashes_per_million_km"
FMCSA = "FMCSA's rates, which are of fatal crashes of large US trucks in 2000, not of releases"
# Rural and urban, per 100 million miles: interstates, other principal arterials, and all else.
_PER_100M_MILES = {"motorway": (1.3, 1.3), "trunk": (2.3, 1.9), "primary": (2.3, 1.9), "other": (5.2, 1.9)}
_BUILT_IN = {name: [rate / 160.9344 for rate in pair] for name, pair in _PER_100M_MILES.items()}
_AREAS = {"rural": [0], "urban": [1], "": [0, 1]}


def read_rates(source: Any, reading: Reading) -> tuple[dict[str, list[float]], str]:
    """The rural and the urban rate of each class, NaN if the table lacks one; and its name."""
    reading = replace(reading, columns={role: name for role, name in reading.columns.items() if role != "highway"})
    table = read_table(source, reading, "rates", ("highway", ROLE))
    kind, area, found = table.need("highway"), table.find("area"), dict[str, list[float]]()
    areas = [""] * len(table) if area is None else [cell.lower() for cell in table.cells[area]]
    rows = list(enumerate(zip(table.cells[kind], areas, table.numbers(table.need(ROLE)).tolist())))
    if area is not None:
        table.refuse(np.array([own not in _AREAS for own in areas]), area, "write urban or rural, or leave it empty")
    if table.unit(table.need(ROLE)) not in ("", "km"):
        table.fail(0, table.need(ROLE), "rates must be per million km; convert them")
    seen = set()
    for row, (name, own, rate) in sorted(rows, key=lambda item: bool(item[1][1])):
        key = "other" if name.lower() in ("*", "default") else name.lower()
        if not key or (key, own) in seen:
            table.fail(row, kind, "each class needs a name, and one rate for each area")
        seen.add((key, own))
        for side in _AREAS[own]:
            found.setdefault(key, [np.nan, np.nan])[side] = rate
    fates.review(
        table,
        "rates",
        "table",
        fates.by_name((r"urban|rural|setting", "the area", "Read it with `--column area=NAME`")),
    )
    return found, table.name


def rates_of(network: Network, source: Any, reading: Reading) -> Rates | None:
    """None if some link has neither a rate of its own nor a class to give it one."""
    table, name = (_BUILT_IN, FMCSA) if source is None else read_rates(source, reading)
    own = np.full(network.link_count, np.nan) if network.crash_rate is None else network.crash_rate
    if not (lacking := np.isnan(own)).any():
        return Rates(np.column_stack([own, own]), f"the rates in {network.name}")
    if not network.has_classes and (source is None or "other" not in table):
        why = f"{network.name} has no road classes, so each of its links needs its own {ROLE}"
        if source is not None:
            raise InputError(why)
        if not lacking.all():
            notices.note("rates-assumed", f"Risk is not given: {why}.", lacking.sum())
        return None

    def rates(kind: str) -> list[float]:
        """A ramp has the rate of its road, unless it has its own."""
        known = [table.get(key, [np.nan] * 2) for key in (kind, kind.removesuffix("_link"), "other")]
        return [next((pair[side] for pair in known if not np.isnan(pair[side])), np.nan) for side in (0, 1)]

    kinds, number = network.classes
    by_link = np.array([np.max([rates(kind) for kind in own or [""]], axis=0) for own in kinds]).take(number, axis=0)
    if len(links := np.flatnonzero(np.isnan(by_link[:, 0] + by_link[:, 1]) & lacking)):
        names = sorted({"/".join(kinds[own]) or "no class" for own in set(number[links].tolist())})
        message = (
            f"{name} lacks a rate for {listing(list(map(quoted, names)))}, so its highest was taken. A row named "
            "other sets it."
        )
        notices.warn("rates-assumed", message, len(links), links=links)
        by_link = np.where(np.isnan(by_link), np.nanmax(list(table.values())), by_link)
    name = name if source is None else f"the rates in {name}"
    if not lacking.all():
        message = (
            f"{network.name} has no {ROLE} on {lacking.sum():,} links, which take {name}. The two may not compare."
        )
        notices.warn("rates-assumed", message, lacking.sum(), links=np.flatnonzero(lacking))
        name = f"the rates in {network.name}, and elsewhere {name}"
        by_link[~lacking] = own[~lacking, None]
    return Rates(by_link, name)
