"""The line that each link takes on a map, as the text of a cell: "lon lat, lon lat"."""

import numpy as np

from railcap_core.railway.arrays import Floats, expand
from railcap_core.railway.geometry import in_degrees
from railcap_core.railway.railway import Railway
from railcap_core.railway.spans import Pair, pair

DRAWN_LINE = "drawn_line"
_STEP_M, _MOST_STEPS = 400, 40
_BENT = 1.003  # times the straight distance


def line_text(points: Floats) -> str:
    return ", ".join([f"{lon:.5f} {lat:.5f}" for lon, lat in points.tolist()])


def line_points(text: str) -> Floats | None:
    try:
        points = np.array(text.replace(",", " ").split(), float).reshape(-1, 2)
    except ValueError:
        return None
    return points if len(points) > 1 and (np.abs(points) <= (360, 90)).all() else None


def shape_texts(railway: Railway) -> dict[Pair, str]:
    """For the links that bend in the timetable's own drawn lines."""
    lines, paths = railway.timetable.lines, railway.topology.paths
    found = {
        pair(*paths[span]): (stretch.start_m, stretch.end_m)
        for span, (stretch, *_) in railway.evidence.drawn.items()
        if len(paths[span]) == 2
    } | dict(railway.parts)
    if lines is None or not found or not railway.timetable.degrees:
        return {}
    start, end = np.array(list(found.values())).T
    steps = (np.abs(end - start) // _STEP_M).clip(2, _MOST_STEPS).astype(np.intp)
    link, position = expand(steps + 1)
    at = start[link] + (end - start)[link] * position / steps[link]
    space = np.column_stack([np.interp(at, lines.at_m, axis) for axis in lines.samples.T])
    first, points = np.flatnonzero(position == 0), in_degrees(space)
    bent = np.abs(end - start) > _BENT * np.linalg.norm(space[first + steps] - space[first], axis=1)
    keys = list(found)
    return {keys[n]: line_text(points[first[n] : first[n] + steps[n] + 1]) for n in np.flatnonzero(bent).tolist()}
