"""The result of siting."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from hazroute.covering.matrix import Status
from hazroute.report import site_page
from hazroute.report.formats import Features
from hazroute.report.page import Page
from hazroute.result import MappedResult
from hazroute.siting.capacities import service
from hazroute.siting.demand import name_points
from hazroute.siting.models import MODELS
from hazroute.siting.responses import responses
from hazroute.siting.study import Study
from hazroute.support import words
from hazroute.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Site:
    """An open station. ``served`` is the covered demand that has it as its nearest.

    An audit or a move gives the cover lost, and the mean response, if this alone of today's stations closed.
    """

    id: str
    name: str
    lat: float | None
    lon: float | None
    existing: bool
    cost: float | None
    served: float
    radius: float | None
    lost_if_closed: float | None = None
    mean_if_closed: float | None = None
    capacity: float | None = None


@dataclass(frozen=True)
class SweepPoint:
    """The answer for one number of new stations."""

    stations: int
    status: Status
    objective: float
    bound: float
    covered: float | None


@dataclass(frozen=True, eq=False, repr=False)
class SitePlan(MappedResult):
    """Where stations go, and whom they reach.

    Attributes
    ----------
    sites
        The existing stations, then the new ones.
    status, objective, bound
        Among the candidates, and on the demand as ``notes`` says it was grouped.
    covered, covered_before, total
        On the ungrouped demand; ``demand`` says what they count. None without a standard.
    unit, within, worst, mean
        Responses, in seconds ("s"), metres ("m") or a matrix's own unit (None).
    left_out
        The demand beyond the standard, as (name, amount), largest first.
    closed, expected_covered, fit
        The stations given up; the demand expected to be reached in time; and fitted travel times beside the records.
    """

    model: str
    sites: tuple[Site, ...]
    status: Status
    objective: float
    bound: float
    covered: float | None
    covered_before: float | None
    total: float
    demand: str
    unit: str | None
    within: float | None
    worst: float | None
    mean: float | None
    left_out: tuple[tuple[str, float], ...]
    sweep: tuple[SweepPoint, ...]
    notes: tuple[str, ...]
    _study: Study
    _open: Ints
    _response: Floats
    _nearest: Ints

    _on_groups: bool
    closed: tuple[Site, ...] = field(default=(), kw_only=True)
    expected_covered: float | None = field(default=None, kw_only=True)
    fit: dict[str, Any] | None = field(default=None, kw_only=True)
    _expected_before: float | None = field(default=None, kw_only=True)

    def _amount(self, value: float) -> str:
        if self.demand == "metres":
            return f"{words.distance(value)} of route"
        return f"{words.number(round(value) if self.demand in ('people', 'incidents') else value)} {self.demand}"

    def _share(self, amount: float) -> str:
        return words.percent(amount / (self.total or 1))

    def _objective_text(self, value: float) -> str:
        counts = MODELS[self.model].objective
        if counts == "total response":
            return f"a mean of {self._study.standard.show(value / (self.total or 1))}"
        if counts == "response":
            return self._study.standard.show(value)
        return words.number(value) if counts == "cost" else self._amount(value)

    @property
    def _proof(self) -> str:
        if all(site.existing for site in self.sites) and self.status == "optimal":
            return ""
        if self.status == "optimal":
            return f"Optimal among the candidates{', for the demand as grouped' * self._on_groups}."
        if self.objective == self.bound:
            return "Not proven optimal: fewer sites may cover all."
        gap = words.percent(abs(self.objective - self.bound) / (max(self.objective, self.bound) or 1))
        return f"Not proven optimal: the bound is {self._objective_text(self.bound)}, {gap} away."

    def _summary(self) -> str:
        show, old = self._study.standard.show, sum(site.existing for site in self.sites)
        new = len(self.sites) - old
        who = words.count(new, "new station" if old else "station")
        if old:
            who = f"{words.count(old, 'existing station')}{f' and {who}' * bool(new)}"
        verb = "reaches" if len(self.sites) == 1 else "reach"
        everyone = f"{'an estimated ' * self.population_estimated}{self._amount(self.total)}"
        if self.covered is None or self.within is None:
            mean, worst = show(self.mean or 0), show(self._response.max())
            text = f"{who} {verb} {everyone}, at {mean} on average and {worst} at worst"
        else:
            text = f"{who} {verb} {self._share(self.covered)} of {everyone} within {show(self.within)}"
            if self.covered_before is not None and new:
                trend = "up" if self.covered >= self.covered_before else "down"
                text += f", {trend} from {self._share(self.covered_before)}"
            if self.expected_covered is not None:
                before = f" (today {self._share(self._expected_before or 0)})" * bool(new and self._study.existing)
                why = "runs vary" if self.fit else "crews may be out"
                text += f"; as {why}, expect {self._share(self.expected_covered)}{before}"
        if remark := MODELS[self.model].remark:
            text += f"; {remark.format(self._objective_text(self.objective))}"
        elif self._study.costs is not None:
            text += f", at a cost of {words.number(sum(site.cost or 0 for site in self.sites))}"
        if self.closed:
            text += f". It gives up {words.listing([site.name for site in self.closed])}"
        return f"{text}. {self._proof}".strip()

    def to_dict(self) -> dict[str, Any]:
        names = "model status objective bound covered covered_before total demand unit within worst mean"
        return {
            **self._common("sites"),
            **{name: getattr(self, name) for name in names.split()},
            "population_estimated": self.population_estimated,
            "sites": [asdict(site) for site in self.sites],
            "closed": [asdict(site) for site in self.closed],
            "expected_covered": self.expected_covered,
            "fit": self.fit,
            "left_out": [{"name": name, "amount": amount} for name, amount in self.left_out],
            "sweep": [asdict(point) for point in self.sweep],
            "notes": list(self.notes),
        }

    def _links_shown(self) -> tuple[()]:
        return ()

    def _layers(self) -> list[Features]:
        shared = {name: getattr(self, name) for name in ("model", "status", "unit", "within", "population_estimated")}
        # New columns go last, for programs that read a CSV by position.
        rows = [dict(list(asdict(site).items())[:8]) | shared | asdict(site) for site in self.sites]
        return [Features.of_points("sites", rows)._replace(areas=lambda: site_page.areas(self._view()))]

    def _view(self) -> site_page.SitesView:
        study, model = self._study, MODELS[self.model]
        today = replace(study, closed=())
        before, _, _, served = service(today, np.empty(0, int))
        changed = study.existing > 0 and not all(site.existing for site in self.sites)

        was, now = (study.is_covered(own) for own in (before, self._response))
        gains, losses = (now & ~was, was & ~now) if self.within else (self._response < before, self._response > before)
        change = site_page.Change(
            name_points(study.demand, study.network, gains),
            name_points(study.demand, study.network, losses),
            dict(zip(study.site_ids[: study.existing], served.tolist())),
        )
        return site_page.SitesView(
            self.to_dict(),
            model.meaning,
            model.objective,
            self._proof,
            [self._objective_text(point.objective) for point in self.sweep],
            self._amount,
            study.standard,
            study.costs is not None,
            site_page.Served(
                study.demand.lonlat,
                study.demand.weights,
                study.demand.lines,
                self._response,
                np.searchsorted(self._open, self._nearest),
                before,
            ),
            study.network,
            change if changed else None,
        )

    def _page(self) -> Page:
        study, view = self._study, self._view()
        moments = {"after": self._open} | ({"before": np.arange(study.existing)} if view.change else {})
        focus = site_page.focus(view)
        return site_page.build(view, None if focus is None else responses(study, focus, moments))
