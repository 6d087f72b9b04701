"""Array types, and the handling of rows that come in groups."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each item's group, and its position within it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def begins(*keys: np.ndarray) -> Bools:
    """The rows that start a group: the first, and each that differs in any key from the row before."""
    found = np.ones(len(keys[0]), bool)
    found[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return found


def finishes(*keys: np.ndarray) -> Bools:
    """The rows that end such a group."""
    return np.roll(begins(*keys), -1)


def pair_keys(a: np.ndarray, b: np.ndarray) -> Ints:
    """One number for each two stations, whichever comes first."""
    return np.minimum(a, b) << 32 | np.maximum(a, b)


def distinct(values: np.ndarray) -> np.ndarray:
    """As `np.unique`, which is several times slower for a long array of integers."""
    ordered = np.sort(values)
    return ordered[begins(ordered)]
