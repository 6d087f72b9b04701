"""What OpenStreetMap's tags say about a railway. Readers hand over each object, and only railway is kept."""

import math
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from railcap_core.errors import InputError, counted, warning
from railcap_core.railway.arrays import Floats
from railcap_core.railway.mapped.track_map import CROSSOVER, OTHER, RAILWAYS, RUNNING, SIDING, TrackMap

Tags = Mapping[str, object]
KINDS = sorted({kind for kinds in RAILWAYS for kind in kinds})
_NOT_RAILWAY = ("highway", "waterway", "building", "barrier", "boundary", "power", "natural", "landuse", "route")
_NOT_RUNNING = ("industrial", "military", "tourism", "test")
_SPEED = re.compile(r"\s*(\d{1,3}(?:\.\d+)?)\s*(mph|km/h|kmh|kph)?\s*", re.IGNORECASE)
_PACKED = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def unpack(text: object) -> dict[str, object]:
    """GDAL's `other_tags`."""
    return dict(_PACKED.findall(text)) if isinstance(text, str) else {}


def speed_kph(tags: Tags) -> float:
    """The highest of the speeds given, which may differ by direction or by kind of train."""
    texts = [tags["maxspeed"]] if tags.get("maxspeed") else [tags.get(f"maxspeed:{w}") for w in ("forward", "backward")]
    found = [_SPEED.fullmatch(part) for text in texts for part in str(text).split(";")]
    speeds = [float(m[1]) * (1.609344 if (m[2] or "").lower() == "mph" else 1) for m in found if m]
    return round(max((speed for speed in speeds if speed > 0), default=math.nan), 1)


class Collector:
    def __init__(self, name: str) -> None:
        self._name, self._is_tagged = name, False
        self._lines: list[Floats] = []
        self._ways: list[tuple[str, int, bool, float, float]] = []
        self._stops: list[tuple[float, float]] = []
        self._crossings: list[tuple[float, float]] = []

    def wants(self, tags: Tags) -> bool:
        """A line with no telling tag may be track in an export that has lost its tags."""
        if tags.get("railway"):
            self._is_tagged = True
            return tags["railway"] in KINDS
        return not self._is_tagged and not any(tags.get(key) for key in _NOT_RAILWAY)

    def add_way(self, tags: Tags, points: Floats) -> None:
        service, tracks = tags.get("service"), str(tags.get("tracks"))
        use = {"siding": SIDING, "crossover": CROSSOVER}.get(str(service), OTHER) if service else RUNNING
        self._lines.append(points)
        self._ways.append(
            (
                str(tags.get("railway") or ""),
                OTHER if tags.get("usage") in _NOT_RUNNING else use,
                tags.get("railway:traffic_mode") == "freight",
                speed_kph(tags),
                float(tracks) if re.fullmatch("[1-8]", tracks) else math.nan,
            )
        )

    def add_node(self, tags: Tags, lon: float, lat: float) -> None:
        if tags.get("railway") == "railway_crossing":
            self._crossings.append((lon, lat))
        elif tags.get("railway") == "stop" or (tags.get("public_transport"), tags.get("train")) == _STOP_POSITION:
            self._stops.append((lon, lat))

    def finish(self) -> TrackMap:
        kept = [n for n, way in enumerate(self._ways) if (way[0] or not self._is_tagged) and len(self._lines[n]) > 1]
        if not kept:
            advice = "Give an extract with the ways tagged railway=rail, and their nodes before them."
            raise InputError(self._name, f"It has no railway track. {advice}")
        ways = pd.DataFrame([self._ways[n] for n in kept], columns=["railway", "use", "freight", "speed_kph", "tracks"])
        points = np.vstack([self._lines[n] for n in kept])
        if not (np.abs(points) <= (180, 90)).all():
            raise InputError(self._name, "Its positions are not longitude and latitude. Export it in WGS 84.")
        message = f"{self._name} has no railway tags, so its {counted(len(kept), 'line')} all count as running track."
        return TrackMap(
            self._name,
            points,
            np.repeat(np.arange(len(kept)), [len(self._lines[n]) for n in kept]),
            ways if self._is_tagged else ways.assign(railway="rail"),
            _usable(self._stops),
            _usable(self._crossings),
            () if self._is_tagged else (warning(message),),
        )


_STOP_POSITION = ("stop_position", "yes")


def _usable(points: list[tuple[float, float]]) -> Floats:
    found = np.array(points, float).reshape(-1, 2)
    return found[(np.abs(found) <= (180, 90)).all(axis=1)]
