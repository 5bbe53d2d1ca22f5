"""A binary heap for kernels, in an array with one row of (key, tie, item) for each entry."""

from typing import Any

import numpy as np

from hazroute.support.arrays import Array
from hazroute.support.jit import lean_kernel
from hazroute.support.memory import lazy_empty

_ONE = np.uint64(1)


@lean_kernel
def push(heap: Array, size: Any, key: Any, tie: Any, item: Any) -> int:
    """Add an entry and return the new size. The caller sees that there is room."""
    place = np.uint64(size)  # unsigned, so that no access checks for a negative index
    while place:
        parent = (place - _ONE) >> _ONE
        if heap[parent, 0] < key or (heap[parent, 0] == key and heap[parent, 1] <= tie):
            break
        heap[place, 0], heap[place, 1], heap[place, 2] = heap[parent, 0], heap[parent, 1], heap[parent, 2]
        place = parent
    heap[place, 0], heap[place, 1], heap[place, 2] = key, tie, item
    return size + 1


@lean_kernel
def pop(heap: Array, size: int) -> int:
    """Drop the least entry, which is row 0, and return the new size.

    The gap sinks to the bottom without a branch to mispredict, and the last entry rises from there.
    """
    last = np.uint64(size - 1)
    place = np.uint64(0)
    child = _ONE
    while child < last:
        left, right = heap[child, 0], heap[child + _ONE, 0]
        child += np.uint64((right < left) | ((right == left) & (heap[child + _ONE, 1] < heap[child, 1])))
        heap[place, 0], heap[place, 1], heap[place, 2] = heap[child, 0], heap[child, 1], heap[child, 2]
        place = child
        child = child + child + _ONE
    if place != last:
        push(heap, np.int64(place), heap[last, 0], heap[last, 1], heap[last, 2])
    return size - 1


def new_heap(capacity: int) -> Array:
    return lazy_empty(3 * (capacity + 1), np.int64).reshape(-1, 3)
