"""The files that put trains on the track, and the sheets that come of them."""

from dataclasses import replace

from railcap_core.sheets.schema import Column, Kind, Schema


def _text(name: str, help: str, *aliases: str, required: bool = False) -> Column:
    return Column(name, Kind.TEXT, help, aliases=aliases, required=required)


def _typed(name: str, help: str, kind: Kind = Kind.TEXT) -> Column:
    return Column(name, kind, help, fill=True)


def _number(name: str, help: str, number_format: str = "#,##0", unit: str = "") -> Column:
    return Column(name, Kind.NUMBER, help, unit, number_format=number_format)


_LON = Column("lon", Kind.NUMBER, "WGS 84 longitude", aliases=("longitude", "stop_lon"), number_format="0.00000")
_LAT = Column("lat", Kind.NUMBER, "WGS 84 latitude", aliases=("latitude", "stop_lat"), number_format="0.00000")
_ELR = _text("elr", "The line reference", "line reference")
_TRACK_ID = Column("track_id", Kind.ID, "Which track of the line", aliases=("trid",))
_BERTH = _text("berth", "Area and berth, such as DR_0204", "berth_id", required=True)
_DATE = Column("date", Kind.DATE, "The day on which the trains start")
_LINK = _text("link", "The track link's id, or the two locations that it joins")
_REASON = Column("reason", Kind.TEXT, "Why", wrap_at=100)
_SIDE = _text("side", "planned or actual")
_WHERE = _text("where", "Its line reference and track id, or its locations' names")

