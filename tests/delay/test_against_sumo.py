"""One train is stopped at a signal, and those behind it are held. SUMO closes them up as they slow."""

import pytest

from railcap_core.commands import simulate_delays
from tests.delay.books import BARE, corridor
from tests.occupation.test_against_sumo import INSTANT, stock
from tests.support.sumo import Case, simulated_knock_on


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "gap_s"),
    [
        (Case(108, 900, 200, 0.5, 0.5, 90), 97),
        (Case(144, 1600, 200, 0.5, 0.5, 120), 130),
        (Case(72, 600, 120, 0.8, 0.7, 180), 110),
    ],
)
def test_each_followers_knock_on_is_within_35_seconds(case, gap_s, tmp_path):
    first, *theirs = simulated_knock_on(case, 5, gap_s, tmp_path)
    km = case.blocks_each_side * case.block_m / 1000
    run = km / case.speed_kph * 60
    trains = {f"T{n}": {place: n * gap_s / 60 + k * run for k, place in enumerate("ABC")} for n in range(5)}
    book = corridor(trains, "ABC", km=km, Late_trains=[["train", "late_min", "at"], ["T0", first / 60, "B"]])
    report = simulate_delays(book, settings=BARE | INSTANT | stock(case) | {"block_length_m": case.block_m})
    ours = (report.table("Train delays").set_index("train")["knock_on_min"].sort_index()[1:] * 60).tolist()
    print(case, [round(each) for each in ours], [round(each) for each in theirs])
    assert theirs[1] > 35
    assert ours == pytest.approx(theirs, abs=35)
