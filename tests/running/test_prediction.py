import json
import math
import re

import pandas as pd
import pytest

from railcap_core import commands
from railcap_core.running import prediction
from railcap_core.running.database import database
from railcap_core.running.durations import ANY_PACE, bin_sql, quantiles_sql
from railcap_core.running.incidents import Slow, cluster
from railcap_core.running.model import Model
from railcap_core.running.prediction import ensure_predicted
from railcap_core.running.settings import DEFAULTS
from railcap_core.running.steering import CallPlan, steer
from railcap_core.running.store import Store
from tests.formats.feeds.samples import corpus, load, movement, td
from tests.running import berth_times


def model(turns, onward, reports, habits=None):
    onward = {berth: [(target, 0.1) for target in targets] for berth, targets in onward.items()}
    reports = {tuple(step): [(place, math.nan)] for step, place in reports.items()}
    return Model(habits or {}, turns, onward, {}, reports, {}, frozenset(), {})


def way(known, headcode="1A01"):
    plan = CallPlan(("P", "Q"), ("", "aim"), ("", "onward"), ("", ""), (True, False), (0, 1), "Q", True, False)
    route = steer(known, plan, ("a", "b"), headcode)
    return "".join(target for _, target in route.steps), route.reason


def test_it_backs_off_from_headcode_to_aim_to_place_to_a_search():
    graph = ({"b": "cdef"}, {f"b{end}": "Q" for end in "cdef"})
    habits = {("b", "aim", "1A01"): "f"}
    assert way(model({("b", "aim"): "e", ("b", "Q"): "d"}, *graph, habits)) == ("bf", "")
    assert way(model({("b", "aim"): "e", ("b", "Q"): "d"}, *graph, habits), "9Z99") == ("be", "")
    assert way(model({("b", "Q"): "d"}, *graph)) == ("bd", "")
    assert way(model({}, {"b": "xy", "y": "z"}, {"yz": "Q"})) == ("byz", "")


def test_trains_share_a_route_unless_a_habit_on_their_way_differs(monkeypatch):
    monkeypatch.setattr(prediction, "_BATCH_STEPS", 3)
    habits = {("b", "aim", "1A01"): "f", ("b", "elsewhere", "2B02"): "f", ("e", "end|Q", "4D04"): "g"}
    known = model({("b", "aim"): "e"}, {}, {"be": "Q", "bf": "Q"}, habits)
    plan = CallPlan(("P", "Q"), ("", "aim"), ("", "onward"), ("", ""), (True, False), (0, 1), "Q", True, False)
    with database() as db:
        patterns = prediction._Patterns(db, known)
        numbers = [patterns.of(plan, ("a", "b"), headcode, 0).number for headcode in ("2B02", "1A01", "3C03", "4D04")]
        patterns.flush()
        routes = db.execute(
            "SELECT string_agg(to_berth, '' ORDER BY step) FROM routes GROUP BY pattern ORDER BY pattern"
        )
        assert (numbers, routes.fetchall()) == ([1, 2, 1, 3], [("be",), ("bf",), ("beg",)])


def test_it_leaves_a_loop_or_says_why_it_cannot():
    circle = {("b", "Q"): "c", ("c", "Q"): "b"}
    assert way(model(circle, {"b": "c", "c": "bd"}, {"cd": "Q"})) == ("bcd", "")
    assert way(model(circle, {"b": "c", "c": "b"}, {})) == ("bc", "no known way from c to the rest of its timetable")


def test_a_planned_platform_with_no_known_way_to_it_is_reached_by_a_guessed_step():
    turns = {("b", "Q"): "c", ("c", "R"): "d", ("y", "to R"): "z"}
    known = model(turns, {"b": "c", "c": "d", "x": "y", "y": "z"}, {"bc": "Q", "xy": "Q", "cd": "R", "yz": "R"})
    known.platforms["Q", "2"] = [("x", "y")]
    plan = CallPlan(
        tuple("PQR"), ("",) * 3, ("", "to Q", "to R"), ("", "2", ""), (False,) * 3, (0, 1, 2), "R", True, False
    )
    route = steer(known, plan, ("a", "b"), "1A01")
    assert (route.steps, route.guessed) == ([("a", "b"), ("b", "y"), ("y", "z")], {1})


