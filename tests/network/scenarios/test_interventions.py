import math
import random

import pytest

from railcap_core.commands import build_sections, improve
from railcap_core.network.scenarios.interventions import design_interventions
from railcap_core.sheets.reading.network_book import read_prep
from tests.support.infrascan_rule import brute_force, midpoint_rule
from tests.support.networks import book, line, segment, station


def loaded(load, *arguments, **options):
    stations, segments = line(*arguments, **options)
    return stations, [row | {"services_tph": f"S1.{load}"} for row in segments]


def works(report):
    return report.table("Interventions")[["work", "where", "cost"]].to_numpy().tolist()


def test_one_station_track_splits_a_section_and_brings_two_platforms(tmp_path):
    stations, segments = loaded(15, "ABCDE")
    stations[2]["platforms"] = 1
    report = improve(book(stations, segments))
    assert works(report) == [["Station track", "C", 2 * 18.3e6]]
    row = report.table("Interventions").iloc[0]
    assert row[["capacity_before", "capacity_after", "annual_maintenance"]].tolist() == pytest.approx(
        [90 / 8.2, 90 / 4.6, 1.098e6]
    )
    assert report.table("Stations").loc[2, ["tracks", "platforms"]].tolist() == [3, 2]
    assert build_sections(report.save(tmp_path / "x.xlsx")).table("Sections")["status"].tolist() == ["Sufficient"] * 2


@pytest.mark.parametrize(
    ("load", "length_m", "expected"),
    [
        (15, 3000, [["Passing siding", "A - B", 33.25e6]]),  # 16.07 trains on one track, 24.1 with a siding
        (25, 3000, [["Full track", "A - B", 3000 * 33_250]]),
        (31, 3000, [["Full track", "A - B", 3000 * 33_250], ["Passing siding", "A - B", 2 * 33.25e6]]),
        (30, 900, []),  # no work is shorter than a loop
    ],
)
def test_works_on_a_lone_segment(load, length_m, expected):
    stations, segments = loaded(load, "AB", tracks=1)
    assert works(improve(book(stations, [segments[0] | {"length_m": length_m}]))) == expected


def test_nothing_is_built_where_it_may_not_be():
    stations, segments = loaded(15, "ABCDE")
    stations[2]["no_build"] = "yes"
    assert "C" not in improve(book(stations, segments)).table("Interventions")["where"].tolist()
    report = improve(
        book([row | {"no_build": "x"} for row in stations], [row | {"no_build": True} for row in segments])
    )
    assert works(report) == []
    assert "no_build" in report.table("Unresolved")["reason"].iloc[0]


def test_a_budget_goes_to_the_worst_overload_first():
    stations = [station(name, 1) for name in "ABCDEF"]
    segments = [
        segment(a, b, 1, services_tph=f"S1.{load}") for a, b, load in (("A", "B", 15), ("C", "D", 25), ("E", "F", 17))
    ]
    report = improve(book(stations, segments, budget=140e6))
    assert report.table("Interventions")["where"].tolist() == ["C - D", "E - F"]
    assert "costs CHF 33,250,000, and the budget had 7,000,000 left" in report.table("Unresolved")["reason"].iloc[0]
    assert improve(book(stations, segments, budget=40e6)).table("Interventions")["where"].tolist() == ["E - F"]


def test_a_hopeless_section_is_listed_with_its_reason():
    report = improve(book(*loaded(100, "AB"), max_added_tracks=3))
    assert "up to 3 more tracks" in report.table("Unresolved")["reason"].iloc[0]


def test_with_nothing_constrained_it_says_so(tmp_path):
    report = improve(book(*line()))
    assert report.summary[0].startswith("Nothing needs building")
    assert len(build_sections(report.save(tmp_path / "x.xlsx")).table("Sections")) == 1


def random_line(seed, count, ring=False, **settings):
    draw = random.Random(seed)
    usual = draw.choice([1, 1, 2])
    stations = [
        station(n, draw.choice([usual, usual, 2]), **draw.choice([{}, {"passing_services": "IC", "passing_tphpd": 2}]))
        for n in range(count + (not ring))
    ]
    segments = [
        segment(
            n,
            (n + 1) % len(stations),
            draw.choice([usual, usual, usual, 1.5, 2]),
            length_m=draw.choice([1000, 1200, 3000, 7000]),
            services_tph=f"S1.{draw.randint(2, 11)}, IC.2",
            travel_time_stopping=draw.randint(4, 7),
            headway_min=draw.choice([None] * 6 + [4]),
        )
        for n in range(count)
    ]
    return read_prep(book(stations, segments, method=draw.choice(["formula", "pattern"]), **settings))


def cost_of(prep):
    plan = design_interventions(prep)
    cleared = (plan.after.table["status"] == "Sufficient").all()
    assert cleared == (plan.outcomes["reason"] == "").all()
    return plan.works["cost"].sum() if cleared else math.inf


@pytest.mark.parametrize("seed", range(16))
def test_equals_brute_force_on_small_lines_and_rings(seed):
    prep = random_line(seed, 3, ring=seed % 4 == 0, max_added_tracks=2)
    assert cost_of(prep) == pytest.approx(brute_force(prep.network, prep.settings))


@pytest.mark.parametrize("seed", range(12))
def test_is_never_dearer_than_infrascans_rule(seed):
    prep = random_line(seed, 12, ring=seed % 4 == 0)
    assert cost_of(prep) <= midpoint_rule(prep.network, prep.settings) + 1 < math.inf


def test_swiss_costs_under_another_currency_are_told():
    def told(**settings):
        return [p.message for p in improve(book(*loaded(15), **settings)).problems if "Swiss" in p.message]

    assert "in CHF: station_track_cost, track_cost_per_m," in told(currency="NZD", siding_cost=9e6)[0]
    own = {"siding_cost": 9e6, "station_track_cost": 5e6, "track_cost_per_m": 2e4, "resignalling_cost_per_m": 900}
    assert told() == told(currency="NZD", **own) == []
