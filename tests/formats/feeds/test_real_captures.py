"""The counts are those of the test data's README."""

import gzip
import json

import pandas as pd
import pytest

from railcap_core import commands
from railcap_core.running.store import Store
from tests.formats.feeds.samples import counts, day_of, utc

TD_2017 = {"berth steps (CA)": 3704, "berth cancels (CB)": 240, "berth interposes (CC)": 365}
CAPTURES = {
    "cif/nr_update_2017-03-01.cif.gz": {
        "schedules": 19131,
        "schedules with locations": 9563,
        "schedules past midnight": 658,
        "schedules with no headcode": 934,
    },
    "cif/nr_json_schedule_sample.ndjson.gz": {"schedules": 60, "locations": 9, "associations, not needed": 15},
    "td/td_all_2017-01-19.json.gz": TD_2017 | {"heartbeats and signalling messages, not needed": 11328 - 4309},
    "trust/trust_all_2017-01-18.json.gz": {
        "activations": 69,
        "cancellations": 5,
        "movements": 1333,
        "changes of origin": 1,
    },
    "reference/CORPUSExtract_2019.json.gz": {"locations": 54946},
    "reference/SMARTExtract_first16.json": {"SMART berth reports": 16},
    "td/td_small.json": {},
    "trust/trust_small.json": {},
}


@pytest.mark.parametrize("name", CAPTURES)
def test_capture_loads_with_its_known_counts(data, tmp_path, name):
    found = counts(commands.load_running(tmp_path, data / "uk" / name))
    assert found and "bad records" not in found
    assert {records: found[records] for records in CAPTURES[name]} == CAPTURES[name]


def test_summer_trust_times_come_back_to_utc(data, tmp_path):
    commands.load_running(tmp_path, data / "uk/trust/trust_bst_2025-07-11.json")
    moves = Store.open(tmp_path).read("trust").query("kind == '0003'")
    assert abs((moves["time"] - moves["queued"]).median()) < 60


@pytest.mark.slow
def test_real_overlay_replaces_its_permanent_schedule_on_its_days_only(data, tmp_path):
    commands.load_running(tmp_path / "store", data / "uk/cif/permanent_schedule_with_overlays.cif")
    monday, tuesday = (day_of(tmp_path, day=day)("calls") for day in ("2011-10-10", "2011-10-11"))
    assert set(monday["run"]) == set(tuesday["run"]) == {"L06806"}
    assert monday["arrival"].max() == utc("12:59", "2011-10-10")
    assert tuesday["arrival"].max() == utc("13:00", "2011-10-11")


@pytest.mark.slow
def test_unscheduled_real_movements_keep_trusts_own_lateness(data, tmp_path):
    path = data / "uk/trust/trust_small.json"
    commands.load_running(tmp_path, path)
    report = commands.list_runs(tmp_path, lateness=True)
    late = report.table("Lateness").set_index(["run", "location", "event"])["late_min"]
    bodies = [m["body"] for m in json.loads(path.read_text()) if m["body"].get("variation_status") == "LATE"]
    assert bodies and set(report.table("Runs")["outcome"]) == {"unmatched"}
    for body in bodies:
        ours = late[body["train_id"], body["loc_stanox"], body["event_type"].lower()]
        assert ours == pytest.approx(int(body["timetable_variation"]), abs=0.5)


@pytest.mark.slow
def test_finnish_lateness_agrees_with_its_own_difference_in_minutes(data, tmp_path):
    path = data / "finland/digitraffic_trains_2025-02.json.gz"
    loaded = counts(commands.load_running(tmp_path, path))
    assert [loaded[name] for name in ("trains", "timings", "timings with an actual time")] == [709, 30092, 9527]
    assert len(commands.list_runs(tmp_path).table("Runs")) == 709
    ours = Store.open(tmp_path).read("timings").dropna(subset="actual")
    theirs = pd.json_normalize(json.loads(gzip.decompress(path.read_bytes())), "timeTableRows", ["trainNumber"])
    theirs = theirs[theirs["actualTime"].notna() & (theirs["trainStopping"] | (theirs["type"] == "DEPARTURE"))]
    theirs = theirs.assign(
        run=theirs["trainNumber"].astype(str),
        location=theirs["stationShortCode"],
        event=theirs["type"].str.lower().where(theirs["trainStopping"], "pass"),
        planned=pd.to_datetime(theirs["scheduledTime"]).map(pd.Timestamp.timestamp),
    )
    both = ours.merge(theirs, on=["run", "location", "event", "planned"])
    assert len(both) == len(theirs) > 6000
    assert ((both["late_s"] + 30) // 60 == both["differenceInMinutes"]).all()
