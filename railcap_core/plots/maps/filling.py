"""Place the nodes of a graph that lack a position, from those that have one."""

import cmath

import numpy as np

from railcap_core.plots.maps.schematic import adjacency, neighbour_lists, schematic
from railcap_core.railway.arrays import Floats, Ints


def fill_gaps(places: Floats, ends: Ints, lengths: Floats) -> Floats:
    """`places` on a plane, with each NaN row filled. At least two must be known, and differ.

    A node between known ones divides the way by `lengths`. A loose end carries on outwards.
    A part with no known node is drawn as a schematic beside the rest.
    """
    from scipy.sparse.csgraph import connected_components

    place = places[:, 0] + 1j * places[:, 1]
    known = np.isfinite(place)
    lengths, usual = _drawn_lengths(place, ends, lengths)
    graph = adjacency(len(place), ends, 1 / lengths)
    part = connected_components(graph)[1]
    adrift = ~np.isin(part, part[known])
    neighbours = neighbour_lists(len(place), ends)
    loose = _loose_ends(neighbours, ~known & ~adrift)

    between = ~known & ~adrift
    between[list(loose)] = False
    hanging = np.isin(ends, list(loose)).any(axis=1)
    if between.any():
        place[between] = _between(place, ends[~hanging], lengths[~hanging], between, known)
        _part_twins(place, between, usual)
    centre = place[known].mean()
    steps = {
        frozenset(pair): length for pair, length in zip(ends[hanging].tolist(), lengths[hanging].tolist(), strict=True)
    }
    for node, parent in reversed(loose.items()):
        placed = [place[other] for other in neighbours[parent] if cmath.isfinite(place[other])]
        place[node] = place[parent] + steps[frozenset((node, parent))] * _outwards(place[parent], placed, centre)
    if adrift.any():
        number = np.cumsum(adrift) - 1
        aside = schematic(int(adrift.sum()), number[ends[adrift[ends[:, 0]]]]) @ (1, 1j)
        rest = place[~adrift]
        size = max(np.ptp(rest.real), np.ptp(rest.imag))
        aside *= min(usual, size / max(np.abs(aside).max(), 1))
        place[adrift] = aside + complex(rest.real.max() + size / 6, rest.imag.max())
    return np.column_stack([place.real, place.imag])


def _drawn_lengths(place: np.ndarray, ends: Ints, lengths: Floats) -> tuple[Floats, float]:
    """Each edge's length in the plane's own unit, and a usual one."""
    drawn = np.abs(place[ends[:, 0]] - place[ends[:, 1]])
    both = (drawn > 0) & (lengths > 0)
    lengths = lengths * (np.median(drawn[both] / lengths[both]) if both.any() else 1)
    known = place[np.isfinite(place)]
    samples = next(v[v > 0] for v in (drawn, lengths, np.abs(known - known[0]) / len(place) ** 0.5) if (v > 0).any())
    usual = float(np.median(samples))
    return np.where(lengths > 0, lengths, usual), usual


def _loose_ends(neighbours: list[list[int]], missing: np.ndarray) -> dict[int, int]:
    """Missing nodes with no known one beyond them, tips first, each with the neighbour that it hangs from."""
    degree = [len(found) for found in neighbours]
    queue = [node for node in np.flatnonzero(missing).tolist() if degree[node] == 1]
    loose: dict[int, int] = {}
    for node in queue:
        loose[node] = parent = next(other for other in neighbours[node] if other not in loose)
        degree[parent] -= 1
        if missing[parent] and degree[parent] == 1:
            queue.append(parent)
    return loose


def _between(place: np.ndarray, ends: Ints, lengths: Floats, wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Each at the weighted mean of its neighbours."""
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import spsolve

    rows = laplacian(adjacency(len(place), ends, 1 / lengths)).tocsr()[wanted]
    return spsolve(rows[:, wanted].tocsc().astype(complex), -(rows[:, known] @ place[known]))


def _part_twins(place: np.ndarray, movable: np.ndarray, usual: float) -> None:
    """A loop that hangs from one known node collapses on to it, so its nodes are spread out."""
    cells = np.round(place / usual, 3).tolist()
    taken = {cells[node]: 0 for node in np.flatnonzero(~movable).tolist()}
    for node in np.flatnonzero(movable).tolist():
        taken[cells[node]] = twins = taken.get(cells[node], -1) + 1
        place[node] += cmath.rect(usual / 2 * twins**0.5, 2 * twins**0.5)


def _outwards(here: complex, neighbours: list[complex], centre: complex) -> complex:
    """The direction that halves the widest gap between a node's edges."""
    angles = np.sort([cmath.phase(other - here) for other in neighbours or [centre]])
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    return cmath.rect(1, angles[gaps.argmax()] + gaps.max() / 2)
