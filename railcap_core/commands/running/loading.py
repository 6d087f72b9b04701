"""`railcap running load`: raw files into the store."""

import glob
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from railcap_core.commands.running.study import Source, book_of, check_timezone, read_request
from railcap_core.errors import InputError, Place, Problem, Severity, counted, warning
from railcap_core.files import PathLike
from railcap_core.formats.feeds.loading import Loaded, load_file
from railcap_core.formats.feeds.mapping import check_columns
from railcap_core.running.store import Store
from railcap_core.running.timetable import ONE_ISSUE_S
from railcap_core.sheets.reading.table import read_table
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import COLUMNS, KIND, LOADED
from railcap_core.sheets.sheet import Sheet


def load_running(
    store: Source,
    files: Iterable[PathLike] | PathLike,
    *,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    progress: Callable[[Path, int], None] | None = None,
) -> Report:
    """Load files, or all the files of a folder, making the store if need be. Each goes in whole or not at all.

    `timezone` is that of a table's clocks. `columns` gives a table's headings by RailCap's names, over those on a
    workbook's Columns sheet. `progress` is told each file and the bytes read of it.
    If some files are refused, the others are still loaded, and the error says so.
    """
    request = read_request(store)
    zone = check_timezone(timezone or request.timezone)
    mapping = check_columns(_typed_columns(store)) | check_columns(columns or {})
    opened = Store.open(request.folder, create=True)
    results: list[Loaded] = []
    refusals: list[Problem] = []
    paths = _paths([files] if isinstance(files, str | os.PathLike) else files)
    for path in paths:
        try:
            told = (lambda done, path=path: progress(path, done)) if progress else None
            results.append(load_file(opened, path, timezone=zone, columns=mapping, progress=told))
        except InputError as fault:
            if len(paths) == 1:
                raise
            refusals += [Problem(str(problem), places=(Place(path.name),)) for problem in fault.errors]
    if refusals:
        raise InputError(f"The store has {len(results):,} of the {len(paths):,} files. The rest", refusals)
    rows = [
        (each.name, "loaded" if each.new else "already loaded", records, count)
        for each in results
        for records, count in (*each.counts.items(), *([("bad records", each.bad)] if each.bad else []))
    ]
    problems = (*(problem for each in results for problem in _bad_records(each)), *_missing_updates(opened))
    sheet = Sheet(LOADED, pd.DataFrame(rows, columns=LOADED.names))
    about = {"store": str(opened.folder)}
    return Report(KIND, tuple(map(_line, results)), (sheet,), problems, about, (*request.inputs, *paths))


def _typed_columns(source: Source) -> dict[str, str]:
    book = book_of(source)
    try:
        rows = read_table(book, COLUMNS).frame if book else pd.DataFrame(columns=COLUMNS.names)
    except InputError:  # no such sheet, or the analyst's own of that name
        return {}
    return {column: heading for column, heading in zip(rows["column"], rows["heading"], strict=True) if heading}


def _paths(files: Iterable[PathLike]) -> list[Path]:
    """Windows leaves wildcards to the program."""
    paths = []
    for path in map(Path, files):
        if path.is_dir():
            paths += sorted(each for each in path.iterdir() if each.is_file() and not each.name.startswith((".", "~$")))
        else:
            paths += [path] if path.exists() else sorted(map(Path, glob.glob(str(path)))) or [path]  # noqa: PTH207
    if not paths:
        raise InputError("The files", "There are none to load. Name a file, or a folder that holds some.")
    return paths


def _line(loaded: Loaded) -> str:
    if not loaded.new:
        return f"{loaded.name}: already loaded, so nothing changed."
    counts = [f"{count:,} {records}" for records, count in loaded.counts.items()]
    name = f"{loaded.name}, read as {loaded.layout}" if loaded.layout else loaded.name
    return f"{name}: {'; '.join([*counts, counted(loaded.bad, 'bad record')])}."


def _bad_records(loaded: Loaded) -> list[Problem]:
    problems = [
        Problem(reason, Severity.WARNING, places=(Place(loaded.name, detail=f"line {line}"),))
        for line, reason in loaded.first_bad
    ]
    problems += [warning(f"{loaded.name}: {caution}") for caution in loaded.cautions]
    if loaded.new and (more := loaded.bad - len(loaded.first_bad)):
        problems.append(
            warning(f"{loaded.name} has {more:,} more bad records. The store's rejects table has them all.")
        )
    return problems


def _follows(update: dict[str, Any], extracts: list[dict[str, Any]]) -> bool:
    """References come round again every 26 days, so only the latest day's extracts before it count."""
    earlier = [each for each in extracts if each["issued"] < update["issued"] - ONE_ISSUE_S] or extracts[:1]
    recent = (each for each in extracts if earlier[-1]["issued"] - ONE_ISSUE_S <= each["issued"] <= update["issued"])
    return update["previous"] in ("", *(each["reference"] for each in recent))


def _missing_updates(store: Store) -> list[Problem]:
    extracts = sorted((file for file in store.files.values() if "issued" in file), key=lambda file: file["issued"])
    problems = []
    for before, extract in zip([None, *extracts], extracts, strict=False):
        if extract["full"]:
            continue
        if before is None:
            problems.append(warning(f"{extract['name']} is an update with no full timetable before it. Load one."))
        elif before["issued"] < extract["issued"] and not _follows(extract, extracts):
            problems.append(warning(f"The timetable update before {extract['name']} is missing. Load it too."))
    return problems
