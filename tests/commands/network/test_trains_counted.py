"""Which trains count, and on which track: copies, portions, days, coaches, stations and routes."""

import pytest

from railcap_core.commands import analyse, build_sections, import_corridor, plan_paths
from railcap_core.errors import InputError
from tests.support.networks import PLACES, edited, every, loads, said, train, write_feed

HOUR = {"window": "07:00-08:00"}
FORK = PLACES | {"F": (10.09, 0.03)}
NOT_YET = "does not count yet"
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def portions(folder):
    """Half-hourly trains that run coupled from A to C, and go on from there to D and to F."""
    trips = {}
    for time in (420, 450):
        trips[f"main{time}"] = train(time, "ABCD")
        trips[f"branch{time}"] = f"{train(time, 'ABC')}, F 7:{time - 420 + 14}"
    return write_feed(folder / "feed", trips, FORK)


def test_copies_of_a_trip_are_one_train(tmp_path):
    report = analyse(write_feed(tmp_path, {name: train(420) for name in "xyz"} | {"w": train(450)}), **HOUR)
    assert loads(report)["AB"] == 2
    assert report.table("Merges")[["train", "runs_with"]].to_numpy().tolist() == [["y", "x"], ["z", "x"]]


def test_portions_are_one_train_while_coupled_until_that_is_undone(tmp_path):
    report = analyse(portions(tmp_path), **HOUR)
    assert [loads(report)[link] for link in ("AB", "BC", "CD", "CF")] == [2, 2, 2, 2]
    apart = edited(report, Merges=lambda table: table.assign(undo="yes"))
    assert build_sections(apart).table("Sections")["daily_trains"].max() == 4
    assert "So do your entries on Merges and Routing" in said(build_sections(apart))
    assert loads(analyse(portions(tmp_path), keep=apart, **HOUR))["AB"] == 4


def test_a_corridor_merges_portions_and_takes_the_undoing(tmp_path):
    feed, ends = portions(tmp_path), {"start": "A", "end": "C", "tracks": 2}
    report = import_corridor(feed, **ends)
    assert report.table("Trains")["train"].nunique() == 2
    assert plan_paths(edited(report)).table("Conflicts").empty
    apart = edited(
        report, Merges=lambda table: table.assign(undo="yes"), Locations=lambda table: table.assign(headway_min=4)
    )
    again = import_corridor(feed, keep=apart, **ends)
    assert again.table("Trains")["train"].nunique() == 4
    assert again.table("Locations")["headway_min"].tolist()[:2] == [4, 4]
    assert [NOT_YET in said(plan_paths(book)) for book in (edited(report), apart, edited(again))] == [
        False,
        True,
        False,
    ]


def test_two_trains_that_share_one_legs_times_stay_two(tmp_path):
    trips = {"slow": "A 7:00, B 7:05, C 7:09, D 7:15", "fast": "A 7:02, B 7:05, C 7:09, D 7:12"}
    assert loads(analyse(write_feed(tmp_path, trips), **HOUR))["BC"] == 2


@pytest.mark.parametrize(
    "other",
    ["A 6:50, B 7:00, D 7:40, F 7:55", "B 7:00, C 7:20, D 7:40"],
    ids=["in mid-journey", "and one stops on the way"],
)
def test_two_trains_that_share_one_long_legs_times_stay_two(tmp_path, other):
    places = {name: (10 + 0.2 * n, 0.0) for n, name in enumerate("ABCDE")} | {"F": (10.7, 0.1)}
    feed = write_feed(tmp_path, {"one": "A 6:45, B 7:00, D 7:40, E 7:58", "other": other}, places)
    assert analyse(feed).table("Merges").empty


def test_the_typical_weekday_has_every_mode(tmp_path):
    """The trams run all year and outnumber the trains, which run only in March."""
    trips = {name: (calls, {"route_id": "T"}) for name, calls in every(30, 360, "AB").items()}
    trips |= {name: (calls, {"service_id": "march"}) for name, calls in every(240, 360, "CDE").items()}
    calendar = [
        {"service_id": name, **dict.fromkeys(WEEK, 1), "start_date": first, "end_date": last}
        for name, first, last in (("all", 20250101, 20251231), ("march", 20250301, 20250331))
    ]
    routes = [{"route_id": r, "route_short_name": f"Line {r}", "route_type": kind} for r, kind in (("T", 0), ("R", 2))]
    feed = write_feed(tmp_path, trips, calendar=calendar, routes=routes)
    assert analyse(feed).about["date"].startswith("2025-03")
    assert "Line R" in said(analyse(feed, date="2025-06-03"))


def test_only_trains_count(tmp_path):
    trips = {
        "train": (train(420), {"trip_route_type": ""}),
        "bus": (train(430), {"trip_route_type": 3}),
        "suburban": (train(440), {"route_id": "S", "trip_route_type": ""}),
        "coach": (train(450), {"route_id": "C", "trip_route_type": ""}),
    }
    kinds = (("R", "R", 2), ("S", "S", 300), ("C", "Valley coach", 2))
    routes = [{"route_id": route, "route_short_name": name, "route_type": kind} for route, name, kind in kinds]
    feed = write_feed(tmp_path, trips, routes=routes)
    report = analyse(feed, **HOUR)
    assert loads(report)["AB"] == 3
    assert "Likely coaches: 1 trip" in said(report)
    without = {"settings": {"leave_out": "route:*coach*; trip:nothing"}, **HOUR}
    report = analyse(feed, **without)
    assert loads(report)["AB"] == 2
    assert '"trip:nothing", which matches no trip' in said(report)
    assert import_corridor(feed, start="A", end="E", **without).table("Trains")["train"].nunique() == 2


