import shutil
import zipfile

import pytest

from railcap_core import InputError
from railcap_core.commands import import_network
from tests.support.networks import PLACES, at, loads, train, write_feed

WEEKDAYS = {"monday": 1, "tuesday": 1, "wednesday": 1, "thursday": 1, "friday": 1, "saturday": 0, "sunday": 0}
JUNE = [{"service_id": "all", **WEEKDAYS, "start_date": 20250602, "end_date": 20250629}]


@pytest.fixture(autouse=True, params=["small", "large"])
def either_parser(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr("railcap_core.formats.gtfs.columns._SMALL_BYTES", 0)


def run(folder, trips, date="2025-06-04", window="07:00-08:00", **files):
    return import_network(write_feed(folder, trips, **files), date=date, window=window)


def test_calendar_dates_add_and_remove(tmp_path):
    trips = {
        "1": "A 7:00, B 7:05",
        "2": ("A 7:10, B 7:15", {"service_id": "x"}),
        "3": ("A 7:20, B 7:25", {"service_id": "x"}),
    }
    dates = [["service_id", "date", "exception_type"], ["all", 20250605, 2], ["x", 20250605, 1]]
    assert loads(run(tmp_path, trips, calendar_dates=dates)) == {"AB": 1}
    assert loads(run(tmp_path, trips, date="2025-06-05", calendar_dates=dates)) == {"AB": 2}


def test_a_date_outside_the_feed_names_those_it_covers(tmp_path):
    with pytest.raises(InputError, match=r"No train runs on 2026-01-05\. The feed covers 2025-06-02 to 2025-06-29"):
        run(tmp_path, {"1": "A 7:00, B 7:05"}, date="2026-01-05", calendar=JUNE)


def test_without_a_date_or_window_it_takes_a_typical_weekday_and_its_busiest_hour(tmp_path):
    trips = {"1": "A 6:00, B 6:05", "2": "A 17:05, B 17:10", "3": "A 17:50, B 17:55"}
    trips["event"] = ("A 17:20, B 17:25", {"service_id": "x"})
    dates = [["service_id", "date", "exception_type"], ["x", 20250617, 1], ["all", 20250618, 2]]
    report = run(tmp_path, trips, date=None, window=None, calendar=JUNE, calendar_dates=dates)
    assert (report.about["trips"], report.about["window"], loads(report)) == ("3", "17:00-18:00", {"AB": 2})
    assert sum("was given, so" in problem.message for problem in report.problems) == 2


def test_loads_are_per_hour_and_the_window_excludes_its_end(tmp_path):
    trips = {"1": "A 7:00, B 7:05", "2": "A 8:59, B 9:05", "3": "A 9:00, B 9:05", "4": "A 8:00, B 8:05"}
    assert loads(run(tmp_path, trips, window="07:00-09:00"), "services_tph") == {"AB": "R.(1.5)"}


def test_frequencies_repeat_a_trip(tmp_path):
    rows = [["trip_id", "start_time", "end_time", "headway_secs"], ["1", "06:00:00", "07:30:00", 600]]
    assert loads(run(tmp_path, {"1": "A 0:00, B 0:15, C 0:20"}, frequencies=rows)) == {"AB": 3, "BC": 4}


def test_trains_of_the_days_before_and_after(tmp_path):
    trips = {"late": "A 23:50, B 24:10, C 24:20", "early": "A 0:30, B 0:35, C 0:40"}
    monday, tuesday, friday = "2025-06-09", "2025-06-10", "2025-06-13"
    assert loads(run(tmp_path, trips, monday, "00:00-01:00", calendar=JUNE)) == {"AB": 1, "BC": 1}
    assert loads(run(tmp_path, trips, tuesday, "00:00-01:00", calendar=JUNE)) == {"AB": 1, "BC": 2}
    assert loads(run(tmp_path, trips, tuesday, "23:00-01:00", calendar=JUNE)) == {"AB": 1, "BC": 1}
    assert loads(run(tmp_path, trips, friday, "23:00-01:00", calendar=JUNE)) == {"AB": 0.5, "BC": 0.5}


def test_times_that_wrap_at_midnight(tmp_path):
    assert loads(run(tmp_path, {"1": "A 23:58, B 0:02, C 0:06"}, window="24:00-25:00")) == {"AB": 0, "BC": 1}


def test_blank_times_are_interpolated_by_distance(tmp_path):
    assert loads(run(tmp_path, {"1": "A 6:50, D -, E 7:06"})) == {"AD": 0, "DE": 1}


def test_neither_pickup_nor_drop_off_is_passing(tmp_path):
    report = run(tmp_path, {"1": "A 7:00, B! 7:02, C 7:04"})
    assert at(report, "B")[["stopping_tphpd", "passing_tphpd"]].tolist() == [0, 1]
    assert loads(report, "passing_tphpd") == {"AB": 1, "BC": 1}


def test_platforms_become_one_station_by_parent_or_by_name_and_nearness(tmp_path):
    stops = [
        ["stop_id", "stop_name", "stop_lon", "stop_lat", "parent_station"],
        ["A", "Alpha", 10, 0, ""],
        ["A1", "one", 10, 0, "A"],
        ["A2", "two", 10, 0, "A"],
        ["B", "Beta Platform 1", 10.03, 0, ""],
        ["B2", "Beta Platform 2", 10.0301, 0, ""],
        ["C", "Beta", 10.09, 0, ""],
    ]
    report = run(tmp_path, {"1": "A1 7:00, B 7:05, C 7:10", "2": "C 7:00, B2 7:05, A2 7:10"}, stops=stops)
    assert report.table("Stations")[["NR", "NAME"]].to_numpy().tolist() == [
        ["A", "Alpha"],
        ["B", "Beta"],
        ["C", "Beta"],
    ]
    assert loads(report) == dict.fromkeys(["AB", "BA", "BC", "CB"], 1)


def test_a_service_counts_once_at_a_station_in_its_busier_direction(tmp_path):
    up, down = "A 7:00, B 7:05, C 7:10", "C 7:00, B 7:05, A 7:10"
    assert at(run(tmp_path, {"1": up, "2": train(440, "ABC"), "3": down}), "B")["total_tphpd"] == 2


@pytest.mark.parametrize("places", [PLACES, dict.fromkeys("ABC", ("", ""))])
def test_a_route_for_each_train_does_not_add_the_two_directions(tmp_path, places):
    up, down = "A 7:00, B 7:05, C 7:10", "C 7:00, B 7:05, A 7:10"
    trips = {name: (calls, {"route_id": name}) for name, calls in {"1": up, "2": train(440, "ABC"), "3": down}.items()}
    assert run(tmp_path, trips, places=places).table("Stations")["total_tphpd"].tolist() == [2, 2, 2]


def test_the_timetable_gives_an_estimated_speed_and_stopping_time(tmp_path):
    report = run(tmp_path, {"slow": "A 7:00, B 7:04/7:05, C 7:09", "fast": "A 7:20, C 7:24"})
    row = report.table("Segments").iloc[0]
    assert (row["length_m"], row["speed"], row["travel_time_stopping"]) == (3339.6, 100.2, 5)
    assert "speed=100.2" in row["estimated"]


def test_only_rail_routes_count(tmp_path):
    routes = [["route_id", "route_type"], ["R", 109], ["bus", 3]]
    trips = {"1": "A 7:00, B 7:05", "2": ("A 7:00, E 7:30", {"route_id": "bus"})}
    assert loads(run(tmp_path, trips, routes=routes)) == {"AB": 1}
    with pytest.raises(InputError, match="no rail trips"):
        run(tmp_path, {"2": trips["2"]}, routes=routes)


def test_ids_that_look_like_numbers_stay_apart(tmp_path):
    places = {"8": (10, 0), "008": (10.03, 0), "8.0": (10.06, 0)}
    assert len(run(tmp_path, {"1": "8 7:00, 008 7:05, 8.0 7:10"}, places=places).table("Stations")) == 3


def test_a_zip_with_an_inner_folder_and_mac_litter(tmp_path):
    write_feed(tmp_path / "feed", {"1": "A 7:00, B 7:05"})
    path = shutil.make_archive(tmp_path / "download", "zip", tmp_path, "feed")
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("__MACOSX/stops.txt", b"\0\5\26")
    assert loads(import_network(path)) == {"AB": 1}


@pytest.mark.parametrize(
    ("calls", "files", "message"),
    [
        ("A 7:00, B 7:05", {"stop_times": None}, "no stop_times.txt"),
        ("A 7:00, B 7:05", {"calendar": None}, "no calendar.txt"),
        ("A 7:00, Z 7:05", {}, "stop_times.txt, line 3  stop_id Z is not in stops.txt"),
        ("A 7:00, B soon", {}, 'stop_times.txt, line 3  arrival_time is "soon:00"'),
        ("A 7:00, B -", {}, "first and last stops need a time"),
        ("A 7:00, B 7:05", {"routes": [["route_id"], ["R"]]}, "routes.txt has no route_type column"),
        ("A 7:00", {}, "calls at two stations"),
    ],
)
def test_a_broken_feed_is_refused_by_name(tmp_path, calls, files, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, {"1": calls}, **files)


def test_a_link_timetabled_in_no_time_or_at_a_crawl_gets_a_passing_time_instead_of_a_speed(tmp_path):
    report = run(tmp_path, {"1": "A 7:00, B 7:00, C 7:55"})
    assert loads(report, "travel_time_passing") == {"AB": 0.5, "BC": 55}


def test_the_night_before_can_be_studied_on_a_day_with_no_trips(tmp_path):
    assert loads(run(tmp_path, {"1": "A 24:10, B 24:20"}, "2025-06-14", "00:00-01:00", calendar=JUNE)) == {"AB": 1}


def test_station_loads_at_a_sharp_fork_and_on_a_ring(tmp_path):
    places = {"A": (10, 1), "B": (10.1, 1), "C": (10.05, 1.05), "D": (10.05, 0.95)}
    fork = run(tmp_path, {"1": "A 7:00, B 7:09, C 7:18", "2": "A 7:20, B 7:29, D 7:38"}, places=places)
    assert at(fork, "B")["total_tphpd"] == 2
    rings = {"1": "A 7:00, C 7:09, B 7:18, D 7:27, A 7:36", "2": "A 7:00, D 7:09, B 7:18, C 7:27, A 7:36"}
    assert run(tmp_path, rings, places=places).table("Stations")["total_tphpd"].tolist() == [1] * 4


def test_a_quote_that_is_not_closed_does_not_swallow_the_rest_of_a_file(tmp_path):
    feed = write_feed(tmp_path, {"1": "A 7:00, B 7:05"})
    (feed / "trips.txt").write_text('trip_id,route_id,service_id,trip_headsign\n1,R,all,"To B\n2,R,all,x\n')
    with pytest.raises(InputError, match="is not valid CSV"):
        import_network(feed)
