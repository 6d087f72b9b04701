"""A day's results as the store keeps them: calls, timings, steps and runs.

A run is complete if seen at its origin and destination; for a CIF schedule, the second timing point will do for the
origin. A table's destination is its last planned call. A run is cancelled only if it was not reinstated and was never
seen to move.
"""

from railcap_core.running.database import Database, literal, make
from railcap_core.running.durations import pace_sql
from railcap_core.running.reports import OWN_PLAN

COMPLETE, PARTIAL, CANCELLED, UNMATCHED = OUTCOMES = ("complete", "partial", "cancelled", "unmatched")
UNSCHEDULED = "seen, but in no timetable that is loaded"
NOT_LOADED = "its schedule is not loaded, so TRUST's planned times are used"
ORDER_IN_DOUBT = "the order of two calls is not known"
ARRIVED, CUT_SHORT, NOT_REPORTED = "arrived", "cut short", "not reported"
BERTHS, POINTS = "berths", "timing points"


def make_results(db: Database, day: str) -> None:
    """Makes `day_calls`, `timings`, `steps` and `runs`, for the day's own runs only."""
    make(
        db,
        "ours",
        f"""SELECT * REPLACE (run || CASE WHEN copy > 1 THEN '-' || copy ELSE '' END AS run),
                   CASE WHEN source <> 'table' AND EXISTS (FROM path) THEN '{BERTHS}' ELSE '{POINTS}' END AS level
            FROM (SELECT *, row_number() OVER (PARTITION BY run ORDER BY r) AS copy
                  FROM planned WHERE day = {literal(day)})
            WHERE NOT as_required OR r IN (SELECT r FROM ties UNION SELECT r FROM path)""",
    )
    make(db, "day_calls", _CALLS)
    make(db, "timings", _TIMINGS)
    make(db, "steps", _BERTH_STEPS)
    db.execute(f"DROP TABLE path; INSERT INTO steps {_POINT_STEPS}")
    make(db, "steps", _MEASURED_STEPS)
    make(db, "runs", _RUNS)
    make(db, "timings", _ALL_TIMINGS)


# `place` is what a step must report for the train to have reached the call; it is blank if no step can.
# `aim` and `onward` say, in more and in less detail, what the timetable asks of a train that is heading there.
_CALLS = f"""
    WITH known AS (
        SELECT c.*, run, coalesce(nullif(name, ''), location) AS name, CASE
            WHEN coalesce(arrival, departure) IS NULL THEN '' WHEN level = '{POINTS}' THEN location
            WHEN c.stanox IN (SELECT stanox FROM smart) THEN c.stanox ELSE '' END AS spot
        FROM calls c JOIN ours USING (r) LEFT JOIN places USING (location)),
    placed AS (
        SELECT *, lag(line, 1, '') OVER along AS approach,
               CASE WHEN spot = last_value(nullif(spot, '') IGNORE NULLS) OVER earlier THEN '' ELSE spot END AS place
        FROM known WINDOW along AS (PARTITION BY r ORDER BY call),
             earlier AS (along ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)),
    aimed AS (
        SELECT r, call, place || '|' || platform || '>' || lead(place, 1, '')
               OVER (PARTITION BY r ORDER BY call) AS onward
        FROM placed WHERE place <> '')
    SELECT placed.*, coalesce(onward, '') AS onward,
           coalesce(onward || '|' || approach || '|' || line || '|' || passes::INTEGER, '') AS aim
    FROM placed LEFT JOIN aimed USING (r, call)"""

