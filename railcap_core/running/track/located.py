"""What `locate` keeps in the store, and what it takes from there."""

from collections.abc import Mapping

import pandas as pd
import shapely

from railcap_core.running.database import Database, database, put
from railcap_core.running.smart import make_smart
from railcap_core.running.store import Store, fingerprint
from railcap_core.running.tables import TABLES, UNDATED
from railcap_core.running.track.direction import usual_directions
from railcap_core.running.track.graph import TrackModel


def put_frame(db: Database, name: str, table: str, frame: pd.DataFrame) -> None:
    """Those of the frame's columns that the store's table declares."""
    kinds = {key: kind for key, kind in TABLES[table].items() if key in frame}
    put(db, name, {key: frame[key].to_numpy(object if kind == "VARCHAR" else float) for key, kind in kinds.items()})


def keep(store: Store, tables: Mapping[str, pd.DataFrame]) -> None:
    """Replace undated tables together. Each is stamped by its content, so an equal one leaves routed days valid."""
    with database() as db, store.change(db) as change:
        for table, frame in tables.items():
            put_frame(db, "kept", table, frame)
            change.replace(table, UNDATED, "FROM kept")
            content = pd.util.hash_pandas_object(frame[list(TABLES[table])], index=False)
            change.stamps[table, UNDATED] = fingerprint(content.tolist())


def track_table(track: TrackModel, berths: pd.DataFrame, steps: pd.DataFrame) -> pd.DataFrame:
    wkb = shapely.to_wkb(track.links["geometry"].to_numpy(), hex=True)
    return track.links.assign(wkb=wkb, length_m=track.length_m, direction=usual_directions(track, berths, steps))


def stored_track(store: Store) -> TrackModel | None:
    links = store.read("track_links")
    return TrackModel(links.assign(geometry=shapely.from_wkb(links["wkb"].to_numpy(object)))) if len(links) else None


def stored_steps(store: Store) -> pd.DataFrame:
    """Every step that a describer reported or that SMART lists, and the known links between areas."""
    with database() as db:
        make_smart(db, store)
        return db.execute(
            f"""SELECT from_berth AS "from", to_berth AS "to" FROM (
                    SELECT from_berth, to_berth FROM {store.source("td")}
                    UNION SELECT from_berth, to_berth FROM smart WHERE step_type = 'B'
                    UNION SELECT from_berth, to_berth FROM {store.source("links")})
                WHERE from_berth <> '' AND to_berth <> '' ORDER BY ALL"""
        ).df()


def stored_berths(store: Store, places: pd.DataFrame) -> pd.DataFrame:
    """SMART's berths, each at the location that it reports, if `places` has that STANOX or one of its TIPLOCs."""
    with database() as db:
        make_smart(db, store)
        put_frame(db, "places", "places", places)
        return db.execute(
            f"""WITH named AS (
                    SELECT stanox, lon, lat FROM {store.source("locations")} JOIN places USING (location)
                    UNION SELECT lpad(location, 5, '0'), lon, lat FROM places WHERE location SIMILAR TO '[0-9]{{4,5}}'),
                reporting AS (
                    SELECT DISTINCT stanox, CASE WHEN to_berth = '' OR (departs AND from_berth <> '')
                                                 THEN from_berth ELSE to_berth END AS berth FROM smart)
                SELECT berth, lon, lat FROM reporting LEFT JOIN named USING (stanox) WHERE berth <> '' ORDER BY ALL"""
        ).df()
