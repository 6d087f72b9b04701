"""A flat view of the Earth about one place, and lines on it."""

import numpy as np

from railcap_core.railway.arrays import Floats
from railcap_core.railway.geometry import distance_m, in_space

_DIAMETER_M = 2 * 6_371_008.8


class Stereographic:
    """Stereographic, so angles are true. It stretches by 3% at 2,000 km, so lengths are measured in `length_m`."""

    def __init__(self, degrees: Floats) -> None:
        up = _unit(degrees).mean(axis=0)
        lon, lat = np.arctan2(up[1], up[0]), np.arctan2(up[2], np.hypot(up[0], up[1]))
        east, up = np.array([-np.sin(lon), np.cos(lon), 0]), _unit(np.degrees([[lon, lat]]))[0]
        self._axes = np.array([east, np.cross(up, east), up])

    def flat(self, degrees: Floats) -> Floats:
        turned = np.einsum("ij,kj->ik", _unit(degrees), self._axes)
        found: Floats = _DIAMETER_M * turned[:, :2] / (1 + turned[:, 2:]).clip(min=1e-6)
        return found

    def degrees(self, flat: Floats) -> Floats:
        square = ((flat / _DIAMETER_M) ** 2).sum(axis=1)
        x, y, z = np.einsum("ij,jk->ki", np.column_stack([2 * flat / _DIAMETER_M, 1 - square]), self._axes)
        return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))

    def length_m(self, flat: Floats) -> float:
        space = in_space(self.degrees(flat), True)
        return float(distance_m(space[:-1], space[1:], True).sum())


def _unit(degrees: Floats) -> Floats:
    lon, lat = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def unit(vectors: Floats) -> Floats:
    found: Floats = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(min=1e-9)
    return found


class Course:
    """A way over the track. Each point has a `speed` in km/h and the `tracks` that are tagged, or NaN."""

    def __init__(self, points: Floats, tags: Floats) -> None:
        self.points, self.tags = points, tags
        self.at = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        self.size = float(self.at[-1])

    def place(self, at: Floats | float) -> Floats:
        return np.stack([np.interp(at, self.at, axis) for axis in self.points.T], axis=-1)

    def heading(self, at: Floats | float) -> Floats:
        return unit(self.place(at + 10) - self.place(at - 10))

    def tagged(self, at: Floats) -> Floats:
        return self.tags[(np.searchsorted(self.at, at, "right") - 1).clip(0, len(self.at) - 1)]

    def samples(self, step: float) -> Floats:
        """The middles of equal parts no longer than `step`."""
        count = max(int(np.ceil(self.size / step)), 1)
        return (np.arange(count) + 0.5) * (self.size / count)

    def part(self, start: float, end: float) -> "Course":
        inner = slice(np.searchsorted(self.at, start, "right"), np.searchsorted(self.at, end))
        first, last = self.tagged(np.array([start, end]))
        points = np.vstack([self.place(start), self.points[inner], self.place(end)])
        return Course(points, np.vstack([first, self.tags[inner], last]))

    def backwards(self) -> "Course":
        return Course(self.points[::-1], np.roll(self.tags[::-1], -1, axis=0))
