"""The matcher, predictor and detector against the simulator's truth. Every figure here is simulated."""

import gzip
import json
import shutil

import pandas as pd
import pytest

from railcap_core import commands
from railcap_core.running.incidents import ensure_incidents
from railcap_core.running.prediction import ensure_predicted
from railcap_core.running.scoring import measures, totals
from railcap_core.running.store import Store
from railcap_core.samples.simulation.railway import Berth, BerthRailway, BerthService
from tests.running import truth

pytestmark = pytest.mark.slow
FIRST, CHANGE, STRIKE, LAST = DAYS = [f"2023-07-{day}" for day in range(10, 14)]


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("world")
    commands.simulate_feeds(folder / "feeds", store=folder / "store", days=4, trains=240, seed=7, loss=0.02)
    store = Store.open(folder / "store")
    for day in DAYS[1:]:
        ensure_predicted(store, day)
    ensure_incidents(store, LAST)
    return store, folder / "feeds"


@pytest.mark.parametrize("day", DAYS)
def test_steps_and_outcomes_are_on_the_right_run(world, day):
    assert min(truth.step_scores(*world, day)) >= 0.99
    assert truth.outcome_share(*world, day) >= 0.97  # a lost cancellation cannot be known


def test_blind_prediction_beats_the_baseline(world):
    ours, baseline = measures(totals(world[0].read("predictions"))).itertuples()
    assert ours.whole_paths >= 0.98
    assert ours.precision >= 0.90
    assert ours.precision > baseline.precision
    assert ours.recall > baseline.recall > 0.3
    assert ours.step_error_s < baseline.step_error_s


def test_striking_trains_still_get_their_planned_path(world):
    store, feeds = world
    cancelled = store.read("runs", [STRIKE]).query("outcome == 'cancelled'")
    assert (cancelled["operator"] == "GN").mean() > 0.9
    predicted = store.read("predicted", [STRIKE]).query("kind != 'link'").merge(cancelled[["run", "planned_start"]])
    planned = truth.truth(feeds, "planned", STRIKE).merge(cancelled[["run"]])
    same = predicted.merge(
        planned, left_on=["run", "from_berth", "to_berth"], right_on=["run", "from_berth", "reported_to"]
    )
    assert len(same) >= 0.98 * max(len(planned), len(predicted))
    assert (predicted.query("step == 0").eval("planned_time - planned_start").abs() < 20).all()


def test_incidents_are_found_and_single_slow_trains_are_not(world):
    assert truth.incident_counts(*world, LAST) == (2, 2, 0)


def test_the_future_changes_neither_predictions_nor_alarms(world, tmp_path):
    """A store whose feeds stop at the moment of the last day's first alarm agrees with the whole one."""
    store, feeds = world
    alarm = store.read("incidents", [LAST]).nsmallest(1, "raised").iloc[0]
    for feed, stamp in (
        ("td", lambda m: next(iter(m.values()))["time"]),
        ("trust", lambda m: m["header"]["msg_queue_timestamp"]),
    ):
        frames = gzip.decompress((feeds / f"{feed}_{LAST}.json.gz").read_bytes()).splitlines()
        so_far = [m for frame in frames for m in json.loads(frame) if int(stamp(m)) <= alarm["raised"] * 1000]
        (tmp_path / f"{feed}.json").write_text(json.dumps(so_far))
    live = Store.open(shutil.copytree(store.folder, tmp_path / "store"))
    for feed in ("td", "trust"):
        live.manifest["parts"][feed] = {day: parts for day, parts in live.manifest["parts"][feed].items() if day < LAST}
    (live.folder / "store.json").write_text(json.dumps(live.manifest))
    commands.load_running(live.folder, [tmp_path / "td.json", tmp_path / "trust.json"])
    ensure_incidents(live := Store.open(live.folder), LAST)
    assert live.read("steps", [LAST])["time"].max() <= alarm["raised"]
    assert live.read("incidents", [LAST])[["raised", "berths"]].to_numpy().tolist() == [
        [alarm["raised"], alarm["berths"]]
    ]
    ensure_predicted(live, LAST)
    started = live.read("runs", [LAST]).query("outcome == 'partial'")["run"]
    whole, early = (each.read("predicted", [LAST]).merge(started) for each in (store, live))
    assert len(early) > 100
    pd.testing.assert_frame_equal(early, whole)


def test_a_given_railway_and_the_same_seed_give_the_same_bytes(tmp_path):
    names = [f"DR_{n:04}" for n in range(6)]
    berths = [Berth(name, {0: "DONC", 5: "ARKSEY"}.get(n, "")) for n, name in enumerate(names)]
    service = BerthService("NT", "2C", (names[0], names[-1]), frozenset(), 6 * 3600, 900, 20)
    railway = BerthRailway(berths, [(a, b, 40) for a, b in zip(names, names[1:], strict=False)], [service])  # noqa: RUF007
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        commands.simulate_feeds(tmp_path / name, days=2, railway=railway, seed=seed)
    a, b, c = ((tmp_path / name / f"td_{FIRST}.json.gz").read_bytes() for name in "abc")
    assert a == b != c
    assert set(truth.truth(tmp_path / "a", "steps", FIRST)["to_berth"]) == set(names[1:])
