"""Find room to show a map's crowded heart enlarged. Lengths are in points."""

from itertools import product
from typing import NamedTuple

import numpy as np

from railcap_core.railway.arrays import Floats

_CROWDED, _FEWEST = 9.0, 12  # this many points, each this near to another
_LEAST_ZOOM, _MOST_ZOOM = 2.1, 5.0
_HEART_SHARES = (1.0, 0.9, 0.75, 0.6)
_CLEARANCE, _EDGE = 26.0, 6.0
_LABEL_ROOM, _MOST_ROOM = np.array([130.0, 40.0]), np.array([400.0, 90.0])


class Inset(NamedTuple):
    shift: Floats  # of the main map, to make room
    panel: Floats  # the lower left and upper right corners
    centre: Floats  # of the part that is enlarged, after the shift
    zoom: float

    @property
    def window(self) -> Floats:
        return self.centre + (self.panel - self.panel.mean(axis=0)) / self.zoom


def within(points: Floats, corners: Floats) -> np.ndarray:
    return ((points >= corners[0]) & (points <= corners[1])).all(axis=1)


def plan_inset(frame: Floats, slack: Floats, ink: Floats, points: Floats) -> Inset | None:
    """The empty corner that enlarges most, if one is worth it. The map may move by `slack` each way."""
    gaps = np.hypot(*(points[:, None] - points).T)
    crowded = points[(gaps < _CROWDED).sum(axis=1) > 1]
    if len(crowded) < _FEWEST:
        return None
    away = np.hypot(*(crowded - np.median(crowded, axis=0)).T)
    tries = (_best_corner(frame, slack, ink, crowded[away <= np.quantile(away, share)]) for share in _HEART_SHARES)
    return next(filter(None, tries), None)


def _best_corner(frame: Floats, slack: Floats, ink: Floats, heart: Floats) -> Inset | None:
    centre, extent = (heart.min(axis=0) + heart.max(axis=0)) / 2, np.ptp(heart, axis=0) + 4
    inner = frame + np.array([[_EDGE], [-_EDGE]])
    room = inner[1] - inner[0]
    best, to_beat = None, _LEAST_ZOOM
    for shift, right, top in product((slack * 0, slack * (0, 1), slack * (-1, 0)), (1, 0), (0, 1)):
        corner, inwards = np.array([inner[right, 0], inner[top, 1]]), np.array([1 - 2 * right, 1 - 2 * top])
        free = (ink + shift - corner) * inwards - _CLEARANCE
        for width in np.linspace(1, 0.25, 16) * room[0]:
            height = free[free[:, 0] < width, 1].min(initial=room[1])
            zoom = min(*((np.array([width, height]) - _LABEL_ROOM) / extent), _MOST_ZOOM)
            if zoom > to_beat:
                size = np.minimum(extent * zoom + _MOST_ROOM, (width, height))
                panel = np.sort([corner, corner + inwards * size], axis=0)
                best, to_beat = Inset(shift, panel, centre + shift, zoom), zoom * 1.02
    return best
