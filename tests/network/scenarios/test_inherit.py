import math

import geopandas as gpd
import pytest
import shapely

from railcap_core import InputError
from railcap_core.commands import fill_from_baseline, import_network
from tests.support.networks import PLACES, at, book, loads, segment, station, write_csv, write_feed


def filled(tracks, services="IC1.2, S1.6", load=8, **more):
    stations = [station(name, tracks, platforms=tracks, stopping_tphpd=load) for name in "AB"]
    return book(stations, [segment("B", "A", tracks, services_tph=services, speed=50 * tracks, **more)])


def scenario(folder, services, baseline=None, points="ABC", edges="AB", **options):
    rows = [{"FromNode": a, "ToNode": b, **services} for a, b in edges.split()]
    places = [{"NR": name, "lon": PLACES[name][0], "lat": PLACES[name][1]} for name in points]
    return import_network(
        write_csv(folder / "edges.csv", rows),
        points=write_csv(folder / "points.csv", places),
        baseline=baseline or filled(2),
        **options,
    )


def values(report, row=0):
    found = report.table("Segments").loc[row, ["tracks", "speed", "source"]].tolist()
    return [None if value != value else value for value in found]


def test_the_papers_example_takes_the_enhanced_three_tracks(tmp_path):
    report = scenario(tmp_path, {"IC1": 2, "S1": 10}, enhanced=filled(3))
    assert values(report) == [3, 150, "enhanced baseline: load rose from 8 to 12"]
    assert at(report, "A")[["tracks", "platforms"]].tolist() == [3, 3]
    assert report.summary[-2] == "Stations: 0 from the baseline, 2 from the enhanced baseline, 0 left for you to fill."


def test_an_enhanced_baseline_never_takes_tracks_away(tmp_path):
    report = scenario(tmp_path, {"S1": 12}, baseline=filled(3), enhanced=filled(2))
    assert (values(report)[:2], at(report, "A")["tracks"]) == ([3, 150], 3)
    assert "fewer tracks than the baseline at A - B: 2 against 3" in str(report.problems)


@pytest.mark.parametrize("services", [{"RE7": 5, "S9": 3}, {"S1": 1}])
def test_the_same_or_a_lower_load_takes_the_baseline_whatever_the_names(tmp_path, services):
    report = scenario(tmp_path, services, enhanced=filled(3))
    assert values(report) == [2, 100, "baseline"]
    assert at(report, "B")[["tracks", "platforms", "source"]].tolist() == [2, 2, "baseline"]


def test_a_risen_load_without_an_enhanced_baseline_is_left_blank_but_keeps_its_length(tmp_path):
    report = scenario(tmp_path, {"S1": 12})
    assert values(report) == [None, None, "load rose from 8 to 12; baseline had 2 tracks"]
    assert math.isnan(at(report, "A")["tracks"])
    assert loads(report, "length_m") == {"AB": 3000}
    assert report.summary[-1] == "Segments: 0 from the baseline, 0 from the enhanced baseline, 1 left for you to fill."


def test_an_enhanced_baseline_that_lacks_the_row_gives_no_default(tmp_path):
    report = scenario(tmp_path, {"S1": 12}, enhanced=book([station("A", 3), station("Z")], [segment("A", "Z")]))
    assert values(report)[:2] == [None, None]
    assert report.table("Stations")["tracks"].fillna(0).tolist() == [3, 0]
    assert "enhanced baseline has none" in values(report)[2]


def test_new_stations_and_segments_are_blank(tmp_path):
    baseline = book([station(name, stopping_tphpd=9) for name in "ABCD"], [segment("A", "B"), segment("C", "D")])
    report = scenario(tmp_path, {"S1": 1}, baseline, points="ABCE", edges="AB BC CD DE")
    assert report.table("Stations")["source"].tolist() == ["baseline"] * 3 + ["NEW station", "not in the baseline"]
    assert [values(report, row) for row in (1, 2)] == [
        [None, None, "new segment"],
        [None, None, "a station at its end is NEW"],
    ]


def test_a_length_known_from_geometry_stays(tmp_path):
    assert loads(scenario(tmp_path, {"S1": 2, "length_m": 4321}), "length_m") == {"AB": 4321}


def test_assumed_values_and_building_bans_come_along_as_such(tmp_path):
    row = scenario(tmp_path, {"S1": 2}, filled(2, assumed="tracks=2", no_build="yes")).table("Segments").iloc[0]
    assert row[["tracks", "assumed", "no_build"]].tolist() == [2, "tracks=2", "yes"]


def test_filling_an_open_workbook_keeps_what_is_typed():
    typed = book([station("A", 5), station("B", None)], [segment("A", "B", None, speed=77)])
    report = fill_from_baseline(typed, filled(2))
    assert report.table("Stations")["tracks"].tolist() == [5, 2]
    assert values(report) == [2, 77, "baseline"]


def test_feeds_match_by_name_and_nearness_where_ids_differ_or_mislead(tmp_path):
    stations = [
        station(nr, tracks, NAME=f"{name} Station", lon=PLACES[name][0], lat=0.001)
        for nr, name, tracks in (("B", "A", 3), ("x", "B", 4), ("y", "E", 5))
    ]
    stations[2]["NAME"] = "C"  # a namesake 7 km away
    feed = write_feed(tmp_path, {"1": "A 7:00, B 7:05, C 7:10"})
    report = import_network(feed, baseline=book(stations, [segment("B", "x", 1.5)]))
    assert report.table("Stations")["tracks"].fillna(0).tolist() == [3, 4, 0]
    assert values(report)[0] == 1.5


def test_enhanced_needs_a_baseline(tmp_path):
    with pytest.raises(InputError, match="needs --baseline"):
        import_network(tmp_path, enhanced=filled(3))


@pytest.mark.parametrize("kind", ["polygon", "points", "ids"])
def test_a_study_area_limits_the_tables_and_through_trains_still_count(tmp_path, kind):
    feed = write_feed(tmp_path / "feed", {"slow": "A 7:00, B 7:04, C 7:08, D 7:12, E 7:16", "fast": "A 7:20, E 7:30"})
    area = tmp_path / "area.gpkg"
    if kind == "ids":
        area = write_csv(tmp_path / "area.csv", [["NR"], ["B"], ["C"], ["D"]])
    else:
        shapes = [shapely.box(10.02, -1, 10.1, 1)] if kind == "polygon" else [shapely.Point(PLACES[n]) for n in "BCD"]
        gpd.GeoDataFrame(geometry=shapes, crs=4326).to_crs(3857).to_file(area)
    report = import_network(feed, corridor=area)
    assert loads(report) == {"BC": 2, "CD": 2}
    assert report.table("Stations")["passing_tphpd"].tolist() == [1, 1, 1]


def test_the_right_name_nearby_beats_a_reused_id(tmp_path):
    places = {name: (10 + 0.005 * n, 1) for n, name in enumerate("ABC")}
    stations = [
        station(nr, tracks, NAME=name, lon=places[name][0], lat=1) for nr, name, tracks in ("BA1", "CB2", "DC3")
    ]
    feed = write_feed(tmp_path, {"1": "A 7:00, B 7:01, C 7:02"}, places)
    report = import_network(feed, baseline=book(stations, [segment("B", "C"), segment("C", "D")]))
    assert report.table("Stations")["tracks"].tolist() == [1, 2, 3]
