"""A file's bytes as columns. Text comes as categoricals, so that each distinct text is handled once."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from railcap_core.values import as_texts

Bytes = bytes | bytearray

_SMALL_BYTES = 30_000
_READ_BYTES = 2_500_000
_SAMPLE_BYTES = 4000
_WORD = 8
_WIDEST = 128


def parse(data: Bytes, delimiter: str, width: int, places: Mapping[int, str], numbers: Sequence[str]) -> dict[str, Any]:
    """The columns at `places` of `width`, by name. `numbers` may come as text. Raises ValueError or csv.Error."""
    if b"\r" in data:  # read_csv keeps these inside quotes, and loses a field after a line of only one
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if len(data) < _SMALL_BYTES:
        return _parse_small(data, delimiter, width, places)
    return _parse_large(data, delimiter, width, places, numbers)


def _parse_small(data: Bytes, delimiter: str, width: int, places: Mapping[int, str]) -> dict[str, Any]:
    """Most of a feed's files are so short that read_csv takes longer to start than this takes to finish."""
    rows = csv.reader(io.StringIO(data.decode()), delimiter=delimiter, skipinitialspace=True)
    filled = [row if len(row) <= width else row[:width] for row in rows if len(row) > 1 or any(row)]
    columns = list(zip_longest(*filled, fillvalue=""))
    if data.count(b'"') % 2 and any("\n" in column[-1] for column in columns):
        raise ValueError("a quote is not closed")
    return {name: _tidied(*pd.factorize(np.array(columns[index][1:], dtype=object))) for index, name in places.items()}


class _LongReads(io.RawIOBase):
    """The parser waits for the interpreter's lock at each read, and takes more than it asks for."""

    def __init__(self, data: Bytes) -> None:
        self._rest = memoryview(data)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        size = max(size, _READ_BYTES) if size >= 0 else len(self._rest)
        part, self._rest = self._rest[:size], self._rest[size:]
        return bytes(part)


def _parse_large(
    data: Bytes, delimiter: str, width: int, places: Mapping[int, str], numbers: Sequence[str]
) -> dict[str, Any]:
    """Text is read as bytes of a fixed size, which halves the time. A column that fills its size is read again."""

    def read(types: Mapping[str, str]) -> dict[str, np.ndarray]:
        frame = pd.read_csv(
            _LongReads(data),
            sep=delimiter,
            header=0,
            names=[places.get(index, f"unused {index}") for index in range(width)],
            usecols=list(types),
            dtype=dict(types),
            index_col=False,
            na_filter=False,
            skipinitialspace=True,
        )
        return {name: frame[name].to_numpy() for name in types}

    sizes = _likely_sizes(data, delimiter, width)
    texts = {name: f"S{sizes[index]}" for index, name in places.items()}
    try:
        found = read(texts | dict.fromkeys(texts.keys() & numbers, "float64"))
    except ValueError:
        if not numbers:
            raise
        found = read(texts)  # a blank or a bad number: as text, the one is allowed and the other named
    fixed = {name: np.ascontiguousarray(values, texts[name]) for name, values in found.items() if values.dtype != float}
    cut = [name for name, values in fixed.items() if values[:, None].view(np.uint8)[:, -1].any()]
    whole = read(dict.fromkeys(cut, "object")) if cut else {}
    return found | {
        name: _tidied(*(pd.factorize(whole[name]) if name in cut else _factorized(values)))
        for name, values in fixed.items()
    }


def _likely_sizes(data: Bytes, delimiter: str, width: int) -> list[int]:
    """For each column, whole words of bytes with room beyond its longest text in a few stretches of the file."""
    longest = [0] * width
    for start in (0, len(data) // 2, max(len(data) - _SAMPLE_BYTES, 0)):
        for line in bytes(data[start : start + _SAMPLE_BYTES]).splitlines()[1::4]:
            for index, text in enumerate(line.split(delimiter.encode())[:width]):
                longest[index] = max(longest[index], len(text.strip(b'"')))
    return [min((size + size // 2) // _WORD * _WORD + _WORD, _WIDEST) for size in longest]


def _factorized(values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each text's number, and the distinct texts, found by comparing a word of bytes at a time."""
    first, *others = values.view(np.int64).reshape(len(values), values.itemsize // _WORD).T
    others = [word for word in others if word.any()]
    fresh = np.ones(len(values), bool)  # most columns repeat themselves, and one row of each run is enough
    fresh[1:] = np.any([word[1:] != word[:-1] for word in (first, *others)], axis=0)
    rows = np.flatnonzero(fresh)
    codes, distinct = pd.factorize(first[rows])
    for word in others:
        more, kinds = pd.factorize(word[rows])
        codes, distinct = pd.factorize(codes * len(kinds) + more)
    example = np.empty(len(distinct), np.intp)
    example[codes] = rows
    return np.repeat(codes, np.diff(rows, append=len(values))), list(map(bytes.decode, values[example].tolist()))


def _tidied(codes: np.ndarray, texts: Iterable[str]) -> Any:
    texts = list(texts)
    if (tidied := as_texts(texts)) != texts:
        merged, distinct = pd.factorize(np.array(tidied, dtype=object))
        codes, texts = merged[codes], list(distinct)
    return pd.Categorical.from_codes(codes, pd.Index(texts, dtype=object), validate=False)
