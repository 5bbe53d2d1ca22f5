"""Names to points and areas, through osmnx and Nominatim."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

from hazroute.errors import PlaceError, ServiceError
from hazroute.places.place import Place
from hazroute.sources.online import service
from hazroute.support import cache, progress
from hazroute.support.libraries import shapely
from hazroute.support.words import quoted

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


def _look_up(name: str, what: str, ask: Callable[[Any], Any]) -> tuple[Any, str]:
    url = os.environ.get("HAZROUTE_NOMINATIM_URL") or _NOMINATIM

    def fetch() -> bytes:
        replies: list[Any] = []
        with progress.step(f"Looking up {name}"), _osmnx(url, replies) as osmnx:
            try:
                found = service.with_retries("Nominatim", lambda: ask(osmnx))
            except (ValueError, TypeError, KeyError):
                if _results(replies) is None:
                    raise ServiceError("Nominatim sent a reply that cannot be read; try later") from None
                raise PlaceError(
                    f"Nominatim knows no {what} called {quoted(name)}; add its region or country"
                ) from None
        label = (_results(replies) or [{}])[0].get("display_name", name)
        return json.dumps({"found": found, "label": label}).encode()

    stored = json.loads(service.cached_reply(cache.digest(url, what, name), fetch, _is_whole).read_bytes())
    return stored["found"], stored["label"]


def find_point(name: str) -> tuple[Place, str]:
    """The place, and Nominatim's full name for it."""
    (lat, lon), label = _look_up(name, "place", lambda osmnx: osmnx.geocode(name))
    return Place(name, lon, lat, "given"), label


def find_area(name: str) -> tuple[Any, str]:
    text, label = _look_up(name, "area", lambda osmnx: osmnx.geocode_to_gdf(name).geometry.iloc[0].wkt)
    return shapely.from_wkt(text), label
