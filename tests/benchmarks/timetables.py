"""Speed and memory of national timetables, as whole processes. Needs the test data and the `bench` extra."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import railcap_core
from tests.support.needs import DATA
from tests.support.networks import write_feed

RAILCAP = ("-m", "railcap_core")
RIVAL = "import gtfs_kit, sys; gtfs_kit.read_feed(sys.argv[1], dist_units='km').get_stop_times('20260107')"


def measured(*jobs, rounds=3):
    """For each list of arguments to Python, taken in turns: its median seconds, and its peak megabytes."""
    runs = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, runs, strict=True):
            start = time.perf_counter()
            process = subprocess.Popen([sys.executable, *job], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            assert status == 0, job
            own.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return [(statistics.median(seconds for seconds, _ in own), max(size for _, size in own)) for own in runs]


def made_up(folder, trips):
    """Lines of 12 stations, each with 100 trips a day, a third of them expresses."""
    places = {f"{n}_{k}": (n % 30 + 0.05 * k, n // 30 * 0.5) for n in range(trips // 100) for k in range(12)}
    calls = {}
    for trip in range(trips):
        line, number = divmod(trip, 100)
        stops = list(enumerate(range(12)[:: 1 if number % 2 else -1]))
        stops, pace = ((stops[0], stops[5], stops[-1]), 3) if number % 3 == 0 else (stops, 4)
        times = ((k, 300 + 10 * number + line % 7 + pace * step) for step, k in stops)
        calls[f"t{trip}"] = ", ".join(f"{line}_{k} {at // 60}:{at % 60:02}" for k, at in times)
    return write_feed(folder / f"made_up_{trips}", calls, places)


def main():
    compileall.compile_dir(Path(railcap_core.__file__).parent, quiet=1)  # as pip does for the rival
    india, romania = DATA / "gtfs/india.zip", DATA / "gtfs/romania.zip"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        out = ("-o", folder / "out.xlsx")
        ours, analysed, theirs = measured(
            (*RAILCAP, "network", india, *out), (*RAILCAP, "analyse", india, *out), ("-c", RIVAL, india), rounds=7
        )
        print(
            f"network, India: {ours[0]:.1f} s, {ours[0] / theirs[0]:.1f}x gtfs_kit (target 6), {ours[1]:.0f} MB (700)"
        )
        print(f"analyse, India: {analysed[0]:.1f} s (target 20), {analysed[1]:.0f} MB (1,000)")
        first, again = measured(
            (*RAILCAP, "analyse", romania, "-o", folder / "romania.xlsx"),
            (*RAILCAP, "sections", folder / "romania.xlsx", *out),
        )
        print(f"analyse, Romania: {first[0]:.1f} s (target 5); Build sections on it: {again[0]:.1f} s (3)")
        small, large = measured(*((*RAILCAP, "network", made_up(folder, n), *out) for n in (8_000, 80_000)), rounds=1)
        print(
            f"80,000 trips: {large[0]:.1f} s and {large[1]:.0f} MB, which is {large[0] / small[0]:.1f}x and "
            f"{large[1] / small[1]:.1f}x 8,000 (target 12)"
        )


if __name__ == "__main__":
    main()
