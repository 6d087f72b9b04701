"""A network workbook that is yet to be rated: its loads, and what to fill in."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from railcap_core.errors import Problem, counted
from railcap_core.network.scenarios.inherit import BASELINE, ENHANCED, MANUAL, Inherited
from railcap_core.railway.arrays import pair_keys
from railcap_core.reports.network.inputs import workbook
from railcap_core.reports.network.summaries import SUMMARY, Block, cautions, source_line
from railcap_core.sheets import styles
from railcap_core.sheets.page import BarChart, Listing, Page, Text
from railcap_core.sheets.reading.network_book import NetworkBook
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.network_trains import ROUTING

_LISTED = 10
NEXT_STEPS = (
    "1. On Stations, fill in tracks, and platforms if you know them.",
    "2. On Segments, fill in tracks, and a speed or a passing time. One direction's row is enough. "
    "Grey italics are estimates: type over any that you know better.",
    "3. Click Build sections, or save as *_prep.xlsx and run railcap sections on that file.",
)


def _summary(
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
        *(inheritance_blocks(inherited, about) if inherited else []),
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
        *(inheritance_lines(inherited) if inherited else ()),
    )


def _counts(inherited: Inherited) -> list[tuple[str, int, int, int]]:
    both = (("Stations", inherited.station_counts), ("Segments", inherited.segment_counts))
    return [(name, counts[BASELINE], counts[ENHANCED], counts[MANUAL]) for name, counts in both]


def inheritance_blocks(inherited: Inherited, about: Mapping[str, str]) -> list[Block]:
    return [
        Text(f"Filled from {about['baseline']}", styles.HEADING),
        Listing(
            ("", "From baseline", "From enhanced baseline", "Manual input needed"),
            _counts(inherited),
            dict.fromkeys((1, 2, 3), "#,##0"),
        ),
        Text("The source column says where each row's values came from, or why they are blank.", styles.ASIDE),
    ]


def inheritance_lines(inherited: Inherited) -> list[str]:
    line = "{}: {:,} from the baseline, {:,} from the enhanced baseline, {:,} left for you to fill."
    return [line.format(*row) for row in _counts(inherited)]


def loads_report(typed: NetworkBook, problems: Sequence[Problem], inherited: Inherited | None = None) -> Report:
    stations, segments = (
        (inherited.stations, inherited.segments) if inherited else (typed.stations.frame, typed.segments.frame)
    )
    page, summary = _summary(stations, segments, typed.frame(ROUTING), typed.about, problems, inherited)
    return workbook(typed, summary, [page], stations, segments, typed.settings, problems, typed.about)
