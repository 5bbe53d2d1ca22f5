"""Values that are worked out once and kept in memory."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from threading import Lock, RLock
from typing import Any, TypeVar

from hazroute import notices
from hazroute.support import unit_system

T = TypeVar("T")


@dataclass
class _Slot:
    lock: Any = field(default_factory=RLock)
    value: Any = None
    raised: list[notices.Notice] | None = None  # None until the value is built


class Memo:
    """An LRU cache. Every caller gets a value's notices, and waits only for the value that it wants."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._lock = Lock()
        self._slots: dict[Hashable, _Slot] = {}  # least recently used first

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Memo, (self._most,)

    def __call__(self, key: Hashable, build: Callable[[], T]) -> T:
        with self._lock:
            slot = self._slots.pop(key) if key in self._slots else _Slot()
            self._slots[key] = slot
            if len(self._slots) > self._most:
                del self._slots[next(iter(self._slots))]
        with slot.lock:
            if slot.raised is None:
                with notices.collecting() as raised, unit_system.using("metric"):  # it outlives this caller's units
                    slot.value = build()
                slot.raised = raised
        notices.add(slot.raised)
        return slot.value


class unlocked_property(cached_property[T]):
    """A cached property as Python 3.12 has it. In 3.11, threads wait for each other even on different objects."""

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        return instance.__dict__.setdefault(self.attrname, self.func(instance))
