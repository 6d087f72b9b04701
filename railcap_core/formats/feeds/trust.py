"""TRUST messages. Times in a body are London's wall clock written as if it were UTC; the header's is true UTC."""

import math

from railcap_core.formats.feeds.fields import Record, iso_day, needed, stamp, stanox, text
from railcap_core.running.clock import BRITAIN, from_wall
from railcap_core.running.intake import Intake

# Each type's name, and the fields that may say when its train is concerned. A late amendment is filed with its train.
_TYPES = {
    "0001": ("activations", ("origin_dep_timestamp",)),
    "0002": ("cancellations", ("dep_timestamp", "canx_timestamp")),
    "0003": ("movements", ("actual_timestamp",)),
    "0005": ("reinstatements", ("dep_timestamp", "reinstatement_timestamp")),
    "0006": ("changes of origin", ("dep_timestamp", "coo_timestamp")),
    "0007": ("changes of identity", ("event_timestamp",)),
    "0008": ("changes of location", ("dep_timestamp", "event_timestamp")),
}
_NO_SCHEDULE = ("", "", "")
_LATE_S = 1200  # in the repeated autumn hour, a train is taken to be from 10 min early to 50 min late


def read_trust(message: Record, intake: Intake) -> None:
    header, body = message["header"], message["body"]
    kind = needed(header, "msg_type").zfill(4)
    if kind == "0004":
        intake.counts["unidentified trains, not needed"] += 1
        return
    if kind not in _TYPES:
        raise ValueError(f'msg_type is "{kind}", and TRUST has only 0001 to 0008.')
    name, keys = _TYPES[kind]
    queued = stamp(header, "msg_queue_timestamp")
    time = from_wall(stamp(body, keys[0] if body.get(keys[0]) else keys[-1]), BRITAIN, queued)
    start = (time, queued, kind, needed(body, "train_id"), stanox(text(body, "loc_stanox")))
    intake.add("trust", start + (_movement(body, time) if kind == "0003" else _other(kind, body)))
    intake.counts[name] += 1


def _movement(body: Record, time: float) -> tuple[object, ...]:
    event = needed(body, "event_type")
    if event not in ("ARRIVAL", "DEPARTURE"):
        raise ValueError(f'event_type is "{event}", not ARRIVAL or DEPARTURE.')
    timed = text(body, "planned_timestamp")
    planned = from_wall(stamp(body, "planned_timestamp"), BRITAIN, time - _LATE_S) if timed else math.nan
    corrected, terminated = text(body, "correction_ind") == "true", text(body, "train_terminated") == "true"
    return (event.lower(), planned, corrected, terminated, *_NO_SCHEDULE, "", "", "")


def _other(kind: str, body: Record) -> tuple[object, ...]:
    schedule = _NO_SCHEDULE
    if kind == "0001":
        schedule = (needed(body, "train_uid"), iso_day(text(body, "schedule_start_date")), text(body, "schedule_type"))
    new_id = needed(body, "revised_train_id") if kind == "0007" else ""
    old_stanox = stanox(text(body, "original_loc_stanox"))
    reason = text(body, "canx_reason_code") or text(body, "reason_code")
    return ("", math.nan, False, False, *schedule, new_id, old_stanox, reason)
