"""People times kilometres, weighted by the chance of a crash."""

from hazroute.exposure.measure import Measure
from hazroute.exposure.sweep import RURAL, URBAN

MEASURE = Measure(
    "the people within the buffer of a crash, per million trips",
    None,
    swept=lambda rows, rates: (rows[:, [RURAL, URBAN]] * rates).sum(axis=1),
    needs_rates=True,
)
