"""Which model to solve, and with how many stations."""

import re
from collections.abc import Iterable

from hazroute.errors import InputError
from hazroute.siting.models import MODELS
from hazroute.siting.workbench import Question
from hazroute.support import limits
from hazroute.support.words import quoted
from hazroute.tables import units
from hazroute.tables.units import Quantity


def _counts(sweep: str | Iterable[int]) -> list[int]:
    if isinstance(sweep, str):
        match = re.fullmatch(r"([0-9]{1,9}) ?(?:\.\.|-|:) ?([0-9]{1,9})", sweep.strip())
        if not match or int(match[1]) > int(match[2]):
            raise InputError(f"`--sweep {quoted(sweep)}` cannot be read; write it like 1..10")
        sweep = range(int(match[1]), int(match[2]) + 1)
    counts = sweep if isinstance(sweep, range) else list(sweep)
    limits.check(len(counts), limits.SWEEP_POINTS, "the number of points of `--sweep`", "take a shorter range")
    return sorted({units.whole(count, "--sweep") for count in counts})


def ask(
    model: str | None,
    stations: int | None,
    budget: Quantity | None,
    share: Quantity | None,
    sweep: str | Iterable[int] | None,
    move: int | None,
    busy: Quantity | None,
    capacity: Quantity | None,
    *,
    has_within: bool,
    has_existing: bool,
) -> Question:
    given = {
        "--stations": stations,
        "--budget": budget,
        "--share": share,
        "--sweep": sweep,
        "--move": move,
        "--busy": busy,
        "--capacity": capacity,
    }
    used = {name for name, value in given.items() if value is not None}
    counts = [] if sweep is None else _counts(sweep)
    number = max(counts, default=None) if stations is None else units.whole(stations, "--stations")
    if move is not None and not has_existing:
        raise InputError("`--move` gives up existing stations, so it needs `--existing`")
    if budget is not None and (counted := used & {"--move", "--busy"}):
        raise InputError(f"`{min(counted)}` needs a number of stations, so it does not go with `--budget`")
    if number is None and move is not None:
        number = 0
    if model is None or (number == 0 and move is None and str(model).lower() == "cover-all"):
        model = (
            "cover-all"
            if used <= {"--share", "--capacity"}
            else "max-cover"
            if has_within or used & {"--budget", "--busy"}
            else "median"
        )
    model = units.choice(model, "--model", MODELS)
    if extra := used - set(takes := MODELS[model].takes):
        fitting = " or ".join(name for name, other in MODELS.items() if min(extra) in other.takes)
        raise InputError(f"`--model {model}` does not take `{min(extra)}`; that goes with {fitting}")
    if budget is not None and number is not None:
        raise InputError("give either a number of stations or `--budget`, not both")
    if "--sweep" in takes and number is None and budget is None:
        raise InputError(f"`--model {model}` needs `--stations`{' or `--budget`' * ('--budget' in takes)}")
    if not has_within and MODELS[model].needs_within:
        raise InputError(f"`--model {model}` needs `--within`, such as 8min or 5km")
    if number == 0 and not has_existing:
        raise InputError("`--stations 0` audits today's coverage, so it needs `--existing`")
    part = 1 if share is None else units.share(share, "--share")
    if not 0 < part <= 1:
        raise InputError(f"`--share {quoted(share)}` must be above 0% and at most 100%")
    money = None if budget is None else units.split(budget, "--budget", "250000")
    if money and money[1]:
        raise InputError(f"`--budget {quoted(budget)}` must be a bare number, in the unit of the candidates' costs")
    out = None if busy is None else units.share(busy, "--busy")
    if out is not None and not out < 1:
        raise InputError(f"`--busy {quoted(busy)}` must be under 100%")
    counts = [n for n in counts if n or has_existing]
    return Question(model, number, money and money[0], part, counts, units.whole(move or 0, "--move"), out)
