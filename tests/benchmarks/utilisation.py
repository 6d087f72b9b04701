"""Trains on the track: accuracy, speed and memory.

python -m tests.benchmarks.utilisation matching FOLDER    real berths against real signals
python -m tests.benchmarks.utilisation routing FOLDER     simulated trains on the real links, with corrupted matches
python -m tests.benchmarks.utilisation national FOLDER    a simulated national day, from raw files to utilisation
"""

import argparse
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

from railcap_core import commands
from railcap_core.running.matching_settings import TrackSettings
from railcap_core.running.outages import covered_span
from railcap_core.running.settings import RunningSettings
from railcap_core.running.store import Store
from railcap_core.running.track.usage import Job, ensure_runs
from railcap_core.sheets.book import Book
from tests.benchmarks.running import timed
from tests.running.track import real, simulated
from tests.support.needs import DATA

FIRST, SECOND = "2023-07-10", "2023-07-11"


def matching(folder):
    for seed, fifth in product(range(3), range(5)):
        berths, steps, held = real.national_inputs(DATA, fifth, seed)
        berths.to_csv(folder / "berths.csv", index=False)
        steps.to_csv(folder / "steps.csv", index=False)
        files = {name: folder / f"{name}.csv" for name in ("berths", "steps")}
        found = commands.locate_berths(folder / "store", signals=real.signals_path(DATA), **files).table("Berths")
        scores = real.match_scores(found, berths, held)
        print(seed, fifth, "{:,} matched; of {:,} held back and matched, {:.2%} are over 20 km off".format(*scores))


def routing(folder):
    traffic, signals = simulated.write_inputs(DATA, folder, routes=300, trains_each=4)
    shutil.rmtree(store := folder / "store", ignore_errors=True)
    commands.simulate_feeds(folder / "feeds", store=store, days=1, railway=traffic.railway)
    ensure_runs(Store.open(store), FIRST)
    files = {name: folder / f"{name}.csv" for name in ("signals", "track", "locations")}
    for label, share, nearby in (("none", 0, False), ("5%, to anywhere", 0.05, False), ("5%, to nearby", 0.05, True)):
        wrong = Book.of("wrong", {"Corrections": simulated.corrupted(signals, share, nearby)})
        commands.locate_berths(store, corrections=wrong, **files)
        opened = Store.open(store)
        job = Job(opened.folder, RunningSettings(), TrackSettings(), True, covered_span(opened))
        scores = simulated.traversal_scores(opened, job, FIRST, folder / "feeds", traffic)
        print("Simulated; corrupted {}: {:.2%} of true traversals found, {:.2%} of found true".format(label, *scores))


def feeds(folder):
    traffic, _ = simulated.write_inputs(DATA, folder, routes=1000, trains_each=35)
    print(len(traffic.railway.berths), "berths;", sum(len(s.via) * s.trains for s in traffic.railway.services), "steps")
    commands.simulate_feeds(folder / "feeds", days=2, railway=traffic.railway)


def national(folder):
    """The first day is only history. The stages marked with the second are that day's whole cost."""
    raw, store = folder / "feeds", folder / "store"
    shutil.rmtree(store, ignore_errors=True)
    if not raw.exists():
        subprocess.run([sys.executable, "-m", __spec__.name, "feeds", folder], check=True)
    timed("history: load", "load", "--store", store, *raw.glob("[cs]*.json.gz"), *raw.glob(f"*_{FIRST}.*"))
    timed("history: learn", "learn", "--store", store, "--to", FIRST)
    files = [part for name in ("signals", "track", "locations") for part in (f"--{name}", folder / f"{name}.csv")]
    timed("once: locate", "locate", "--store", store, *files, "-o", folder / "berths.xlsx")
    timed(f"{SECOND} load", "load", "--store", store, *raw.glob(f"*_{SECOND}.*"))
    day = ("--from", SECOND, "--to", SECOND)
    timed(f"{SECOND} utilisation", "utilisation", "--store", store, *day, "-o", folder / "utilisation.xlsx")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    actions = {action.__name__: action for action in (matching, routing, feeds, national)}
    parser.add_argument("what", choices=actions)
    parser.add_argument("folder", type=Path)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    actions[given.what](given.folder)
