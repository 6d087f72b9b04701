"""Read a map, and find a timetable's railway on it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from railcap_core.errors import warning
from railcap_core.files import PathLike
from railcap_core.railway.link_finder import RouteRules
from railcap_core.railway.survey import MAP
from railcap_core.railway.timetable import Timetable


def on_map(
    timetable: Timetable, osm: PathLike | None, rules: RouteRules, earlier: Mapping[str, str], *, split: bool = True
) -> Timetable:
    """`earlier` is the About sheet of a workbook that is being kept."""
    if osm is None:
        message = f"The earlier workbook was filled from {earlier.get(MAP)}. Give that map again to keep what it shows."
        return replace(timetable, problems=(*timetable.problems, warning(message))) if MAP in earlier else timetable
    from railcap_core.formats.osm.reading import read_map  # slow to load, and often not needed
    from railcap_core.railway.mapped.surveying import surveyed

    return surveyed(timetable, read_map(Path(osm)), rules, split=split)
