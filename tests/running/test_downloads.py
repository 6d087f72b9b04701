"""Real downloads load as they come, with the counts that pandas gives for them, and are predicted blind."""

import pytest

from railcap_core import commands
from railcap_core.running.scoring import RAILCAP, measures, totals
from railcap_core.running.store import Store
from tests.formats.feeds.samples import counts
from tests.running.downloads import trial

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "trains", "gain"), [("Israel", 856, 0.2), ("Darwin", 1937, 0.05), ("Berlin", 4703, 0)]
)
def test_times_are_predicted_better_than_the_timetable_plus_the_first_delay(data, tmp_path, name, trains, gain):
    loaded, _ = trial(data, tmp_path, name)
    assert (counts(loaded)["trains"], loaded.problems) == (trains, ())
    scores = measures(totals(Store.open(tmp_path).read("predictions"))).loc[RAILCAP]
    assert scores["clock_error_s"] <= (1 - gain) * scores["timetable_error_s"]
    if name == "Darwin":
        assert "116 trains with a cancellation code" in loaded.summary[1]
        punctuality = commands.list_runs(tmp_path, from_date="2019-07-01").summary[2]
        assert punctuality.startswith("669 arrived") and punctuality.endswith("62.9% of planned trains.")


def test_hsp_with_its_day_first_dates(data, tmp_path):
    loaded = commands.load_running(tmp_path, data / "running/hsp_2024.csv.gz")
    days = Store.open(tmp_path).days("plain")
    assert (counts(loaded)["trains"], loaded.problems, len(days), days[0]) == (1023, (), 32, "2024-01-02")
