"""A track model, signals and positions for the made-up railway of `example.py`."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from railcap_core.files import written_aside
from railcap_core.samples.simulation.example import plan_position
from railcap_core.samples.simulation.railway import BerthRailway

_BERTH_KM, _STRAIGHT_KM = 1.1, 0.6
_ROAD_KM = 0.25  # far wider than life, so that each road shows on a map
_LINE_KM = 24.0


def write_layout(railway: BerthRailway, folder: Path) -> tuple[Path, Path, Path]:
    """Each berth has a straight link with its signal half way, and each step a link to the next berth's."""
    links: list[tuple[object, ...]] = []
    locations: dict[str, tuple[float, float]] = {}
    signals, ends, tracks = [], {}, {}
    for berth in railway.berths:
        line, down, road, along = plan_position(berth.name)
        side, way = (road + 0.5) * _ROAD_KM * (1 if down else -1), 1 if down else -1
        kms = [along * _BERTH_KM + 1 + way * half * _STRAIGHT_KM / 2 for half in (-1, 1)]
        ends[berth.name] = [_degrees(line, km, side) for km in kms]
        track = tracks[berth.name] = (f"SIM{line + 1}", f"{down + 1}{road + 1}00")
        links.append((berth.name, *track, *(_miles_yards(km) for km in kms), *_flat(ends[berth.name])))
        signals.append((f"S{chr(65 + int(berth.area, 36) % 26)}{berth.name[3:]}", *track, round(sum(kms) / 2, 3)))
        if berth.location:
            locations.setdefault(berth.location, _degrees(line, sum(kms) / 2, 0))
    for source, target, _ in railway.steps:
        track = tracks[source] if tracks[source] == tracks[target] else (tracks[source][0], "3700")
        links.append((f"{source}-{target}", *track, "", "", *_flat([ends[source][1], ends[target][0]])))
    return (
        write_csv(
            folder / "simulated_track.csv", "link elr track_id start end lon_start lat_start lon_end lat_end", links
        ),
        write_csv(folder / "simulated_signals.csv", "signal elr track_id mileage", signals),
        write_csv(folder / "simulated_locations.csv", "location lon lat", ((k, *at) for k, at in locations.items())),
    )


def _degrees(line: int, km: float, side_km: float) -> tuple[float, float]:
    north = line * _LINE_KM + 3 * math.sin(km / 14 + 2 * line) + side_km
    lat = 52 + north / 111.2
    return round(-2 + km / (111.4 * math.cos(math.radians(lat))), 7), round(lat, 7)


def _flat(points: Sequence[tuple[float, float]]) -> list[float]:
    return [value for point in points for value in point]


def _miles_yards(km: float) -> str:
    return "{}.{:04}".format(*divmod(round(km * 1000 / 0.9144), 1760))


def write_csv(path: Path, header: str, rows: Iterable[Sequence[object]]) -> Path:
    with written_aside(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])
    return path