def fast_and_old(folder):
    """Stations 22 km apart on an old line that takes 20 min for each, and trains that take a quarter of that."""
    places = {name: (10 + 0.2 * n, 0.02 * (n % 3 > 0)) for n, name in enumerate("ABCDEFG")}
    trips = {"old": train(360, "ABCDEFG", run=20), "through": train(425, "AG", run=5)}
    return write_feed(folder / "feed", trips | every(20, 420, "ADG", until=480, run=5), places)


def test_high_speed_trains_stay_off_the_old_line(tmp_path):
    report = analyse(fast_and_old(tmp_path), **HOUR)
    assert (loads(report)["AD"], loads(report)["AB"]) == (4, 0)


def test_a_corridor_shows_routing_doubts_and_takes_overrides(tmp_path):
    feed, ends = fast_and_old(tmp_path), {"start": "A", "end": "C"}
    report = import_corridor(feed, **ends)
    assert report.table("Trains")["train"].nunique() == 1
    assert [p.places[0].source for p in report.problems if "Check the route of A - D" in p.message] == ["Routing"]
    routing = [{"from_node": "A", "to_node": "D", "override": "B | C"}]
    again = import_corridor(feed, keep=edited(report, Routing=routing), **ends)
    assert again.table("Trains")["train"].nunique() == 4
    assert NOT_YET in said(plan_paths(edited(report, Routing=routing)))
    assert NOT_YET not in said(plan_paths(again.save(tmp_path / "again.xlsx")))


def test_a_section_ends_where_every_train_ends(tmp_path):
    feed = write_feed(tmp_path, every(60, 420, "ABC") | every(60, 420, "EDC"))
    for method in ("timetable", "formula"):
        assert len(analyse(feed, assume={"tracks": 2}, settings={"method": method}).table("Sections")) == 2


def test_a_window_that_is_not_the_stops_own_clock_is_pointed_out(tmp_path):
    stops = [
        {"stop_id": s, "stop_name": s, "stop_lon": x, "stop_lat": y, "stop_timezone": "America/Chicago"}
        for s, (x, y) in PLACES.items()
    ]
    agency = [{"agency_name": "Rail", "agency_timezone": "America/New_York"}]
    report = analyse(write_feed(tmp_path, every(60, 420), stops=stops, agency=agency), **HOUR)
    assert "America/New_York" in report.summary[-1]
    assert "give the window 08:00-09:00" in said(report)


def test_a_stray_midnight_is_a_blank(tmp_path):
    report = analyse(write_feed(tmp_path, {"t": "A 17:00, B 00:00, C 17:08"}), window="17:00-18:00")
    assert (loads(report)["BC"], report.table("Trains")["departure"].tolist()[:2]) == (1, [1020, 1024])


def test_a_journey_of_several_days_counts_on_its_last(tmp_path):
    places = {name: (10 + 3 * n, 0.0) for n, name in enumerate("ABCDE")}
    feed = write_feed(tmp_path, {"t": "A 7:10, B 31:10, C 55:10, D 103:10, E 110:00"}, places)
    assert loads(analyse(feed, date="2025-06-11", **HOUR))["DE"] == 1


def test_a_fault_in_a_stop_matters_only_if_a_train_uses_it(tmp_path):
    places = PLACES | {"E": ("east", 0.0)}
    assert len(analyse(write_feed(tmp_path, {"t": train(420, "ABC")}, places)).table("Stations")) == 3
    with pytest.raises(InputError, match="east"):
        analyse(write_feed(tmp_path, {"t": train(420)}, places))


def test_feeds_are_joined_by_station_and_each_may_take_its_own_day(tmp_path):
    one = write_feed(tmp_path / "one", every(60, 420))
    places = {name.lower(): (x + 0.0002, y) for name, (x, y) in PLACES.items()}
    calendar = [{"service_id": "all", **dict.fromkeys(WEEK, 1), "start_date": 20180101, "end_date": 20181231}]
    other = write_feed(tmp_path / "other", every(30, 430, "ace"), places, calendar=calendar)
    report = analyse([one, other], **HOUR)
    assert len(report.table("Stations")) == 5
    assert report.table("Segments")["total_tphpd"].max() == 3
    assert "share no normal day" in said(report)


def test_changes_see_through_coupled_portions(tmp_path):
    trips = {"main": (train(420, "ABCD"), {"route_id": "M"}), "branch": (f"{train(420, 'ABC')}, F 7:14", {})}
    report = analyse(write_feed(tmp_path, trips, FORK))

    def daily(service, to, rate):
        change = {"service": service, "from": "A", "to": to, "start": 420, "end": 480, "trains_per_hour": rate}
        table = build_sections(edited(report, Changes=[change])).table("Sections")
        return dict(zip(table["start_station"] + table["end_station"], table["daily_trains"], strict=True))

    assert daily("M", "D", -1) == {"AC": 1, "CD": 0, "CF": 1}
    assert daily("R", "F", 2) == {"AC": 3, "CD": 1, "CF": 3}
    assert daily("", "C", -1)["AC"] == 0


def test_stations_that_share_two_words_are_joined_from_further_off(tmp_path):
    def feed(name, airport, north):
        stops = [
            {"stop_id": s, "stop_name": airport if s == "C" else s, "stop_lon": x, "stop_lat": north * (s == "C")}
            for s, (x, _) in PLACES.items()
        ]
        return write_feed(tmp_path / name, every(60, 420 + len(name)), stops=stops)

    feeds = [feed("one", "Elm Liberty Airport", 0), feed("another", "Elm Airport Halt", 0.011)]
    assert len(analyse(feeds).table("Stations")) == 5
