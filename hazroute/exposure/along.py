"""The people within the buffer of the vehicle, from a route's start to its end."""

from typing import NamedTuple

import numpy as np

from hazroute.exposure.arcs import Exposure
from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.support.arrays import Floats, Ints, locate

_MOST_PEAKS = 4


class Samples(NamedTuple):
    """Points along a route."""

    at_m: Floats
    piece: Ints
    lonlat: Floats
    people: Floats


def sampled(exposure: Exposure, network: Network, pieces: Pieces, reach_m: Floats) -> Samples:
    """Fine enough that no town falls between two samples, and with every node, where some populations sit."""
    return exposure.memo(("samples", pieces.key), lambda: _sampled(exposure, network, pieces, reach_m))


def _sampled(exposure: Exposure, network: Network, pieces: Pieces, reach_m: Floats) -> Samples:
    assert exposure.counter is not None
    even = np.linspace(0, reach_m[-1], int(np.clip(4 * reach_m[-1] / exposure.buffer_m, 400, 20_000)))
    at_m = np.union1d(even, reach_m)
    piece, shares = locate(reach_m, at_m)
    lonlat = pieces.lines(network).points_at(piece, shares)
    return Samples(at_m, piece, lonlat, exposure.counter.around(lonlat))


def peaks(at_m: Floats, values: Floats, buffer_m: float) -> list[int]:
    """The highest samples that are well apart, highest first."""
    found, left, apart_m = list[int](), values.copy(), max(2 * buffer_m, at_m[-1] / 14)
    while len(found) < _MOST_PEAKS and left.max() > 0:
        found.append(int(left.argmax()))
        left[np.abs(at_m - at_m[found[-1]]) < apart_m] = 0
    return found
