"""The people near each link."""

from functools import partial

import numpy as np

from hazroute.exposure.kernels import SUM, once_each
from hazroute.exposure.measure import Measure

MEASURE = Measure(
    "the people within the buffer of each link, summed over links",
    partial(once_each, rule=SUM),
    lambda left, reached, loop: np.where(loop, left, left + reached),
)
