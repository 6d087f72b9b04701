"""What the running Summary pages share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from railcap_core.errors import Problem, Severity
from railcap_core.running.study import Study
from railcap_core.sheets import styles
from railcap_core.sheets.page import Listing, Page, Picture, Text
from railcap_core.sheets.report import Report
from railcap_core.sheets.schema import Schema
from railcap_core.sheets.schemas.running import KIND, STORE
from railcap_core.sheets.schemas.utilisation import CORRECTIONS, TRACK_INPUTS
from railcap_core.sheets.sheet import Rule, Sheet
from railcap_core.sheets.standard import settings_sheet
from railcap_core.sheets.writing.overflow import sheet_or_file

if TYPE_CHECKING:  # it brings the geometry libraries, which only the track commands need
    from railcap_core.running.track.counted import Usage

SUMMARY = "Summary"
WIDTHS = (28.0, 15.0, 15.0, 15.0, 15.0, 15.0)
Block = Text | Listing | Picture


def summary_page(
    study: Study,
    question: str,
    answer: Sequence[str],
    problems: Sequence[Problem],
    blocks: Sequence[Block],
    widths: tuple[float, ...] = WIDTHS,
) -> Page:
    cautions = [SIMULATED_NOTE] if study.simulated else []
    cautions += [problem.message for problem in problems if problem.severity is Severity.WARNING][:3]
    top = (
        Text(question, styles.TITLE),
        Text(f"{study.period}. Times are in {study.store.timezone}.", styles.ASIDE),
        Text(answer[0], styles.ANSWER),
        *(Text(line) for line in answer[1:]),
        *(Text(caution, styles.CAUTION) for caution in cautions),
    )
    return Page(SUMMARY, widths, (*top, *blocks))


def headed(heading: str, listing: Listing) -> tuple[Block, ...]:
    return (Text(heading, styles.HEADING), listing) if listing.rows else ()


SIMULATED_NOTE = "These figures are simulated: the trains and the railway are made up."


def store_sheet(row: Sequence[object]) -> Sheet:
    return Sheet(STORE, pd.DataFrame([row], columns=STORE.names, dtype=object))


def study_sheet(
    study: Study, schema: Schema, tables: Iterable[pd.DataFrame], rules: tuple[Rule, ...] = ()
) -> tuple[Sheet, list[Problem]]:
    name = f"{schema.name.lower()}_{study.days[0]}_{study.days[-1]}.csv"
    return sheet_or_file(schema, tables, study.store.folder / "exports" / name, rules)


def study_report(
    study: Study, summary: Sequence[str], sheets: Sequence[Page | Sheet], problems: Sequence[Problem]
) -> Report:
    request = study.request
    row = (str(study.store.folder), request.from_date, request.to_date, request.train, request.timezone)
    inputs = (store_sheet(row), settings_sheet(study.settings))
    about = {"store": str(study.store.folder), "days": study.period, "time zone": study.store.timezone}
    summary = (*summary, *([SIMULATED_NOTE] if study.simulated else []))
    return Report(KIND, summary, (*sheets, *inputs), tuple(problems), about, request.inputs)


def inputs_sheet(inputs: Mapping[str, Any]) -> Sheet:
    row = dict.fromkeys(TRACK_INPUTS.names)
    row |= {name: str(value.absolute()) if isinstance(value, Path) else value for name, value in inputs.items()}
    return Sheet(TRACK_INPUTS, pd.DataFrame([row], columns=TRACK_INPUTS.names, dtype=object))


def starter_sheets() -> tuple[Sheet, Sheet]:
    """For a new running workbook."""
    return inputs_sheet({}), Sheet(CORRECTIONS, pd.DataFrame(columns=CORRECTIONS.names, dtype=object))


def usage_report(
    usage: "Usage", answer: Sequence[str], sheets: Sequence[Page | Sheet], problems: Sequence[Problem]
) -> Report:
    report = study_report(usage.study, answer, [*sheets, inputs_sheet(usage.inputs)], problems)
    inputs = (*report.inputs, *filter(None, [usage.inputs["locations"]]))
    return replace(report, inputs=inputs)
