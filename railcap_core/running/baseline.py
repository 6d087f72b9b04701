"""The thesis's model: the most common next step for a step and headcode, with its mean duration.

Steps are chained from the train's first. A tie ends the path, and a loop is cut.
"""

import numpy as np

from railcap_core.running.database import Database, arrays, make, put


def predict_baseline(db: Database, learned: str) -> None:
    """From `firsts` and the `learned` counts, make `baseline`, the steps, and `repeats`, the runs that loop.

    All trains are chained at once, over numbered steps. Leaves `baseline_next` for scoring.
    """
    make(
        db,
        "numbered",
        f"""SELECT *, row_number() OVER (ORDER BY from_berth, to_berth)::INTEGER AS code FROM (
                SELECT from_berth, to_berth FROM {learned} UNION SELECT next_from, next_to FROM {learned}
                UNION SELECT from_berth, to_berth FROM firsts)""",
    )
    make(db, "services", "SELECT *, row_number() OVER () << 32 AS service FROM (SELECT DISTINCT headcode FROM firsts)")
    # As in the thesis, a tie gives no next step.
    make(
        db,
        "baseline_next",
        f"""WITH counts AS (
                SELECT service + a.code AS key, b.code AS next, sum(trains)::INTEGER AS n, sum(seconds) AS seconds
                FROM {learned} JOIN services USING (headcode) JOIN numbered a USING (from_berth, to_berth)
                JOIN numbered b ON b.from_berth = next_from AND b.to_berth = next_to GROUP BY ALL)
            SELECT key, min(next) AS next, min(seconds / n) AS seconds
            FROM counts SEMI JOIN (SELECT key, max(n) AS n FROM counts GROUP BY key) USING (key, n)
            GROUP BY key HAVING count(*) = 1""",
    )
    table = arrays(db, "FROM baseline_next UNION ALL SELECT 1::BIGINT << 62, 0, 0 ORDER BY key")
    trains = arrays(
        db,
        """SELECT r, service, code, time FROM firsts
           JOIN services USING (headcode) JOIN numbered USING (from_berth, to_berth)""",
    )
    put(db, "chained", _chain(table, trains))
    make(
        db,
        "repeats",
        """SELECT r, min(step) AS step
           FROM (FROM chained QUALIFY step > min(step) OVER (PARTITION BY r, code)) GROUP BY r""",
    )
    make(
        db,
        "baseline",
        """SELECT r, c.step, time, from_berth, to_berth FROM chained c JOIN numbered USING (code)
           LEFT JOIN repeats USING (r) WHERE c.step < coalesce(repeats.step, c.step + 1)""",
    )
    db.execute("DROP TABLE chained")


def _chain(table: dict[str, np.ndarray], trains: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A train that loops is stopped when it comes back to the step it was at on the last power of two."""
    run, service, code, time = trains.values()
    rounds = [(run, np.zeros(len(run), dtype=np.int32), code, time)]
    marker = code
    while len(run):
        row = np.searchsorted(table["key"], service + code)
        going = (table["key"][row] == service + code) & ((code != marker) | (len(rounds) == 1))
        marker = code if len(rounds) & (len(rounds) - 1) == 0 else marker
        run, service, marker, row = run[going], service[going], marker[going], row[going]
        code, time = table["next"][row], time[going] + table["seconds"][row]
        rounds.append((run, np.full(len(run), len(rounds), dtype=np.int32), code, time))
    return dict(zip(("r", "step", "code", "time"), map(np.concatenate, zip(*rounds, strict=True)), strict=True))
