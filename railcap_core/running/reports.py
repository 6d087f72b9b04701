"""Tie reported times to runs: TRUST's messages and the plain table's rows.

Adds runs that have no schedule to `planned` and `calls`, and makes `reported`, `notices` and `names`.
A call has two sides: `departs` is false for its arrival, and true for its departure or pass.
"""

from itertools import groupby

from railcap_core.running.call_order import Timing, order_calls
from railcap_core.running.clock import BRITAIN, HOUR, midnight, shifted
from railcap_core.running.database import Database, literal, make, put_rows
from railcap_core.running.store import Store
from railcap_core.running.timetable import OVERLAP_S

OWN_PLAN = "own plan"  # the source of a run whose schedule is not loaded, though another for its train is


def feed_days(day: str) -> list[str]:
    """The folders that may hold a day's messages: a sleeper runs far into the next day."""
    return [shifted(day, offset) for offset in (-1, 0, 1)]


def read_trust(db: Database, store: Store, day: str) -> None:
    bounds = [(each, midnight(each, BRITAIN), midnight(shifted(each, 1), BRITAIN)) for each in feed_days(day)]
    put_rows(db, "days", {"day": "VARCHAR", "opens": "DOUBLE", "closes": "DOUBLE"}, bounds)
    _, opens, closes = bounds[1]
    make(
        db,
        "trust",
        f"""FROM {store.source("trust", feed_days(day))} WHERE train_id[9:10] = {literal(day[8:])}
            OR time BETWEEN {opens - OVERLAP_S} AND {closes + OVERLAP_S}""",
    )
    make(
        db,
        "activations",
        """SELECT DISTINCT day, uid, first_day, stp, train_id, queued, time
           FROM trust JOIN days ON time >= opens AND time < closes WHERE kind = '0001'""",
    )


def tie_reports(db: Database, store: Store, day: str) -> None:
    _follow_identities(db)
    _tie_trains(db)
    _follow_own_plans(db)
    _change_locations(db)
    _take_second_hour(db)
    _tie_movements(db)
    _add_unscheduled(db, store, day)
    _add_their_calls(db)
    make(db, "notices", "SELECT r, trust.* FROM trust JOIN ties USING (train_id) WHERE kind <> '0003' OR terminated")
    make(
        db,
        "names",
        """SELECT * FROM (SELECT r, headcode FROM planned WHERE source <> 'table' UNION SELECT r, headcode FROM calls
           UNION SELECT r, train_id[3:6] FROM ties UNION SELECT r, new_id[3:6] FROM notices) WHERE headcode <> ''""",
    )
    db.execute("DROP TABLE trust; DROP TABLE movements")


def _follow_identities(db: Database) -> None:
    """Reports may come under a train's new identity. Of repeated and amended reports, the last stands."""
    db.execute(
        """UPDATE trust SET train_id = first_id FROM (
               SELECT new_id, min(train_id) AS first_id FROM trust WHERE kind = '0007' GROUP BY new_id) renamed
           WHERE train_id = renamed.new_id"""
    )
    make(
        db,
        "movements",
        """SELECT row_number() OVER () AS m, * FROM (
               SELECT train_id, stanox, event = 'departure' AS departs, planned,
                      arg_max(time, queued + corrected::INTEGER / 2) AS actual, bool_or(corrected) AS corrected
               FROM trust WHERE kind = '0003'
               GROUP BY train_id, stanox, event, planned, CASE WHEN planned IS NULL THEN time END)""",
    )


def _tie_trains(db: Database) -> None:
    """By activation; where that was lost, by a headcode that is planned at that very place and time."""
    make(
        db,
        "ties",
        """SELECT train_id, min(r) AS r FROM activations a
           JOIN planned p ON p.day = a.day AND p.run = a.uid GROUP BY train_id""",
    )
    db.execute(
        """INSERT INTO ties SELECT train_id, arg_max(r, (votes, -r)) FROM (
               SELECT train_id, r, count(*) AS votes FROM (
                   SELECT train_id, stanox, CASE kind WHEN '0003' THEN planned ELSE time END AS due
                   FROM trust ANTI JOIN ties USING (train_id) WHERE stanox <> '') t
               JOIN (SELECT r, stanox, arrival, departure, p.headcode FROM calls JOIN planned p USING (r)) c
                 ON c.stanox = t.stanox AND c.headcode = t.train_id[3:6]
               WHERE least(abs(due - arrival), abs(due - departure)) <= 30 GROUP BY ALL)
           GROUP BY train_id"""
    )


