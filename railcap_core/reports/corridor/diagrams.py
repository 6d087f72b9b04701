"""A time-distance diagram as a native chart, as a picture on a Summary, and as a file."""

import dataclasses
import math
from pathlib import Path

import numpy as np

from railcap_core.errors import OutputError, shortened
from railcap_core.files import PathLike, refuse_to_replace, written_aside
from railcap_core.plots.time_distance import Diagram, draw_time_distance
from railcap_core.reports.corridor.workbook import rows_sheet
from railcap_core.sheets import styles
from railcap_core.sheets.page import Axis, Page, Picture, ScatterChart, Series
from railcap_core.sheets.report import Report
from railcap_core.sheets.schema import Schema
from railcap_core.sheets.sheet import Sheet
from railcap_core.times import DAY_S, HOUR_S, span

_SUMMARY_HOURS = 5
_BLANK = ("", "", math.nan, math.nan)
Point = tuple[str, str, float, float]


def chart_sheets(diagram: Diagram, name: str, data: Schema) -> tuple[Page, Sheet]:
    """A page with the chart, and the sheet of its points. A series holds every train of a type."""
    first, last, _ = diagram.time_axis(24)
    columns = int(np.clip((last - first) / HOUR_S * 1.5, 9, 36))
    start, end, step = diagram.time_axis(columns * 2)
    rows: list[Point] = []
    series = []

    def add(title: str, colour: str, points: list[Point], **look: object) -> None:
        cells = (len(rows) + 1, len(rows) + len(points), data.names.index("time"), data.names.index("km"))
        series.append(Series(shortened(title), data.name, *cells, colour, **look))  # type: ignore[arg-type]
        rows.extend(points)

    places = [(diagram.line.names[place], diagram.line.km[place]) for place in diagram.labelled(40)]
    across = [[("Places", place, time / 60, km) for time in (start, end)] for place, km in places]
    add("Places", styles.RULE, [point for pair in across for point in (*pair, _BLANK)])
    for strand in diagram.strands():
        points = [
            point
            for train, times, kms in strand.trains
            for point in (*((strand.name, train, t / 60, km) for t, km in zip(times, kms, strict=True)), _BLANK)
        ]
        add(strand.name, strand.colour, points, dashed=strand.dashed)
    for marks in diagram.marks:
        if marks.points:
            points = [(marks.name, "", time / 60, km) for time, km in marks.points]
            add(marks.name, marks.tone.strong, points, marker=marks.marker)
    add("Names", styles.GREY, [pair[0] for pair in across], labels=tuple(shortened(place) for place, _ in places))
    top, bottom = diagram.km_range
    margin = 1.45 / columns
    chart = ScatterChart(
        shortened(diagram.title, 110),
        tuple(series),
        Axis("", start / DAY_S, end / DAY_S, "[h]:mm", step / DAY_S),
        Axis("", min(top, bottom), max(top, bottom), reverse=bool(top < bottom), hidden=True),
        height=680,
        plot_area=(margin, 0.07, 1 - margin * 1.2, 0.79),
    )
    return Page(name, (18.0,) * columns, (chart,)), rows_sheet(data, rows)


def picture(diagram: Diagram) -> Picture:
    """A long period would be a blur at this size, so only its fullest hours are shown."""
    table = diagram.timetable
    if table.last_s.max() - table.first_s.min() > (_SUMMARY_HOURS + 1) * HOUR_S:
        starts = np.arange(table.first_s.min() // HOUR_S, table.first_s.max() // HOUR_S + 1) * HOUR_S
        ends = starts + _SUMMARY_HOURS * HOUR_S
        best = int(((table.first_s >= starts[:, None]) & (table.first_s < ends[:, None])).sum(axis=1).argmax())
        title = f"{shortened(diagram.title, 75)} (busiest hours, {span(starts[best], ends[best])})"
        diagram = dataclasses.replace(diagram, title=title, period_s=(starts[best], ends[best]))
    return Picture(draw_time_distance(diagram), f"Time-distance diagram: {diagram.title}")


def save_image(diagram: Diagram, image: PathLike | None, report: Report) -> Report:
    """Write the whole diagram if a file is named, and add that to the report's summary."""
    if image is None:
        return report
    path = Path(image)
    if path.suffix.lower() not in (".png", ".svg"):
        raise OutputError(f"{path} cannot be written: a diagram's name must end in .png or .svg.")
    refuse_to_replace(path, report.inputs)
    with written_aside(path) as scratch:
        scratch.write_bytes(draw_time_distance(diagram, path.suffix.lower()[1:], widen=True))
    return dataclasses.replace(report, summary=(*report.summary, f"Wrote {path}"))
