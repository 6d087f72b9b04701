"""Send each JSON record to its reader. One file may mix them, as a capture of several topics does."""

from collections.abc import Callable, Iterator

from railcap_core.formats.feeds import json_schedules, td
from railcap_core.formats.feeds.fields import Record
from railcap_core.formats.feeds.json_records import JsonRecords
from railcap_core.formats.feeds.json_schedules import read_association
from railcap_core.formats.feeds.reference import read_corpus, read_smart
from railcap_core.formats.feeds.trust import read_trust
from railcap_core.running.intake import Intake

_WRAPPED: dict[str, Callable[[Record, Intake], None]] = {
    "JsonScheduleV1": json_schedules.read_schedule,
    "JsonTimetableV1": json_schedules.read_header,
    "EOF": json_schedules.read_end,
    "TiplocV1": json_schedules.read_tiploc,
    "VSTPCIFMsgV1": json_schedules.read_vstp,
}


def read_messages(texts: Iterator[str], intake: Intake, received: float = 0.0) -> None:
    """`received` is when a live frame arrived."""
    records = JsonRecords(texts, intake)
    describer = td.Describer(intake, received)
    for record in records:
        try:
            _read(record, describer, intake)
        except ValueError as fault:
            intake.reject(records.line, str(fault), record)
        except (AttributeError, KeyError, TypeError):
            intake.reject(records.line, "This record lacks the parts that its kind should have.", record)


def _read(record: Record, describer: td.Describer, intake: Intake) -> None:
    if type(record) is not dict:
        raise ValueError("This is a bare value, not a record.")
    key = next(iter(record), "")
    if key in td.KEYS:
        for key, body in record.items():
            describer.read(key, body)
    elif "header" in record:
        read_trust(record, intake)
    elif key in _WRAPPED:
        _WRAPPED[key](record[key], intake)
    elif key == "JsonAssociationV1":
        read_association(record[key], intake)
    elif "STEPTYPE" in record:
        read_smart(record, intake)
    elif "TIPLOC" in record and "NLC" in record:
        read_corpus(record, intake)
    else:
        raise ValueError("This is not a CIF, VSTP, TRUST, train describer, SMART or CORPUS record.")
