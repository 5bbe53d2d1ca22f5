"""Travel time from distance alone: by the ISO's formula, or fitted to recorded runs."""

from typing import NamedTuple

import numpy as np

from hazroute.support.arrays import Bools, Floats
from hazroute.support.measures import MILE_M

LEAST_RUNS = 30
SHORTEST_S, LONGEST_S, FASTEST_KPH = 10, 1800, 130
_QUANTILES = np.linspace(0, 1, 201)


class Formula(NamedTuple):
    """The usual time is ``fixed_s`` plus ``pace`` for each metre. ``spread`` has quantiles of log(real / usual)."""

    fixed_s: float
    pace: float
    spread: tuple[float, ...] = ()

    def chance(self, usual_s: Floats, allowed_s: Floats | float) -> Floats:
        """That a run with this usual time takes no longer than is allowed."""
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.log(np.maximum(allowed_s, 0) / usual_s)
        return np.interp(np.nan_to_num(room, nan=-np.inf), self.spread, _QUANTILES)


ISO = Formula(0.65 * 60, 1.7 * 60 / MILE_M)


def plausible(metres: Floats, seconds: Floats) -> Bools:
    """A button that was pressed twice, or forgotten, is no run."""
    return (seconds >= SHORTEST_S) & (seconds <= LONGEST_S) & (3.6 * metres <= FASTEST_KPH * seconds)


def fit(metres: Floats, seconds: Floats) -> Formula:
    """Errors grow with the time, and some are wild, so the least sum of absolute log errors is taken."""
    from scipy.optimize import minimize

    def errors(logs: Floats) -> Floats:
        return np.log(seconds / (np.exp(logs[0]) + np.exp(logs[1]) * metres))

    start = np.log(np.median(seconds) / 2 / np.array([1, max(np.median(metres), 1)]))
    logs = minimize(lambda own: np.abs(errors(own)).mean(), start, method="Nelder-Mead", options={"fatol": 1e-9}).x
    fixed_s, pace = np.exp(logs).tolist()
    return Formula(fixed_s, pace, tuple(np.quantile(errors(logs), _QUANTILES).tolist()))
