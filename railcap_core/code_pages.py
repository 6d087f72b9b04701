"""Bytes as text: Unicode where a file is that, else the code page that the user names, else the likeliest one."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice

from railcap_core.errors import InputError, Problem, listed, warning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
# What Excel saves a CSV in. On a few names, every rarer code page that is allowed is one more wrong guess.
_WINDOWS = (*(f"cp{number}" for number in (874, 932, 949, *range(1250, 1258))), "gb18030", "big5")
_DOS_AND_MAC = ("cp850", "mac-roman")
_WEIGHTS = {_WESTERN: 1.5, "cp1257": 0.7, **dict.fromkeys(_DOS_AND_MAC, 0.4)}  # for how common they are
_CLEAR_LEAD = 2.5
# Signs of a wrong reading: Icelandic letters, symbols, a capital or a change of script within a word.
_ODD = re.compile("[ÐÝÞðþ¡-¯±-¿]|[a-z][À-Þ]|[A-Za-z][\u0370-\u0e7f]|[\u0370-\u0e7f][A-Za-z]")
_NOT_ASCII = re.compile(rb"[\x80-\xff][^,;\t\r\n\x1e\"]{0,80}")
_WORD_START = re.compile(rb"[A-Za-z ]*\Z")
_NAMED: list[str] = []  # for the whole process, since a feed's files are read in threads


@contextmanager
def text_encoding(name: str) -> Iterator[None]:
    """Within the block, read text files that are not Unicode in this encoding, such as "cp1250"."""
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError("--encoding", f'"{name}" is not known. Give one such as cp1250, cp1251 or cp932.') from None
    _NAMED.append(name)
    try:
        yield
    finally:
        _NAMED.pop()


def unicode_form(start: bytes | bytearray) -> str:
    """By a file's byte-order mark, or by the zeros of UTF-16; else UTF-8."""
    unmarked = "utf-8-sig" if b"\0" not in start[:2] else "utf-16-be" if start[0] == 0 else "utf-16-le"
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), unmarked)


def decoded(data: bytes | bytearray, source: str) -> tuple[str, list[Problem]]:
    """The text, and a warning if any letter of it is in doubt."""
    encoding = unicode_form(data)
    with suppress(UnicodeError):
        return data.decode(encoding), []
    text = data.decode(encoding, errors="replace")
    if encoding == "utf-8-sig" and not data.startswith(codecs.BOM_UTF8):
        if _NAMED:
            return _as_named(data, source), []
        # A code page is seldom valid UTF-8, so text that is mostly valid is UTF-8 with a damaged byte.
        if len(text) - len(text.encode("ascii", "ignore")) <= 2 * text.count("\ufffd"):
            return _as_likeliest(data, source)
    line = text.count("\n", 0, text.find("\ufffd")) + 1
    advice = "If the file is in a code page, name that with --encoding."
    return text, [warning(f"{source} has a damaged letter on line {line}, read as \ufffd. {advice}")]


def _as_named(data: bytes | bytearray, source: str) -> str:
    try:
        return data.decode(_NAMED[-1])
    except UnicodeError as fault:
        line = data.count(b"\n", 0, getattr(fault, "start", 0)) + 1
        raise InputError(source, f"Line {line} is not {_NAMED[-1]}. Give another --encoding, or none.") from None


def _as_likeliest(data: bytes | bytearray, source: str) -> tuple[str, list[Problem]]:
    names = _names(data)
    readings: dict[str, tuple[float, str]] = {}
    for name, confidence in _guesses(b" ".join(names)):
        with suppress(UnicodeError, LookupError):
            encoding = codecs.lookup(name).name
            text, score = b"\n".join(names).decode(encoding), confidence * _WEIGHTS.get(encoding, 1)
            score /= 1 + 8 * sum(bool(_ODD.search(name)) for name in text.split("\n")) / len(names)
            readings[text] = max(readings.get(text, (0, "")), (score, encoding))
    (best, encoding), (second, _), *_ = [*sorted(readings.values(), reverse=True), (0, _WESTERN), (0, _WESTERN)]
    text = data.decode(encoding, errors="replace")
    # A wrong guess at one or two letters can have a clear lead, so only the commonest code page passes unsaid.
    if encoding == _WESTERN and best > _CLEAR_LEAD * second and "\ufffd" not in text:
        return text, []
    shown = listed(name.decode(encoding, errors="replace").strip() for name in names[:3])
    advice = "If that is wrong, save it as CSV UTF-8, or name its code page with --encoding."
    return text, [warning(f"{source} is not UTF-8, and was read as {encoding}, which gives {shown}. {advice}")]


def _guesses(sample: bytes) -> list[tuple[str, float]]:
    try:
        import chardet
    except ImportError:  # its compiled part may not load; the reading is then Western, with a warning
        return []
    found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=_WINDOWS + _DOS_AND_MAC)
    return [(guess["encoding"], guess["confidence"]) for guess in found if guess["encoding"]]


def _names(data: bytes | bytearray) -> list[bytes]:
    """The first fields that are not plain ASCII. Digits and headings would only drown them."""
    found = []
    for match in islice(_NOT_ASCII.finditer(data), 2000):
        start = _WORD_START.search(data, max(match.start() - 30, 0), match.start())
        end = match[0] if len(match[0]) <= 80 else match[0].rpartition(b" ")[0]  # not through a two-byte letter
        found.append(bytes((start[0] if start else b"") + end))
    return list(dict.fromkeys(found))
