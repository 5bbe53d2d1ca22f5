"""Names to points and areas, through osmnx and Nominatim."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from threading import Lock
from typing import Any

from hazroute.errors import PlaceError, ServiceError
from hazroute.places.place import Place
from hazroute.sources.online import service
from hazroute.support import cache, progress
from hazroute.support.libraries import shapely
from hazroute.support.words import listing, quoted

_NOMINATIM = "https://nominatim.openstreetmap.org/"
# osmnx's settings are global, and Nominatim allows one request a second.
_ONE_AT_A_TIME = Lock()


@contextmanager
def _osmnx(url: str, replies: list[Any]) -> Iterator[Any]:
    import osmnx

    hooks = [service.raise_for_status, lambda response, **_: replies.append(response)]
    ours = {
        "nominatim_url": url,
        "doh_url_template": None,
        "use_cache": False,
        "http_user_agent": service.USER_AGENT,
        "http_referer": service.USER_AGENT,
        "requests_timeout": 30,
        "requests_kwargs": {**osmnx.settings.requests_kwargs, "hooks": {"response": hooks}},
    }
    with _ONE_AT_A_TIME:
        theirs = {name: getattr(osmnx.settings, name) for name in ours}
        vars(osmnx.settings).update(ours)
        try:
            yield osmnx
        finally:
            vars(osmnx.settings).update(theirs)


def _results(replies: list[Any]) -> list[Any] | None:
    try:
        found = replies[-1].json()
    except (ValueError, IndexError):
        return None
    return found if isinstance(found, list) else None


def _is_whole(data: bytes) -> bool:
    try:
        return set(json.loads(data)) == {"found", "label"}
    except (ValueError, TypeError):
        return False


def _look_up(
    name: str, what: str, ask: Callable[[Any], Any], pick: Callable[[list[Any]], tuple[Any, str]]
) -> tuple[Any, str]:
    """``pick`` takes the shape and its name from one and the same of Nominatim's results."""
    url = os.environ.get("HAZROUTE_NOMINATIM_URL") or _NOMINATIM

    def fetch() -> bytes:
        replies: list[Any] = []
        with progress.step(f"Looking up {name}"), _osmnx(url, replies) as osmnx:
            try:
                service.with_retries("Nominatim", lambda: ask(osmnx))
                found, label = pick(_results(replies) or [])
            except (ValueError, TypeError, KeyError, IndexError):
                if _results(replies) is None:
                    raise ServiceError("Nominatim sent a reply that cannot be read; try later") from None
                raise PlaceError(
                    f"Nominatim knows no {what} called {quoted(name)}; add its region or country"
                ) from None

        return json.dumps({"found": found, "label": label}).encode()

    stored = json.loads(service.cached_reply(cache.digest(url, what, name, "picked"), fetch, _is_whole).read_bytes())
    return stored["found"], stored["label"]


def _point(result: Any) -> tuple[float, float]:
    return float(result["lon"]), float(result["lat"])


def find_point(name: str) -> tuple[Place, str]:
    """The place, and Nominatim's full name for it."""
    (lon, lat), label = _look_up(
        name,
        "place",
        lambda osmnx: osmnx.geocode(name),
        lambda found: (_point(found[0]), found[0].get("display_name", name)),
    )
    return Place(name, lon, lat, "given"), label


def _outline(name: str, results: list[Any]) -> tuple[str, str]:
    """The best match if it is an area; else the first area that holds it. A namesake elsewhere is not meant."""
    best = shapely.Point(_point(results[0]))
    areas = [own for own in results if "Polygon" in own.get("geojson", {}).get("type", "")]
    for own in areas:
        outline = shapely.geometry.shape(own["geojson"])
        if own is results[0] or outline.intersects(best):
            return outline.wkt, own["display_name"]
    others = listing([quoted(own["display_name"]) for own in areas], 3, "; ")
    raise PlaceError(
        f"Nominatim's best match for {quoted(name)} is {quoted(results[0]['display_name'])}, which has no outline; "
        f"the areas of that name are elsewhere ({others}). Name the district round it, or one of those in full"
    )


def find_area(name: str) -> tuple[Any, str]:
    text, label = _look_up(name, "area", lambda osmnx: osmnx.geocode_to_gdf(name), partial(_outline, name))
    return shapely.from_wkt(text), label
