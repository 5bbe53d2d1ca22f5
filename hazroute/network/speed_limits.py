"""The speed limits that a country sets for trucks without a sign, link by link."""

import numpy as np

from hazroute.network.model import Network
from hazroute.network.regions import regions_of
from hazroute.rules import speeds
from hazroute.rules.countries import country
from hazroute.rules.loads import Load
from hazroute.support import cache
from hazroute.support.arrays import Bools, Floats


def travel_seconds(network: Network, load: Load, way_kph: Floats) -> Floats | None:
    """A load's time on each arc, at its speeds by set of tags and side, held to the limit of each link's country."""
    if not np.isfinite(way_kph).any():  # all times are the table's own, or unknown
        return network.kept_array(("times", cache.digest(way_kph)), lambda: network.seconds(way_kph), "loads")
    regions = regions_of(network)
    # Links in no zone have the number -1, and so take the last row.
    zone_limits_kph = np.array([_limits_kph(code, load) for code in (*regions.zone_countries, None)])

    def seconds() -> Floats | None:
        if np.isinf(zone_limits_kph).all():
            return network.seconds(way_kph)
        has_motorway_limit = network.kept_array("motorway limits", lambda: _has_motorway_limit(network))
        return network.seconds(way_kph, zone_limits_kph[regions.link_zone, has_motorway_limit.view(np.int8)])

    return network.kept_array(("times", cache.digest(way_kph, zone_limits_kph)), seconds, "loads")


def _limits_kph(code: str | None, load: Load) -> list[float]:
    """On other roads, and on motorways. Infinity is no limit."""
    rules = country(code)
    if rules is None:
        return [np.inf, np.inf]
    return [rules.speed_limit_kph(load, on_motorway=on_motorway) or np.inf for on_motorway in (False, True)]


def _has_motorway_limit(network: Network) -> Bools:
    """By link."""
    has_motorway_limit = network.links_where(speeds.may_be_motorway)
    is_motor_road = network.links_where(speeds.is_motor_road)
    if is_motor_road.any():
        # A divided road is drawn as a line for each direction, where two one-way links on one line are one roadway.
        is_one_way = network.drivable[::2] != network.drivable[1::2]
        has_twin = np.bincount(network.road)[network.road] > 1
        has_motorway_limit |= is_motor_road & is_one_way & ~has_twin
    return has_motorway_limit
