"""A plan as the page shows it, kept for a while so that it can be downloaded as it was."""

import secrets
import tempfile
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple

from starlette.exceptions import HTTPException

from hazroute import notices
from hazroute.report import destinations, page
from hazroute.result import MappedResult
from hazroute.routing.result import RoutePlan
from hazroute.siting.result import SitePlan
from hazroute.sources.stations import Stations
from hazroute.spelling import for_shell, speaking
from hazroute.support import unit_system, words
from hazroute.support.memo import Memo
from hazroute.web.advice import PAGE_FLAGS, with_followable_notices
from hazroute.web.command import command_line
from hazroute.web.request import RouteRequest, SiteRequest
from hazroute.web.service import PlanningService

_MAX_PLANS_KEPT = 8
_MAX_AUDITS_KEPT = 16
_MAX_NAMES_LISTED = 8
_AUDIT_FIELDS = ("within", "turnout", "boundary", "vehicle", "height", "weight", "avoid")  # they change today's cover


class _KeptPlan(NamedTuple):
    plan: MappedResult
    arguments: list[str]


def _station_changes(today: Stations, tried: Stations | None) -> list[notices.Notice]:
    """A warning of what differs, so that no reader of the report takes the stations that were tried for today's."""
    old = dict(zip(today.ids, today.places))
    new = dict(zip(tried.ids, tried.places)) if tried else {}
    closed = []
    moved = []
    for station_id, place in old.items():
        if station_id not in new:
            closed.append(place.name)
        elif (place.lon, place.lat) != (new[station_id].lon, new[station_id].lat):
            moved.append(place.name)
    added_count = len(new.keys() - old.keys())

    sentences = []
    if closed:
        sentences.append(f"Closed: {words.listing(closed, _MAX_NAMES_LISTED)}.")
    if moved:
        sentences.append(f"Moved: {words.listing(moved, _MAX_NAMES_LISTED)}.")
    if added_count:
        sentences.append(f"Added: {words.count(added_count, 'station')}.")
    with notices.collecting() as warnings:
        if sentences:
            notices.warn("stations-changed", " ".join(["These are not today's stations.", *sentences]))
    return warnings


def _tried_stations(today: Stations, tried: Stations) -> dict[str, str]:
    """By id, "added" or "moved" for each that does not stand there today."""
    position_today = {station_id: (place.lon, place.lat) for station_id, place in zip(today.ids, today.places)}
    return {
        station_id: "moved" if station_id in position_today else "added"
        for station_id, place in zip(tried.ids, tried.places)
        if position_today.get(station_id) != (place.lon, place.lat)
    }


class RecentPlans:
    """The last few plans, by a token."""

    def __init__(self, service: PlanningService) -> None:
        self._service = service
        self._lock = Lock()
        self._covered_today = Memo(_MAX_AUDITS_KEPT)
        self._kept: dict[str, _KeptPlan] = {}

    def show(self, request: RouteRequest | SiteRequest) -> dict[str, Any]:
        """Make the plan, keep it, and give what the page draws."""
        is_route = isinstance(request, RouteRequest)
        with speaking("labels"), unit_system.using(request.units):
            keywords = self._service.keywords(request)
            plan = self._service.route(keywords) if is_route else self._service.site(keywords)
            plan = with_followable_notices(plan, PAGE_FLAGS)
            stations = keywords.get("existing")
            if isinstance(stations, Stations) or request.existing == []:
                plan = plan._with(notices=(*plan.notices, *_station_changes(self._service.stations, stations)))
            if isinstance(plan, SitePlan) and isinstance(stations, Stations):
                plan = plan._with(_trial=_tried_stations(self._service.stations, stations))
            report = plan._page(backdrop=False) if isinstance(plan, RoutePlan) else plan._page()
            summary = plan.summary()
            html, script_data = page.parts(report, summary, plan.notices, plan._population)
            change = ""
            if isinstance(request, SiteRequest) and isinstance(plan, SitePlan):
                change = self._against_today(request, plan)
        if is_route:
            keywords["restrictions"] = list(self._service.restrictions.paths)
        arguments, files = command_line("route" if is_route else "site", keywords | self._service.flags)
        return {
            "html": html,
            "data": script_data,
            "token": self._keep(_KeptPlan(plan, arguments)),
            "command": " ".join(["hazroute", *map(for_shell, arguments)]),
            "files": files,
            "change": change,
        }

    def _keep(self, plan: _KeptPlan) -> str:
        token = secrets.token_hex(16)
        with self._lock:
            self._kept[token] = plan
            if len(self._kept) > _MAX_PLANS_KEPT:
                oldest = next(iter(self._kept))
                del self._kept[oldest]
        return token

    def _against_today(self, request: SiteRequest, plan: SitePlan) -> str:
        """A sentence that compares the plan's cover with that of the server's own stations."""
        if request.existing is None or self._service.existing is None or plan.covered is None:
            return ""
        audit = SiteRequest(stations=0, **{name: getattr(request, name) for name in _AUDIT_FIELDS})

        def audit_today() -> float | None:
            return self._service.site(self._service.keywords(audit)).covered

        covered_today = self._covered_today(audit.model_dump_json(), audit_today) or 0
        gain = plan.covered - covered_today
        if abs(gain) < 0.5:  # it would round to nobody
            return "The same cover as with today's stations."
        change = f"{plan._amount(abs(gain))} {'more' if gain > 0 else 'fewer'}"
        share_today = covered_today / (plan.total or 1)
        return f"Today's stations cover {words.percent(share_today)}; this plan covers {change}."

    def file(self, token: str, suffix: str) -> bytes:
        kept = self._kept.get(token)
        if kept is None:
            raise HTTPException(404, "this plan is no longer kept; reload the page to make it again")
        with speaking("labels"), tempfile.TemporaryDirectory(prefix="hazroute-") as folder:
            command = destinations.shareable_command(kept.arguments, ())
            path = kept.plan.save(Path(folder) / f"plan.{suffix}", command=command)
            return path.read_bytes()
