"""Long work in threads: bounded, watched, and stopped when nobody waits for it."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

import anyio
from starlette.exceptions import HTTPException
from starlette.requests import Request

from hazroute.support import clock, progress
from hazroute.web.asks import SiteAsk

T = TypeVar("T")
Lane = Literal["route", "audit", "solve"]
MOST_SECONDS = 180
# Each kind of work has its own lane, so that a long solve holds up neither a route nor the map.
_WIDTHS: dict[Lane, int] = {"route": 6, "audit": 3, "solve": 2}
_MOST_WAITING = 64
_GRACE_S = 3  # for a solver to hand in its best so far


def lane_of(ask: SiteAsk) -> Lane:
    return "audit" if ask.stations == 0 and not (ask.move or ask.sweep) else "solve"


class Job:
    """One request's work. It is the display of its own progress, and ends the work from there."""

    def __init__(self) -> None:
        self.button, self.deadline = threading.Event(), float("inf")
        self.shown: dict[str, Any] = {"label": "Waiting for other work", "share": None, "detail": ""}

    def stop(self, grace_s: float = 0) -> None:
        self.button.set()
        self.deadline = min(self.deadline, time.monotonic() + grace_s)

    def _check(self) -> None:
        if time.monotonic() < self.deadline:
            return
        if self.button.is_set():
            raise HTTPException(409, "stopped before there was an answer")
        raise HTTPException(422, f"this took over {MOST_SECONDS} s; narrow it, or use the command line")

    @contextmanager
    def step(self, label: str, total: float | None) -> Iterator[progress.Update]:
        def update(done: float, detail: str = "") -> None:
            self._check()
            self.shown = {"label": label, "share": min(max(done / total, 0), 1) if total else None, "detail": detail}

        before = self.shown
        update(0)
        yield update
        self.shown = before

    def note(self, text: str) -> None:
        self.shown = self.shown | {"detail": text}

    def do(self, work: Callable[[], T]) -> T:
        self.deadline = min(self.deadline, time.monotonic() + MOST_SECONDS)
        self.shown = {"label": "Working", "share": None, "detail": ""}
        self._check()
        with progress.showing(self), clock.stopped_by(self.button):
            return work()


class Jobs:
    """The work in hand. A client that names its request in ``X-Job`` can follow it and stop it."""

    def __init__(self) -> None:
        self._lanes = {lane: anyio.CapacityLimiter(width) for lane, width in _WIDTHS.items()}
        self._names: dict[Job, str | None] = {}

    def named(self, name: str) -> Job | None:
        return next((job for job, own in self._names.items() if own == name), None)

    def cancel(self, name: str) -> None:
        if job := self.named(name):
            job.stop(_GRACE_S)

    def stop_all(self) -> None:
        for job in list(self._names):
            job.stop()

    async def run(self, request: Request, lane: Lane, work: Callable[[], T]) -> T:
        if self._lanes[lane].statistics().tasks_waiting >= _MOST_WAITING:
            raise HTTPException(429, "too many such requests are waiting; try again when some are done")
        job = Job()

        async def watch() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            job.stop()

        self._names[job], watcher = request.headers.get("x-job"), asyncio.create_task(watch())
        try:
            return await anyio.to_thread.run_sync(job.do, work, limiter=self._lanes[lane])
        finally:
            watcher.cancel()
            del self._names[job]
