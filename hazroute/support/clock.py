"""A time limit that Ctrl-C brings forward."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from hazroute import notices


@dataclass
class Clock:
    """Solvers poll ``expired``, and then return their best so far."""

    seconds: float
    started: float = field(default_factory=time.monotonic)
    interrupt: threading.Event = field(default_factory=threading.Event)
    over: Callable[[], bool] = bool

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0 if self.interrupt.is_set() or self.over() else max(self.seconds - self.elapsed, 0)

    @property
    def expired(self) -> bool:
        return self.left == 0

    def part(self, share: float, most_s: float = float("inf")) -> "Clock":
        """A clock for a share of the time that is left."""
        return Clock(min(self.left * share, most_s), interrupt=self.interrupt, over=self.over)

    def until(self, over: Callable[[], bool]) -> "Clock":
        """The same limit, or sooner if the work is no longer needed."""
        return replace(self, over=over)


_button: ContextVar[threading.Event | None] = ContextVar("stop button", default=None)


@contextmanager
def stopped_by(button: threading.Event) -> Iterator[None]:
    """In this block, the event stands in for Ctrl-C."""
    token = _button.set(button)
    try:
        yield
    finally:
        _button.reset(token)


@contextmanager
def interruptible(seconds: float) -> Iterator[Clock]:
    """The first Ctrl-C runs the clock out. A second one interrupts as usual."""
    clock = Clock(seconds, interrupt=_button.get() or threading.Event())
    before = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(before):
        yield clock
        if clock.interrupt.is_set():
            notices.warn("interrupted", "Stopped early; this is the best answer found so far.")
        return

    def stop(*_: object) -> None:
        clock.interrupt.set()
        signal.signal(signal.SIGINT, before)

    signal.signal(signal.SIGINT, stop)
    try:
        yield clock
    finally:
        signal.signal(signal.SIGINT, before)
    if clock.interrupt.is_set():
        notices.warn("interrupted", "Stopped by Ctrl-C; this is the best answer found so far.")
