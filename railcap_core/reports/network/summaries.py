"""The Summary sheet of each network workbook, and the same news in a few lines."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, Severity, counted
from railcap_core.network.assessment import worst_first
from railcap_core.network.capacity import CONSTRAINED, OVER_CAPACITY, SUFFICIENT
from railcap_core.network.scenarios.inherit import BASELINE, ENHANCED, MANUAL, Inherited
from railcap_core.network.settings import NetworkSettings
from railcap_core.railway.spans import pair_keys
from railcap_core.sheets import styles
from railcap_core.sheets.page import BarChart, Listing, Page, Picture, Text
from railcap_core.sheets.styles import Tone

SUMMARY = "Summary"
STATUS_TONES = {OVER_CAPACITY: Tone.BAD, CONSTRAINED: Tone.WARN, SUFFICIENT: Tone.GOOD}
WIDTHS = (48.0, 9.0, 11.0, 11.0, 11.0, 12.0, 15.0, 15.0)
_LISTED = 10
Block = Text | Listing | Callable[[], Picture]
NEXT_STEPS = (
    "1. On Stations, fill in tracks, and platforms if you know them.",
    "2. On Segments, fill in tracks, and a speed or a passing time. One direction's row is enough. "
    "Grey italics are estimates: type over any that you know better.",
    "3. Click Build sections, or save as *_prep.xlsx and run railcap sections on that file.",
)
_METHOD_LIMITS = (
    "The formula method allows one train in a section at a time, so it is harsh on long double track and kind to "
    "single track. Where the methods disagree, type the real signalling headway on Segments."
)


def network_summary(
    stations: pd.DataFrame,
    segments: pd.DataFrame,
    routing: pd.DataFrame,
    about: Mapping[str, str],
    problems: Sequence[Problem],
    inherited: Inherited | None = None,
) -> tuple[Page, tuple[str, ...]]:
    start, end = segments["from_node"].to_numpy(object), segments["to_node"].to_numpy(object)
    codes = pd.factorize(np.concatenate([start, end]))[0].reshape(2, -1)
    link = pd.Series(pair_keys(codes[0], codes[1]))
    by_load = segments["total_tphpd"].sort_values(ascending=False, kind="stable").index
    busiest = segments.loc[by_load[~link[by_load].duplicated().to_numpy()][:_LISTED]]
    top = busiest.iloc[0]
    lines = (
        f"{counted(len(stations), 'station')} and {counted(link.nunique(), 'segment')}. The busiest is "
        f"{top['from_station']} - {top['to_station']}, with {top['total_tphpd']:.3g} trains per hour and direction.",
        source_line(about),
    )
    doubts = int((routing["doubt"] != "").sum())
    columns = ["from_station", "to_station", "stopping_tphpd", "passing_tphpd", "total_tphpd"]
    rows = [(f"{a} - {b}", *loads) for a, b, *loads in zip(*(busiest[name].tolist() for name in columns), strict=True)]
    blocks: list[Block] = [
        Text("Network loads", styles.TITLE),
        Text(lines[0], styles.ANSWER),
        Text(lines[1], styles.ASIDE),
        *cautions(problems),
        *(_inheritance(inherited, about) if inherited else []),
        Text("What to do next", styles.HEADING),
        *map(Text, NEXT_STEPS),
        *(
            [Text(f"Routing lists {counted(doubts, 'leg')} whose route is in doubt. Look at those first.")]
            if doubts
            else []
        ),
        Text("Busiest segments, in trains per hour and direction", styles.HEADING),
        Listing(
            ("Segment", "Stopping", "Passing", "Total"),
            rows,
            dict.fromkeys((1, 2, 3), "0.0"),
            chart=BarChart("Trains per hour in the busier direction", 0, 3, "Trains per hour"),
        ),
    ]
    return Page(SUMMARY, (66.0, 14.0, 14.0, 14.0), tuple(blocks)), (
        *lines,
        *(_inheritance_lines(inherited) if inherited else ()),
    )


def _counts(inherited: Inherited) -> list[tuple[str, int, int, int]]:
    both = (("Stations", inherited.station_counts), ("Segments", inherited.segment_counts))
    return [(name, counts[BASELINE], counts[ENHANCED], counts[MANUAL]) for name, counts in both]


def _inheritance(inherited: Inherited, about: Mapping[str, str]) -> list[Block]:
    return [
        Text(f"Filled from {about['baseline']}", styles.HEADING),
        Listing(
            ("", "From baseline", "From enhanced baseline", "Manual input needed"),
            _counts(inherited),
            dict.fromkeys((1, 2, 3), "#,##0"),
        ),
        Text("The source column says where each row's values came from, or why they are blank.", styles.ASIDE),
    ]


def _inheritance_lines(inherited: Inherited) -> list[str]:
    line = "{}: {:,} from the baseline, {:,} from the enhanced baseline, {:,} left for you to fill."
    return [line.format(*row) for row in _counts(inherited)]


def sections_summary(
    table: pd.DataFrame,
    settings: NetworkSettings,
    about: Mapping[str, str],
    problems: Sequence[Problem],
    also: Sequence[str],
    pictures: Sequence[Block],
) -> tuple[Page, tuple[str, ...]]:
    worst = worst_first(table).head(_LISTED)
    top = worst.iloc[0]
    over, constrained = (int((table["status"] == word).sum()) for word in (OVER_CAPACITY, CONSTRAINED))
    spare = f"{settings.min_available_tphpd:g} trains per hour to spare"
    if over or constrained:
        answer = f"Over capacity: {over:,} of {counted(len(table), 'section')}. Constrained: {constrained:,}."
    else:
        answer = f"There is room: every section has at least {spare}."
    disagree = int((table["methods_disagree"] == "yes").sum())
    lines = (
        answer,
        f"Tightest: {top['start_station']} - {top['end_station']}, with {top['total_tphpd']:.3g} trains per hour "
        f"and direction against a capacity of {top['Capacity']:.1f}.",
        f"Method: {settings.method}. The other method gives a different status for {counted(disagree, 'section')}.",
        *also,
    )
    columns = [
        "tracks",
        "total_tphpd",
        "Capacity",
        "available_capacity",
        "utilization_pct",
        "status",
        "other_status",
    ]
    names = worst["start_station"] + " - " + worst["end_station"] + " (" + worst["section_id"] + ")"
    meanings = {
        OVER_CAPACITY: "nothing to spare",
        CONSTRAINED: f"under {spare}",
        SUFFICIENT: f"at least {spare}",
    }
    by_status = [
        (f"{word}: {meaning}", len(rows), rows["total_length_m"].sum(skipna=False) / 1000)
        for word, meaning in meanings.items()
        for rows in [table[table["status"] == word]]
    ]
    blocks: list[Block] = [
        Text("Section capacity", styles.TITLE),
        Text(lines[0], styles.ANSWER),
        *map(Text, lines[1:]),
        Text(source_line(about), styles.ASIDE),
        *cautions(problems, assumed=int((table["assumed"] != "").sum())),
        Text("Bottlenecks, worst first, in trains per hour and direction", styles.HEADING),
        Listing(
            ("Section", "Tracks", "Load", "Capacity", "Spare", "Used (%)", "Status", "Other method"),
            [(name, *values) for name, values in zip(names, worst[columns].to_numpy(object).tolist(), strict=True)],
            {1: "General", 2: "0.0", 3: "0.0", 4: "0.0", 5: "0"},
            STATUS_TONES,
            BarChart("Share of capacity used (%)", 0, 5, "Used (%)"),
        ),
        *pictures,
        Text("The whole network", styles.HEADING),
        Listing(
            ("Status", "Sections", "km"),
            by_status,
            {1: "#,##0", 2: "#,##0.0"},
            {row[0]: t for row, t in zip(by_status, STATUS_TONES.values(), strict=True)},
        ),
        Text(
            f"{_METHOD_LIMITS} This page shows the figures as built; it does not follow edits on Sections.",
            styles.ASIDE,
        ),
    ]
    return Page(SUMMARY, WIDTHS, tuple(blocks)), lines


def source_line(about: Mapping[str, str]) -> str:
    parts = [f"From {about.get('source') or about.get('workbook', 'typed tables')}"]
    if "date" in about and "window" in about:
        parts.append(f"{about.get('trips', '?')} rail trips on {about['date']}, loads for {about['window']}")
    return ": ".join(parts) + "." + (f" {about['note']}" if "note" in about else "")


def cautions(problems: Sequence[Problem], assumed: int = 0) -> list[Text]:
    count = sum(problem.severity is Severity.WARNING for problem in problems) - bool(assumed)
    parts = [f"A first look only: values were assumed for {counted(assumed, 'section')}."] if assumed else []
    parts += [f"See {counted(count, 'warning')} on Checks."] if count else []
    return [Text(" ".join(parts), styles.CAUTION)] if parts else []
