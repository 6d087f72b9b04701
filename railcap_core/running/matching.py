"""Put berth steps on runs. Makes `path` (each run's steps in order), `links`, `duplicates` and `sightings`.

A step names only a headcode, which several runs may share. So steps are strung into trails, and each SMART timing point
on a trail votes for the runs of that headcode that are expected there. A trail with no votes joins one that it
continues, or else the only run that can be there and then. What remains is an unmatched run. Steps to COUT and from
STIN are no movements, and count as duplicates.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from railcap_core.running.clock import BRITAIN, HOUR, midnight, shifted, to_wall
from railcap_core.running.database import Database, arrays, literal, make, put, put_rows, value
from railcap_core.running.joining import Paths, Ways, assemble, join, learn_links
from railcap_core.running.reports import feed_days
from railcap_core.running.smart import step_reports
from railcap_core.running.store import Store
from railcap_core.running.trails import Trail, gather, number_trails

_EARLIEST_S, _LATEST_S = 2 * HOUR, 4 * HOUR  # how far from its expected time a train is still recognised
_MARGIN_S = 900
# Berths that stand for entering or leaving an area, or that hold a clock or a note.
_NO_SIGNAL = "'^.._(STIN|COUT|DATE|TIME|CLCK|SMT.)$'"


def match_steps(db: Database, store: Store, day: str) -> None:
    _read_steps(db, store, day)
    _expect(db)
    found = arrays(db, _NUMBERED)
    numbers = number_trails(found)
    order, steps, trails = gather(found, numbers)
    put(db, "trail_of", {"m": found["m"], "trail": numbers})
    ids = found["m"][order]
    del found
    _assign_by_evidence(db, trails)
    ways = Ways.of(steps, learn_links(steps, trails))
    _place_the_rest(db, join(steps, trails, ways), trails)
    paths = assemble(steps, trails, ways)
    runs = np.repeat(np.array([t.run for t in trails], dtype=np.int32), [t.stop - t.first for t in trails])
    put(db, "placed", {"m": ids, "r": runs, "piece": paths.piece, "position": np.arange(len(ids), dtype=np.int32)})
    _make_path(db, paths, ways)
    _make_sightings(db)
    db.execute("DROP TABLE messages; DROP TABLE placed; DROP TABLE trail_of; DROP TABLE anchors")


def _read_steps(db: Database, store: Store, day: str) -> None:
    opens, closes = midnight(day, BRITAIN) - 3 * HOUR, midnight(shifted(day, 1), BRITAIN) + 3 * HOUR
    make(
        db,
        "messages",
        f"""WITH late AS (
                SELECT n.headcode, max(coalesce(arrival, departure)) + {_LATEST_S} AS until
                FROM names n JOIN planned USING (r) JOIN calls USING (r) WHERE day = {literal(day)} GROUP BY ALL)
            SELECT row_number() OVER ()::INTEGER AS m, * FROM (
                SELECT time, from_berth, to_berth, headcode, min(line) AS line
                FROM {store.source("td", feed_days(day))} LEFT JOIN late USING (headcode)
                WHERE time BETWEEN {opens} AND greatest(until, {closes}) AND regexp_matches(headcode, '^[0-9A-Z]{{4}}$')
                GROUP BY ALL)""",
    )
    make(db, "moves", "SELECT DISTINCT from_berth, to_berth FROM messages")
    make(
        db,
        "berths",
        f"""SELECT berth, (row_number() OVER (ORDER BY berth) - 1)::INTEGER AS code,
                   dense_rank() OVER (ORDER BY berth[1:2])::SMALLINT AS area
            FROM (SELECT from_berth AS berth FROM moves UNION SELECT to_berth FROM moves)
            WHERE berth <> '' AND NOT regexp_matches(berth, {_NO_SIGNAL})""",
    )
    make(db, "step_reports", f"SELECT DISTINCT * EXCLUDE (platform) FROM ({step_reports('moves')})")
    make(
        db,
        "headcodes",
        """SELECT headcode, row_number() OVER (ORDER BY headcode)::INTEGER AS code
           FROM (SELECT DISTINCT headcode FROM messages)""",
    )
    make(
        db,
        "anchors",
        """SELECT m, headcode, stanox, departs, time + offset_s AS time, needs
           FROM messages JOIN step_reports USING (from_berth, to_berth)""",
    )


def _expect(db: Database) -> None:
    """When each run should be at each call, given the lateness last reported."""
    make(
        db,
        "expected",
        """SELECT r, call, stanox, seen, coalesce(seen, due + coalesce(
                      last_value(seen - due IGNORE NULLS) OVER (PARTITION BY r ORDER BY call), 0)) AS time
           FROM (SELECT r, call, stanox, coalesce(departure, arrival) AS due FROM calls)
           LEFT JOIN (SELECT r, call, max(actual) AS seen FROM reported GROUP BY ALL) USING (r, call)""",
    )


# A train that turns round under the same headcode is a new run from its first step out.
_NUMBERED = """
    WITH ends AS (
        SELECT r, arg_min(stanox, call) AS origin, arg_max(stanox, call) AS destination FROM calls GROUP BY r),
    turns AS (
        SELECT headcode, origin AS stanox FROM ends JOIN names USING (r)
        INTERSECT SELECT headcode, destination FROM ends JOIN names USING (r))
    SELECT m, time, h.code AS headcode, a.area, a.code AS source, b.code AS target,
           m IN (SELECT m FROM anchors JOIN turns USING (headcode, stanox) WHERE departs) AS fresh
    FROM messages JOIN headcodes h USING (headcode)
    JOIN berths a ON a.berth = from_berth JOIN berths b ON b.berth = to_berth
    ORDER BY h.code, time, line, source, target"""

# Each timing point that a trail passes votes for the runs expected there: more if on time, most if TRUST agrees.
_VOTES = f"""
    WITH doubted AS (
        SELECT r FROM planned WHERE as_required AND r NOT IN (SELECT r FROM ties)
        UNION SELECT r FROM notices WHERE kind IN ('0001', '0002', '0005')
        GROUP BY r HAVING arg_max(kind, queued) = '0002'),
    votes AS (
        SELECT trail, r, min(2 * call + departs::INTEGER) AS low, max(2 * call + departs::INTEGER) AS high,
               sum(1 / (1 + abs(a.time - e.time) / CASE WHEN a.time < e.time THEN 120 ELSE 400 END)
                   + CASE WHEN abs(a.time - seen) <= 120 THEN 2 ELSE 0 END) AS score
        FROM anchors a JOIN trail_of USING (m)
        JOIN (SELECT * FROM expected JOIN names USING (r)) e USING (headcode, stanox)
        WHERE a.time - e.time BETWEEN -{_EARLIEST_S} AND {_LATEST_S} AND coalesce(abs(a.time - seen) < {HOUR}, true)
        GROUP BY ALL)
    SELECT trail, r, low, high FROM votes
    ORDER BY round(score * CASE WHEN r IN (FROM doubted) THEN 0.3 ELSE 1 END, 6) DESC, trail, r"""


def _assign_by_evidence(db: Database, trails: Sequence[Trail]) -> None:
    """The strongest claims first. One run cannot pass the same timing point on two trails at different times."""
    taken: dict[int, list[tuple[int, int, Trail]]] = defaultdict(list)
    votes = arrays(db, _VOTES)
    for number, run, low, high in zip(*(column.tolist() for column in votes.values()), strict=True):
        trail = trails[number]
        if not trail.run and not any(_clash(trail, low, high, *other) for other in taken[run]):
            trail.run = run
            taken[run].append((low, high, trail))


def _clash(trail: Trail, low: int, high: int, other_low: int, other_high: int, other: Trail) -> bool:
    if low > other_high or high < other_low:
        return False
    apart = max(trail.start - other.end, other.start - trail.end)
    return apart > _MARGIN_S or (
        trail.area == other.area and (apart < 0 or min(high, other_high) > max(low, other_low))
    )


def _place_the_rest(db: Database, chains: Sequence[list[Trail]], trails: Sequence[Trail]) -> None:
    """A chain goes to the only run of its headcode that can be there and then. Failing that, it is a run itself."""
    live = defaultdict(list)
    for code, *row in db.execute(_LIVE).fetchall() if chains else ():
        live[code].append(row)
    mapped = {row[0] for row in db.execute("SELECT b.area FROM berths b JOIN smart ON berth = to_berth").fetchall()}
    placed = defaultdict(list)
    for trail in trails:
        placed[trail.run].append(trail)

    def fits(chain: list[Trail], run: int, start: float, end: float, areas: list[int]) -> bool:
        first, last = chain[0], chain[-1]
        if last.end < start - _MARGIN_S or first.start > end + _MARGIN_S:
            return False
        if first.area in areas or any(trail.area == first.area for trail in placed[run]):
            return all(min(t.end, last.end) - max(t.start, first.start) < _MARGIN_S / 3 for t in placed[run])
        return first.area not in mapped and all(t.end <= first.start or t.start >= last.end for t in placed[run])

    strays: list[tuple[int, int, float]] = []
    highest = value(db, "SELECT coalesce(max(r), 0) FROM planned")
    rivals = defaultdict(list)
    for chain in chains:
        rivals[chain[0].headcode].append((chain, [row for row in live[chain[0].headcode] if fits(chain, *row)]))
    for claims in rivals.values():
        for chain, rows in claims:
            sole = len(rows) == 1 and (chain[0].area in rows[0][3] or not _contested(chain, rows, claims))
            if not sole:
                strays.append((highest + 1 + len(strays), chain[0].headcode, chain[0].start))
            for trail in chain:
                trail.run = rows[0][0] if sole else strays[-1][0]
    _add_strays(db, strays)


def _contested(chain: list[Trail], rows: object, claims: Sequence[tuple[list[Trail], object]]) -> bool:
    """Whether another train of that headcode, moving at the same time, has as good a claim."""
    return any(
        other is not chain
        and theirs == rows
        and min(other[-1].end, chain[-1].end) > max(other[0].start, chain[0].start)
        for other, theirs in claims
    )


_LIVE = """
    WITH areas AS (SELECT DISTINCT stanox, b.area FROM smart JOIN berths b ON berth = to_berth)
    SELECT code, r, starts, ends, areas FROM (
        SELECT r, min(time) AS starts, max(time) AS ends, coalesce(list(DISTINCT area) FILTER (area > 0), []) AS areas
        FROM expected LEFT JOIN areas USING (stanox) GROUP BY r)
    JOIN names USING (r) JOIN headcodes USING (headcode) WHERE starts IS NOT NULL ORDER BY r"""


def _add_strays(db: Database, strays: Sequence[tuple[int, int, float]]) -> None:
    clocks = to_wall([start for *_, start in strays], BRITAIN).strftime("%Y-%m-%d %H%M%S")
    rows = [(run, code, *clock.split()) for (run, code, _), clock in zip(strays, clocks, strict=True)]
    put_rows(db, "strays", {"r": "INTEGER", "code": "INTEGER", "day": "VARCHAR", "clock": "VARCHAR"}, rows)
    db.execute(
        """INSERT INTO planned SELECT r, day, headcode || '-' || clock, headcode, '', false, 'berths'
           FROM strays JOIN headcodes USING (code)"""
    )


def _make_path(db: Database, paths: Paths, ways: Ways) -> None:
    pair = {"source": "INTEGER", "target": "INTEGER"}
    named = "JOIN berths a ON a.code = source JOIN berths b ON b.code = target"
    put_rows(
        db, "filled", {"r": "INTEGER", "piece": "INTEGER", "time": "DOUBLE", **pair, "kind": "VARCHAR"}, paths.filled
    )
    put_rows(db, "links", pair | {"trains": "INTEGER"}, [(*link, trains) for link, trains in ways.links.items()])
    make(db, "links", f"SELECT a.berth AS from_berth, b.berth AS to_berth, trains FROM links {named} ORDER BY ALL")
    make(
        db,
        "path",
        f"""SELECT r, (piece::BIGINT << 32) + position AS position, time, from_berth, to_berth, 'seen' AS kind
            FROM placed JOIN messages USING (m) WHERE piece >= 0
            UNION ALL SELECT r, piece::BIGINT << 32, time, a.berth, b.berth, kind FROM filled {named}""",
    )
    # Messages that are no step between signals, such as the step out of an area, go to the run that is there.
    make(
        db,
        "asides",
        """WITH spans AS (
               SELECT r, headcode, from_berth[1:2] AS area, min(time) AS starts, max(time) AS ends
               FROM placed JOIN messages USING (m) GROUP BY ALL)
           SELECT m, arg_min(r, (greatest(starts - time, time - ends), r)) AS r,
                  bool_or(from_berth <> '' AND to_berth <> '') AS is_step
           FROM (FROM messages ANTI JOIN placed USING (m)) x JOIN spans s
             ON s.headcode = x.headcode AND area = greatest(from_berth, to_berth)[1:2]
           WHERE time BETWEEN starts - 600 AND ends + 600 GROUP BY m""",
    )
    make(
        db,
        "duplicates",
        """SELECT r, count(*) AS duplicate_steps
           FROM (SELECT r FROM placed WHERE piece < 0 UNION ALL SELECT r FROM asides WHERE is_step) GROUP BY r""",
    )


def _make_sightings(db: Database) -> None:
    make(
        db,
        "sightings",
        """WITH seen AS (
               SELECT * FROM anchors JOIN (SELECT m, r FROM placed UNION ALL SELECT m, r FROM asides) USING (m)),
           needed AS (SELECT DISTINCT r, needs FROM seen WHERE needs <> ''),
           met AS (
               SELECT r, needs FROM needed SEMI JOIN path ON path.r = needed.r AND from_berth = needs
               UNION SELECT r, needs FROM needed SEMI JOIN path ON path.r = needed.r AND to_berth = needs)
           SELECT r, departs, s.time AS actual, arg_min(call, abs(s.time - e.time)) AS call
           FROM (FROM seen WHERE needs = '' UNION ALL FROM seen SEMI JOIN met USING (r, needs)) s
           JOIN expected e USING (r, stanox) GROUP BY r, stanox, departs, s.time""",
    )
