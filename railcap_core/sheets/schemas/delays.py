"""The sheets that say which trains are delayed, and those that show what comes of it."""

from railcap_core.sheets.schema import Column, Kind, Schema

TEXT, NUMBER, TIME = Kind.TEXT, Kind.NUMBER, Kind.TIME


def _typed(name: str, help: str, unit: str, *, required: bool = False) -> Column:
    return Column(name, NUMBER, help, unit, required=required, fill=True, minimum=0)


def _minutes(name: str, help: str) -> Column:
    return Column(name, NUMBER, help, "min", number_format="0.0")


def _percent(name: str, help: str) -> Column:
    return Column(name, NUMBER, help, "%", number_format="0.0")


PRIMARY_DELAYS = Schema(
    "Primary delays",
    "How often trains are delayed by causes of their own on a typical day. The defaults are assumptions.",
    (
        Column("type", TEXT, "A service or type of train. Empty means all others", "", ("service",), True, fill=True),
        _typed("origin_chance_pct", "Of 100 trains, how many start late", "%"),
        _typed("origin_mean_min", "How late those start, on average", "min"),
        _typed("delays_per_hour", "How many delays a train meets in an hour of running", ""),
        _typed("on_the_way_mean_min", "How long each of those is, on average", "min"),
    ),
    is_input=True,
)
LATE_TRAINS = Schema(
    "Late trains",
    "Name trains here to see whom they delay. With no rows, Test punctuality simulates typical days instead.",
    (
        Column("train", TEXT, "As on Train delays", required=True, fill=True),
        _typed("late_min", "How long it is delayed", "min", required=True),
        Column("at", TEXT, "The station that it leaves late. Empty means where it starts", fill=True),
    ),
    is_input=True,
)
DELAY_INPUTS = (PRIMARY_DELAYS, LATE_TRAINS)

_KNOCK_ON = _minutes("knock_on_min", "The part of the delay that other trains cause")
_ARRIVAL = _minutes("arrival_delay_min", "Simulated lateness at the destination")
_WITHIN = tuple(_percent(f"within_{n}_min_pct", f"Arrivals at the destination under {n} min late") for n in (3, 5))
_PLACE = Column("place", TEXT, "A section, or a station")
_CAUSE = Column("cause", TEXT, "headway, single track, turnaround, junction or platform")
TRAIN_DELAYS = Schema(
    "Train delays",
    "Each train's simulated delay, latest first. For typical days, the figures are means.",
    (
        Column("train", TEXT, "Its name"),
        Column("service", TEXT, "Its service or type"),
        Column("origin", TEXT, "Where it starts"),
        Column("departure", TIME, "When it is due to start"),
        Column("destination", TEXT, "Where it ends"),
        _minutes("primary_min", "Its own delays, before it makes any up"),
        _KNOCK_ON,
        _ARRIVAL,
        _minutes("most_delay_min", "Its lateness where that is greatest"),
        *_WITHIN,
        Column("held_by", TEXT, "The train that holds it up most"),
        Column("held_at", TEXT, "Where that happens"),
    ),
)
SERVICE_DELAYS = Schema(
    "Service delays",
    "The simulated means for each service.",
    (Column("service", TEXT, "Or type of train"), Column("trains", NUMBER, "In a day"), _KNOCK_ON, _ARRIVAL, *_WITHIN),
)
STATION_DELAYS = Schema(
    "Station delays",
    "The simulated mean lateness of the trains that reach each station.",
    (
        Column("station", TEXT, "Its name"),
        Column("trains", NUMBER, "That arrive or pass in a day"),
        _minutes("mean_delay_min", "Simulated, with an early train as 0"),
        _KNOCK_ON,
        _minutes("observed_min", "The same mean on the observed days, if a store was given"),
    ),
)
DELAY_CAUSES = Schema(
    "Delay causes",
    "Where trains wait for one another in the simulation, worst first.",
    (
        _PLACE,
        _CAUSE,
        _minutes("knock_on_min", "Lost here in a day by all trains, before they make any up"),
        _percent("share_pct", "Of all such minutes"),
    ),
)
TIGHT_BUFFERS = Schema(
    "Tight buffers",
    "Trains that are timetabled closer than the rules allow. They get no buffer, and no delay for it.",
    (
        _PLACE,
        _CAUSE,
        Column("train", TEXT, "The second of the two"),
        Column("after", TEXT, "The train that it waits for"),
        Column("time", TIME, "When the second is due"),
        _minutes("short_min", "How much too close they are"),
    ),
)
PUNCTUALITY = Schema(
    "Punctuality",
    "Each compared scenario's simulated typical day. Trains of the same name have the same primary delays.",
    (
        Column("scenario", TEXT, "The first is the baseline"),
        Column("trains", NUMBER, "In a day"),
        *_WITHIN,
        _ARRIVAL,
        _KNOCK_ON,
        Column("change_pts", NUMBER, "In within_3_min_pct, against the baseline", "points", number_format="0.0"),
        Column("error_pts", NUMBER, "The sampling error of that change, at 95%", "points", number_format="0.0"),
    ),
)
