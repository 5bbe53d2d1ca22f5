"""The worst single point."""

import numpy as np

from hazroute.exposure.measure import Measure
from hazroute.exposure.sweep import PEAK

MEASURE = Measure(
    "the most people within the buffer of the vehicle at any one point",
    None,
    lambda left, reached, _: np.maximum(left, reached),
    swept=lambda rows, _: rows[:, PEAK],
    worst=True,
)
