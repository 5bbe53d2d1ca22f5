"""The measures of exposure. The first is the default."""

from typing import TYPE_CHECKING

from hazroute.support.registry import Registry

if TYPE_CHECKING:
    from hazroute.exposure.measure import Measure

MEASURES: "Registry[Measure]" = Registry(
    __name__, "MEASURE", "people", "person-km", "link-sum", "link-inverse-distance", "link-max", "risk", "peak"
)
