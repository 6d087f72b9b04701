import pytest

from tests.support.excel.desk import NO, YES
from tests.support.maps import degrees, way, write_map
from tests.support.networks import every, write_feed


@pytest.mark.slow
@pytest.mark.parametrize(("again", "tracks"), [(False, [1, 3]), (True, [1, 2, 3])])
def test_the_map_fills_the_open_workbook_around_what_was_typed(desk, tmp_path, at_once, again, tracks):
    places = {"A": degrees(0, 0), "B": degrees(6000, 0), "C": degrees(12000, 0)}
    feed = write_feed(tmp_path / "feed", every(60, 360, "ABC", until=600), places) / "stops.txt"
    osm = write_map(tmp_path, way((0, 0), (12000, 0)), way((8000, 5), (12000, 5)))
    desk.press("analyse", [feed])
    desk.enter("Segments", 0, "tracks", 3.0)
    desk.press("fill_from_map", osm, *((YES, [feed], YES) if again else (NO,)))
    desk.press("build_sections")
    assert sorted(row["tracks"] for row in desk.table("Sections")) == tracks
    assert "tracks=1" in str(desk.rows("Segments")) and "OpenStreetMap" in str(desk.rows("About"))
