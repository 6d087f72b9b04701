"""True metres on the Earth."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railcap_core.railway.arrays import Bools, Floats, Ints, distinct, expand, keyed, pair_keys

_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_MEAN_RADIUS_M = 6_371_008.8
_STEP_M = 200.0  # lines are resampled at this spacing, which strays under 30 m on a 200 m curve
_FLAT_DEGREES = 0.01
_RUN = 5  # samples that share one place in the search tree, which is slow to build
_LONG_M = 2000.0  # a longer step is not resampled
_BATCH = 20_000
_SWEEP = np.array([2, 3, 6]) / 7  # a unit vector along no axis or meridian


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


def in_degrees(space: Floats) -> Floats:
    """The other way round, for points on the ground."""
    x, y, z = space.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y) * (1 - _ECCENTRICITY_SQUARED))]))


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
    """Drawn lines, resampled and laid end to end along one chainage. A piece runs from a sample to the next."""

    samples: Floats  # from `in_space`
    line: Ints  # of each sample
    at_m: Floats  # each sample's chainage, measured along the line as it was drawn
    vertices_m: Floats  # the chainage of each point that was drawn
    sizes: Ints  # the points drawn on each line
    runs: Ints  # the short pieces, a few to a row, with -1 beyond the last
    tree: Any  # a k-d tree of one sample in each run
    long: Ints  # the other pieces, each of which is one drawn step
    points: Floats  # as drawn, in x and y

    def near(self, points: Floats, metres: float, wanted: Bools) -> tuple[Ints, Ints]:
        """Each point with each piece of a `wanted` line that may come within `metres`, in order of both."""
        from scipy.spatial import cKDTree

        placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        tree, reach = cKDTree(points[placed]), metres + _STEP_M / 2
        pairs = tree.sparse_distance_matrix(self.tree, reach + _RUN / 2 * _STEP_M, output_type="ndarray")
        keys = np.sort(keyed(placed[pairs["i"]], pairs["j"]))
        point, piece = np.repeat(keys >> 32, _RUN), self.runs.take(keys & 0xFFFFFFFF, axis=0).ravel()
        middles = (self.samples[:-1] + self.samples[1:]) / 2
        apart = middles.take(piece, axis=0) - points.take(point, axis=0)
        near = np.flatnonzero((piece >= 0) & (dot(apart, apart) <= reach * reach) & wanted[self.line[piece]])
        found = [keyed(point[near], piece[near])]
        found += [keyed(placed[a], b) for a, b in self._beside(tree, metres, self.long[wanted[self.line[self.long]]])]
        keys = distinct(np.concatenate(found)) if len(found) > 1 else found[0]
        return keys >> 32, keys & 0xFFFFFFFF

    def _beside(self, tree: Any, metres: float, pieces: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Long pieces are halved only where a point is near, a batch at a time, so their length takes no memory."""
        waiting = [(pieces, self.samples[pieces], self.samples[pieces + 1])] if tree.n else []
        while waiting:
            piece, start, end = waiting.pop()
            if len(piece) > _BATCH:
                waiting.append((piece[_BATCH:], start[_BATCH:], end[_BATCH:]))
                piece, start, end = piece[:_BATCH], start[:_BATCH], end[:_BATCH]
            middle, half = (start + end) / 2, np.linalg.norm(end - start, axis=1) / 2
            near = tree.query(middle)[0] <= half + metres
            if (done := near & (half <= _LONG_M / 2)).any():
                pairs = type(tree)(middle[done]).sparse_distance_matrix(
                    tree, metres + _LONG_M / 2, output_type="ndarray"
                )
                yield pairs["j"], piece[done][pairs["i"]]
            if (more := near & ~done).any():
                halves = np.vstack([start[more], middle[more]]), np.vstack([middle[more], end[more]])
                waiting.append((np.tile(piece[more], 2), *halves))


def measure_lines(points: Floats, starts: Ints, degrees: bool) -> Polylines:
    """Line i is `points[starts[i]:starts[i + 1]]`, as x and y. A drawn point gives a few samples at most."""
    from scipy.spatial import cKDTree

    steps = np.append(0.0, _steps_m(points, degrees))
    steps[starts[:-1]] = _STEP_M  # a gap between one line and the next
    chainage, long = np.cumsum(steps), np.flatnonzero(steps > _LONG_M)
    # A part is a run of short steps, one long step, or a line's last point.
    first = distinct(np.concatenate([starts[:-1], starts[1:] - 1, long - 1, long]))
    is_end, is_long = np.isin(first, starts[1:] - 1), np.isin(first, long - 1)
    size = np.diff(chainage[first], append=0.0)
    counts = np.where(is_end | is_long, 1, np.ceil(size / _STEP_M).clip(min=1)).astype(np.intp)
    part, position = expand(counts)
    at = chainage[first][part] + position * (size / counts)[part]
    samples = _between(points, np.interp(at, chainage, np.arange(len(points), dtype=float)), degrees)
    run = np.flatnonzero((position % _RUN == 0) & ~(is_end | is_long)[part])
    held = np.minimum(counts[part[run]] - position[run], _RUN)
    runs = np.where(np.arange(_RUN) < held[:, None], run[:, None] + np.arange(_RUN), -1)
    tree = cKDTree(samples[run + held // 2], balanced_tree=False, compact_nodes=False)
    line = np.searchsorted(starts, first, "right")[part] - 1
    return Polylines(samples, line, at, chainage, np.diff(starts), runs, tree, np.flatnonzero(is_long[part]), points)


def joined_lines(parts: Sequence[Polylines]) -> Polylines | None:
    """Those of each part, numbered on from the one before."""
    from scipy.spatial import cKDTree

    moved, lines, samples, metres = [], 0, 0, 0.0
    for p in parts:
        runs = np.where(p.runs < 0, -1, p.runs + samples)
        moved.append(
            (
                p.samples,
                p.line + lines,
                p.at_m + metres,
                p.vertices_m + metres,
                p.sizes,
                runs,
                p.tree.data,
                p.long + samples,
                p.points,
            )
        )
        lines, samples, metres = lines + len(p.sizes), samples + len(p.samples), metres + p.vertices_m[-1] + _STEP_M
    if not moved:
        return None
    whole = Polylines(*map(np.concatenate, zip(*moved, strict=True)))
    return replace(whole, tree=cKDTree(whole.tree))


def close_pairs(space: Floats, metres: float) -> tuple[Ints, Ints]:
    """Each two points within this distance, the lower number first. A sweep, as a k-d tree is slow to import."""
    placed = np.flatnonzero(np.isfinite(space).all(axis=1))
    along = space[placed] @ _SWEEP
    placed, along = placed[np.argsort(along)], np.sort(along)
    ahead, keys = np.searchsorted(along, along + metres + 1e-3, "right") - np.arange(len(along)) - 1, [placed[:0]]
    for step in range(1, ahead.max(initial=0) + 1):
        rows = np.flatnonzero(ahead >= step)
        a, b = placed[rows], placed[rows + step]
        keys.append(pair_keys(a, b)[np.linalg.norm(space[a] - space[b], axis=1) <= metres])
    found = np.sort(np.concatenate(keys))
    return found >> 32, found & 0xFFFFFFFF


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
