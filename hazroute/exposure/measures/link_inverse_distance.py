"""The people near each link, the nearer counting more."""

from functools import partial

from hazroute.exposure.kernels import INVERSE_DISTANCE, once_each
from hazroute.exposure.measure import Measure

MEASURE = Measure(
    "each person divided by their distance to each link in km, at least 0.1 km",
    partial(once_each, rule=INVERSE_DISTANCE),
)
