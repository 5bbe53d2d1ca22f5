"""Areas to stay out of, laid over a network."""

from typing import Any, NamedTuple

import numpy as np

from hazroute.network.model import Network
from hazroute.network.pieces import Pieces
from hazroute.support.arrays import Bools
from hazroute.support.libraries import shapely


class Areas(NamedTuple):
    """``links`` are those that touch the shape. ``key`` differs if the shape does."""

    shape: Any
    links: Bools
    key: str

    def touch(self, network: Network, pieces: Pieces) -> Bools:
        """A part of a link may stay clear of an area that the whole link enters."""
        touched = self.links[pieces.arc // 2]
        if len(parts := np.flatnonzero(touched & pieces.partial)):
            touched[parts] = shapely.intersects(self.shape, pieces.where(parts).lines(network).grounded.shapes())
        return touched
