"""Finished trips on disk, one line each, so that an interrupted batch loses none."""

import json
import os
from contextlib import suppress
from threading import Lock

from hazroute import notices
from hazroute.batch.work import Record
from hazroute.support import cache


class Journal:
    """Lines carry a checksum, so one that was cut or damaged is simply planned again."""

    def __init__(self, key: str) -> None:
        self.records: dict[str, Record] = {}

        self._name, self._lock = f"{key}.jsonl", Lock()
        with suppress(OSError), (cache.root() / "batches" / self._name).open("rb") as file:
            for line in file:
                with suppress(ValueError, TypeError):
                    check, trip_key, record = json.loads(line)
                    if check == cache.digest(trip_key, json.dumps(record)):
                        self.records[trip_key] = record

    def add(self, trip_key: str, record: Record) -> None:
        # It starts with a line break, in case the last writer was killed in mid-line.
        line = "\n" + json.dumps([cache.digest(trip_key, json.dumps(record)), trip_key, record])
        with self._lock:
            self.records[trip_key] = record
            try:
                with (cache.folder("batches") / self._name).open("ab", buffering=0) as file:
                    file.write(line.encode())
                    os.fsync(file.fileno())
            except OSError as error:
                notices.warn(
                    "progress-unsaved",
                    f"Progress could not be saved in {cache.root()} ({error.strerror}), so this batch cannot resume.",
                )
