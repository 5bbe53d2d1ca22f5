"""The p-center: the least worst distance.

It bisects on the radius. Each radius is a covering problem on a few clients only; a cover that misses
others adds the furthest of them and tries again (Chen and Chen, "New Relaxation-Based Algorithms for the
Optimal Solution of the Continuous and Discrete p-Center Problems"). No cover for the few proves none for all.
"""

import numpy as np

from hazroute.covering.matrix import Matrix, Solution
from hazroute.covering.solve import decide
from hazroute.support import progress
from hazroute.support.arrays import Bools, Floats, Ints
from hazroute.support.clock import Clock

_FIRST_SLICE_S = 1.0
_ADDED = 30


def _filled(distances: Floats, chosen: Ints, stations: int) -> Ints:
    """Add sites, each the nearest to the client that is then worst off."""
    nearest, sites = distances[:, chosen].min(axis=1, initial=np.inf), chosen.tolist()
    while len(sites) < stations:
        offers = distances[nearest.argmax()].copy()
        offers[sites] = np.nan
        sites.append(int(np.argsort(offers)[0]))
        nearest = np.minimum(nearest, distances[:, sites[-1]])
    return np.array(sites, np.int64)


def _add_clients(distances: Floats, nearest: Floats, radius: float, active: Bools) -> None:
    """Of the clients that were missed, the worst off that share no site with each other."""
    missed, taken, added = np.flatnonzero(nearest > radius), np.zeros(distances.shape[1], bool), 0
    for client in missed[np.argsort(-nearest[missed], kind="stable")].tolist():
        sites = distances[client] <= radius
        if added < _ADDED and not (sites & taken).any():
            active[client], added = True, added + 1
            taken |= sites


def center(distances: Floats, stations: int, clock: Clock, seed: int) -> Solution:
    """``distances`` has a row for each client and a column for each site."""
    radii = np.unique(distances)

    def level(chosen: Ints) -> int:
        return int(np.searchsorted(radii, distances[:, chosen].min(axis=1).max()))

    best = _filled(distances, np.array([distances.max(axis=0).argmin()]), stations)
    low, high = int(np.searchsorted(radii, distances.min(axis=1).max())), level(best)
    if stations == 1:
        low = high
    active = np.zeros(len(distances), bool)
    active[distances[:, best].min(axis=1).argmax()] = True
    slice_s, guess = _FIRST_SLICE_S, low  # radii below the guess went unsettled in the time that they had
    with progress.step("Narrowing the radius") as update:
        while low < high and not clock.expired:
            if guess >= high:
                slice_s, guess = 4 * slice_s, low
            middle = (guess + high - 1) // 2
            found = decide(
                Matrix.of(distances[active] <= radii[middle], np.ones(distances.shape[1])),
                stations,
                clock.part(1, slice_s),
                seed,
            )
            if found.objective <= stations:
                chosen = _filled(distances, found.chosen, stations)
                if level(chosen) < high:
                    best, high = chosen, level(chosen)
                _add_clients(distances, distances[:, found.chosen].min(axis=1), radii[middle], active)
            else:
                guess = middle + 1
                low = guess if found.bound > stations else low
            update(0, f"between {radii[low]:,.6g} and {radii[high]:,.6g}")
    return Solution(best, float(radii[high]), float(radii[low]))
