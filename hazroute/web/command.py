"""The command that repeats a plan of the page."""

from typing import Any

import numpy as np

from hazroute.places.finding import as_text
from hazroute.report import formats
from hazroute.sources.stations import Stations
from hazroute.support import cache
from hazroute.support.libraries import shapely

_SWITCHES = {"flammable": "--not-flammable", "pollutes_water": "--water-safe"}


def _as_file(stations: Stations) -> str:
    more = {"turnout_s": stations.turnouts_s, "capacity": stations.capacities, "cost": stations.costs}
    rows = [
        {"id": label, "name": place.name, "lat": place.lat, "lon": place.lon}
        | {name: "" if np.isnan(column[i]) else float(column[i]) for name, column in more.items() if _says(column)}  # type: ignore[index]
        for i, (label, place) in enumerate(zip(stations.ids, stations.places))
    ]
    return formats.as_csv(rows).decode()


def _says(column: Any) -> bool:
    return column is not None and not np.isnan(column).all()


def repeating(name: str, keywords: dict[str, Any]) -> tuple[list[str], dict[str, str]]:
    """The arguments, and the text of each file that they read and the user does not have yet."""
    given, files = dict(keywords), {}
    words = [name, *(as_text(given.pop(end)) for end in ("origin", "destination") if end in given)]
    for key, value in given.items():
        flag = "-k" if key == "k" else f"--{key.replace('_', '-')}"
        if isinstance(value, Stations):
            text = _as_file(value)
            files[file := f"{key}-{cache.digest(text)[:6]}.csv"] = text  # no other list may answer to its name
            words += [flag, file]
        elif isinstance(value, shapely.Geometry):
            words += [flag, value.wkt]
        elif isinstance(value, bool):
            words += [flag] if value else [_SWITCHES[key]] if key in _SWITCHES else []
        elif value is not None:
            words += [word for own in (value if isinstance(value, list) else [value]) for word in (flag, as_text(own))]
    return words, files
