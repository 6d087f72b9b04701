"""True metres on the Earth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_MEAN_RADIUS_M = 6_371_008.8
STEP_M = 200.0  # lines are resampled at this spacing, which strays under 30 m on a 200 m curve
_FLAT_DEGREES = 0.01
_RUN = 5  # samples that share one place in the search tree, which is slow to build
_MOST_STEPS = 20_000  # for one line; a longer one gets longer steps


def in_space(points: Floats, degrees: bool) -> Floats:
    """Points as x, y, z in metres, where nearness needs no map projection and holds across the date line."""
    if not degrees:
        return np.column_stack([points, np.zeros(len(points))])
    lon, lat = np.radians(points[:, 0]), np.radians(points[:, 1])
    sine = np.sin(lat)
    normal = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine * sine)
    across = normal * np.cos(lat)
    up = normal * (1 - _ECCENTRICITY_SQUARED) * sine
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), up])


def dot(a: Floats, b: Floats) -> Floats:
    """Of each row of one with that row of the other."""
    return np.einsum("ij,ij->i", a, b)


def distance_m(start: Floats, end: Floats, degrees: bool) -> Floats:
    """Between points from `in_space`, over the ground: within a metre of the geodesic up to 200 km."""
    step = end - start
    chord: Floats = np.sqrt(dot(step, step))
    return chord + chord * chord * chord / (24 * _MEAN_RADIUS_M**2) if degrees else chord


@dataclass(frozen=True)
class Polylines:
    """Drawn lines, resampled at even steps and laid end to end along one chainage."""

    samples: Floats  # from `in_space`
    line: Ints  # of each sample
    at_m: Floats  # each sample's chainage, measured along the line as it was drawn
    vertices_m: Floats  # the chainage of each point that was drawn
    runs: Ints  # the samples that start a piece of line, a few to a row, with -1 beyond a line's end
    tree: Any  # a k-d tree of one sample in each run

    def near(self, points: Floats, metres: float) -> tuple[Ints, Ints]:
        """Each point with each sample that is within `metres` and does not end a line, in order of both."""
        from scipy.spatial import cKDTree

        placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        reach = metres + _RUN // 2 * STEP_M
        pairs = cKDTree(points[placed]).sparse_distance_matrix(self.tree, reach, output_type="ndarray")
        keys = np.sort(placed[pairs["i"]] << 32 | pairs["j"])
        point, sample = np.repeat(keys >> 32, _RUN), self.runs.take(keys & 0xFFFFFFFF, axis=0).ravel()
        apart = self.samples.take(sample, axis=0) - points.take(point, axis=0)
        near = np.flatnonzero((sample >= 0) & (dot(apart, apart) <= metres * metres))
        return point[near], sample[near]


def measure_lines(points: Floats, starts: Ints, degrees: bool) -> Polylines:
    """Line i is `points[starts[i]:starts[i + 1]]`, as x and y."""
    from scipy.spatial import cKDTree

    steps = np.append(0.0, _steps_m(points, degrees))
    steps[starts[:-1]] = STEP_M  # a gap between one line and the next
    chainage = np.cumsum(steps)
    first, last = chainage[starts[:-1]], chainage[starts[1:] - 1]
    counts = np.clip(np.ceil((last - first) / STEP_M), 1, _MOST_STEPS).astype(np.intp)
    line = np.repeat(np.arange(len(counts)), counts + 1)
    position = np.arange(len(line)) - (np.cumsum(counts + 1) - counts - 1)[line]
    at = first[line] + position * ((last - first) / counts)[line]
    samples = _between(points, np.interp(at, chainage, np.arange(len(points), dtype=float)), degrees)
    run = np.flatnonzero((position % _RUN == 0) & (position < counts[line]))
    size = np.minimum(counts[line[run]] - position[run], _RUN)
    runs = np.where(np.arange(_RUN) < size[:, None], run[:, None] + np.arange(_RUN), -1)
    tree = cKDTree(samples[run + size // 2], balanced_tree=False, compact_nodes=False)
    return Polylines(samples, line, at, chainage, runs, tree)


def _steps_m(points: Floats, degrees: bool) -> Floats:
    """From each point to the next. Most steps are so short that the ground is flat to one part in a million."""
    x, y = points.T
    east, north = np.diff(x), np.diff(y)
    if not degrees:
        return np.hypot(east, north)
    lat = np.radians((y[1:] + y[:-1]).astype(np.float32) / 2)
    squeeze = 1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2
    across, along = east * np.cos(lat), north * ((1 - _ECCENTRICITY_SQUARED) / squeeze)
    steps: Floats = np.sqrt((across * across + along * along) / squeeze) * np.radians(_RADIUS_M)
    far = np.flatnonzero(_is_far(east, north))
    steps[far] = distance_m(in_space(points[far], degrees), in_space(points[far + 1], degrees), degrees)
    return steps


def _between(points: Floats, position: Floats, degrees: bool) -> Floats:
    """In space, for positions such as 2.5: half way from the third point to the fourth."""
    before = position.astype(np.intp).clip(max=len(points) - 2)
    share, start, end = position - before, points.T.take(before, axis=1), points.T.take(before + 1, axis=1)
    found = in_space((start + share * (end - start)).T, degrees)
    far = np.flatnonzero(_is_far(*(end - start)))
    start, end = in_space(start.T[far], degrees), in_space(end.T[far], degrees)
    found[far] = start + share[far, None] * (end - start)
    return found


def _is_far(east: Floats, north: Floats) -> NDArray[np.bool_]:
    return (np.abs(east) > _FLAT_DEGREES) | (np.abs(north) > _FLAT_DEGREES)