def _follow_own_plans(db: Database) -> None:
    """A train activated to a schedule that is not loaded takes its calls from its reports, not from another schedule.

    TRUST's letters for O and P are in doubt, so the time of departure is compared too.
    """
    make(
        db,
        "replanned",
        f"""SELECT r, arg_max(c.stanox, call) AS bound_for, min(a.time) AS leaves
            FROM (FROM activations QUALIFY queued = max(queued) OVER (PARTITION BY day, uid)) a
            JOIN chosen s USING (day, uid) JOIN zeros USING (r) JOIN calls c USING (r)
            WHERE a.train_id IN (SELECT train_id FROM movements WHERE planned IS NOT NULL) AND (
                a.first_day <> s.first_day OR (a.stp <> '' AND s.stp NOT IN (a.stp, translate(a.stp, 'OP', 'PO')))
                OR least(abs(a.time - zero - starts),
                         CASE WHEN starts_twice THEN abs(a.time - zero - starts - {HOUR}) END) > 60)
            GROUP BY r""",
    )
    db.execute(
        f"""DELETE FROM calls WHERE r IN (SELECT r FROM replanned);
            UPDATE planned SET source = '{OWN_PLAN}' WHERE r IN (SELECT r FROM replanned)"""
    )


def _take_second_hour(db: Database) -> None:
    """A schedule does not say which of the two autumn hours it starts in. Its train's reports do."""
    db.execute(
        f"""UPDATE calls SET arrival = arrival + {HOUR}, departure = departure + {HOUR} WHERE r IN (
                SELECT r FROM zeros JOIN ties USING (r) JOIN movements USING (train_id) JOIN calls USING (r, stanox)
                WHERE starts_twice GROUP BY r
                HAVING arg_min(planned - coalesce(departure, arrival), call) > {HOUR / 2})"""
    )


def _change_locations(db: Database) -> None:
    db.execute(
        """UPDATE calls SET stanox = moved.stanox, location = coalesce(moved.location, moved.stanox), platform = ''
           FROM (SELECT r, arg_min(call, abs(coalesce(departure, arrival) - time)) AS call, t.stanox, s.location
                 FROM trust t JOIN ties USING (train_id) JOIN calls c USING (r)
                 LEFT JOIN stanoxes s ON s.stanox = t.stanox
                 WHERE kind = '0008' AND c.stanox = old_stanox AND t.stanox <> ''
                 GROUP BY r, t.stanox, s.location, old_stanox) moved
           WHERE calls.r = moved.r AND calls.call = moved.call"""
    )


def _tie_movements(db: Database) -> None:
    """`call` is NULL for a report off the planned route. One with no planned time has its place in `astray_at`."""
    make(
        db,
        "reported",
        """SELECT t.r, departs, actual, corrected, 'TRUST' AS source, arg_min(call, abs(coalesce(planned, actual) -
                  CASE WHEN departs THEN coalesce(departure, arrival) ELSE coalesce(arrival, departure) END)) AS call,
                  any_value(v.stanox) FILTER (planned IS NULL) AS astray_at
           FROM movements v JOIN ties t USING (train_id) ANTI JOIN replanned USING (r)
           LEFT JOIN calls c ON c.r = t.r AND c.stanox = v.stanox
           GROUP BY m, t.r, departs, actual, corrected""",
    )


