"""JSON records one at a time, whether in arrays back to back, one to a line, or in a reference file's list."""

import json
import re
from collections.abc import Iterator
from typing import Any

from railcap_core.errors import InputError
from railcap_core.running.intake import Intake

MOST_RECORD_CHARS = 1 << 20
MOST_NESTING = 50  # of lists around records; inside a record, Python's own limit applies
_BETWEEN = re.compile(r"[\s,\[\]\0]*")
_LIST = re.compile(r'\s*\{\s*"(?:BERTHDATA|TIPLOCDATA)"\s*:\s*\[')
_MESSAGE = re.compile(r'\{\s*"(?:[A-Z]{2}_MSG|header|body|\w+V1|EOF|trainNumber)"')
_ITEM = re.compile(r"\{")


class JsonRecords:
    """Iterate for the records. What is not JSON is rejected, and reading goes on from the next record."""

    def __init__(self, texts: Iterator[str], intake: Intake) -> None:
        self._texts, self._intake = texts, intake
        self._text, self._at = "", 0
        self._line, self._counted = 1, 0

    @property
    def line(self) -> int:
        """The line on which the latest record starts."""
        self._line += self._text.count("\n", self._counted, self._at)
        self._counted = self._at
        return self._line

    def __iter__(self) -> Iterator[Any]:
        decode, between = json.JSONDecoder().raw_decode, _BETWEEN.match
        safe = self._refill()
        listed = _LIST.match(self._text)
        self._at = listed.end() if listed else 0
        while True:
            start = self._at
            self._at = between(self._text, start).end()  # type: ignore[union-attr]
            if self._at - start > MOST_NESTING and "[" * MOST_NESTING in "".join(self._text[start : self._at].split()):
                raise self._too("deeply nested")
            if self._at >= safe:
                safe = self._refill()
                if not self._text:
                    return
            elif listed and self._text[self._at] == "}":
                self._at += 1
            else:
                try:
                    record, end = decode(self._text, self._at)
                except RecursionError:
                    raise self._too("deeply nested") from None
                except ValueError:
                    self._skip(_ITEM if listed else _MESSAGE)
                    continue
                yield record
                self._at = end

    def _refill(self) -> int:
        """Read on. Any record that starts before the position returned is whole in memory."""
        _ = self.line
        self._text, self._at, self._counted = self._text[self._at :], 0, 0
        while len(self._text) < 2 * MOST_RECORD_CHARS:
            if (text := next(self._texts, None)) is None:
                return len(self._text)
            self._text += text
        return len(self._text) - MOST_RECORD_CHARS

    def _skip(self, start: re.Pattern[str]) -> None:
        found = start.search(self._text, self._at + 1)
        end = found.start() if found else len(self._text)
        if end - self._at >= MOST_RECORD_CHARS:
            raise self._too(f"long: the limit is {MOST_RECORD_CHARS:,} characters")
        self._intake.reject(self.line, "This is not valid JSON.", self._text[self._at : end])
        self._at = end

    def _too(self, what: str) -> InputError:
        return InputError(
            self._intake.name, f"The record on line {self.line:,} is too {what}. Check that it is a feed."
        )
