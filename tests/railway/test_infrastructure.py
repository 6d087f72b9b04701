import pytest

from railcap_core import InputError
from railcap_core.commands import build_sections, check
from tests.support.networks import book, line, sections, segment, station


def errors(stations, segments, **options):
    with pytest.raises(InputError) as caught:
        check(book(stations, segments), **options)
    return [str(problem) for problem in caught.value.errors]


def test_every_blocking_cell_is_listed_at_once():
    stations, segments = line()
    stations[3]["tracks"] = segments[0]["tracks"] = segments[2]["speed"] = None
    segments[1]["speed"] = "fast"
    assert errors(stations, segments) == [
        'Segments!D3  speed is "fast". Enter a number in km/h.',
        "Stations!B5  tracks is empty for D. Enter 1, 2, 3, ...",
        "Segments!C2  tracks is empty for A - B. Enter 1, 1.5, 2, ...",
        "Segments!D4  speed is empty for C - D. Enter it in km/h, or fill travel_time_passing.",
    ]


def test_a_value_typed_for_one_direction_serves_both():
    stations, segments = line("AB")
    segments.append(segment("B", "A", None, speed=None, length_m=None))
    assert sections(stations, segments)["Capacity"].round(2).tolist() == [32.14]


def test_two_track_counts_name_both_cells():
    stations, segments = line("AB")
    (message,) = errors(stations, [*segments, segment("B", "A", 1)])
    assert message.startswith("Segments!C2 and Segments!C3  tracks is 2 one way and 1 the other")


def test_of_two_speeds_the_slower_counts_but_a_typed_one_beats_an_estimate():
    stations, segments = line("AB")
    assert sections(stations, [*segments, segment("B", "A", speed=60)])["travel_time_passing"][0] == 3
    estimate = segment("B", "A", speed=60, estimated="speed=60")
    assert sections(stations, [*segments, estimate])["travel_time_passing"][0] == 1.5


def test_a_passing_time_needs_no_speed_and_warns_if_it_contradicts_one():
    stations, _ = line("AB")
    alone = segment("A", "B", speed=None, length_m=None, travel_time_passing=5)
    assert sections(stations, [alone])["headway_min"][0] == 7
    report = build_sections(book(stations, [segment("A", "B", travel_time_passing=5)]))
    assert report.table("Sections")["headway_min"][0] == 7
    assert "disagree" in report.problems[0].message


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (segment("A", "Z"), "Segments!B3  to_node Z is not in Stations"),
        (segment("A", "A"), "Segments!B3  This segment runs from A to itself"),
        (segment("A", "B"), "Segments!A2 and Segments!A3  This segment is listed twice"),
        (segment(None, "B"), "Segments!A3  from_node is empty"),
        (segment("B", "A", speed=0), "Segments!D3  speed is 0"),
        (segment("B", "A", length_m=-5), "Segments!E3  length_m is -5"),
        (segment("B", "A", 1.3), "Segments!C3  tracks is 1.3"),
        (segment("B", "A", services_tph="S1"), 'Segments!F3  services_tph: "S1" is not'),
        (segment("B", "A", services_tph=None), "Segments, row 3  total_tphpd is empty"),
    ],
)
def test_no_bad_row_is_dropped_silently(extra, message):
    stations, segments = line("AB")
    assert any(found.startswith(message) for found in errors(stations, [*segments, extra]))


def test_a_station_listed_twice():
    stations, segments = line("AB")
    assert errors([*stations, station("A")], segments)[0].startswith("Stations!A2 and Stations!A4")


@pytest.mark.parametrize(
    ("at_station", "on_segment", "message"),
    [
        ({"platforms": None}, {}, "platforms is empty for 1 station: A."),
        ({}, {"speed": 900}, "speed is 900, which is unusual"),
        ({}, {"length_m": 3}, "length_m is 3, which is unusual"),
        ({}, {"speed": None, "travel_time_passing": 150}, "This time means 1.2 km/h"),
        ({}, {"total_tphpd": 4, "stopping_tphpd": 40}, "total_tphpd is 4, but the services add up to 40."),
        ({}, {"total_tphpd": 6}, "total_tphpd is 6, but the services add up to 4. 6 is used."),
    ],
)
def test_warnings_do_not_block(at_station, on_segment, message):
    stations, segments = line("AB")
    report = check(book([stations[0] | at_station, stations[1]], [segments[0] | on_segment]))
    assert [problem.message[: len(message)] for problem in report.problems] == [message]


def test_assumptions_fill_only_blanks_and_are_marked():
    stations, segments = line("ABC")
    stations[0] |= {"tracks": None, "platforms": None}
    segments[1] |= {"tracks": None, "speed": None}
    segments.append(segment("B", "A", None, speed=None))
    report = build_sections(book(stations, segments), assume={"tracks": 1.5, "speed": "60", "platforms": 1})
    assert report.table("Stations")["assumed"].tolist() == ["tracks=1; platforms=1", "", ""]
    assert report.table("Segments")["assumed"].tolist() == ["", "tracks=1.5; speed=60", ""]
    assert report.table("Sections")["assumed"].tolist() == ["station tracks", "speed, tracks"]
    assert report.table("Sections")["tracks"].tolist() == [2, 1.5]


@pytest.mark.parametrize("assume", [{"tracks": 0}, {"tracks": "two"}, {"speed": -1}, {"platforms": 1.5}, {"gauge": 1}])
def test_bad_assumptions(assume):
    assert len(errors(*line(), assume=assume)) == 1


def test_ids_match_however_a_spreadsheet_spells_them():
    assert len(sections([station("008"), station(9.0)], [segment(8, "9.0")])) == 1
