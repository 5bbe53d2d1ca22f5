"""Array types, and index tricks that numpy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Array = NDArray[Any]


def offsets_of(counts: Array) -> Ints:
    """Where each run starts, and the last ends, when runs of these sizes are laid end to end."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def runs(counts: Array) -> tuple[Ints, Ints]:
    """For each element of runs of these sizes: its run, and its place in that run."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - offsets_of(counts)[owner]


def group(keys: Array, size: int) -> tuple[Ints, Ints]:
    """Offsets and order such that ``order[offsets[k]:offsets[k + 1]]`` are the places of key k."""
    return offsets_of(np.bincount(keys, minlength=size)), np.argsort(keys, kind="stable")


def least_of_each(keys: Array, values: Array) -> Ints:
    """The place of the least value for each distinct key, by rising key."""
    order = np.lexsort((values, keys))
    return order[np.unique(keys[order], return_index=True)[1]]


def sums(keys: Array, values: Array, size: int = 0) -> Floats:
    """The sum of the values of each key, from key 0."""
    return np.bincount(keys, values, size).astype(float, copy=False)


def numbered(items: list[Any]) -> tuple[list[Any], Ints]:
    """The distinct items in order of first sight, and each item's number among them."""
    numbers: dict[Any, int] = {}
    places = np.array([numbers.setdefault(item, len(numbers)) for item in items], np.int32)
    return list(numbers), places


def locate(reach: Floats, at: Floats) -> tuple[Ints, Floats]:
    """For parts laid end to end, with ``reach`` at their joints: the part that each mark is in, and its share."""
    part = np.clip(np.searchsorted(reach, at, "right") - 1, 0, len(reach) - 2)
    return part, (at - reach[part]) / np.maximum(np.diff(reach)[part], 1e-9)
