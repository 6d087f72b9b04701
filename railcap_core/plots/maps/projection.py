"""Flatten a map about its own centre, which holds across the date line and at the poles."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from railcap_core.plots.maps.model import WGS84, Layer, Map
from railcap_core.railway.arrays import Floats
from railcap_core.railway.geometry import in_space

_POLAR_DEGREES = 85


def transform(points: Floats, source: str, target: str) -> Floats:
    if source == target or not len(points):
        return points
    # Lists, because pyproj takes an array of one for a scalar.
    x, y = points.T.tolist() if len(points) == 1 else points.T
    return np.column_stack(_transformer(source, target).transform(x, y))


@lru_cache(8)
def _transformer(source: str, target: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


def local_crs(degrees: Floats) -> str:
    """Azimuthal equidistant, in metres, with north up at the centre of the points."""
    x, y, z = in_space(degrees, True).mean(axis=0)
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return f"+proj=aeqd +lat_0={lat:.4f} +lon_0={lon:.4f} +datum=WGS84 +units=m +type=crs"


def flattened(chart: Map) -> Map:
    """The same map in true metres."""
    if chart.crs is None:
        return chart
    source, points = chart.crs, chart.all_coordinates()
    target = local_crs(transform(points[:: len(points) // 2000 + 1], source, WGS84))

    def moved(layer: Layer) -> Layer:
        return replace(layer, coordinates=transform(layer.coordinates, source, target))

    lines, places, markers, *undrawn = map(moved, (chart.lines, chart.points, chart.markers, *chart.undrawn))
    return replace(chart, crs=target, lines=lines, points=places, markers=markers, undrawn=tuple(undrawn))


def for_gis(chart: Map) -> Map:
    """As it is, unless a GIS would draw its longitudes the long way round the world."""
    if chart.crs != WGS84:
        return chart
    lon, lat = chart.all_coordinates().T
    return flattened(chart) if np.ptp(lon) > 180 or np.abs(lat).max() > _POLAR_DEGREES else chart
