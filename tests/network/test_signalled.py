"""The signalled method, and how it checks the formula where there is no timetable."""

import pytest

from railcap_core.commands import build_sections, improve
from tests.support.networks import book, line, sections, segment, station


def loaded(tph, tracks=2, lengths=(3000, 3000), **more):
    names = "ABCD"[: len(lengths) + 1]
    stations = [station(name, int(tracks), stopping_tphpd=tph, passing_tphpd=0) for name in names]
    ends = zip(names, names[1:], lengths, strict=False)
    return stations, [segment(a, b, tracks, length_m=m, services_tph=f"S1.{tph}", **more) for a, b, m in ends]


def test_like_trains_on_double_track_follow_at_the_headway():
    assert sections(*line(), method="signalled")["Capacity"].tolist() == pytest.approx([0.75 * 60 / 3])


def test_single_track_is_as_good_as_its_slowest_stretch_between_loops():
    """A pair of trains takes the 12 min stretch in turn, with 2 min after each."""
    stations, segments = loaded(1, 1, (3000, 3000), travel_time_passing=6, travel_time_stopping=6)
    assert sections(stations, segments, method="signalled")["Capacity"].min() == pytest.approx(0.75 * 60 / 28)
    stations[1]["tracks"] = 2
    assert sections(stations, segments, method="signalled")["Capacity"].min() == pytest.approx(0.75 * 60 / 16)


def test_the_summary_never_finds_room_beyond_the_headway():
    first = " ".join(build_sections(book(*loaded(22, headway_min=3))).summary[:2])
    assert "There is room" not in first and "one track carries 20 at most" in first


@pytest.mark.parametrize("method", ["formula", "pattern", "signalled"])
def test_a_section_without_trains_is_sufficient_and_gets_no_works(method):
    idle = book(*loaded(0, 1, (60_000, 60_000)), method=method)
    assert build_sections(idle).table("Sections")["status"].tolist() == ["Sufficient"]
    assert improve(idle).table("Interventions").empty


def test_a_work_that_only_the_formula_needs_is_unconfirmed():
    report = improve(book(*loaded(4, lengths=(15_000, 15_000))))
    assert set(report.table("Interventions")["confirmed"]) == {"no"}
    assert report.summary[0] == "Needed: nothing."


def test_no_work_is_shorter_than_a_loop():
    works = improve(book(*loaded(2, 1, (14_000, 200, 14_000)))).table("Interventions")
    assert len(works) and "B - C" not in set(works["where"])
