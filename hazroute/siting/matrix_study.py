"""A Study from a table of distances or times."""

import re
from typing import Any

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.places.place import Place
from hazroute.population.model import Population
from hazroute.population.points import PointPopulation
from hazroute.response.standard import Standard
from hazroute.siting.geography import Sources
from hazroute.siting.study import Demand, Search, Study
from hazroute.sources import stations
from hazroute.sources.matrices import Distances, read_matrix
from hazroute.support.arrays import Floats, Ints
from hazroute.support.words import count, listing, quoted
from hazroute.tables import ids, units
from hazroute.tables.options import Reading
from hazroute.tables.units import Quantity


def _find(matrix: Distances, known: list[str], wanted: list[str], noun: str) -> Ints:
    found = ids.lookup(known, wanted)
    if (found < 0).any():
        raise InputError(f"{matrix.name} has no {noun} {quoted(wanted[found.argmin()])}; it has {listing(known, 5)}")
    return found


def _standard(
    matrix: Distances, within: Quantity | None, turnout: Quantity | None, reading: Reading
) -> tuple[Standard, float]:
    """The standard, and what turns the matrix's numbers into its unit."""
    word = matrix.unit if matrix.unit in units.SECONDS else reading.length_unit or matrix.unit
    unit = "m" if word in units.METRES else "s" if word in units.SECONDS else ""
    factor = units.METRES.get(word) or units.SECONDS.get(word, 1)
    if within is not None and not re.search(r"[a-zA-Z]\s*$", str(within)):
        within = units.split(within, "--within", "60")[0] * factor
    standard = Standard.parse(within, turnout, unit)
    if standard.unit != unit:
        why = f"is in {word}" if unit else "does not name its unit, as distance_m or time_min would"
        raise InputError(f"{matrix.name} {why}; give `--within` as a bare number in the matrix's own unit")
    return standard, factor


def _demand(matrix: Distances, population: Population | None) -> Demand:
    if population is None:
        weights = matrix.weights
        return Demand(
            np.ones(len(matrix.demand_ids)) if weights is None else weights,
            None,
            matrix.demand_ids,
            "points" if weights is None else "people",
        )
    if not isinstance(population, PointPopulation) or population.labels is None:
        raise InputError(
            "with `--matrix`, `--population` must be a table with the id and population of each demand point"
        )
    rows = ids.lookup(population.labels, matrix.demand_ids)
    if (rows < 0).any():
        raise InputError(
            f"{population.name} has no row for the demand point {quoted(matrix.demand_ids[rows.argmin()])}"
        )
    return Demand(
        population.counts[rows], None if population.lonlat is None else population.lonlat[rows], matrix.demand_ids
    )


def from_matrix(
    source: Any,
    population: Population | None,
    sources: Sources,
    within: Quantity | None,
    turnout: Quantity | None,
    reading: Reading,
) -> Study:
    word = "" if within is None else units.split(within, "--within", "8min or 60")[1]
    matrix = read_matrix(source, reading, "s" if word in units.SECONDS else "m" if word in units.METRES else "")
    standard, factor = _standard(matrix, within, turnout, reading)
    if gaps := int(np.isnan(matrix.values).sum()):
        notices.warn(
            "matrix-gaps",
            f"{matrix.name} has no value for {count(gaps, 'pair')}; there the site cannot reach the point.",
        )
    values = np.where(np.isnan(matrix.values), np.inf, matrix.values * factor)
    turnouts_s, capacities = np.full((2, len(values)), np.nan)
    found = [Place(site_id, None, None) for site_id in matrix.site_ids]
    costs, rows = matrix.costs, {"station": np.empty(0, int), "candidate": np.arange(len(found))}
    for what, given in (("station", sources.existing), ("candidate", sources.candidates)):
        if given is not None:
            listed = stations.read_stations(given, None, reading, what)
            rows[what] = _find(matrix, matrix.site_ids, listed.ids, "site")
            turnouts_s[rows[what]] = np.fmax(turnouts_s[rows[what]], listed.turnouts_s)
            capacities[rows[what]] = np.fmin(capacities[rows[what]], listed.capacities)
            for row, place in zip(rows[what], listed.places):
                found[row] = place if place.lon is not None else found[row]
            if what == "candidate" and listed.costs is not None:
                costs = np.zeros(len(found))
                costs[rows[what]] = listed.costs
    existing = np.unique(rows["station"])
    candidates = np.setdiff1d(rows["candidate"], existing)
    order, delays = np.r_[existing, candidates], standard.delays(turnouts_s)
    values += delays[:, None]

    def search_to(targets: Ints) -> Search:
        def search(which: Ints, limit: float) -> tuple[Floats, Ints]:
            part = np.vstack([np.full(len(targets), np.inf), values[np.ix_(order[which], targets)]])
            least = part.min(axis=0)
            return np.where(least <= limit, least, np.inf), part.argmin(axis=0) - 1

        return search

    return Study(
        standard,
        _demand(matrix, population),
        [matrix.site_ids[row] for row in order],
        [found[row] for row in order],
        None if costs is None else costs[candidates],
        len(existing),
        search_to,
        delays[order],
        capacities[order],
        population=population,
        notes=[f"The candidates are {count(len(candidates), 'site')} of {matrix.name}."],
    )
