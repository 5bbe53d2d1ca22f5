"""Whether a route of the front by time beats the one recommended by distance, on both time and harm."""

from hazroute import notices
from hazroute.exposure.arcs import Exposure
from hazroute.routing.fronts import search
from hazroute.routing.legal.states import States
from hazroute.routing.legal.trip_graph import TripGraph
from hazroute.routing.route import Route
from hazroute.routing.search.solve import Settings
from hazroute.routing.yardstick import Yardstick
from hazroute.support import words

_CLEAR = 0.01  # a route that wins by less on both counts is only a note


def tell_quicker(
    trip: TripGraph, states: States, exposure: Exposure, settings: Settings, yardstick: Yardstick, best: Route
) -> None:
    arc_s, harm = trip.legality.arc_s, yardstick.harm(best)
    if arc_s is None or not best.duration_s or not harm:
        return
    piece_s = trip.pieces.total(arc_s)
    fastest = states.best(1000 * piece_s)
    if fastest is None or not 0 < (least_s := piece_s[fastest].sum()) < best.duration_s - 0.5:
        return
    with notices.collecting():  # what this search doubts is not about the routes shown
        front, pairs, _ = search(
            trip, states, arc_s, exposure, settings._replace(max_detour=best.duration_s / least_s - 1)
        )
    rivals = []
    for row, (seconds, exposed) in enumerate(pairs.tolist()):
        pieces = trip.pieces.where(states.piece[front.path(row)]).merged()
        own = exposure.distinct(pieces) or 0 if yardstick.by_people else exposed
        if seconds < best.duration_s - 0.5 and own < harm * (1 - 1e-6):
            rivals.append((seconds / best.duration_s + own / harm, seconds, own, pieces))
    if not rivals:
        return
    _, seconds, own, pieces = min(rivals, key=lambda rival: rival[0])
    if yardstick.by_people:
        figures = f"{yardstick.people_text(own)} people against {yardstick.people_text(harm)}"
    else:
        figures = f"an exposure of {words.number(own)} against {words.number(harm)}"
    notices.warn(
        "quicker-route",
        f"A route of {words.distance(pieces.total(trip.network.arc_m).sum())} is both quicker and less "
        "exposed than the "
        f"recommended one: {words.duration(seconds)} against {words.duration(best.duration_s)}, and {figures}. "
        "To see it, pass `--minimize time`.",
        severity="warning" if min(seconds / best.duration_s, own / harm) < 1 - _CLEAR else "note",
    )
