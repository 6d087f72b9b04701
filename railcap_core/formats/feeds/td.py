"""Train describer messages. Their times are true UTC all year."""

from railcap_core.formats.feeds.fields import Record, needed, stamp, text
from railcap_core.running.clock import DAY, HOUR
from railcap_core.running.intake import Intake

KEYS = frozenset(f"{kind}_MSG" for kind in ("CA", "CB", "CC", "CT", "SF", "SG", "SH"))
_NAMES = {"CA_MSG": "berth steps (CA)", "CB_MSG": "berth cancels (CB)", "CC_MSG": "berth interposes (CC)"}
_SLACK_S = 300


class Describer:
    def __init__(self, intake: Intake, received: float = 0.0) -> None:
        self._intake = intake
        self._latest = received
        self._order = 0

    def read(self, key: str, body: Record) -> None:
        if (name := _NAMES.get(key)) is None:
            self._intake.counts["heartbeats and signalling messages, not needed"] += 1
            return
        area, time = needed(body, "area_id"), stamp(body, "time")
        # A message from just before midnight, in winter or summer time, is sometimes stamped a day late.
        if (
            DAY - _SLACK_S < time - self._latest < DAY + _SLACK_S
            and -time % DAY % HOUR < _SLACK_S
            and time % DAY > 22 * HOUR
        ):
            time -= DAY
        start = f"{area}_{needed(body, 'from')}" if key != "CC_MSG" else ""
        end = f"{area}_{needed(body, 'to')}" if key != "CB_MSG" else ""
        self._latest = time
        self._order += 1
        self._intake.add("td", (time, self._order, key[:2], area, start, end, text(body, "descr")))
        self._intake.counts[name] += 1
