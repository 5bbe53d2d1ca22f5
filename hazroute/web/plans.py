"""A plan as the page shows it, kept for a while so that it can be downloaded as it was."""

import secrets
import shlex
import tempfile
from pathlib import Path
from threading import Lock
from typing import Any

from starlette.exceptions import HTTPException

from hazroute import notices
from hazroute.report import destinations, page
from hazroute.result import MappedResult
from hazroute.routing.result import RoutePlan
from hazroute.siting.result import SitePlan
from hazroute.sources.stations import Stations
from hazroute.spelling import speaking
from hazroute.support import measures, words
from hazroute.support.memo import Memo
from hazroute.web.asks import RouteAsk, SiteAsk
from hazroute.web.command import repeating
from hazroute.web.desk import Desk

_MOST_KEPT = 8


def _changes(today: Stations, tried: Stations | None) -> list[notices.Notice]:
    """So that no reader of the report takes the stations that were tried for today's."""
    old, new = (dict(zip(own.ids, own.places)) if own else {} for own in (today, tried))
    moved = [key for key in old if key in new and (old[key].lon, old[key].lat) != (new[key].lon, new[key].lat)]
    changes = {"Closed": [key for key in old if key not in new], "Moved": moved}
    said = [f"{verb}: {words.listing([old[key].name for key in keys], 8)}." for verb, keys in changes.items() if keys]
    said += [f"Added: {words.count(added, 'station')}."] if (added := len(new.keys() - old.keys())) else []
    with notices.collecting() as told:
        if said:
            notices.warn("stations-changed", " ".join(["These are not today's stations.", *said]))
    return told


class Plans:
    """The last few plans, by a token."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._lock, self._today = desk, Lock(), Memo(16)
        self._kept: dict[str, tuple[MappedResult, list[str]]] = {}

    def show(self, ask: RouteAsk | SiteAsk) -> dict[str, Any]:
        with speaking("labels"), measures.using(ask.units):
            given, is_route = self._desk.keywords(ask), isinstance(ask, RouteAsk)
            plan = self._desk.route(given) if is_route else self._desk.site(given)
            if isinstance(given.get("existing"), Stations) or ask.existing == []:
                plan = plan._with(notices=(*plan.notices, *_changes(self._desk.stations, given.get("existing"))))
            shown = plan._page(backdrop=False) if isinstance(plan, RoutePlan) else plan._page()
            summary = plan.summary()
            if isinstance(plan, SitePlan) and ask.existing:  # some are only being tried
                summary = summary.replace("existing station", "open station", 1)
            html, data = page.parts(shown, summary, plan.notices, plan._population)
            change = self._against_today(ask, plan) if isinstance(ask, SiteAsk) and isinstance(plan, SitePlan) else ""
        arguments, files = repeating("route" if is_route else "site", given | self._desk.flags)
        with self._lock:
            self._kept[token := secrets.token_hex(16)] = plan, arguments
            if len(self._kept) > _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
        command = shlex.join(["hazroute", *arguments])
        return {"html": html, "data": data, "token": token, "command": command, "files": files, "change": change}

    def _against_today(self, ask: SiteAsk, plan: SitePlan) -> str:
        if ask.existing is None or self._desk.existing is None or plan.covered is None:
            return ""
        audit = SiteAsk(stations=0, within=ask.within, turnout=ask.turnout)
        today = self._today((ask.within, ask.turnout), lambda: self._desk.site(self._desk.keywords(audit)).covered) or 0
        if abs(more := plan.covered - today) < 0.5:
            return "The same cover as with today's stations."
        change = f"{plan._amount(abs(more))} {'more' if more > 0 else 'fewer'}"
        return f"Today's stations cover {words.percent(today / (plan.total or 1))}; this plan covers {change}."

    def file(self, token: str, suffix: str) -> bytes:
        if (found := self._kept.get(token)) is None:
            raise HTTPException(404, "this plan is no longer kept; reload the page to make it again")
        with speaking("labels"), tempfile.TemporaryDirectory(prefix="hazroute-") as folder:
            return (
                found[0]
                .save(Path(folder) / f"plan.{suffix}", command=destinations.for_others(found[1], ()))
                .read_bytes()
            )
