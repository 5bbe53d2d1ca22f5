"""From a model's answer to a SitePlan."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hazroute.covering.matrix import status_of
from hazroute.places.finding import describe_point
from hazroute.siting.capacities import Service, service
from hazroute.siting.demand import name_points
from hazroute.siting.expected import expected_covered
from hazroute.siting.result import Site, SitePlan, SweepPoint
from hazroute.siting.study import Study
from hazroute.siting.workbench import Answer, Question, Workbench
from hazroute.support import progress, words
from hazroute.support.arrays import Floats, Ints


def _covered(study: Study, left: Floats) -> float | None:
    return None if study.standard.within is None else _tidy((study.demand.weights - left).sum())


def _tidy(value: float) -> float:
    return float(f"{value:.13g}")


def _site(study: Study, site: int, served: float, radii: Floats | None) -> Site:
    place, name = study.site_places[site], study.site_places[site].name
    network = study.network
    if network and place.node is not None and name == str(network.node_ids[place.node]) and place.lon and place.lat:
        links = np.flatnonzero((network.tail == place.node) | (network.head == place.node)).tolist()
        streets = " / ".join(list(dict.fromkeys(filter(None, map(network.road_name, links))))[:2])
        near = describe_point(network, place.lon, place.lat)
        name = ", ".join(filter(None, (streets, near and f"near {near}"))) or name
    old = site < study.existing
    cost = None if old or study.costs is None else float(study.costs[site - study.existing])
    capacity = None if np.isnan(study.capacities[site]) else float(study.capacities[site])
    radius = None if radii is None else max(float(radii[site]), 0)
    return Site(study.site_ids[site], name, place.lat, place.lon, old, cost, _tidy(served), radius, capacity=capacity)


def _closings(study: Study, busy: float | None) -> dict[int, dict[str, Any]]:
    """What closing each of today's stations alone would cost."""
    weights, nothing = study.demand.weights, np.empty(0, int)

    def mean(response: Floats) -> float | None:
        return _tidy(weights @ response / weights.sum()) if np.isfinite(response).all() and weights.sum() else None

    def in_full(closed: tuple[int, ...]) -> tuple[float | None, float | None]:
        own = replace(study, closed=closed)
        (response, _, left, _), expected = service(own, nothing), expected_covered(own, own.kept, busy)
        return _covered(own, left) if expected is None else expected, mean(response)

    def by_next_nearest() -> Iterator[tuple[float | None, float | None]]:
        first, nearest = study.response(nothing)
        second = study.second_best(nearest)
        for site in range(study.existing):
            response = np.where(nearest == site, second, first)
            yield _covered(study, weights * ~study.is_covered(response)), mean(response)

    is_plain = not study.is_capacitated and expected_covered(study, study.kept, busy) is None
    each = by_next_nearest() if is_plain else (in_full((site,)) for site in range(study.existing))
    today, found = in_full(())[0], {}
    with progress.step("Closing each station in turn", study.existing) as update:
        for site, (covered, own_mean) in enumerate(each):
            lost = None if today is None or covered is None else _tidy(max(today - covered, 0))
            found[site] = {"lost_if_closed": lost, "mean_if_closed": own_mean}
            update(site + 1)
    return found


def _service(bench: Workbench, answer: Answer) -> Service:
    study = replace(bench.study, closed=answer.closed)
    if answer.radii is None:
        assigned = None if answer.assigned is None else answer.assigned[bench.groups.of]
        return service(study, np.sort(answer.solution.chosen), assigned)
    response, site = study.response_within(answer.radii)
    return Service(response, site, study.demand.weights * ~study.is_covered(response), study.served(response, site))


def site_plan(
    bench: Workbench,
    question: Question,
    answers: dict[int | None, Answer],
    timings: dict[str, float],
    inputs: Any,
    fit: dict[str, Any] | None,
) -> SitePlan:
    study, answer, weights = bench.study, answers[question.stations], bench.study.demand.weights
    (new, objective, bound), study = answer.solution, replace(study, closed=answer.closed)
    response, nearest, left, served = _service(bench, answer)
    reached, unserved = np.isfinite(response), replace(study.demand, weights=left)
    missed = (left > 0) | ~study.is_covered(response)
    opened: Ints = np.r_[study.kept, np.sort(new) + study.existing]
    notes, groups = list(study.notes), bench.groups
    if groups.cell_m and (question.stations != 0 or question.move):
        notes.append(
            f"For the search, {len(weights):,} demand points were grouped into {len(groups.points):,} squares of "
            f"{words.distance(groups.cell_m)}. Objective and bound are on the groups; coverage is on all points."
        )
    else:
        notes.append(f"The demand is {words.count(len(weights), 'point')}, ungrouped.")
    sweep = []
    for n, (_, value, limit) in ((n, answers[n].solution) for n in question.sweep if n in answers):
        reach = _covered(study, _service(bench, answers[n]).left)
        sweep.append(SweepPoint(n, status_of(value, limit), _tidy(value), _tidy(limit), reach))
    closings = _closings(bench.study, question.busy) if question.stations == 0 or question.move else {}
    expected = expected_covered(study, opened, question.busy)
    if study.is_capacitated and answer.assigned is None:
        notes.append("A point's demand may be shared among the sites that reach it. Responses are from its nearest.")
    if question.busy is not None:
        notes.append(
            f"Each crew is taken to be out {words.percent(question.busy)} of the time, whatever the others do."
        )
    return SitePlan(
        model=question.model,
        sites=tuple(
            replace(_site(study, site, served[site], answer.radii), **closings.get(site, {}))
            for site in opened.tolist()
        ),
        closed=tuple(replace(_site(study, site, 0, None), **closings[site]) for site in answer.closed),
        expected_covered=expected and _tidy(expected),
        fit=fit,
        _expected_before=expected_covered(bench.study, bench.study.kept, question.busy),
        status="feasible" if answer.unproven else status_of(objective, bound),
        objective=_tidy(objective),
        bound=_tidy(objective if answer.solution.optimal else bound),
        covered=_covered(study, left),
        covered_before=_covered(study, service(bench.study, np.empty(0, int)).left) if study.existing else None,
        total=_tidy(weights.sum()),
        demand=study.demand.noun,
        unit=study.standard.unit or None,
        within=study.standard.within,
        worst=_tidy(response.max()) if reached.all() else None,
        mean=_tidy(np.average(response[reached], weights=weights[reached])) if weights[reached].sum() else None,
        left_out=tuple((name, _tidy(amount)) for name, amount in name_points(unserved, study.network, missed)),
        sweep=tuple(sweep),
        notes=tuple(notes),
        timings_s=timings,
        _study=study,
        _population=study.population,
        _open=opened,
        _response=response,
        _nearest=nearest,
        _files=inputs,
        _on_groups=bool(groups.cell_m) and not answer.on_points,
    )
