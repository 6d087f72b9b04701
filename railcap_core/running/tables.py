"""The store's tables. Times are seconds since 1970 in UTC, days are ISO text, and blank text is ""."""

UNDATED = "all"  # the folder of tables that belong to no day


def _columns(declared: str) -> dict[str, str]:
    """Names and SQL types from "name name:TYPE ...", where a bare name is text."""
    return {name: kind or "VARCHAR" for name, _, kind in (word.partition(":") for word in declared.split())}


_DECLARED = {
    # As loaded. `line` keeps a file's order, and `loaded` the order of files.
    "td": "time:DOUBLE line:BIGINT kind area from_berth to_berth headcode",
    "trust": (
        "time:DOUBLE queued:DOUBLE kind train_id stanox event planned:DOUBLE corrected:BOOLEAN terminated:BOOLEAN"
        " uid first_day stp new_id old_stanox reason"
    ),
    "schedules": (
        "issued:DOUBLE origin number:BIGINT source deleted:BOOLEAN uid first_day last_day weekdays stp holidays"
        " headcode operator is_train:BOOLEAN as_required:BOOLEAN starts:DOUBLE ends:DOUBLE"
    ),
    "schedule_calls": (
        "issued:DOUBLE origin number:BIGINT call:INTEGER location arrival:DOUBLE departure:DOUBLE passes:BOOLEAN"
        " platform line headcode"
    ),
    "locations": "loaded:DOUBLE line:BIGINT location stanox name",
    "smart": "loaded:DOUBLE area from_berth to_berth step_type stanox departs:BOOLEAN offset_s:DOUBLE platform name",
    "plain": (
        "day loaded:DOUBLE line:BIGINT train service operator location event sequence:DOUBLE passes:BOOLEAN"
        " platform reason planned:DOUBLE actual:DOUBLE cancelled:BOOLEAN"
    ),
    "absences": "start:DOUBLE finish:DOUBLE",  # when the listener was away, and messages were lost
    "rejects": "file line:BIGINT reason text",
    # Made from those, a day at a time.
    "runs": (
        "day run headcode operator level origin destination planned_start:DOUBLE planned_end:DOUBLE"
        " first_seen:DOUBLE last_seen:DOUBLE late_s:DOUBLE worst_late_s:DOUBLE steps:INTEGER inferred_steps:INTEGER"
        " duplicate_steps:INTEGER off_route_reports:INTEGER outcome reason ending reason_code"
    ),
    "calls": (
        "day run call:INTEGER location name stanox arrival:DOUBLE departure:DOUBLE passes:BOOLEAN platform line"
        " place aim onward"
    ),
    "timings": (
        "day run call:INTEGER detour:INTEGER location name event platform planned:DOUBLE actual:DOUBLE late_s:DOUBLE"
        " source cancelled:BOOLEAN reason_code"
    ),
    "outages": "day feed start:DOUBLE finish:DOUBLE",
    "steps": (
        "day run step:INTEGER time:DOUBLE from_berth to_berth kind seconds:DOUBLE booked_s:DOUBLE due:DOUBLE"
        " pace:INTEGER call:INTEGER heading_for:INTEGER"
    ),
    "links": "day from_berth to_berth trains:INTEGER",
    "learned_turns": "day from_berth to_berth aim onward place headcode trains:INTEGER",
    "learned_starts": "day origin aim onward from_berth to_berth trains:INTEGER",
    "learned_times": "day from_berth to_berth kind stops:BOOLEAN pace:INTEGER bin:INTEGER trains:INTEGER",
    "learned_baseline": "day from_berth to_berth headcode next_from next_to trains:INTEGER seconds:DOUBLE",
    "learned_lateness": "day service start_place place first_late_s:DOUBLE ahead_s:DOUBLE late_s:DOUBLE",
    "predicted": "day run step:INTEGER time:DOUBLE planned_time:DOUBLE from_berth to_berth kind call:INTEGER",
    "predictions": (
        "day run model whole:BOOLEAN reason predicted:INTEGER actual:INTEGER correct:INTEGER next_correct:INTEGER"
        " exact:BOOLEAN places:INTEGER places_planned:INTEGER timed:INTEGER step_error_s:DOUBLE"
        " clocked:INTEGER clock_error_s:DOUBLE bias_s:DOUBLE timetabled:INTEGER timetable_error_s:DOUBLE"
    ),
    "incidents": (
        "day place berths start:DOUBLE raised:DOUBLE finish:DOUBLE trains:INTEGER lost_s:DOUBLE runs worst_berth"
    ),
    # Kept by `locate`. A berth's `link` is a row of track_links.
    "track_links": "link elr track_id start_m:DOUBLE end_m:DOUBLE length_m:DOUBLE direction:INTEGER wkb",
    "berths": "berth signal lon:DOUBLE lat:DOUBLE status link:INTEGER offset_m:DOUBLE",
    "corrections": "berth signal note",
    "places": "location lon:DOUBLE lat:DOUBLE",
    # Made by `utilisation`, a day at a time, for the planned and the actual side.
    "link_hours": "day side link hour:INTEGER trains:INTEGER seconds:DOUBLE",
    "routed": "day side run operator status reason links:INTEGER length_m:DOUBLE turns:INTEGER",
    "rejected": "day side berth reason trains:INTEGER",
}
# Loaded rows of format 1 lack these columns, and are read with these values. What was made from them is made again.
SINCE_FORMAT_2 = {
    "plain": {"sequence": "NULL", "passes": "false", "platform": "''", "reason": "''"},
    "schedules": {"holidays": "''"},
}
SUMMED = ("turns", "times", "baseline")  # the counts that are too large to add up afresh for each day
_DECLARED |= {f"{kept}_{name}": _DECLARED[f"learned_{name}"] for kept in ("summed", "former") for name in SUMMED}
TABLES = {name: _columns(declared) for name, declared in _DECLARED.items()}
