"""shapes.txt as drawn lines."""

from dataclasses import dataclass

import numpy as np

from railcap_core.errors import Problem, counted, listed, warning
from railcap_core.formats.gtfs.archive import Feed
from railcap_core.railway.arrays import Floats, Ints
from railcap_core.railway.geometry import Polylines, measure_lines

_NUMBERS = ["shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"]
_COARSE_DEGREES = 0.01


@dataclass(frozen=True)
class Shapes:
    """Line i is `points[starts[i]:starts[i + 1]]`."""

    points: Floats
    starts: Ints
    line_of: dict[str, int]  # by each shape_id that has two usable points

    @property
    def are_fine(self) -> bool:
        """Whether most steps are too short to be from one stop to the next."""
        steps = self.points[1::100] - self.points[:-1:100]
        return bool(np.median(np.abs(steps).sum(axis=1)) < _COARSE_DEGREES)

    def measured(self) -> Polylines:
        return measure_lines(self.points, self.starts, degrees=True)


def read_shapes(feed: Feed) -> tuple[Shapes | None, list[Problem]]:
    """With a warning of unusable points."""
    rows = feed.table("shapes.txt", ["shape_id", *_NUMBERS], numbers=_NUMBERS)
    shape, ids = rows["shape_id"].cat.codes.to_numpy(), rows["shape_id"].cat.categories.tolist()
    lon, lat, sequence = (rows[name].to_numpy(float) for name in _NUMBERS)
    usable = (np.abs(lon) <= 360) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
    problems = _left_out(np.flatnonzero(~usable))
    drawn = np.bincount(shape[usable], minlength=len(ids)) >= 2
    if not drawn.any():
        return None, problems
    usable &= drawn[shape]
    first = np.append(True, shape[1:] != shape[:-1])
    if not usable.all() or first.sum() > drawn.sum() or not (first[1:] | (np.diff(sequence) >= 0)).all():
        keep = np.flatnonzero(usable)
        keep = keep[np.lexsort((sequence[keep], shape[keep]))]
        shape, lon, lat = shape[keep], lon[keep], lat[keep]
        first = np.append(True, shape[1:] != shape[:-1])
    starts = np.flatnonzero(first)
    line_of = {ids[code]: line for line, code in enumerate(shape[starts].tolist()) if ids[code]}
    return Shapes(np.array([lon, lat]).T, np.append(starts, len(shape)), line_of), problems


def _left_out(rows: Ints) -> list[Problem]:
    message = (
        f"Left out of shapes.txt for having no position in degrees: {counted(len(rows), 'point')} "
        f"(line {listed([str(row + 2) for row in rows.tolist()])}). Lengths there may be short; check length_m."
    )
    return [warning(message)] if len(rows) else []
