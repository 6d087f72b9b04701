"""Timetables that cannot run as written, and the promise that one more train never needs less of the line."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railcap_core.occupation import shortfall
from railcap_core.occupation.blocking import Spacing
from railcap_core.occupation.line_sections import cut_sections
from railcap_core.occupation.section_traffic import SectionTraffic
from railcap_core.railway.line_times import ways
from tests.corridor.builders import compressed, corridors, line, occupancy_min, settings, table, train


def occupancies(on, trains, hours=8):
    chosen = settings(hours=hours)
    all_ways, spacing = ways(on, trains), Spacing.by_signalling(on, chosen)
    sections = cut_sections(on, trains, chosen.section_change_share)
    return {
        section: SectionTraffic(section, all_ways, spacing).compress(0, hours * 3600).occupancy_s
        for section in sections
    }


def assert_none_lowers(on, trains, hours=8):
    more = occupancies(on, trains, hours)
    for left_out in range(len(trains)):
        for section, seconds in occupancies(on, trains.take(np.arange(len(trains)) != left_out), hours).items():
            assert seconds <= more[section] + 1e-5


def crowd(seed, count, apart_min=10):
    """One section of trains that mostly conflict, some joining or leaving and some with an interpolated time."""
    draw = random.Random(seed)
    places, single = draw.randint(3, 5), draw.random() < 0.3
    loops = [] if single else [place for place in range(places) if draw.random() < 0.7]
    on = line(places, tracks=1 if single else 2, overtaking=loops, block_m=draw.choice([np.nan, 4000]))
    trains = []
    for number in range(count):
        first = draw.choice([0, 0, *range(places - 1)])
        time, times = draw.randrange(apart_min * count), []
        for _ in range(first, draw.choice([places, places, *range(first + 2, places)])):
            times.append((time, time + draw.choice([0, 0, 1, 4])))
            time = times[-1][1] + draw.randint(3, 20)
        trains.append(train(on, f"T{number}", *times, first=first, back=single and draw.random() < 0.5))
        trains[-1].interpolated[0, draw.randrange(places)] = draw.random() < 0.2
    return on, table(*trains)


@pytest.mark.parametrize("few_parts", [0, 100])
def test_a_dwell_too_short_costs_what_the_longer_one_would(few_parts, monkeypatch):
    # At B, 3 min apart: P passes, S arrives, F passes, S leaves, Q passes, and P again.
    monkeypatch.setattr(shortfall, "_FEW_PARTS", few_parts)
    on = line(3, overtaking=[1])
    slow, fast = train(on, "S", 10, (20, 22), 32), train(on, "F", 11, 21, 31)
    assert occupancy_min(on, table(train(on, "P", 0, 10, 20), slow, fast, train(on, "Q", 30, 40, 50))) == 15


def test_a_dwell_lengthened_for_one_more_train_gains_nothing():
    on = line(3, overtaking=[1])
    runs = [(48, 68, 88), (58, 68, 78), (30, 40, 50), (34, 38, 58)]
    assert_none_lowers(on, table(*(train(on, "T", *times) for times in runs)))


def test_an_order_changed_for_one_more_train_gains_nothing():
    on = line(3)
    through = (train(on, "T", *times) for times in [(54, 58, 62), (52, 72, 76), (54, 58, 68)])
    assert_none_lowers(on, table(train(on, "J", 58, 78, first=1), *through))


@pytest.mark.parametrize(
    "runs",
    [
        [(0, 3, 15, 25), (0, 23, (35, 75), 85), (0, 39, (57, 82), 94)],  # level with the second an hour later
        [(2, 20, 30), (0, 25, 55, 85, 110), (0, 45, 70, (95, 135), 160), (1, 50, (65, 70), 90)],
        [(2, 3, 11), (0, 43, 68, (83, 123), 146), (0, 28, 47, (67, 77), 92), (1, 17, (38, 78), 86)],
    ],
)
def test_one_more_train_opens_no_better_way_to_repeat_the_hour(runs):
    on = line(max(map(len, runs)) - 1, overtaking=[1, 2])
    assert_none_lowers(on, table(*(train(on, "T", *times, first=first) for first, *times in runs)), hours=1)


@pytest.mark.parametrize("tracks", [(1, 2), (4, 6)])
@given(data=st.data())
def test_adding_a_train_never_lowers_occupancy(tracks, data):
    assert_none_lowers(*data.draw(corridors(tracks=tracks)))


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 1000), marks=pytest.mark.slow)])
def test_nor_does_it_in_a_crowded_hour(seeds):
    for seed in seeds:
        assert_none_lowers(*crowd(seed, 6), hours=1 + seed % 2)


@pytest.mark.parametrize("reach", [1, 12])
@pytest.mark.parametrize("seed", range(12))
def test_a_programme_that_starts_from_near_pairs_equals_an_assignment_over_all(seed, reach, monkeypatch):
    corridor = crowd(seed, 45, apart_min=[1, 10, 40][seed % 3])
    every = occupancies(*corridor)
    for name, value in {"_FEW_PARTS": 0, "_FEW_TRAINS": 0, "_FIRST_REACH": reach}.items():
        monkeypatch.setattr(shortfall, name, value)
    assert occupancies(*corridor) == pytest.approx(every, abs=1e-4)


def test_the_busiest_hour_of_a_crowded_day_equals_trying_every_one():
    (found,) = compressed(*crowd(83, 120, apart_min=11), "Busiest hour", hours=24)
    hours = (found.traffic.compress(start, start + 3600) for start in found.traffic.hour_starts(0, 86400).tolist())
    assert found.window.occupancy_s == pytest.approx(max(hour.occupancy_s for hour in hours))
