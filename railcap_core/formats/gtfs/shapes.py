"""shapes.txt as drawn lines."""

import numpy as np

from railcap_core.formats.gtfs.archive import Feed
from railcap_core.network.geometry import Lines, measure_lines

_NUMBERS = ["shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"]


def read_shapes(feed: Feed) -> tuple[Lines | None, dict[str, int]]:
    """The feed's lines, and the line of each shape_id that has two usable points."""
    rows = feed.table("shapes.txt", ["shape_id", *_NUMBERS], numbers=_NUMBERS)
    shape, ids = rows["shape_id"].cat.codes.to_numpy(), rows["shape_id"].cat.categories.tolist()
    lon, lat, sequence = (rows[name].to_numpy(float) for name in _NUMBERS)
    usable = (np.abs(lon) <= 360) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
    drawn = np.bincount(shape[usable], minlength=len(ids)) >= 2
    if not drawn.any():
        return None, {}
    usable &= drawn[shape]
    first = np.append(True, shape[1:] != shape[:-1])
    if not usable.all() or first.sum() > drawn.sum() or not (first[1:] | (np.diff(sequence) >= 0)).all():
        keep = np.flatnonzero(usable)
        keep = keep[np.lexsort((sequence[keep], shape[keep]))]
        shape, lon, lat = shape[keep], lon[keep], lat[keep]
        first = np.append(True, shape[1:] != shape[:-1])
    starts = np.flatnonzero(first)
    lines = measure_lines(np.array([lon, lat]).T, np.append(starts, len(shape)), degrees=True)
    return lines, {ids[code]: line for line, code in enumerate(shape[starts].tolist()) if ids[code]}
