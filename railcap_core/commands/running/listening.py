"""`railcap running listen`: record the live feed."""

import os
import ssl
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from railcap_core.commands.running.study import Source, read_request
from railcap_core.errors import InputError, RailCapError, counted
from railcap_core.files import PathLike
from railcap_core.formats.feeds.live import Broker, Recorder
from railcap_core.reports.running.incidents import describe, incident_tables
from railcap_core.running.incidents import ensure_incidents
from railcap_core.running.runs import observed_days
from railcap_core.running.store import Store
from railcap_core.running.study import Request, Study
from railcap_core.sheets.report import Report
from railcap_core.sheets.schemas.running import KIND

TOPICS = ("TD_ALL_SIG_AREA", "TRAIN_MVT_ALL_TOC", "VSTP_ALL")


def record_feed(
    store: Source,
    *,
    host: str,
    port: int = 61618,
    topics: Sequence[str] = TOPICS,
    client_id: str = "",
    tls: bool = False,
    ca_file: PathLike | None = None,
    save_every_s: float = 30.0,
    incidents_every_s: float | None = None,
    duration_s: float | None = None,
    stop: threading.Event | None = None,
    tell: Callable[[str], None] = lambda _: None,
    settings: Mapping[str, object] | None = None,
) -> Report:
    """Record until `duration_s` has passed, `stop` is set or Ctrl-C is pressed, reconnecting whenever need be.

    The login comes from RAILCAP_FEED_USER and RAILCAP_FEED_PASSWORD. With a `client_id` Network Rail's broker keeps
    messages for five minutes while we are away; a longer gap is recorded as an outage. `tls` checks the broker's
    certificate against the system's authorities, or those in `ca_file`, which implies it.
    With `incidents_every_s`, `tell` also hears of each new incident.
    """
    if not host.strip() or not 0 < port < 65536:
        raise InputError("The feed", "Give the broker's host, and a port from 1 to 65535.")
    request = read_request(store)
    request = replace(request, settings=request.settings.overridden(settings))
    opened = Store.open(request.folder, create=True)
    login = (os.environ.get("RAILCAP_FEED_USER", ""), os.environ.get("RAILCAP_FEED_PASSWORD", ""))
    stop = stop or threading.Event()
    watch = _Watch(request, opened, incidents_every_s, tell)
    broker = Broker(host, port, tuple(topics), *login, client_id, tls or bool(ca_file), _authorities(ca_file))
    recorder = Recorder(opened, broker, stop, save_every_s, tell, watch.look)
    timer = threading.Timer(duration_s or 0, stop.set)
    if duration_s is not None:
        timer.start()
    try:
        recorder.run()
    finally:
        timer.cancel()
    counts = [f"{count:,} {records}" for records, count in recorder.counts.items() if count]
    summary = f"Recorded {'; '.join([*counts, counted(recorder.bad, 'bad record')])}."
    return Report(KIND, (summary, f"Connected {counted(recorder.connections, 'time')}."))


def _authorities(file: PathLike | None) -> Path | None:
    try:
        return Path(file) if file and ssl.create_default_context(cafile=file) else None
    except OSError:
        raise InputError(str(file), "It cannot be read as certificates. Name a file of them in PEM form.") from None


class _Watch:
    """Runs the same detector as a replay does, on the latest day so far."""

    def __init__(self, request: Request, store: Store, every_s: float | None, tell: Callable[[str], None]) -> None:
        self._request, self._store, self._every_s, self._tell = request, store, every_s, tell
        self._next = 0.0
        self._told: set[tuple[object, ...]] = set()

    def look(self) -> None:
        days = observed_days(self._store)
        if self._every_s is None or time.monotonic() < self._next or len(days) < 2:
            return
        # An activation can be filed under tomorrow, so the latest berth steps say which day it is.
        day = (self._store.days("td") or days)[-1]
        try:
            self._tell_of_new(day)
        except RailCapError as fault:  # the recording matters more
            self._tell(f"Incidents could not be looked for this time. {fault}")
        self._next = time.monotonic() + self._every_s

    def _tell_of_new(self, day: str) -> None:
        ensure_incidents(self._store, day, self._request.settings)
        (table,) = incident_tables(Study(self._request, self._store, [day]))
        for _, incident in table.iterrows():
            keys = {(incident["date"], incident["raised"], berth) for berth in incident["berths"].split(", ")}
            if self._told.isdisjoint(keys):
                self._tell(f"Incident: {describe(incident)}")
            self._told |= keys