@pytest.mark.slow
def test_scores_by_hand(tmp_path):
    """1A01 is taught a-b-c-d-e at 60 s a step and runs a-b-c-x-e at 80 s. 2B02 is taught a circle."""

    def drive(day, headcode, berths, every):
        clocks = (f"{8 + int(headcode[0]):02}:{n * every // 60:02}:{n * every % 60:02}" for n in range(len(berths) - 1))
        return [td(at, f"PB_000{berths[n]}", f"PB_000{berths[n + 1]}", headcode, day) for n, at in enumerate(clocks)]

    load(tmp_path, drive("2023-07-20", "1A01", "abcde", 60) + drive("2023-07-20", "2B02", "pqrpqrpq", 60))
    load(tmp_path, drive("2023-07-21", "1A01", "abcxe", 80) + drive("2023-07-21", "2B02", "pqr", 60))
    straight, circle = commands.predict_paths(tmp_path / "store").table("Prediction").itertuples()
    assert straight.precision == straight.recall == straight.baseline_precision == pytest.approx(1 / 3)
    assert (straight.path, straight.exact) == ("whole", "no")
    assert straight.step_error_s == pytest.approx(20, abs=0.7)
    assert (circle.reason, circle.baseline_precision) == ("would loop from PB_000r", 0.5)


def test_a_train_in_no_timetable_does_not_give_its_path_away(tmp_path):
    """TRUST's reports carry planned times, but only for the places that the train did reach."""

    def drive(day, way):
        moves = [(f"08:0{n}", f"1000{place}", "DEPARTURE", f"08:0{n}") for n, place in enumerate(way)]
        text = json.dumps([movement(*move, train_id=f"451A01MD{day}") for move in moves])
        return re.sub(r"\d{13}", lambda stamp: str(int(stamp[0]) + (day - 21) * 86_400_000), text)

    load(tmp_path, corpus({f"P{n}": f"1000{n}" for n in range(1, 7)}), drive(20, "1234"), drive(21, "1256"))
    ensure_predicted(store := Store.open(tmp_path / "store"), "2023-07-21")
    assert store.read("predicted")["to_berth"].tolist() == ["P2", "P3", "P4"]


@pytest.mark.parametrize(("count", "longest"), [(18, None), (19, 190), (39, 380)])
def test_the_prediction_interval_is_an_order_statistic(count, longest):
    times = f"""(SELECT 'a' AS from_berth, 'b' AS to_berth, false AS stops, 0 AS pace, 1 AS trains,
                 {bin_sql("10 * n")} AS bin FROM range(1, {count + 1}) numbers(n))"""
    with database() as db:
        ((found,),) = db.execute(
            f"SELECT longest FROM ({quantiles_sql(times, 0.95)}) WHERE pace = {ANY_PACE}"
        ).fetchall()
    assert found == (longest and pytest.approx(longest * 1.01, rel=0.011))


def test_clusters_need_three_trains_close_together_and_merge_along_the_line():
    def slow(berth, turns, every=600):
        return [Slow(berth, n, n * every, n * every - 200, 120, "day", f"T{n}", chr(ord(berth) + 1)) for n in turns]

    assert cluster(slow("a", [1, 2]) + slow("b", [1, 4, 7]) + slow("c", [1, 2, 3], 4 * 3600), DEFAULTS) == []
    groups = cluster(slow("a", [1, 2, 4]) + slow("b", [2, 3, 4]) + slow("x", [1, 2, 3]), DEFAULTS)
    assert [{each.berth for each in group} for group in groups] == [{"a", "b"}, {"x"}]


@pytest.mark.slow
def test_real_berth_times(data, tmp_path):
    """The benchmark does this for each of the four unseen days, with many more slowdowns."""
    passes = berth_times.read_passes(data)
    days, dates = berth_times.unseen_days(passes), berth_times.dates_of(passes)
    # All the learning fits one day, which keeps this quick, since a model is only the sum of its days.
    eve = pd.Timestamp(days[0]) - pd.Timedelta(days=2)
    learned = passes[dates < days[0]]
    learned = learned.add(eve - learned["entry"].dt.normalize(), axis=0)
    slowed, where = berth_times.inject(passes, days[1], seed=1)
    table = berth_times.write_plain(pd.concat([learned, slowed[dates.isin(days[:2])]]), tmp_path / "times.csv")
    commands.load_running(tmp_path / "store", table)
    predicted = commands.predict_paths(tmp_path / "store", to_date=days[0]).table("Prediction")
    assert predicted["step_error_s"].mean() <= 20
    incidents = commands.find_incidents(tmp_path / "store").table("Incidents")
    assert (incidents["date"].astype(str) == days[0]).sum() <= 1
    assert sum(berth_times.found(incidents, *each) for each in where) >= 7
