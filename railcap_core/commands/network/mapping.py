"""`railcap map`: a filled network workbook in, a map out."""

from collections.abc import Mapping

from railcap_core.errors import counted, warning
from railcap_core.files import PathLike
from railcap_core.network.nodes import rate_nodes
from railcap_core.network.rating import rate_network
from railcap_core.reports.network.map_views import view_name
from railcap_core.reports.network.maps import (
    MapReport,
    network_map,
)
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.network_book import read_prep
from railcap_core.sheets.schemas.network import KIND


def draw_map(
    book: Book | PathLike,
    *,
    view: str | None = None,
    assume: Mapping[str, object] | None = None,
    settings: Mapping[str, object] | None = None,
) -> MapReport:
    """Map a network's utilisation, tracks, speed and services. `save` picks the format from the file's ending.

    With no `view`, a PDF has all four and a PNG shows utilisation. The HTML map always has all four.
    """
    view = None if view is None else view_name(view)
    prep = read_prep(book, assume=assume, settings=settings)
    rated = rate_network(prep)
    sections, table = rated.sections, rated.table
    about = {**prep.typed.about, "workbook": prep.typed.book.name}
    nodes = rate_nodes(prep, prep.edits)
    chart, found = network_map(prep.network, sections, table, settings=prep.settings, about=about, nodes=nodes)
    summary = f"Mapped {counted(len(prep.network.nodes), 'station')} and {counted(len(table), 'section')}."
    problems = (*([warning(chart.caution)] if chart.caution else []), *found, *prep.problems)
    inputs = (prep.typed.book.path,) if prep.typed.book.path else ()
    return MapReport(KIND, (summary,), (), problems, about, inputs, view, map=chart)
