"""Working on a country's arrays a part at a time.

Numpy's temporaries for a part fit in the processor's cache. Those for millions of rows would be fresh memory, which
takes longer to get than to fill, and would set the command's peak.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from hazroute.support import threads
from hazroute.support.arrays import Array

T = TypeVar("T")
_ROWS_PER_PART = 2**16


def is_one_part(row_count: int) -> bool:
    return row_count <= _ROWS_PER_PART


def parts(row_count: int) -> list[slice]:
    """There is always at least one."""
    firsts = range(0, max(row_count, 1), _ROWS_PER_PART)
    return [slice(first, min(first + _ROWS_PER_PART, row_count)) for first in firsts]


def for_each_part(compute: Callable[[slice], T], row_count: int) -> Iterator[T]:
    """The results in order, computed on all cores.

    ``compute`` must not ask for a memo or a cached property that its caller is building, as that would never return.
    """
    if is_one_part(row_count):
        yield compute(slice(0, row_count))
        return
    with threads.pool() as pool:
        yield from pool.stream(compute, parts(row_count), ahead=2 * threads.cores())


def in_parts(compute: Callable[[slice], Array], row_count: int) -> Array:
    """What ``compute`` would give for all rows at once, in little more memory than the result takes."""
    results = for_each_part(compute, row_count)
    first_rows = next(results)
    if is_one_part(row_count):
        return first_rows
    rows = np.empty((row_count, *first_rows.shape[1:]), first_rows.dtype)
    first_part, *other_parts = parts(row_count)
    rows[first_part] = first_rows
    for part, part_rows in zip(other_parts, results, strict=True):
        rows[part] = part_rows
    return rows
