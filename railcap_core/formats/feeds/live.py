"""Record a STOMP feed into the store. A frame is acknowledged only once it is stored."""

import io
import logging
import queue
import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import stomp
from stomp.exception import StompException

from railcap_core.errors import InputError, RailCapError
from railcap_core.formats.feeds.messages import read_messages
from railcap_core.formats.feeds.streams import decoded, unpacked
from railcap_core.running.clock import BRITAIN
from railcap_core.running.database import database
from railcap_core.running.intake import Intake
from railcap_core.running.store import Store

_HEARTBEAT_MS = 15_000
_ANSWER_S = 20.0
_LONGEST_PAUSE_S = 60.0
_FIRST_TRIES = 3  # a broker that has never answered is more likely misnamed than down
_UNACKNOWLEDGED = "30000"  # frames that the broker may send between two saves
logging.getLogger("stomp.py").addHandler(logging.NullHandler())


class FeedError(RailCapError):
    """The broker cannot be reached, or refuses us."""


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    topics: tuple[str, ...]
    user: str = ""
    password: str = field(default="", repr=False)
    client_id: str = ""  # makes the subscriptions durable: the broker keeps frames while we are away


class _Session(stomp.ConnectionListener):  # type: ignore[misc]
    """One connection. stomp.py calls the `on_` methods from its own thread."""

    def __init__(self, feed: Broker) -> None:
        self.feed = feed
        self.frames: queue.SimpleQueue[tuple[float, Any]] = queue.SimpleQueue()
        self.answered, self.lost = threading.Event(), threading.Event()
        self.refusal = ""
        address = [(feed.host, feed.port)]
        beats = (_HEARTBEAT_MS, _HEARTBEAT_MS)
        self.link = stomp.Connection12(
            address, heartbeats=beats, auto_decode=False, reconnect_attempts_max=1, timeout=3 * _ANSWER_S
        )
        self.link.set_listener("railcap", self)

    def open(self) -> bool:
        feed = self.feed
        try:
            identity = {"client-id": feed.client_id} if feed.client_id else {}
            self.link.connect(feed.user or None, feed.password or None, headers=identity)
            if not self.answered.wait(_ANSWER_S) or self.lost.is_set():
                return False
            for topic in feed.topics:
                headers = {"activemq.prefetchSize": _UNACKNOWLEDGED}
                if feed.client_id:
                    headers["activemq.subscriptionName"] = f"{feed.client_id}-{topic}"
                destination = topic if topic.startswith("/") else f"/topic/{topic}"
                self.link.subscribe(destination, id=topic, ack="client-individual", headers=headers)
        except (StompException, OSError):
            return False
        return True

    def close(self) -> None:
        with suppress(StompException, OSError):
            if self.link.is_connected():
                self.link.disconnect(receipt="bye")
        with suppress(StompException, OSError):
            self.link.transport.disconnect_socket()

    def on_connected(self, frame: Any) -> None:
        self.answered.set()

    def on_message(self, frame: Any) -> None:
        self.frames.put((time.time(), frame))

    def on_error(self, frame: Any) -> None:
        self.refusal = frame.headers.get("message") or "no reason given"
        self.on_disconnected()

    def on_disconnected(self) -> None:
        self.lost.set()
        self.answered.set()


@dataclass
class Recorder:
    store: Store
    feed: Broker
    stop: threading.Event
    save_every_s: float
    tell: Callable[[str], None]
    after_save: Callable[[], None]
    counts: Counter[str] = field(default_factory=Counter)
    bad: int = 0
    connections: int = 0

    def run(self) -> None:
        """Until `stop` is set or Ctrl-C is pressed. What has arrived by then is saved."""
        failures = 0
        with suppress(KeyboardInterrupt):
            while not self.stop.is_set():
                session = _Session(self.feed)
                try:
                    if session.open():
                        failures = 0
                        self._record(session)
                finally:
                    self._save(session)
                    session.close()
                failures += 1
                self._wait(session, failures)

    def _record(self, session: _Session) -> None:
        self.connections += 1
        self.tell(f"Listening to {self.feed.host}:{self.feed.port}.")
        saved = time.monotonic()
        while not self.stop.is_set() and not session.lost.wait(0.05):
            if time.monotonic() - saved >= self.save_every_s:
                saved = time.monotonic()
                if self._save(session):
                    self.after_save()

    def _wait(self, session: _Session, failures: int) -> None:
        address = f"{self.feed.host}:{self.feed.port}"
        if session.refusal and not self.counts and self.connections <= 1:
            advice = "Check RAILCAP_FEED_USER, RAILCAP_FEED_PASSWORD and the topics."
            raise FeedError(f"{address} refused: {session.refusal.rstrip('.')}. {advice}")
        if not self.connections and failures >= _FIRST_TRIES:
            raise FeedError(f"{address} does not answer. Check the host, the port and the firewall.")
        if not self.stop.is_set():
            pause = min(0.25 * 2 ** min(failures, 10), _LONGEST_PAUSE_S)
            self.tell(f"No connection to {address}. Trying again in {pause:g} s.")
            self.stop.wait(pause)

    def _save(self, session: _Session) -> bool:
        frames = [session.frames.get() for _ in range(session.frames.qsize())]
        if not frames:
            return False
        try:
            self._store(frames)
        except KeyboardInterrupt:  # they are saved on the way out; repeats do no harm
            for frame in frames:
                session.frames.put(frame)
            raise
        with suppress(StompException, OSError):
            for _, frame in frames:
                session.link.ack(frame.headers.get("ack", frame.headers["message-id"]))
        return True

    def _store(self, frames: list[tuple[float, Any]]) -> None:
        with database() as db, self.store.change(db) as change:
            change.timezone = BRITAIN
            intake = Intake(change, f"feed at {time.strftime('%Y-%m-%d %H:%M:%S')}", secrets.token_hex(6))
            for received, frame in frames:
                try:
                    read_messages(decoded(unpacked(io.BytesIO(frame.body), intake.name)), intake, received)
                except InputError as fault:  # one frame past the limits must not end the recording
                    with suppress(InputError):
                        intake.reject(1, fault.problems[0].message, frame.body[:300])
            intake.finish()
        self.counts += intake.counts
        self.bad += intake.bad
        for line, reason in intake.first_bad:
            self.tell(f"Bad record in the {intake.name}, line {line} of its frame: {reason}")