def _add_unscheduled(db: Database, store: Store, day: str) -> None:
    """Trains known only from their own reports. Where two operators share a number, each run is named with its own."""
    make(
        db,
        "plain",
        f"""WITH named AS (
                SELECT * REPLACE (CASE WHEN shared THEN operator ELSE max(operator) OVER number END AS operator),
                       train || CASE WHEN shared AND operator <> '' THEN ' (' || operator || ')' ELSE '' END AS run
                FROM (SELECT *, coalesce(max(operator) OVER number <> min(nullif(operator, '')) OVER number, false)
                                AS shared
                      FROM {store.source("plain", [day])} WINDOW number AS (PARTITION BY train))
                WINDOW number AS (PARTITION BY train))
            FROM named QUALIFY row_number() OVER (PARTITION BY run, location, event, coalesce(planned, actual)
                ORDER BY loaded DESC, actual NULLS LAST, cancelled DESC, line DESC) = 1""",
    )
    db.execute(
        f"""INSERT INTO planned
            SELECT (SELECT coalesce(max(r), 0) FROM planned) + row_number() OVER (ORDER BY source, run), * FROM (
                SELECT coalesce(min(named.day), min(seen.day)), train_id AS run, train_id[3:6], '', false,
                       'TRUST' AS source
                FROM (FROM trust ANTI JOIN ties USING (train_id))
                JOIN days seen ON time >= seen.opens AND time < seen.closes
                LEFT JOIN days named ON named.day[9:10] = train_id[9:10] GROUP BY train_id
                UNION ALL
                SELECT {literal(day)}, run, max(service), max(operator), false, 'table' FROM plain GROUP BY run)"""
    )
    db.execute("INSERT INTO ties SELECT run, r FROM planned WHERE source = 'TRUST'")


def _add_their_calls(db: Database) -> None:
    """Makes `loose`, their timings by call. In TRUST, a pass is a call with no time to stand."""
    make(
        db,
        "loose",
        f"""SELECT row_number() OVER (ORDER BY r) AS row, * FROM (
                SELECT r, coalesce(location, stanox) AS location, stanox, departs, false AS passed, true AS may_pass,
                       v.planned, actual, 'TRUST' AS source, NULL::DOUBLE AS sequence, '' AS platform,
                       false AS cancelled, '' AS reason
                FROM movements v JOIN ties USING (train_id) JOIN planned p USING (r) LEFT JOIN stanoxes USING (stanox)
                WHERE p.source IN ('TRUST', '{OWN_PLAN}')
                UNION ALL
                SELECT r, location, '', event <> 'arrival', event = 'pass', passes, t.planned, actual, source, sequence,
                       platform, cancelled, reason
                FROM plain t JOIN planned USING (run) WHERE source = 'table')""",
    )
    numbers = ", ".join(f"coalesce({name}, 'NaN')" for name in ("planned", "actual", "sequence"))
    rows = db.execute(f"SELECT r, row, location, departs, {numbers} FROM loose ORDER BY row").fetchall()
    trains = order_calls([[Timing(*row[1:]) for row in own] for _, own in groupby(rows, key=lambda row: row[0])])
    placed = [
        (timing.row, call, 0 < call < len(visits) - 1, visit.in_doubt)
        for visits in trains
        for call, visit in enumerate(visits)
        for timing in visit.timings
    ]
    put_rows(db, "in_order", {"row": "BIGINT", "call": "INTEGER", "midway": "BOOLEAN", "in_doubt": "BOOLEAN"}, placed)
    make(db, "loose", "FROM loose JOIN in_order USING (row)")
    db.execute(
        """INSERT INTO calls SELECT r, call, location, stanox, CASE WHEN NOT passes THEN arrival END,
               CASE WHEN passes THEN coalesce(departure, arrival) ELSE departure END, passes, platform, '', ''
           FROM (SELECT r, call, min(location) AS location, min(stanox) AS stanox, max(platform) AS platform,
                        min(planned) FILTER (NOT departs) AS arrival, max(planned) FILTER (departs) AS departure,
                        bool_and(passed) OR (bool_and(may_pass AND midway) AND coalesce(
                            min(planned) = max(planned), min(actual) = max(actual))) AS passes
                 FROM loose GROUP BY r, call);
           INSERT INTO reported SELECT r, departs, actual, false, source, call, NULL
           FROM loose WHERE actual IS NOT NULL"""
    )
