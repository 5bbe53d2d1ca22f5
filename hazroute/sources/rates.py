"""Crash rates: FMCSA's, a user's table by road class, or a column of the roads."""

from dataclasses import replace
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.network.rates import Rates
from hazroute.support.words import listing, quoted
from hazroute.tables import column_usage
from hazroute.tables.options import Reading
from hazroute.tables.read import read_table

ROLE = "crashes_per_million_km"
FMCSA = "FMCSA's rates, which are of fatal crashes of large US trucks in 2000, not of releases"
# Rural and urban, per 100 million miles: interstates, other principal arterials, and all else.
_PER_100M_MILES = {"motorway": (1.3, 1.3), "trunk": (2.3, 1.9), "primary": (2.3, 1.9), "other": (5.2, 1.9)}
_MILLION_KM_PER_100M_MILES = 160.9344
_BUILT_IN = {
    road_class: [rate / _MILLION_KM_PER_100M_MILES for rate in rates] for road_class, rates in _PER_100M_MILES.items()
}
_RURAL = 0  # positions in a pair of rates
_URBAN = 1
_POSITIONS_BY_AREA = {"rural": [_RURAL], "urban": [_URBAN], "": [_RURAL, _URBAN]}


def read_rates(source: Any, reading: Reading) -> tuple[dict[str, list[float]], str]:
    """The rural and the urban rate of each class, NaN if the table lacks one; and the table's name."""
    reading = replace(reading, columns={role: name for role, name in reading.columns.items() if role != "highway"})
    table = read_table(source, reading, "rates", ("highway", ROLE))
    class_column = table.need("highway")
    area_column = table.find("area")
    rate_column = table.need(ROLE)
    areas = [""] * len(table) if area_column is None else [cell.lower() for cell in table.cells[area_column]]
    rates = table.numbers(rate_column).tolist()
    if area_column is not None:
        unknown_area = np.array([area not in _POSITIONS_BY_AREA for area in areas])
        table.refuse(unknown_area, area_column, "write urban or rural, or leave it empty")
    if table.unit(rate_column) not in ("", "km"):
        table.fail(0, rate_column, "rates must be per million km; convert them")

    rates_by_class: dict[str, list[float]] = {}
    seen = set()
    # Rows for both areas come first, so that a row for one area overrides them.
    for row in sorted(range(len(table)), key=lambda row: bool(areas[row])):
        road_class = table.cells[class_column][row].lower()
        if road_class in ("*", "default"):
            road_class = "other"
        if not road_class or (road_class, areas[row]) in seen:
            table.fail(row, class_column, "each class needs a name, and one rate for each area")
        seen.add((road_class, areas[row]))
        for position in _POSITIONS_BY_AREA[areas[row]]:
            rates_by_class.setdefault(road_class, [np.nan, np.nan])[position] = rates[row]
    column_usage.review(
        table,
        "rates",
        "table",
        column_usage.by_name((r"urban|rural|setting", "the area", "Read it with `--column area=NAME`")),
    )
    return rates_by_class, table.name


def _class_rates(rates_by_class: dict[str, list[float]], road_class: str) -> list[float]:
    """The rural and the urban rate: of the class itself, or else of a ramp's road, or else of "other"."""
    fallbacks = (road_class, road_class.removesuffix("_link"), "other")
    pairs = [rates_by_class[name] for name in fallbacks if name in rates_by_class]
    return [
        next((pair[position] for pair in pairs if not np.isnan(pair[position])), np.nan)
        for position in (_RURAL, _URBAN)
    ]


def rates_of(network: Network, source: Any, reading: Reading) -> Rates | None:
    """None if some link has neither a rate of its own nor a class to give it one."""
    if source is None:
        rates_by_class = _BUILT_IN
        table_name = FMCSA
    else:
        rates_by_class, table_name = read_rates(source, reading)
    column_rates = network.crash_rate
    lacking = np.ones(network.link_count, bool) if column_rates is None else np.isnan(column_rates)
    if column_rates is not None and not lacking.any():
        return Rates.by_link(np.column_stack([column_rates, column_rates]), f"the rates in {network.name}")
    if not network.has_classes and (source is None or "other" not in rates_by_class):
        reason = f"{network.name} has no road classes, so each of its links needs its own {ROLE}"
        if source is not None:
            raise InputError(reason)
        if not lacking.all():
            notices.note("rates-assumed", f"Risk is not given: {reason}.", lacking.sum())
        return None

    # A link may have several classes, and takes the highest of their rates.
    class_sets, class_set_of_link = network.classes
    class_set_rates = np.array(
        [
            np.max([_class_rates(rates_by_class, road_class) for road_class in class_set or [""]], axis=0)
            for class_set in class_sets
        ]
    )
    unrated = np.flatnonzero(np.isnan(class_set_rates).any(axis=1)[class_set_of_link] & lacking)
    if len(unrated):
        names = sorted({"/".join(class_sets[i]) or "no class" for i in set(class_set_of_link[unrated].tolist())})
        message = (
            f"{table_name} lacks a rate for {listing(list(map(quoted, names)))}, so its highest was taken. A row named "
            "other sets it."
        )
        notices.warn("rates-assumed", message, len(unrated), links=unrated)
        class_set_rates[np.isnan(class_set_rates)] = np.nanmax(list(rates_by_class.values()))
    description = table_name if source is None else f"the rates in {table_name}"
    if column_rates is None or lacking.all():
        return Rates(class_set_rates, class_set_of_link, description)

    message = (
        f"{network.name} has no {ROLE} on {lacking.sum():,} links, which take {description}. The two may not compare."
    )
    notices.warn("rates-assumed", message, lacking.sum(), links=np.flatnonzero(lacking))
    link_rates = np.where(lacking[:, None], class_set_rates[class_set_of_link], column_rates[:, None])
    return Rates.by_link(link_rates, f"the rates in {network.name}, and elsewhere {description}")
