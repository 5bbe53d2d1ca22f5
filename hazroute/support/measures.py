"""The units that people read. Numbers in JSON and exports never change with them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

from hazroute.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")
FOOT_M, MILE_M, POUND_T = 0.3048, 1609.344, 0.00045359237
_system: ContextVar[str] = ContextVar("units", default="metric")


class Long(NamedTuple):
    """The unit of long distances."""

    symbol: str
    plural: str
    metres: float


def system() -> str:
    return _system.get()


def is_imperial() -> bool:
    return system() == "imperial"


def long_unit() -> Long:
    return Long("mi", "Miles", MILE_M) if is_imperial() else Long("km", "Kilometres", 1000)


@contextmanager
def using(name: object) -> Iterator[None]:
    """None keeps the caller's."""
    chosen = system() if name is None else str(name).strip().lower()
    if chosen not in ("metric", "imperial"):
        raise InputError("`--units` must be metric or imperial")
    token = _system.set(chosen)
    try:
        yield
    finally:
        _system.reset(token)


def in_units(name: str, work: Callable[[], R]) -> Callable[[], R]:
    """For work that is done later, or elsewhere."""
    return using(name)(work)


def takes_units(function: Callable[P, R]) -> Callable[P, R]:
    """Serve a public function's keyword ``units``."""

    @wraps(function)
    def serving(*args: P.args, **kwargs: P.kwargs) -> R:
        with using(kwargs.pop("units", None)):
            return function(*args, **kwargs)

    return serving
