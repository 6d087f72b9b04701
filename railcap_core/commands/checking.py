"""`railcap check`: a workbook's problems, with nothing written."""

from collections.abc import Mapping

from railcap_core.errors import Severity, counted
from railcap_core.files import PathLike
from railcap_core.network.rating import rate_network
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.corridor_book import is_corridor, read_study
from railcap_core.sheets.reading.network_book import read_prep
from railcap_core.sheets.reading.table import locate
from railcap_core.sheets.reading.workbook_file import open_book
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas import corridor, network, running


def check(
    book: Book | PathLike, *, assume: Mapping[str, object] | None = None, settings: Mapping[str, object] | None = None
) -> Report:
    """Raises `InputError` with all that blocks a run; otherwise the report holds the warnings."""
    book = open_book(book)
    inputs = (book.path,) if book.path else ()
    if is_corridor(book):
        typed = read_study(book, settings)
        kind, problems, about = corridor.KIND, typed.problems, typed.about
        line, trains = typed.corridor.line, typed.corridor.timetable
        size = f"{counted(len(line.names), 'location')}, {counted(len(trains), 'train')}"
    elif book.find(running.STORE) and not book.find(network.SEGMENTS):
        from railcap_core.commands.running.study import open_study

        study = open_study(book, None, None, settings)
        ready = f"{book.name} is ready: {counted(len(study.days), 'day')} ({study.period}) in {study.store.folder}."
        return Report(running.KIND, (ready,), inputs=inputs)
    else:
        prep = read_prep(book, assume=assume, settings=settings)
        kind, problems, about = network.KIND, prep.problems, prep.typed.about
        problems += tuple(locate(rate_network(prep).problems, prep.typed.without_problems)) if prep.operation else ()
        size = f"{counted(len(prep.network.nodes), 'station')}, {counted(len(prep.network.links), 'segment')}"
    warnings = counted(sum(problem.severity is Severity.WARNING for problem in problems), "warning")
    return Report(kind, (f"{book.name} is ready: {size}, {warnings}.",), problems=problems, about=about, inputs=inputs)
