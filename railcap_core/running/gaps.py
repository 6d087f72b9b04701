"""What a study's data lacks, in words, and the trains whose fate it hides."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from railcap_core.errors import Problem, listed, warning
from railcap_core.running.outages import Span, describe_outage, overlaps, read_outages
from railcap_core.running.outcomes import NOT_REPORTED
from railcap_core.running.store import Store
from railcap_core.running.study import Study

NO_DATA = "no data"


def endings_of(store: Store, day: str, covered: Span) -> pd.DataFrame:
    """The day's runs. One that was due to arrive while nothing was being heard ends in "no data"."""
    runs = store.read("runs", [day])
    planned, start = runs["planned_end"].astype(float), runs["planned_start"].astype(float)
    due = planned + runs["late_s"].astype(float).fillna(0)
    first = due.where(runs["first_seen"].notna(), start)
    hidden = overlaps(first - 1, due, read_outages(store, [day])) | (due < covered[0]) | (due > covered[1])
    return runs.assign(ending=runs["ending"].mask(hidden & (runs["ending"] == NOT_REPORTED), NO_DATA))


def gap_warnings(study: Study, feed: str, covered: Span | None, effect: str) -> list[Problem]:
    """Name the outages. Those beyond the ends of `covered` are left to the caller."""
    first, last = covered or (float("-inf"), float("inf"))
    outages = [each for each in read_outages(study.store, study.days, feed) if first <= each[0] and each[1] <= last]
    when = listed((describe_outage(each, study.store.timezone) for each in outages), 6)
    return [warning(f"There are no {feed} {when}, though trains were due. {effect}")] if outages else []


def unplaced_warnings(file: Path | None, places: pd.DataFrame, locations: Collection[str]) -> list[Problem]:
    """`places` were read from `file`, and are indexed by location."""
    missing = sorted(set(locations) - set(places.dropna().index))
    if not file or not missing:
        return []
    found = f"{file.name} places {len(locations) - len(missing):,} of {len(locations):,} locations."
    advice = f"Its location column has {listed(places.index, 3)}, and lacks {listed(missing, 5)}."
    return [warning(f"{found} {advice}")]
