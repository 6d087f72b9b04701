"""`railcap improve`: the cheapest works that clear the constrained sections."""

from collections.abc import Mapping
from dataclasses import replace

from railcap_core.files import PathLike
from railcap_core.network.scenarios.costs import currency_warning
from railcap_core.network.scenarios.interventions import design_interventions
from railcap_core.network.scenarios.node_works import design_node_works
from railcap_core.reports.network.sections import about_run
from railcap_core.reports.network.works import works_report
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.network_book import read_prep
from railcap_core.sheets.report import Report


def improve(
    book: Book | PathLike,
    *,
    assume: Mapping[str, object] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """The works and their costs, in a prep workbook that has them built: an enhanced baseline."""
    prep = read_prep(book, assume=assume, settings=settings)
    plan = design_interventions(prep)
    nodes = design_node_works(prep, prep.edits, plan.after, prep.settings.budget - plan.works["cost"].sum())
    prep = replace(prep, problems=(*prep.problems, *currency_warning(prep.settings, set(nodes.works["work"]))))
    return works_report(prep, plan, nodes, about_run(prep, assume))