TRACK_FILE = Schema(
    "Track",
    "A track model: a line for each link, from switch to switch. A table gives wkt or the two ends instead.",
    (
        Column("link", Kind.ID, "Optional: the link's id", aliases=("asset_id",)),
        _ELR,
        _TRACK_ID,
        Column("start", Kind.ANY, "The mileage at the line's first point", aliases=("l_m_from",)),
        Column("end", Kind.ANY, "The mileage at its last point", aliases=("l_m_to",)),
        _text("wkt", "The line, in degrees", "geometry"),
        *(_number(f"{axis}_{end}", "An end, in degrees") for end in ("start", "end") for axis in ("lon", "lat")),
    ),
    aliases=("links", "NetworkLinks", "NWR_TrackCentreLines"),
)
SIGNALS_FILE = Schema(
    "Signals",
    "Signals, each with a point or with a line reference, track id and mileage.",
    (
        _text("signal", "Its name, such as D204", "Asset Desc 1", "name", "signal_id", required=True),
        _ELR,
        _TRACK_ID,
        Column("mileage", Kind.ANY, "In the stated unit"),
        *(_number(name, "In place of mileage") for name in ("miles", "yards", "chains", "km")),
        _LON,
        _LAT,
    ),
)
BERTHS_FILE = Schema("Berths", "Berths, with rough positions where they are known.", (_BERTH, _LON, _LAT))
STEPS_FILE = Schema(
    "Steps",
    "The steps that trains make from berth to berth.",
    (
        _text("from", "The berth left", "from_berth", required=True),
        _text("to", "The berth entered", "to_berth", required=True),
    ),
)
LOCATIONS_FILE = Schema(
    "Locations",
    "Where the timing points are.",
    (
        Column(
            "location",
            Kind.ID,
            "As in the timetable, or a STANOX",
            aliases=("tiploc", "stanox", "station", "stop_id"),
            required=True,
        ),
        _LON,
        _LAT,
    ),
)
TRACK_INPUTS = Schema(
    "Track inputs",
    "What the track commands work from. Fill in one row; a plain file name is a file beside this workbook.",
    (
        _typed("signals", "The signals file"),
        _typed("track", "Optional: the track model"),
        _typed("mileage_unit", "Of the signals: miles.yards, miles.chains or km. Empty means use their points"),
        _typed("track_unit", "Of the track model's mileages. Empty means miles.yards, as Network Rail's are"),
        _typed("berths", "Optional: a table of berth, lon and lat, in place of the store's"),
        _typed("steps", "Optional: a table of from and to, in place of the store's"),
        _typed("locations", "Optional: a table of location, lon and lat"),
        _typed("against_from", "The first day of the period to compare with", Kind.DATE),
        _typed("against_to", "Its last day. Empty means the same day", Kind.DATE),
        _typed("from_location", "One end of the corridor to export"),
        _typed("to_location", "Its other end"),
        _typed("window", "Optional: the hours to export, such as 07:00-09:00"),
    ),
    is_input=True,
)
CORRECTIONS = Schema(
    "Corrections",
    "Your own matches. The store remembers them, so to withdraw one, change its signal to auto.",
    (
        replace(_BERTH, fill=True),
        Column("signal", Kind.TEXT, "A signal from Signals; none for no signal; or auto", required=True, fill=True),
        _typed("note", "Optional: why"),
    ),
    is_input=True,
)
BERTHS = Schema(
    "Berths",
    "Each berth's signal and position.",
    (
        _BERTH,
        _text("signal", "Its signal. To correct it, use Corrections or type over it, and locate again"),
        _LON,
        _LAT,
        _number("confidence", "The signal's share of the evidence, from 0 to 1; 0 if there is no match", "0.00"),
        _REASON,
        _text("status", "matched, corrected, inferred or unplaced"),
        _text("as_written", "The signal as RailCap wrote it, by which it knows what you have changed"),
    ),
)
SIGNALS = Schema(
    "Signals",
    "Where each signal was placed, or why it was not.",
    (
        _text("signal", "Its name; one that recurs gains its line reference and a number"),
        _text("description", "As in the file"),
        _ELR,
        _TRACK_ID,
        _LON,
        _LAT,
        _LINK,
        _text("status", "placed; off track, with a position but no link; or unplaced"),
        _REASON,
    ),
)
_COUNTS = (
    _number("planned", "Trains planned over the link, in both directions"),
    _number("actual", "Trains that ran over it"),
    _number("difference", "Actual less planned"),
    _number("planned_normalised", "Planned, over the largest count on this sheet", "0.000"),
    _number("actual_normalised", "Actual, over the same", "0.000"),
    _number("difference_normalised", "The difference, over the largest difference either way", "0.000"),
    _number("planned_occupied_min", "Time with the front of any train on the link, as planned", "#,##0.0", "min"),
    _number("actual_occupied_min", "The same, as run", "#,##0.0", "min"),
)
LINKS = Schema("Links", "Each link's use over the whole period, busiest first.", (_LINK, _WHERE, *_COUNTS))
LINK_DAYS = Schema("Link days", "Each used link, by day.", (_LINK, _DATE, *_COUNTS))
LINK_HOURS = Schema(
    "Link hours",
    "Each used link, by day and hour.",
    (_LINK, _DATE, _number("hour", "The hour in which trains enter; 24 and over are the next morning", "0"), *_COUNTS),
)
UNROUTED = Schema(
    "Unrouted",
    "Runs whose path is missing or has a gap.",
    (_text("run", "The train's id"), _DATE, _SIDE, _text("status", "partly routed or not routed"), _REASON),
)
REJECTED = Schema(
    "Rejected",
    "Berths that trains cannot have passed where they are placed. Correct those at the top.",
    (_BERTH, _text("signal", "Its signal"), _SIDE, _number("trains", "Paths that left it out"), _REASON),
)
_CHANGE = (
    _number("reference", "Trains a day that ran in the period compared against", "#,##0.0"),
    _number("studied", "Trains a day that ran in the period studied", "#,##0.0"),
    _number("change", "Studied less reference", "+#,##0.0;-#,##0.0;0.0"),
    _number("relative_change", "The change over the reference", "+0.0%;-0.0%;0.0%"),
)
OPERATORS = Schema("Operators", "Each operator in two periods.", (_text("operator", "Its code"), *_CHANGE))
LINK_CHANGES = Schema("Link changes", "Each link in two periods, largest fall first.", (_LINK, _WHERE, *_CHANGE))
