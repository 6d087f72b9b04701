"""The verbs of `railcap running` that put trains on the track."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap_core.cli.running import From, Store, To
from railcap_core.cli.shared import Output, Set, finish, pairs
from railcap_core.errors import InputError

if TYPE_CHECKING:
    from railcap_core.sheets.report import Report

app = typer.Typer()

Locations = Annotated[Path | None, typer.Option(metavar="FILE", help="A table of location, lon and lat.")]
Maps = Annotated[
    list[Path] | None, typer.Option("--map", metavar="FILE", help="An .html, .png, .pdf or .gpkg. May be repeated.")
]
Between = Annotated[bool, typer.Option("--between-locations", help="Count between timing points, not on the track.")]
Workers = Annotated[int | None, typer.Option(min=1, max=61, help="Local processes. Default: up to 4.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers see the store.")
]
Date = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: the store's last day.")]
Window = Annotated[str | None, typer.Option(metavar="07:00-09:00", help="The hours to take.")]
NewBook = Annotated[Path, typer.Option("--output", "-o", help="The workbook to write.")]


@app.command()
def locate(
    store: Store,
    output: Output = None,
    signals: Annotated[Path | None, typer.Option(metavar="FILE", help="With points, or with mileages.")] = None,
    track: Annotated[Path | None, typer.Option(metavar="FILE", help="The track model.")] = None,
    berths: Annotated[Path | None, typer.Option(metavar="FILE", help="berth, lon, lat. Default: the store's.")] = None,
    steps: Annotated[Path | None, typer.Option(metavar="FILE", help="from, to. Default: the store's.")] = None,
    locations: Locations = None,
    mileage_unit: Annotated[str | None, typer.Option(help="Of the signals: miles.yards, miles.chains or km.")] = None,
    track_unit: Annotated[str | None, typer.Option(help="Of the track model. Default: miles.yards.")] = None,
    corrections: Annotated[
        Path | None, typer.Option(metavar="BOOK", help="A corrected result. Default: the output, if it exists.")
    ] = None,
    settings: Set = None,
) -> None:
    """Place signals on the track, and match berths to them."""
    from railcap_core import commands

    report = commands.locate_berths(
        store,
        signals=signals,
        track=track,
        berths=berths,
        steps=steps,
        locations=locations,
        mileage_unit=mileage_unit,
        track_unit=track_unit,
        corrections=corrections or (output if output and _has_corrections(output) else None),
        settings=pairs(settings, "--set"),
    )
    _finish(report, output)


@app.command()
def utilisation(
    store: Store,
    output: Output = None,
    from_date: From = None,
    to_date: To = None,
    maps: Maps = None,
    view: Annotated[str | None, typer.Option(help="The map to draw: actual, planned, difference or train.")] = None,
    train: Annotated[str | None, typer.Option(help="A run or headcode whose path to map.")] = None,
    locations: Locations = None,
    between_locations: Between = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Set = None,
) -> None:
    """Count planned and actual trains on each link, by day and hour, and map them."""
    from railcap_core import commands

    _check_maps(maps)
    report = commands.measure_utilisation(
        store,
        from_date=from_date,
        to_date=to_date,
        train=train,
        locations=locations,
        between_locations=between_locations,
        view=view,
        workers=workers,
        scheduler=scheduler,
        settings=pairs(settings, "--set"),
    )
    _finish(report, output, maps)


@app.command()
def compare(
    store: Store,
    output: Output = None,
    from_date: Annotated[
        str | None, typer.Option("--from", metavar="YYYY-MM-DD", help="The day to study. Default: the store's last.")
    ] = None,
    to_date: Annotated[str | None, typer.Option("--to", metavar="YYYY-MM-DD", help="For a period.")] = None,
    against_from: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day to compare with.")] = None,
    against_to: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="For a period.")] = None,
    maps: Maps = None,
    locations: Locations = None,
    between_locations: Between = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    settings: Set = None,
) -> None:
    """Compare what ran on two days or periods, by operator and by link."""
    from railcap_core import commands

    _check_maps(maps)
    report = commands.compare_periods(
        store,
        from_date=from_date,
        to_date=to_date,
        against_from=against_from,
        against_to=against_to,
        locations=locations,
        between_locations=between_locations,
        workers=workers,
        scheduler=scheduler,
        settings=pairs(settings, "--set"),
    )
    _finish(report, output, maps)


@app.command()
def export_network(
    store: Store,
    output: NewBook,
    date: Date = None,
    window: Window = None,
    locations: Locations = None,
    settings: Set = None,
) -> None:
    """Write a day's observed trains as a network workbook, for railcap sections."""
    from railcap_core import commands

    chosen = pairs(settings, "--set")
    finish(commands.export_network(store, date=date, window=window, locations=locations, settings=chosen), output)


@app.command()
def export_corridor(
    store: Store,
    output: NewBook,
    from_location: Annotated[str | None, typer.Option(metavar="NAME", help="One end, by name or code.")] = None,
    to_location: Annotated[str | None, typer.Option(metavar="NAME", help="The other end.")] = None,
    date: Date = None,
    window: Window = None,
    locations: Locations = None,
    settings: Set = None,
) -> None:
    """Write a day's observed trains on one line as a corridor workbook, for railcap compress."""
    from railcap_core import commands

    report = commands.export_corridor(
        store,
        from_location=from_location,
        to_location=to_location,
        date=date,
        window=window,
        locations=locations,
        settings=pairs(settings, "--set"),
    )
    finish(report, output)


def _has_corrections(path: Path) -> bool:
    from railcap_core.sheets.reading.workbook_file import open_book
    from railcap_core.sheets.schemas.utilisation import CORRECTIONS

    try:
        return open_book(path).find(CORRECTIONS) is not None
    except InputError:
        return False


def _check_maps(maps: list[Path] | None) -> None:
    from railcap_core.reports.network.maps import output_kind

    for path in maps or ():
        output_kind(path)


def _finish(report: "Report", output: Path | None, maps: list[Path] | None = None) -> None:
    finish(report, output)
    for path in maps or ():
        print(f"Wrote {report.save(path)}")
