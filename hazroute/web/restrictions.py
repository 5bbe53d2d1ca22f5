"""The files of restrictions that the server was started with, as they are now."""

import time
from collections.abc import Sequence
from threading import Lock
from typing import NamedTuple

from hazroute import notices
from hazroute.errors import InputError
from hazroute.network.model import Network
from hazroute.network.register import Register
from hazroute.sources.restrictions.load import load_registers
from hazroute.tables import files
from hazroute.tables.options import Reading

# The coarsest file systems keep times to 2 s, so a file that was written more recently may change again unnoticed.
_SETTLING_NS = 2 * 10**9


class _FileStamp(NamedTuple):
    path: str
    inode: int
    size: int
    modified_ns: int
    changed_ns: int  # a program can set the time of modification back, but not this one


class ServedRestrictions:
    """A view of the map asks for dozens of tiles, too many to hash a large file for each. So stamps are compared."""

    def __init__(self, network: Network, paths: Sequence[str], reading: Reading) -> None:
        self.paths = tuple(paths)
        self._network = network
        self._reading = reading
        self._lock = Lock()
        self._loaded_stamps: list[_FileStamp] | None = None
        self._registers = load_registers(network, self.paths, reading)

    def _stamps(self) -> list[_FileStamp]:
        stamps = []
        for path in files.paths_among(*self.paths):
            stat = path.stat()
            stamps.append(_FileStamp(str(path), stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
        return stamps

    def _refresh(self) -> None:
        now_ns = time.time_ns()
        stamps = self._stamps()
        if stamps == self._loaded_stamps:
            return
        self._loaded_stamps = None
        with notices.collecting():  # each plan raises them for itself
            self._registers = load_registers(self._network, self.paths, self._reading)
        if all(abs(now_ns - stamp.changed_ns) > _SETTLING_NS for stamp in stamps):
            self._loaded_stamps = stamps

    def current(self) -> tuple[Register, ...]:
        with self._lock:
            try:
                self._refresh()
            except (InputError, OSError) as error:
                problem = str(error._marked[0] if isinstance(error, InputError) else error).rstrip(".")
                raise InputError(
                    f"the server's restrictions can no longer be read: {problem}. Restore or mend the file"
                ) from None
            return self._registers

    def version(self) -> str:
        """It differs when a file has changed, which tells the page to fetch its closed roads again."""
        return " ".join(register.key for register in self.current())