# A correction typed into TRUST beats a berth step, whose seconds beat TRUST's whole minutes.
_TIMINGS = """
    WITH heard AS (
        SELECT r, call, departs, actual, source, CASE WHEN corrected THEN 0 ELSE 2 END AS rank FROM reported
        UNION ALL SELECT r, call, departs, actual, 'berth step', 1 FROM sightings),
    ranked AS (
        SELECT r, call, departs OR passes AS side, actual, source,
               (rank + CASE WHEN passes AND NOT departs THEN 3 ELSE 0 END) * 1e10
                   + CASE WHEN departs THEN -actual ELSE actual END AS rank
        FROM heard JOIN day_calls USING (r, call)),
    best AS (
        SELECT r, call, side, arg_min(actual, rank) AS actual, arg_min(source, rank) AS source
        FROM ranked GROUP BY ALL),
    sides AS (
        SELECT r, run, call, location, name, platform, side, o.source = 'timetable' AS scheduled,
               CASE WHEN side THEN departure ELSE arrival END AS planned,
               CASE WHEN NOT side THEN 'arrival' WHEN passes THEN 'pass' ELSE 'departure' END AS event
        FROM day_calls JOIN ours o USING (r, run), (VALUES (false), (true)) sides(side))
    SELECT sides.*, actual, actual - planned AS late_s, coalesce(source, '') AS source
    FROM sides LEFT JOIN best USING (r, call, side)
    WHERE planned IS NOT NULL OR (actual IS NOT NULL AND NOT scheduled)"""

# `due` is when the timetable lets a train that stops in the berth step out of it.
_BERTH_STEPS = """
    WITH hits AS (
        SELECT position, r, stanox, bool_or(departs) AS departs, min(offset_s) FILTER (departs) AS offset_s,
               arg_min(call, abs(p.time - e.time)) AS call
        FROM path p JOIN step_reports USING (from_berth, to_berth) JOIN expected e USING (r, stanox)
        GROUP BY position, r, stanox),
    reached AS (
        SELECT position, max(call) AS call, max(departure - offset_s) FILTER (NOT passes) AS due
        FROM hits JOIN day_calls USING (r, call) GROUP BY position)
    SELECT r, position, time, from_berth, to_berth, kind, call, due, NULL::DOUBLE AS seconds, 0::DOUBLE AS booked_s
    FROM path SEMI JOIN ours USING (r) LEFT JOIN reached USING (position)"""

# A timing point is treated as a berth that the train enters when it arrives.
_POINT_STEPS = f"""
    WITH entered AS (
        SELECT r, call, location, arg_min(actual, side) AS time,
               arg_min_null(planned, side) FILTER (ours.source IN ('timetable', 'table')) AS planned
        FROM timings JOIN ours USING (r) WHERE level = '{POINTS}' AND actual IS NOT NULL GROUP BY ALL)
    SELECT r, call, time, lag(location) OVER along AS from_berth, location, 'seen', call, NULL,
           time - lag(time) OVER along, coalesce(planned - lag(planned) OVER along, 0)
    FROM entered WINDOW along AS (PARTITION BY r ORDER BY call) QUALIFY from_berth IS NOT NULL"""

# A step's `seconds` are those spent in the berth that it leaves, and are known only if both ends were seen.
_MEASURED_STEPS = f"""
    WITH timed AS (
        SELECT * REPLACE (coalesce(seconds, CASE
                   WHEN kind = 'seen' AND lag(to_berth) OVER along = from_berth AND 'seen' =
                        CASE lag(kind) OVER along WHEN 'link' THEN lag(kind, 2) OVER along ELSE lag(kind) OVER along END
                   THEN time - lag(time) OVER along END) AS seconds),
               row_number() OVER along - 1 AS step,
               coalesce(max(call) OVER (along ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS passed
        FROM steps WINDOW along AS (PARTITION BY r ORDER BY position)),
    ahead AS (
        SELECT r, call AS passed, min(CASE WHEN place <> '' THEN call END) OVER (
            PARTITION BY r ORDER BY call DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS heading_for
        FROM day_calls)
    SELECT r, step::INTEGER AS step, time, from_berth, to_berth, kind, seconds, booked_s, due, call, heading_for,
           {pace_sql("lag(seconds - booked_s) OVER (PARTITION BY r ORDER BY step)")} AS pace
    FROM timed LEFT JOIN ahead USING (r, passed)"""

_UNPLANNED = "source IN ('TRUST', 'berths')"

