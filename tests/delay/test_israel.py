"""Fit on Israel's 1 January, and simulate 2 January from its timetable alone. pandas says what really ran."""

import pandas as pd
import pytest

from railcap_core import commands

pytestmark = pytest.mark.slow


def test_a_day_that_was_not_fitted_to_is_within_five_points(data, tmp_path):
    rows = pd.read_csv(data / "running/israel_2013-01.csv.gz").sort_values(["train_num", "index"])
    rows[rows["start_date"] == "2013-01-01"].to_csv(tmp_path / "first.csv", index=False)
    commands.load_running(tmp_path / "store", tmp_path / "first.csv")
    second = rows[rows["start_date"] == "2013-01-02"]
    plan = second.dropna(subset=["exp_arrival", "exp_departure"], how="all")
    timetable = {"train": plan["train_num"], "station": plan["stop_name"]}
    timetable |= {name: plan[f"exp_{name}"].str[11:19] for name in ("arrival", "departure")}
    timetable["passing"] = plan["is_real_stop"].map({0: "yes", 1: ""})
    pd.DataFrame(timetable).to_csv(tmp_path / "plan.csv", index=False)
    book = commands.analyse([tmp_path / "plan.csv"]).save(tmp_path / "network.xlsx")

    report = commands.simulate_delays(book, store=tmp_path / "store")
    simulated = report.table("Train delays")["within_3_min_pct"].mean()
    ran = (second.loc[second["is_last"] == 1, "delay_arrival"].dropna() < 180).mean() * 100
    seen = second[second["is_first"] == 0].groupby("stop_name")["delay_arrival"].agg(lambda s: s.clip(lower=0).mean())
    stations = report.table("Station delays").set_index("station")
    late = stations["mean_delay_min"]
    ranks = pd.DataFrame({"ran": seen, "ties": late, "none": late - stations["knock_on_min"]}).dropna()
    tied, alone = ranks.corr("spearman")["ran"][["ties", "none"]]
    print(f"Under 3 min: {simulated:.1f}% simulated, {ran:.1f}% ran.", *report.summary)
    print(f"Rank correlation over {len(ranks)} stations: {tied:.2f} with ties, {alone:.2f} without.")
    assert simulated == pytest.approx(ran, abs=5)
