"""At 108 km/h a train brakes in 900 m. Setup, sighting and release take 30 s."""

import pytest

from railcap_core import commands
from railcap_core.errors import InputError
from tests.support.networks import book, edited, sections, segment, station, write_feed


def through_line(trains=4, **more):
    loads = {"stopping_tphpd": 0, "passing_tphpd": trains}
    stations = [station(name, stopping_services="", passing_services="S1", **loads) for name in "AB"]
    return stations, [segment("A", "B", **{"speed": 108, "services_tph": f"S1.{trains}"} | loads | more)]


@pytest.mark.parametrize(("signalling", "approach_m"), [("lineside", 1400), ("cab", 900)])
def test_a_block_length_gives_the_headway(signalling, approach_m):
    found = sections(*through_line(block_length_m=700, headway_min=5), method="signalled", signalling=signalling)
    seconds = (approach_m + 700 + 200) / 30 + 30
    assert found["headway_min"][0] * 60 == pytest.approx(seconds, abs=0.1)
    assert found["Capacity"][0] == pytest.approx(3600 / seconds * 0.75, rel=0.001)


def test_stopping_trains_need_longer():
    stations = [station(name, passing_tphpd=0) for name in "AB"]
    found = sections(stations, [segment("A", "B", speed=108, block_length_m=900)], method="signalled")
    assert found["headway_min"][0] * 60 == pytest.approx(178.3 + 30, abs=0.1)


@pytest.mark.parametrize(
    ("calls", "seconds"),
    [
        # 3,339.6 m in 180 s is 26.16 m/s: the block, approach and braking, dwell, and the tail from rest.
        ("A {0}:00, B {0}:03/{0}:05, C {0}:08", 38.2 + 52.3 + 120 + 28.3),
        # 40 min into a terminus is time in hand: 6.94 m/s, no dwell, and the tail regains that speed.
        ("A {0}:00, B {0}:40", 144 + 13.9 + 28.8 + 6.9),
    ],
)
def test_timetabled_trains_give_their_own_speed_and_dwell(calls, seconds, tmp_path):
    feed = write_feed(tmp_path / "feed", {f"t{hour}": calls.format(hour) for hour in range(6, 12)})
    typed = edited(commands.analyse(feed), Segments=lambda table: table.assign(block_length_m=1000, tracks=2))
    found = commands.build_sections(typed, settings={"signalling": "cab"}).table("Sections")
    assert found["headway_min"].max() * 60 == pytest.approx(seconds + 30, abs=0.2)


@pytest.mark.parametrize(("speed", "work"), [(108, "Resignalling"), (324, "Full track")])
def test_resignalling_is_built_only_where_braking_lets_it_help(speed, work):
    # 500 m blocks give 87 s at 108 km/h, but 132 s at 324, and 18 trains an hour need under 120 s.
    report = commands.improve(book(*through_line(18, speed=speed), method="signalled"))
    assert report.table("Interventions")["work"][0] == work
    if work == "Resignalling":
        assert report.table("Segments")["block_length_m"].tolist() == [500]
        assert report.table("Sections")["headway_min"][0] * 60 == pytest.approx(86.7, abs=0.1)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"block_length_m": 1.5}, "block_length_m is 1.5. Enter it in metres"),
        ({"block_length_m": 900, "length_m": None, "speed": None, "travel_time_passing": 2}, "Enter length_m too"),
    ],
)
def test_a_block_length_that_cannot_be_used_is_refused(values, words):
    with pytest.raises(InputError, match=f"Segments!.*{words}"):
        sections(*through_line(**values))
