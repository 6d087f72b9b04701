"""The planner's own berth matches: those that the store remembers, and those typed in a workbook since."""

from collections.abc import Sequence

import pandas as pd

from railcap_core.errors import Problem, Spot, error, listed, raise_errors, warning
from railcap_core.running.store import Store
from railcap_core.running.track.berths import NO_SIGNAL
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.table import locate, read_table
from railcap_core.sheets.schemas.utilisation import BERTHS, CORRECTIONS

AUTO = "auto"


def gather_corrections(
    store: Store, books: Sequence[Book], signals: pd.DataFrame, berths: set[str]
) -> tuple[pd.DataFrame, pd.DataFrame, list[Problem]]:
    """All the corrections, those that can be applied, and a warning for the rest, which are kept for later."""
    known = {name.upper(): name for name in signals.dropna(subset="lon")["signal"]} | {NO_SIGNAL.upper(): NO_SIGNAL}
    rows = {berth: (signal, note) for berth, signal, note in store.read("corrections").to_numpy()}
    for book in books:
        rows |= _typed(book, known, signals, rows)
    kept = [(berth, *row) for berth, row in sorted(rows.items()) if row[0] != AUTO]
    table = pd.DataFrame(kept, columns=CORRECTIONS.names, dtype=object)
    usable = table["signal"].isin(known.values()) & table["berth"].isin(berths)
    message = f"The corrections of {listed(table['berth'][~usable])} are kept but not used: no such berth or signal."
    return table, table[usable], [] if usable.all() else [warning(message)]


def _typed(
    book: Book, known: dict[str, str], signals: pd.DataFrame, before: dict[str, tuple[str, str]]
) -> dict[str, tuple[str, str]]:
    tables = [read_table(book, schema) for schema in (CORRECTIONS, BERTHS) if book.find(schema)]
    found: dict[str, tuple[str, str]] = {}
    problems = []
    for table in tables:
        frame = table.frame
        if table.schema is BERTHS:
            changed = frame[(frame["signal"] != frame["as_written"]) & ("as_written" in table.found)]
            frame = changed.assign(signal=changed["signal"].replace("", NO_SIGNAL), note="typed on Berths")
        for row, berth, typed, note in frame[CORRECTIONS.names].itertuples():
            berth, spot = berth.upper(), Spot(table.schema.name, row, "signal")
            signal = AUTO if typed.lower() == AUTO else known.get(typed.upper(), typed)
            if signal not in (AUTO, before.get(berth, (AUTO,))[0]) and signal.upper() not in known:
                alike = signals["signal"][(signals["name"].str.upper() == typed.upper()) & signals["lon"].notna()]
                hint = f"one of {listed(alike)}" if len(alike) else "a placed signal from Signals, none or auto"
                problems.append(error(f'signal is "{typed}" for {berth}. Enter {hint}.', spot))
            elif found.setdefault(berth, (signal, note))[0] != signal:
                problems.append(
                    error(f"{berth} is also corrected to {found[berth][0]} on Corrections. Keep one.", spot)
                )
    raise_errors(book.name, locate(problems, tables))
    return found
