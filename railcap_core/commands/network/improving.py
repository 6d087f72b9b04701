"""`railcap improve`: the cheapest works that clear the constrained sections."""

from collections.abc import Mapping

from railcap_core.errors import counted, warning
from railcap_core.files import PathLike
from railcap_core.network.scenarios.costs import currency_warning
from railcap_core.network.scenarios.interventions import design_interventions
from railcap_core.reports.network.inputs import as_read, input_sheet
from railcap_core.reports.network.sections import about_run, assumption_warning, sections_sheet
from railcap_core.reports.network.summaries import STATUS_TONES
from railcap_core.reports.network.works import works_summary
from railcap_core.sheets.book import Book
from railcap_core.sheets.page import Page
from railcap_core.sheets.reading.network_book import read_prep
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.network import KIND, ROUTING
from railcap_core.sheets.schemas.scenarios import INTERVENTIONS, UNRESOLVED
from railcap_core.sheets.sheet import Rule, Sheet
from railcap_core.sheets.standard import settings_sheet


def improve(
    book: Book | PathLike,
    *,
    assume: Mapping[str, object] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """The works and their costs, in a prep workbook that has them built: an enhanced baseline."""
    prep = read_prep(book, assume=assume, settings=settings)
    typed, chosen = prep.typed, prep.settings
    plan = design_interventions(prep.network, chosen)
    unresolved = plan.outcomes[plan.outcomes["reason"] != ""][UNRESOLVED.names]
    problems = [*prep.problems, *assumption_warning(plan.table), *currency_warning(chosen)]
    if len(unresolved):
        problems.append(warning(f"The works leave {counted(len(unresolved), 'section')} uncleared: see Unresolved."))
    about = about_run(typed, assume)
    page, summary = works_summary(plan, chosen, about, problems)
    sheets: tuple[Page | Sheet, ...] = (
        page,
        Sheet(INTERVENTIONS, plan.works),
        Sheet(UNRESOLVED, unresolved, rules=Rule.for_words("status_before", STATUS_TONES)),
        sections_sheet(plan.table, chosen),
        as_read(typed.stations, plan.network.stations),
        as_read(typed.segments, plan.network.segments.assign(section_id="")),
        *([input_sheet(ROUTING, typed.routing.frame)] if typed.routing else []),
        settings_sheet(chosen),
    )
    return Report(KIND, summary, sheets, tuple(problems), about, (typed.book.path,) if typed.book.path else ())
