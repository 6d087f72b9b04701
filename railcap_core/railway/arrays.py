"""Array types, and the handling of rows that come in groups."""

from collections.abc import Iterable
from functools import reduce

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each item's group, and its position within it."""
    group = np.repeat(np.arange(len(counts)), counts)
    position = np.arange(len(group))
    position -= (np.cumsum(counts) - counts)[group]
    return group, position


def begins(*keys: np.ndarray) -> Bools:
    """The rows that start a group: the first, and each that differs in any key from the row before."""
    found = np.ones(len(keys[0]), bool)
    found[1:] = reduce(np.logical_or, (key[1:] != key[:-1] for key in keys))
    return found


def finishes(*keys: np.ndarray) -> Bools:
    """The rows that end such a group."""
    return np.roll(begins(*keys), -1)


def keyed(high: np.ndarray, low: np.ndarray, bits: int = 32) -> Ints:
    """Two numbers in one. A bare shift would lose `high` under NumPy 1 on Windows, whose integers have 32 bits."""
    return high.astype(np.int64, copy=False) << bits | low


def pair_keys(a: np.ndarray, b: np.ndarray) -> Ints:
    """One number for each two stations, whichever comes first."""
    return keyed(np.minimum(a, b), np.maximum(a, b))


def keys_of(pairs: Iterable[tuple[int, int]]) -> Ints:
    return pair_keys(*np.array(list(pairs), np.intp).reshape(-1, 2).T)


def distinct(values: np.ndarray) -> np.ndarray:
    """As `np.unique`, which is several times slower for a long array of integers."""
    ordered = np.sort(values)
    return ordered[begins(ordered)]


def order_within(group: Ints, value: Floats, tie: np.ndarray | None = None) -> Ints:
    """As `np.lexsort((tie, value, group))` for groups from 0, but several times faster.

    Each row is packed into one integer with its value rounded, and only rows that then look alike are sorted in full.
    """
    keys, bits = ([value] if tie is None else [tie, value]), len(group).bit_length()
    room = min(62 - bits - int(group.max(initial=0)).bit_length(), 40)
    if not len(group) or room < 1 or not 1e-9 < (spread := np.ptp(value)) < np.inf:
        return np.lexsort((*keys, group))
    rounded = ((value - value.min()) * ((2**room - 1) / spread)).astype(np.int64)
    packed = np.sort(keyed(keyed(group, rounded, room), np.arange(len(group)), bits))
    order, alike = packed & (2**bits - 1), packed >> bits
    tied = ~(begins(alike) & finishes(alike))
    rows = order[tied]
    order[tied] = rows[np.lexsort((*(key[rows] for key in keys), alike[tied]))]
    return order


def heads(count: int, a: Ints, b: Ints) -> Ints:
    """For each of `count` items, the lowest that it is joined to by a chain of these pairs."""
    head = np.arange(count)
    while (head[a] != head[b]).any():
        np.minimum.at(head, np.append(a, b), np.tile(np.minimum(head[a], head[b]), 2))
        head = head[head]
    return head


def wrapped(values: Floats, period: float) -> Floats:
    """As `values % period`, which is slower."""
    return values - np.floor(values / period) * period
