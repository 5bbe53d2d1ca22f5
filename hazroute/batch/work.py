"""Planning one trip of a batch, to a record that JSON can hold."""

from typing import Any, NamedTuple

import numpy as np

from hazroute import notices
from hazroute.errors import HazrouteError
from hazroute.routing.planner import Planner, find_places
from hazroute.routing.route import Route
from hazroute.spelling import speaking
from hazroute.support import measures, progress

Record = dict[str, Any]


class Task(NamedTuple):
    """``key`` is a hash of all that the answer depends on."""

    key: str
    planner: int
    stops: tuple[str, ...]


def _by_link(route: Route, buffer_m: float) -> list[float]:
    """Evened out over the buffer: a link is no worse for being where the circle first reaches a town."""
    reach, total = np.r_[0, np.cumsum(route._piece_m)], np.r_[0, np.cumsum(route._piece_exposure)]
    low, high = (reach[:-1] - buffer_m).clip(min=0), (reach[1:] + buffer_m).clip(max=reach[-1])
    even = (
        (np.interp(high, reach, total) - np.interp(low, reach, total)) * route._piece_m / np.maximum(high - low, 1e-9)
    )
    return [float(f"{part:.7g}") for part in even * (total[-1] / (even.sum() or 1))]


def plan_one(planners: list[Planner], task: Task) -> Record:
    planner = planners[task.planner]
    try:
        # The record may be read in another process, whose caller has other words for options.
        with (
            progress.showing(None),
            speaking("marked"),
            measures.using(planner.request.unit_system),
            notices.collecting() as found,
        ):
            plan = planner.between(find_places(planner.network, task.stops))
    except HazrouteError as error:
        return {"row": {"reason": str(error)}}
    best, shortest = plan.recommended, plan.routes[0]
    names = ("length_m", "duration_s", "exposure", "people")
    return {
        "row": {
            **{name: getattr(best, name) for name in (*names, "risk", "peak_people", "people_by_day")},
            **{f"shortest_{name}": getattr(shortest, name) for name in names},
            "exact": plan.exact,
            "front_size": len(plan.front),
        },
        "notices": notices.to_rows(found),
        "notes": best.notes,
        "links": (best._pieces.arc // 2).tolist(),
        "link_exposure": _by_link(best, plan.buffer_m),
    }
