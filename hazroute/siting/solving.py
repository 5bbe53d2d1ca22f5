"""Putting a Study to a model, for each number of stations that is asked for."""

from hazroute import notices
from hazroute.errors import InfeasibleError
from hazroute.siting.models import MODELS
from hazroute.siting.moving import with_moves
from hazroute.siting.workbench import Answer, Question, Workbench
from hazroute.support.clock import Clock

SIZES = {name: model.sizes for name, model in MODELS.items()}


def answers(bench: Workbench, question: Question, clock: Clock) -> dict[int | None, Answer]:
    counts, found = list(dict.fromkeys([*question.sweep, question.stations])), {}
    for i, stations in enumerate(counts):
        asked = stations == question.stations
        try:
            with notices.tentative() if asked else notices.collecting():
                part = clock.part(1 / (len(counts) - i))
                model, own = MODELS[question.model], question._replace(stations=stations)
                found[stations] = with_moves(model, bench, own, part) if own.move else model.solve(bench, own, part)
        except InfeasibleError:
            if asked:
                raise
            notices.warn(
                "sweep-incomplete", f"The sweep leaves out {stations}: so few stations cannot reach all demand."
            )
    return found
