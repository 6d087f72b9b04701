"""Speed and memory of typical days, from a checked workbook to its results. Needs the test data."""

import resource
import tempfile
import time
from pathlib import Path

from railcap_core.commands import analyse
from railcap_core.delay.primary import draw
from railcap_core.delay.simulation import simulate
from railcap_core.sheets.reading.delay_book import DelayBook
from railcap_core.sheets.reading.network_book import read_prep
from tests.support.needs import DATA


def main():
    for name in ("caltrain", "romania"):
        with tempfile.TemporaryDirectory() as folder:
            prep = read_prep(analyse([DATA / "gtfs" / f"{name}.zip"]).save(Path(folder) / "book.xlsx"))
        for days in (250, 1000):
            start, study = time.perf_counter(), DelayBook(prep)
            events, built = study.spreader.events, time.perf_counter()
            simulate(study.spreader, draw(events, study.proneness(), days, 1), study.rules)
            end, count = time.perf_counter(), len(events.run)
            print(
                f"{name}, {count:,} events, {days:,} days: {end - start:.2f} s, the graph {built - start:.2f} s;"
                f" {(end - built) / count / days * 1e9:.0f} ns an event and day;"
                f" {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB at most so far"
            )


if __name__ == "__main__":
    main()
