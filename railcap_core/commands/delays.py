"""`railcap delays`: knock-on delay on a network or a corridor."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from railcap_core.delay.calibration import Lateness, fit
from railcap_core.delay.primary import Draws, draw, read_late
from railcap_core.delay.simulation import simulate
from railcap_core.errors import InputError, Problem, counted, error, note, raise_errors, warning
from railcap_core.files import PathLike
from railcap_core.reports.delays.comparison import with_punctuality
from railcap_core.reports.delays.workbook import Calibrated, late_trains_report, typical_day_report
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.corridor_book import CorridorBook, is_corridor, read_study
from railcap_core.sheets.reading.delay_book import DelayBook
from railcap_core.sheets.reading.network_book import Prep, read_prep
from railcap_core.sheets.reading.workbook_file import open_book
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.delays import LATE_TRAINS, PRIMARY_DELAYS
from railcap_core.values import as_number

_FEWEST_TRAINS = 30  # to fit to


def simulate_delays(
    book: Book | PathLike,
    *,
    late: Mapping[str, object] | None = None,
    store: PathLike | None = None,
    from_date: date | str | None = None,
    to_date: date | str | None = None,
    assume: Mapping[str, object] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """Simulate how delays spread: those of the trains in `late` or on Late trains, or else those of typical days.

    `late` gives minutes by train. With `store`, typical days are fitted to its observed ones between the two dates.
    """
    if store is None and (from_date or to_date):
        raise InputError("The dates", "They choose the observed days to fit to. Give a store too, or leave them out.")
    if store is not None and late:
        raise InputError("--late", "A store is for typical days, and --late for one day. Give only one of them.")
    book = open_book(book)
    if is_corridor(book) and assume:
        raise InputError("--assume", "It is for network workbooks. For a corridor, type the values on Locations.")
    study = DelayBook(
        read_study(book, settings) if is_corridor(book) else read_prep(book, assume=assume, settings=settings), assume
    )
    rules, spreader, has_rows = study.rules, study.spreader, len(study.frame(LATE_TRAINS)) > 0
    events, fitted = spreader.events, None
    if has_rows and (late or store is not None):
        study.problems.append(note(f"The rows on {LATE_TRAINS.name} were not used in this run."))
    if late or (has_rows and store is None):
        draws = _named(study, late) if late else study.late_trains()
        found = simulate(spreader, draws, replace(rules, give_way_daily=True))
        return late_trains_report(study, found, "the command" if late else LATE_TRAINS.name)
    proneness = study.proneness()
    if store is not None:
        seen, source = _observed(Path(store), from_date, to_date, study.problems)
        own, rules = fit(spreader, seen, rules)
        proneness, fitted = [own] * len(proneness), Calibrated(seen, own, source)
        study.problems.append(note(f"The fitted figures were used instead of those on {PRIMARY_DELAYS.name}."))
    found = simulate(spreader, draw(events, proneness, rules.delay_days, rules.delay_seed), rules)
    return typical_day_report(study, found, rules, fitted)


def _named(study: DelayBook, late: Mapping[str, object]) -> Draws:
    rows, problems = [], list[Problem]()
    for train, value in late.items():
        try:
            rows.append((str(train), as_number(value, "min"), ""))
        except ValueError:
            problems.append(error(f'{train} is "{value}" late. Enter a number of minutes.'))
    table = pd.DataFrame(rows, columns=LATE_TRAINS.names)
    found = read_late(study.spreader.events, table, problems, on_sheet=False)
    raise_errors("--late", problems)
    return found


def _observed(
    folder: Path, first: date | str | None, last: date | str | None, problems: list[Problem]
) -> tuple[Lateness, str]:
    from railcap_core.commands.running.study import open_study  # slow to load, and seldom needed
    from railcap_core.running.runs import ensure_runs

    study = open_study(folder, first, last, None)
    for day in study.days:
        ensure_runs(study.store, day)
    seen = Lateness.of(study.store.read("timings", study.days))
    if (fewest := min(len(seen.start), len(seen.arrival))) < _FEWEST_TRAINS:
        message = f"It has {counted(fewest, 'train')} timed at the origin and the destination, and a fit needs"
        raise InputError(str(folder), f"{message} {_FEWEST_TRAINS}. Load more days, or choose other dates.")
    if study.simulated:
        problems.append(warning("The store's days are themselves simulated, so nothing here was observed."))
    kind = "simulated day" if study.simulated else "observed day"
    return seen, f"{counted(len(study.days), kind)} ({study.period}) in {study.store.folder.name}"


def compare_punctuality(report: Report, names: Sequence[str], sources: Sequence[Prep | CorridorBook]) -> Report:
    """Each scenario has the first's days and seed, and its own primary delays and recovery."""
    studies = [DelayBook(source) for source in sources]
    first, results, problems = studies[0].rules, [], list[Problem]()
    luck: list[dict[str, object]] = []
    for name, study in zip(names, studies, strict=True):
        events, proneness = study.spreader.events, study.proneness()
        results.append(
            simulate(study.spreader, draw(events, proneness, first.delay_days, first.delay_seed), study.rules)
        )
        luck.append(dict(zip(events.traffic.services, proneness, strict=True)))
        same_rules = replace(study.rules, delay_days=first.delay_days, delay_seed=first.delay_seed) == first
        if not same_rules or any(luck[0].get(service, own) != own for service, own in luck[-1].items()):
            message = f"{name} has other primary delays or punctuality settings than {names[0]}"
            problems.append(warning(f"{message}, so not all of the change in punctuality is the scenario's."))
    return with_punctuality(report, names, results, first, problems)
