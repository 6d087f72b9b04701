"""Network scenarios side by side."""

import dataclasses
from collections.abc import Mapping, Sequence

import pandas as pd

from railcap_core.errors import Problem, Severity, counted, listed, warning
from railcap_core.network.capacity import CONSTRAINED, OVER_CAPACITY
from railcap_core.network.scenarios import comparison
from railcap_core.railway import marks
from railcap_core.reports.network.summaries import STATUS_TONES, SUMMARY, Block, cautions
from railcap_core.sheets import styles
from railcap_core.sheets.page import BarChart, Listing, Page, Text
from railcap_core.sheets.reading.network_book import Prep
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.network import KIND
from railcap_core.sheets.schemas.scenarios import comparison_schema
from railcap_core.sheets.sheet import Rule, Sheet
from railcap_core.sheets.styles import Tone

_CHANGE_TONES = {comparison.NEW_BOTTLENECK: Tone.BAD, comparison.RELIEVED: Tone.GOOD, comparison.WORSE: Tone.WARN}
_LISTED = 10


def comparison_report(
    preps: Sequence[Prep],
    table: pd.DataFrame,
    assume: Mapping[str, object] | None,
    settings: Mapping[str, object] | None,
) -> Report:
    books = [prep.typed.book for prep in preps]
    names = [book.name for book in books]
    problems = [problem for number, prep in enumerate(preps, 1) for problem in _remarks(prep, preps[0], number, table)]
    rules = [rule for n in range(1, len(books) + 1) for rule in Rule.for_words(f"status_{n}", STATUS_TONES)]
    rules += [rule for n in range(2, len(books) + 1) for rule in Rule.for_words(f"change_{n}", _CHANGE_TONES)]
    page, summary = _summary(table, names, problems)
    about = {f"scenario_{number}": name for number, name in enumerate(names, 1)}
    about |= {f"method_{number}": prep.settings.method for number, prep in enumerate(preps, 1)}
    about |= {
        name: ", ".join(f"{k}={v}" for k, v in given.items())
        for name, given in (("assumed", assume), ("set", settings))
        if given
    }
    sheets = (page, Sheet(comparison_schema(names), table, rules=tuple(rules)))
    return Report(KIND, summary, sheets, tuple(problems), about, tuple(book.path for book in books if book.path))


def _remarks(prep: Prep, first: Prep, number: int, table: pd.DataFrame) -> list[Problem]:
    """What would make the comparison unfair or unsound."""
    name = prep.typed.book.name
    theirs, ours = dataclasses.asdict(first.settings), dataclasses.asdict(prep.settings)
    found = [f"{name}: {problem}" for problem in prep.problems if problem.severity is Severity.WARNING]
    if differing := [setting for setting in ours if ours[setting] != theirs[setting]]:
        found.append(
            f"{name} has other settings than {first.typed.book.name}: {listed(differing)}. Make them the same."
        )
    windows = [each.typed.about.get("window") for each in (prep, first)]
    if all(windows) and windows[0] != windows[1] and prep.settings.method != "timetable":
        found.append(f"{name} counts trains in {windows[0]}, but {first.typed.book.name} in {windows[1]}.")
    if any(any(sheet.get(marks.ASSUMED, ())) for sheet in (prep.network.stations, prep.network.segments)):
        found.append(f"{name} rests on assumed values.")
    implied = all(marks.is_reading(each.network.segments, "tracks").any() for each in (prep, first))
    if (
        implied
        and prep.operation
        and first.operation
        and prep.operation.fingerprint != first.operation.fingerprint
        and prep.operation.is_published
    ):
        found.append(
            f"{name} has other trains than {first.typed.book.name}, and each implies its own tracks. "
            "Check that those agree."
        )
    if not (table["status_1"].notna() & table[f"status_{number}"].notna()).any():
        found.append(f"{name} shares no segment with {first.typed.book.name}. Are they the same network?")
    return [warning(message) for message in found]


def _summary(table: pd.DataFrame, names: Sequence[str], problems: Sequence[Problem]) -> tuple[Page, tuple[str, ...]]:
    def count(column: str, word: str) -> int | None:
        return int((table[column] == word).sum()) if column in table else None

    lines, overview, details = [], [], []
    for n, name in enumerate(names, 1):
        new, relieved = count(f"change_{n}", comparison.NEW_BOTTLENECK), count(f"change_{n}", comparison.RELIEVED)
        statuses = [count(f"status_{n}", word) for word in (OVER_CAPACITY, CONSTRAINED)]
        overview.append((f"{n}. {name}", int(table[f"status_{n}"].notna().sum()), *statuses, new, relieved))
        if new is not None:
            lines.append(f"{name}: {counted(new, 'new bottleneck')} and {relieved:,} relieved.")
            details += _largest_changes(table, n, name)
    blocks: list[Block] = [
        Text("Scenarios compared", styles.TITLE),
        *(Text(line, styles.ANSWER) for line in lines),
        Text(
            f"Against {names[0]}, by segment. A bottleneck is a segment that is constrained or over capacity.",
            styles.ASIDE,
        ),
        *cautions(problems),
        Text("Segments in each scenario", styles.HEADING),
        Listing(
            ("Scenario", "Segments", "Over capacity", "Constrained", "New bottlenecks", "Relieved"),
            overview,
            dict.fromkeys(range(1, 6), "#,##0"),
        ),
        *details,
    ]
    return Page(SUMMARY, (48.0, 12.0, 12.0, 13.0, 13.0, 12.0, 17.0), tuple(blocks)), (f"Against {names[0]}:", *lines)


def _largest_changes(table: pd.DataFrame, n: int, name: str) -> list[Block]:
    changed = table[~table[f"change_{n}"].isin([comparison.UNCHANGED, ""])]
    if changed.empty:
        return [Text(f"Changes in {name}", styles.HEADING), Text("None.")]
    order = changed.assign(
        rank=changed[f"change_{n}"].map(comparison.CHANGES.index), size=-changed[f"utilization_change_{n}"].abs()
    )
    top = order.sort_values(["rank", "size"]).head(_LISTED)
    columns = ["load_1", f"load_{n}", "utilization_1", f"utilization_{n}", f"capacity_change_{n}", f"change_{n}"]
    labels = top["from_station"] + " - " + top["to_station"]
    return [
        Text(f"Largest changes in {name}", styles.HEADING),
        Listing(
            ("Segment", "Load before", "Load after", "Used before (%)", "Used after (%)", "Capacity change", "Change"),
            [(label, *values) for label, values in zip(labels, top[columns].to_numpy(object).tolist(), strict=True)],
            {1: "0.0", 2: "0.0", 3: "0", 4: "0", 5: "+0.0;-0.0;0.0"},
            _CHANGE_TONES,
            BarChart(f"Share of capacity used in {name} (%)", 0, 4, "Used (%)"),
        ),
    ]