# A run's ends are its first and last planned calls: an unplanned one may lie beyond them.
_RUNS = f"""
    WITH plan AS (
        SELECT r, arg_min(name, call) AS origin, arg_max(name, call) AS destination, min(call) AS first_call,
               max(call) AS last_call, arg_max(stanox, call) AS last_stanox,
               min(coalesce(departure, arrival)) AS planned_start, max(coalesce(arrival, departure)) AS planned_end
        FROM (FROM day_calls QUALIFY coalesce(arrival, departure) IS NOT NULL
              OR count(coalesce(arrival, departure)) OVER (PARTITION BY r) = 0) GROUP BY r),
    seen AS (
        SELECT r, min(actual) AS starts, max(actual) AS ends, min(call) AS first_at, max(call) AS last_at,
               arg_max(late_s, 2 * call + side::INTEGER) AS late_s, max(late_s) AS worst_late_s,
               arg_min(name, call) AS first_name, arg_max(name, call) AS last_name,
               bool_or(call = first_call) AS at_origin, bool_or(call = last_call) AS at_end
        FROM timings JOIN plan USING (r) WHERE actual IS NOT NULL GROUP BY r),
    stepped AS (
        SELECT r, min(time) AS starts, max(time) AS ends, count(*) FILTER (kind = 'seen') AS steps,
               count(*) FILTER (kind = 'inferred') AS inferred_steps FROM steps GROUP BY r),
    told AS (
        SELECT r, arg_max(kind, (queued, kind)) FILTER (kind IN ('0001', '0002', '0005')) = '0002' AS cancelled,
               cancelled AS end_cancelled,
               arg_max(reason, queued) FILTER (kind = '0002') AS code, bool_or(kind = '0005') AS reinstated,
               bool_or(kind = '0006') AS new_origin, bool_or(kind = '0008') AS new_location,
               arg_max(new_id[3:6], queued) FILTER (kind = '0007') AS new_headcode,
               arg_max(stanox, queued) FILTER (terminated) AS ended_at, min(train_id[3:6]) AS called,
               list(reason) AS codes
        FROM notices GROUP BY r
        UNION ALL BY NAME
        SELECT r, bool_or(loose.cancelled) AS cancelled, bool_or(loose.cancelled AND call = last_call) AS end_cancelled,
               min(reason) FILTER (loose.cancelled) AS code, list(reason) AS codes, bool_or(in_doubt) AS in_doubt
        FROM loose JOIN plan USING (r) WHERE source = 'table' GROUP BY r),
    astray AS (SELECT r, count(*) AS off_route FROM reported WHERE call IS NULL GROUP BY r),
    judged AS (
        SELECT *, least(seen.starts, stepped.starts) AS first_seen, greatest(seen.ends, stepped.ends) AS last_seen,
               first_seen IS NULL AND off_route IS NULL AS unseen,
               coalesce(CASE WHEN source = 'table' THEN at_end
                    WHEN source = 'timetable' AND at_end THEN true
                    WHEN cancelled THEN false
                    WHEN source = 'timetable' THEN ended_at = coalesce(nullif(last_stanox, ''), ended_at)
                    ELSE ended_at IS NOT NULL OR last_stanox = bound_for END, false) AS arrived,
               CASE WHEN {_UNPLANNED} THEN '{UNMATCHED}'
                    WHEN source = '{OWN_PLAN}'
                         THEN CASE WHEN arrived AND planned_start <= leaves + 60 THEN '{COMPLETE}' ELSE '{PARTIAL}' END
                    WHEN at_origin AND at_end THEN '{COMPLETE}'
                    WHEN unseen THEN CASE WHEN cancelled THEN '{CANCELLED}' ELSE '{UNMATCHED}' END
                    WHEN first_at <= 1 AND source = 'timetable' AND arrived
                         AND NOT coalesce(cancelled OR new_origin, false) THEN '{COMPLETE}'
                    ELSE '{PARTIAL}' END AS outcome
        FROM ours LEFT JOIN plan USING (r) LEFT JOIN seen USING (r) LEFT JOIN stepped USING (r)
        LEFT JOIN told USING (r) LEFT JOIN astray USING (r) LEFT JOIN duplicates USING (r)
        LEFT JOIN replanned USING (r))
    SELECT r, run, coalesce(nullif(headcode, ''), called, '') AS headcode, operator, level,
           coalesce(origin, '') AS origin, coalesce(destination, '') AS destination, planned_start, planned_end,
           first_seen, last_seen, late_s, worst_late_s, coalesce(steps, 0) AS steps,
           coalesce(inferred_steps, 0) AS inferred_steps, coalesce(duplicate_steps, 0) AS duplicate_steps,
           coalesce(off_route, 0) AS off_route_reports, outcome,
           concat_ws('; ',
               CASE WHEN {_UNPLANNED} THEN '{UNSCHEDULED}' WHEN source = '{OWN_PLAN}' THEN {literal(NOT_LOADED)} END,
               CASE WHEN outcome = '{UNMATCHED}' AND NOT {_UNPLANNED} THEN 'planned, but never seen'
                    WHEN outcome = '{PARTIAL}' THEN coalesce('seen from ' || first_name || ' to ' || last_name,
                                                             'seen at none of its timing points') END,
               CASE WHEN cancelled THEN 'cancelled' || coalesce(' (' || nullif(code, '') || ')', '')
                    WHEN reinstated THEN 'reinstated' END,
               CASE WHEN new_origin THEN 'origin changed' END, CASE WHEN new_location THEN 'location changed' END,
               'became ' || new_headcode, CASE WHEN in_doubt THEN '{ORDER_IN_DOUBT}' END) AS reason,
           CASE WHEN planned_start IS NULL THEN '' WHEN arrived THEN '{ARRIVED}'
                WHEN unseen AND end_cancelled THEN '{CANCELLED}'
                WHEN end_cancelled OR ended_at IS NOT NULL THEN '{CUT_SHORT}' ELSE '{NOT_REPORTED}' END AS ending,
           coalesce(array_to_string(list_sort(list_distinct(list_filter(codes, lambda c: c <> ''))), ', '), '')
               AS reason_code,
           CASE WHEN source <> 'table' AND (cancelled OR new_origin) THEN coalesce(first_at, last_call + 1) END
               AS runs_from,
           CASE WHEN source <> 'table' AND ending = '{CUT_SHORT}' THEN coalesce(last_at, -1) END AS runs_to
    FROM judged"""

