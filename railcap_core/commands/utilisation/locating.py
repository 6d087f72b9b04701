"""`railcap running locate`: signals onto the track, and berths onto signals."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from railcap_core.commands.running.study import Source, book_of, read_request
from railcap_core.commands.utilisation.corrections import gather_corrections
from railcap_core.commands.utilisation.inputs import FILES, Overrides, needed, read_inputs
from railcap_core.errors import InputError, Problem, listed, note, warning
from railcap_core.files import PathLike
from railcap_core.formats import signalling
from railcap_core.reports.running.berths import (
    BERTH_TONES,
    OFF_TRACK,
    PLACED,
    berths_answer,
    berths_summary,
    signals_table,
)
from railcap_core.reports.running.pages import SIMULATED_NOTE, inputs_sheet, store_sheet
from railcap_core.running.store import Store
from railcap_core.running.track import located
from railcap_core.running.track.berths import CORRECTED, UNPLACED, place_berths
from railcap_core.running.track.graph import TrackModel
from railcap_core.running.track.mileage import MILES_YARDS, check_unit
from railcap_core.running.track.plane import Plane, apart
from railcap_core.running.track.signals import place_signals
from railcap_core.sheets.book import Book
from railcap_core.sheets.reading.workbook_file import open_book
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import KIND
from railcap_core.sheets.schemas.utilisation import BERTHS, CORRECTIONS, SIGNALS
from railcap_core.sheets.sheet import Rule, Sheet
from railcap_core.sheets.standard import settings_sheet
from railcap_core.sheets.styles import Tone


def locate_berths(
    store: Source,
    *,
    signals: PathLike | None = None,
    track: PathLike | None = None,
    berths: PathLike | None = None,
    steps: PathLike | None = None,
    locations: PathLike | None = None,
    mileage_unit: str | None = None,
    track_unit: str | None = None,
    corrections: Book | PathLike | None = None,
    settings: Overrides = None,
) -> Report:
    """Place the signals, match the berths to them, and keep the result in the store.

    Arguments override a workbook's Track inputs sheet. `corrections` is an earlier result that has been corrected;
    a workbook given as `store` is read for them too. With no `track` or `locations`, the store's last ones are used.
    """
    request = read_request(store)
    chosen = request.settings.overridden(settings)
    files = dict(zip(FILES, (signals, track, berths, steps, locations), strict=True))
    inputs = read_inputs(store, **files, mileage_unit=mileage_unit, track_unit=track_unit)
    kept = Store.open(request.folder, create=True)
    model, problems = _track(inputs, kept)
    unit = check_unit(inputs["mileage_unit"] or "")
    placed = place_signals(signalling.read_signals(needed(inputs, "signals"), unit), model)
    places = signalling.read_locations(inputs["locations"]) if inputs["locations"] else kept.read("places")
    rough = signalling.read_berths(inputs["berths"]) if inputs["berths"] else located.stored_berths(kept, places)
    moves = signalling.read_steps(inputs["steps"]) if inputs["steps"] else located.stored_steps(kept)
    if not (names := {*rough["berth"], *moves["from"], *moves["to"]}):
        advice = "Load train describer or SMART files into it, or give --berths and --steps."
        raise InputError(str(request.folder), f"It has no berths. {advice}")
    books = [book for book in (corrections and open_book(corrections), book_of(store)) if isinstance(book, Book)]
    typed, usable, unused = gather_corrections(kept, books, placed, names)
    found = place_berths(rough, moves, placed, usable, chosen)
    tables = {"berths": found, "corrections": typed, "places": places}
    located.keep(kept, tables | ({"track_links": located.track_table(model, found, moves)} if model else {}))

    problems += unused + _strays(found, moves, chosen.max_step_km) + _gaps(rough, moves, placed, model)
    listing = signals_table(placed, model)
    answer = berths_answer(found, listing)
    answer += [SIMULATED_NOTE] if any(file.get("simulated") for file in kept.files.values()) else []
    signal_tones = {PLACED: Tone.GOOD, OFF_TRACK: Tone.WARN, UNPLACED: Tone.BAD}
    sheets = (
        berths_summary(answer, found, listing, model, problems),
        Sheet(
            BERTHS, found.assign(as_written=found["signal"])[BERTHS.names], rules=Rule.for_words("status", BERTH_TONES)
        ),
        Sheet(SIGNALS, listing, rules=Rule.for_words("status", signal_tones)),
        Sheet(CORRECTIONS, typed),
        inputs_sheet(inputs),
        store_sheet((str(kept.folder), request.from_date, request.to_date, request.train, request.timezone)),
        settings_sheet(chosen),
    )
    sources: dict[str, Path] = {name: inputs[name] for name in FILES if inputs[name]}
    about = {"store": str(kept.folder), **{name: path.name for name, path in sources.items()}}
    return Report(KIND, tuple(answer), sheets, tuple(problems), about, (*request.inputs, *sources.values()))


def _track(inputs: Mapping[str, Any], store: Store) -> tuple[TrackModel | None, list[Problem]]:
    if inputs["track"]:
        return signalling.read_track(inputs["track"], check_unit(inputs["track_unit"] or MILES_YARDS))
    if track := located.stored_track(store):
        return track, [note("No track model was given, so the store's last one was used.")]
    return None, [note("With no track model, utilisation is counted between timing points.")]


def _strays(berths: pd.DataFrame, steps: pd.DataFrame, most_km: float) -> list[Problem]:
    """A correction is obeyed even where it looks like a slip."""
    placed = berths[berths["signal"] != ""].set_index("berth")
    corrected, degrees = placed.index[placed["status"] == CORRECTED], placed[["lon", "lat"]]
    if corrected.empty:
        return []
    plane = Plane.around(degrees.to_numpy(float))
    gaps = apart(*(plane.metres(degrees.reindex(steps[end]).to_numpy(float)) for end in ("from", "to")))
    strays = corrected[corrected.isin(steps[["from", "to"]][gaps > most_km * 1000].to_numpy().ravel())]
    message = f"Check the corrections of {listed(strays)}: over {most_km:g} km from a berth one step away."
    return [warning(message)] if len(strays) else []


def _gaps(rough: pd.DataFrame, steps: pd.DataFrame, signals: pd.DataFrame, track: TrackModel | None) -> list[Problem]:
    doubts = (
        (rough["lon"].isna().all(), "No berth has a rough position, so matches are less sure. Give --locations."),
        (steps.empty, "There are no steps, so no match is checked against its neighbours. Give --steps."),
        (
            (signals["link"] < 0 if track else signals["lon"].isna()).mean() > 0.5,
            "Most signals could not be placed. Their reasons are on Signals.",
        ),
    )
    return [warning(message) for doubted, message in doubts if doubted]
