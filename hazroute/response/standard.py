"""The response standard."""

from typing import NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import InputError
from hazroute.response.formula import Formula
from hazroute.support import words
from hazroute.support.arrays import Floats
from hazroute.tables import units


class Standard(NamedTuple):
    """How near a station must be, in seconds (``s``), metres (``m``) or a matrix's own unit (empty)."""

    unit: str
    within: float | None
    turnout_s: float = 0
    formula: Formula | None = None  # in place of the roads' own speeds

    @classmethod
    def parse(cls, within: units.Quantity | None, turnout: units.Quantity | None, bare: str | None) -> "Standard":
        """``bare`` is the unit of a plain number, and of the answer when there is no ``within``."""
        size, word = (None, "") if within is None else units.split(within, "--within", "8min or 5km")
        unit = "s" if word in units.SECONDS else "m" if word in units.METRES else None if word else bare
        if unit is None:
            raise InputError(f"`--within {words.quoted(within)}` needs a unit of time or distance, as in 8min or 5km")
        turnout_s = units.seconds(turnout or 0, "--turnout", zero=True)
        if turnout_s and unit != "s":
            raise InputError("`--turnout` is a time, so `--within` must be one too, as in 8min")
        factor = units.SECONDS.get(word) or units.METRES.get(word, 1)
        return cls(unit, None if size is None else round(size * factor, 9), turnout_s)

    @property
    def limit(self) -> float:
        """The most that counts as within: a hair more, for rounding."""
        return np.inf if self.within is None else self.within * (1 + 1e-9) + (1e-4 if self.unit else 0)

    def delays(self, turnouts_s: Floats) -> Floats:
        """Each station's response at no distance. NaN is a station with no turnout time of its own."""
        if self.unit != "s" and not np.isnan(turnouts_s).all():
            notices.warn("option-unused", "The stations' turnout times were not used, as response is not a time here.")
            return np.zeros(len(turnouts_s))
        return np.where(np.isnan(turnouts_s), self.turnout_s, turnouts_s) + (
            self.formula.fixed_s if self.formula else 0
        )

    def at_least(self, value: float) -> str:
        """What to type for --within, rounded up so that it does cover this value."""
        if self.unit == "s":
            return f"{np.ceil(value / 6 - 1e-9) / 10:g}min"
        return f"{np.ceil(value - 1e-9):.0f}m" if self.unit else f"{value:.12g}"

    def show(self, value: float) -> str:
        if not np.isfinite(value):
            return "unreachable"
        return {"s": words.duration, "m": words.distance}.get(self.unit, words.number)(value)