# A report from off the timetable's route is a `detour`, numbered after the last call reported before it.
_ALL_TIMINGS = """
    WITH marks AS (
        SELECT r, call, departs OR passes AS side, bool_or(cancelled) AS cancelled, max(reason) AS reason_code
        FROM loose JOIN day_calls USING (r, call) GROUP BY ALL),
    astray AS (
        SELECT a.r, coalesce(t.call, -1) AS call, astray_at, departs, a.actual
        FROM (FROM reported WHERE call IS NULL AND astray_at <> '') a
        ASOF LEFT JOIN (SELECT r, actual, max(call) AS call FROM timings WHERE actual IS NOT NULL GROUP BY ALL) t
          ON t.r = a.r AND a.actual >= t.actual),
    detours AS (
        SELECT *, min(actual) OVER place AS reached, min(actual) OVER place < max(actual) OVER place AS stands
        FROM astray WINDOW place AS (PARTITION BY r, call, astray_at))
    SELECT t.*, 0 AS detour, coalesce(marks.reason_code, '') AS reason_code,
           actual IS NULL AND coalesce(cancelled OR call < runs_from OR call > runs_to, false) AS cancelled
    FROM timings t JOIN runs USING (r) LEFT JOIN marks USING (r, call, side)
    UNION ALL BY NAME
    SELECT r, run, call, dense_rank() OVER (PARTITION BY r, call ORDER BY reached, astray_at) AS detour,
           departs AS side, coalesce(location, astray_at) AS location,
           coalesce(nullif(name, ''), location, astray_at) AS name,
           CASE WHEN NOT stands THEN 'pass' WHEN departs THEN 'departure' ELSE 'arrival' END AS event, '' AS platform,
           actual, 'TRUST' AS source, false AS cancelled, '' AS reason_code
    FROM detours JOIN (SELECT r, run FROM ours) USING (r) LEFT JOIN stanoxes ON stanox = astray_at"""
