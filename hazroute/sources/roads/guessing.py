"""The unit of a column that states none. A guess is always told, and where two units fit, the stricter is taken."""

from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Floats
from hazroute.support.libraries import shapely
from hazroute.tables import units
from hazroute.tables.fates import tell_unit
from hazroute.tables.table import Table

# Coarse outlines of where roads are signed in miles: the contiguous US, Alaska, Hawaii, Britain and Northern Ireland.
_US = (
    "((-125 48.4, -123.2 48.3, -123.2 49, -95 49, -89.5 48, -84.5 46.5, -82.4 43, -83.1 42.1, -82.5 41.7, -79 42.9, "
    "-79.1 43.5, -76.5 43.8, -74.8 45, -71.5 45, -69.2 47.4, -67.8 47.1, -66.9 44.7, -69 41, -75 35, -80 25, -82 24, "
    "-97.1 25.9, -99.1 26.4, -101.4 29.8, -103.2 29, -106.5 31.76, -111 31.33, -114.8 32.5, -117.2 32.54, -125 38, "
    "-125 48.4)), ((-170 54, -141 59, -141 72, -170 72, -170 54)), ((-161 18, -154 18, -154 23, -161 23, -161 18))"
)
_UK = "((-6.5 49.8, 1.4 50.9, 2 53, 0 61, -8 59, -6.9 55.2, -8.1 54.4, -6.2 54.05, -5.3 53, -6.5 49.8))"
NO_LIMIT = (0, -1, 99, 99.9, 99.99, 999, 9999, 99999, 999999)


class Region(NamedTuple):
    """Whether a network lies where signs are in miles, and in short tons. None without coordinates."""

    miles: bool | None = None
    short_tons: bool = False

    @classmethod
    def of(cls, lonlat: Floats | None) -> "Region":
        if lonlat is None:
            return cls()
        middle = np.median(lonlat, axis=0)
        us, uk = (bool(shapely.contains_xy(shapely.from_wkt(f"MULTIPOLYGON ({at})"), *middle)) for at in (_US, _UK))
        return cls(us or uk, us)


def _speed(values: Floats, region: Region, osm_key: bool) -> tuple[str, bool]:
    like_mph = bool((values % 10 == 5).mean() > 0.3 and values.max() <= 85)
    miles = like_mph if region.miles is None else region.miles and values.max() <= 85 and (like_mph or not osm_key)
    return "mph" if miles else "kph", not osm_key or like_mph or bool(region.miles)


def _size(values: Floats, region: Region, feet_from: float) -> tuple[str, bool]:
    middle = float(np.median(values))
    if middle >= 14 * feet_from:
        return "inch" if middle < 31 * feet_from else "cm" if middle < 150 * feet_from else "mm", True
    # Where signs are metric, one value that cannot be feet shows that the large ones stand for no limit.
    typical = values.min() if region.miles is False else middle
    return "ft" if typical >= feet_from else "m", bool(values.max() >= feet_from)


def _weight(values: Floats, region: Region, osm_key: bool) -> tuple[str, bool]:
    if np.median(values) >= 1000:
        return "kg" if region.miles is not None and not region.short_tons and values.max() <= 60_000 else "lb", True
    return "st" if region.short_tons and not osm_key else "t", region.short_tons or not osm_key


def guess_unit(table: Table, column: int, key: str, values: Floats, region: Region) -> str:
    """``key`` is the OSM key that the column stands for. A header spelled as that key is likelier to be metric."""
    values, header = values[np.isfinite(values) & ~np.isin(values, NO_LIMIT)], table.headers[column]
    osm_key = header.replace("_", ":") == key
    if not len(values):
        return ""
    if "speed" in key:
        unit, doubtful = _speed(values, region, osm_key and key != "speed")
    elif "weight" in key or "load" in key:
        unit, doubtful = _weight(values, region, osm_key)
    else:
        unit, doubtful = _size(values, region, 28 if "length" in key else 6.5)
    tell_unit(table, column, unit, doubtful=doubtful)
    return unit


def time_unit(table: Table, column: int, values: Floats, length_m: Floats) -> str:
    """The one under which the usual link is driven at a likely speed."""
    known = (values > 0) & (length_m > 0)
    kph = float(np.median(3.6 * length_m[known] / values[known])) if known.any() else 0
    unit = next((unit for unit in ("s", "min", "h") if 5 <= kph / units.SECONDS[unit] <= 150), "")
    if unit:
        tell_unit(table, column, unit)
    return unit
