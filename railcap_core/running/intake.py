"""Rows on their way into the store, a batch at a time, so that a file's size does not set the memory used."""

import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from railcap_core.errors import InputError
from railcap_core.running.clock import BRITAIN, to_wall
from railcap_core.running.database import put, put_rows
from railcap_core.running.store import Change
from railcap_core.running.tables import TABLES, UNDATED

_BATCH_ROWS = 150_000
_SHOWN = 20
_HOPELESS = 1000  # this many bad records, and more than good ones: the file is not what it seemed
_TIMED = ("td", "trust", "schedules", "schedule_calls")  # their first column gives their day


class Association(NamedTuple):
    """A link between two schedules. Days are ISO dates."""

    uid: str
    other: str
    location: str
    first_day: str
    last_day: str
    weekdays: str
    kind: str  # its category and date indicator: NPS is the next train on the same day
    stp: str
    deleted: bool


@dataclass
class Intake:
    """What a reader writes to. `origin` tells this file's schedules from any other's."""

    change: Change
    name: str
    origin: str
    loaded: float = field(default_factory=time.time)
    counts: Counter[str] = field(default_factory=Counter)
    bad: int = 0
    first_bad: list[tuple[int, str]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # about the file as a whole
    extract: dict[str, Any] = field(default_factory=dict)  # a timetable's header: issued, full, reference, previous
    mapping: dict[str, Any] = field(default_factory=dict)  # a table's layout, and the analyst's columns
    gives_up: bool = True  # when most records are bad
    rows: dict[str, list[tuple[Any, ...]]] = field(default_factory=lambda: {table: [] for table in TABLES})

    def add(self, table: str, row: tuple[Any, ...]) -> None:
        rows = self.rows[table]
        rows.append(row)
        if len(rows) >= _BATCH_ROWS:
            self._write(table)

    def associate(self, association: Association) -> None:
        self.counts["associations, not needed"] += 1

    def reject(self, line: int, reason: str, text: object) -> None:
        reason, text = (str(words)[:300].encode(errors="replace").decode() for words in (reason, text))
        self.bad += 1
        self.add("rejects", (self.name.encode(errors="replace").decode(), line, reason, text))
        if len(self.first_bad) < _SHOWN:
            self.first_bad.append((line, reason))
        if self.gives_up and self.bad >= _HOPELESS and self.bad > self.counts.total():
            raise self.refusal("Most of its records cannot be read")

    def refusal(self, what: str) -> InputError:
        first = " The first fault is on line {}: {}".format(*self.first_bad[0]) if self.first_bad else ""
        return InputError(self.name, f"{what}, so none of it was loaded.{first}")

    def finish(self) -> None:
        for table, rows in self.rows.items():
            if rows:
                self._write(table)

    def _write(self, table: str) -> None:
        rows, db = self.rows[table], self.change.db
        put_rows(db, "batch", TABLES[table], rows)
        if table in _TIMED or table == "plain":
            firsts = [row[0] for row in rows]
            stamps = np.array(firsts) if table == "plain" else to_wall(firsts, BRITAIN).to_numpy()
            days, index = np.unique(stamps.astype("datetime64[D]"), return_inverse=True)
            put(db, "batch_days", {"batch_day": index})
            for number, day in enumerate(days):
                self.change.add(table, str(day), f"FROM batch POSITIONAL JOIN batch_days WHERE batch_day = {number}")
        else:
            self.change.add(table, UNDATED, "FROM batch")
        rows.clear()
