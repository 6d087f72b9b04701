"""Running data: speed, memory and accuracy.

    python -m tests.benchmarks.running simulated FOLDER [--trains 35000] [--days 2]
    python -m tests.benchmarks.running real FOLDER
    python -m tests.benchmarks.running downloads FOLDER

Each stage runs in a process of its own, so that its peak memory is its own. Linux or macOS.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

from railcap_core import commands
from railcap_core.running.incidents import ensure_incidents
from railcap_core.running.scoring import measures, totals
from railcap_core.running.store import Store
from tests.running import berth_times, downloads, truth
from tests.support.needs import DATA


def timed(label, *arguments):
    start = time.perf_counter()
    command = [sys.executable, "-m", "railcap_core", "running", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, child.returncode, usage = os.wait4(child.pid, 0)
    assert child.returncode == 0, command
    peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    print(f"{label:24}{wall:7.1f} s {cpu:7.1f} s CPU {peak:5.2f} GB  load {os.getloadavg()[0]:.1f}", flush=True)


def simulated(folder, trains, days):
    feeds, store = folder / "feeds", folder / "store"
    shutil.rmtree(store, ignore_errors=True)
    if not feeds.exists():
        timed("simulate", "simulate", "-o", feeds, "--trains", trains, "--days", days)
    dates = sorted(path.name[3:13] for path in feeds.glob("td_*"))
    commands.load_running(store, [feeds / "corpus.json.gz", feeds / "smart.json.gz"])
    for day in dates:
        timed(f"{day} load", "load", "--store", store, *sorted(feeds.glob(f"*_{day}.*")))
    for day in dates:
        for verb in ("runs", "predict", "learn", "incidents") if day > dates[0] else ("runs", "learn"):
            timed(f"{day} {verb}", verb, "--store", store, "--from", day, "--to", day)
    subprocess.run([sys.executable, "-m", __spec__.name, "scores", folder], check=True)


def scores(folder):
    feeds, store = folder / "feeds", Store.open(folder / "store")
    days = store.days("predictions")
    for day in days:
        right, true = truth.step_scores(store, feeds, day)
        print(f"{day} simulated: steps on the right run {right:.4f}, stored steps true {true:.4f},", end=" ")
        print(f"outcomes right {truth.outcome_share(store, feeds, day):.4f},", end=" ")
        print("incidents {}, found {}, false {}".format(*truth.incident_counts(store, feeds, day)))
    print(measures(totals(store.read("predictions", days))).round(4).T)


def real(folder, rounds=5):
    passes = berth_times.read_passes(DATA)
    days = berth_times.unseen_days(passes)
    learned = passes[berth_times.dates_of(passes) < days[0]]
    for name in ("learned", "trial"):
        shutil.rmtree(folder / name, ignore_errors=True)
    commands.load_running(folder / "learned", berth_times.write_plain(learned, folder / "learned.csv"))
    commands.learn_paths(folder / "learned")

    def trial(day, times):
        """A store of the ten learned days and this one alone."""
        shutil.rmtree(folder / "trial", ignore_errors=True)
        shutil.copytree(folder / "learned", folder / "trial")
        table = berth_times.write_plain(times[berth_times.dates_of(times) == day], folder / "day.csv")
        commands.load_running(folder / "trial", table)
        ensure_incidents(store := Store.open(folder / "trial"), day)
        return store.read("incidents", [day])

    scored, hits = [], []
    for day in days:
        print(day, "alarms on the untouched day:", len(trial(day, passes)))
        commands.predict_paths(folder / "trial", from_date=day)
        scored.append(Store.open(folder / "trial").read("predictions", [day]))
        for seed in range(rounds):
            slowed, where = berth_times.inject(passes, day, f"{day} {seed}")
            incidents = trial(day, slowed)
            hits += [(berth, berth_times.found(incidents, berth, trains)) for berth, trains in where]
    print(measures(totals(pd.concat(scored))).round(3).T)
    by_berth = pd.DataFrame(hits, columns=["berth", "found"]).groupby("berth")["found"].agg(["sum", "size"])
    print(by_berth.T, f"\nSlowdowns found: {by_berth['sum'].sum()} of {len(hits)}")


def downloaded(folder):
    for name in downloads.TRIALS:
        shutil.rmtree(folder / name, ignore_errors=True)
        print(name, *downloads.trial(DATA, folder / name, name)[1].summary, sep="\n  ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["simulated", "scores", "real", "downloads"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--trains", type=int, default=35_000)
    parser.add_argument("--days", type=int, default=2)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    if given.what == "simulated":
        simulated(given.folder, given.trains, given.days)
    else:
        {"scores": scores, "real": real, "downloads": downloaded}[given.what](given.folder)
