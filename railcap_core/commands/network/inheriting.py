"""Fill from baseline: a scenario takes its infrastructure from a workbook that is already filled."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from railcap_core.errors import InputError, raise_errors
from railcap_core.files import PathLike
from railcap_core.network.scenarios.inherit import Inherited, Side, inherit, read_side
from railcap_core.network.settings import NetworkSettings
from railcap_core.reports.network.loads import loads_report
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.network_book import NetworkBook, read_network_book
from railcap_core.sheets.reading.table import locate
from railcap_core.sheets.report import Report


def fill_from_baseline(
    book: Book | PathLike,
    baseline: Book | PathLike,
    *,
    enhanced: Book | PathLike | None = None,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """A network workbook with its blanks filled from the baseline or, where the load rose, the enhanced baseline."""
    typed = read_network_book(book)
    references = read_baselines(baseline, enhanced)
    chosen = typed.settings.overridden(settings)
    found = inherit(_side(typed), _side(references[0]), _side(references[1]) if enhanced else None, chosen)
    about = typed.about | baseline_names(references)
    report = loads_report(replace(typed, settings=chosen, about=about), found.problems, found)
    return replace(report, inputs=tuple(each.book.path for each in (typed, *references) if each.book.path))


def read_baselines(baseline: Book | PathLike | None, enhanced: Book | PathLike | None) -> list[NetworkBook]:
    if baseline is None and enhanced is not None:
        raise InputError("--enhanced", "It needs --baseline too: the baseline's loads show where the load rose.")
    return [read_network_book(source, trains=False) for source in (baseline, enhanced) if source is not None]


def baseline_names(references: list[NetworkBook]) -> dict[str, str]:
    return {item: found.book.name for item, found in zip(("baseline", "enhanced"), references, strict=False)}


def inherit_fresh(
    stations: pd.DataFrame, segments: pd.DataFrame, references: list[NetworkBook], settings: NetworkSettings
) -> Inherited:
    """For tables that were just imported."""
    baseline, *enhanced = map(_side, references)
    return inherit(read_side(stations, segments)[0], baseline, next(iter(enhanced), None), settings)


def _side(typed: NetworkBook) -> Side:
    side, problems = read_side(typed.stations.frame, typed.segments.frame)
    raise_errors(typed.book.name, locate([*typed.problems, *problems], [typed.stations, typed.segments]))
    return side
