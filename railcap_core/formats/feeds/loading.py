"""Tell a file's format from its content, and load it whole or not at all."""

import hashlib
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from railcap_core.errors import InputError
from railcap_core.files import first_bytes
from railcap_core.formats.feeds import cif
from railcap_core.formats.feeds.large_tables import NOT_TRAINS, PARQUET_MAGIC, read_large
from railcap_core.formats.feeds.mapping import TableHints
from railcap_core.formats.feeds.messages import read_messages
from railcap_core.formats.feeds.nested_tables import nested_layout, read_nested
from railcap_core.formats.feeds.plain import read_plain
from railcap_core.formats.feeds.streams import LOOKS_LIKE_CIF, MOST_LINE_CHARS, decoded, encoding_of, lines, unpacked
from railcap_core.limits import MOST_CELLS
from railcap_core.running.clock import BRITAIN
from railcap_core.running.database import database
from railcap_core.running.intake import Intake
from railcap_core.running.store import Store
from railcap_core.sheets.reading.workbook_file import ZIP_MAGIC, open_book
from railcap_core.speed import collector_paused

MOST_TABLE_BYTES = 2000 << 20
_READ_WHOLE_BYTES = 100 << 20
_OTHER_COLUMNS = "It is loaded already, with other columns mapped. To map these, load it into a new store."
_OTHER_ZONE = "It is loaded already, with its clocks read as {}. To read them as {}, load it into a new store."
_JSON = re.compile(r"\s*(?:\{|\[\s*+(?![^\W\d]))")  # but not a table's title in brackets
_ARCHIVES = (".zip", ".bz2", ".xz", ".zst", ".7z", ".tar", ".tgz", ".tar.gz")
_SIMULATED = b"simulated\0"  # the name inside the simulator's gzip files


@dataclass(frozen=True)
class Loaded:
    name: str
    counts: dict[str, int]
    bad: int
    first_bad: list[tuple[int, str]]  # line and reason
    new: bool  # false if the store held it already
    cautions: tuple[str, ...] = ()
    layout: str = ""  # how its columns were read, unless as the plain table's


def load_file(
    store: Store,
    path: Path,
    *,
    timezone: str = "",
    columns: Mapping[str, str] | None = None,
    progress: Callable[[int], None] | None = None,
) -> Loaded:
    mapped = sorted((each for each in store.files.values() if each.get("columns")), key=lambda each: -each["loaded"])
    hints = TableHints(timezone, columns or {}, store.timezone, [each["columns"] for each in mapped])
    simulated = first_bytes(path)[10:].startswith(_SIMULATED)
    if path.name.lower().endswith(_ARCHIVES):
        raise InputError(path.name, "Only plain and gzipped files can be read. Unpack it, and load what it holds.")
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        if known := store.files.get(digest):
            if timezone and known.get("timezone", timezone) != timezone:
                raise InputError(path.name, _OTHER_ZONE.format(known["timezone"], timezone))
            if columns and known.get("columns") not in (None, {}, columns):
                raise InputError(path.name, _OTHER_COLUMNS)
            return Loaded(path.name, known["counts"], known["bad"], [], new=False)
        file.seek(0)
        with collector_paused(), database() as db, store.change(db) as change:
            intake = Intake(change, path.name, digest[:12])
            change.timezone = _read(unpacked(file, path.name, progress), intake, hints)
            quiet_update = intake.extract.get("issued") and not (intake.extract["full"] or intake.bad)
            if not (intake.counts.total() - intake.counts[NOT_TRAINS]) and not quiet_update:
                raise intake.refusal("It has no record that can be read")
            intake.finish()
            counts = {name: count for name, count in intake.counts.items() if count}
            facts = {"name": path.name, "counts": counts, "bad": intake.bad, "simulated": simulated}
            zoned = (
                {"timezone": change.timezone, "loaded": intake.loaded, **intake.mapping} if "timings" in counts else {}
            )
            change.files[digest] = facts | intake.extract | zoned
    ways = (intake.mapping.get("layout"), intake.mapping.get("columns") and "your columns")
    layout = " with ".join(filter(None, ways))
    return Loaded(path.name, counts, intake.bad, intake.first_bad, True, tuple(intake.cautions), layout)


def _read(pieces: Iterator[bytes], intake: Intake, hints: TableHints) -> str:
    """Returns the time zone of the file's clocks."""
    first = next(pieces, b"")
    start = first[:65536].decode(encoding_of(first), errors="replace").lstrip("\ufeff")
    pieces = chain([first], pieces)
    if not first.strip():
        raise InputError(intake.name, "It is empty.")
    if first.startswith((PARQUET_MAGIC, ZIP_MAGIC)):
        return _read_table(pieces, intake, hints)
    if LOOKS_LIKE_CIF.search(start):
        cif.read_cif(lines(decoded(pieces), intake.name), intake)
    elif _JSON.match(start) and (layout := nested_layout(start)):
        return read_plain(read_nested(decoded(pieces), layout, intake), intake, hints)
    elif _JSON.match(start) or '_MSG":' in start or '"msg_type":' in start:
        read_messages(decoded(pieces), intake)
    else:
        return _read_table(pieces, intake, hints)
    return BRITAIN


def _read_table(pieces: Iterator[bytes], intake: Intake, hints: TableHints) -> str:
    too_large = f"A table may unpack to at most {MOST_TABLE_BYTES >> 20:,} MB. Split it by date."
    with tempfile.TemporaryDirectory(prefix="railcap-") as folder:
        copy, start, cells = Path(folder) / re.sub(r"\.gz$|[\[*?]", "", intake.name), b"", 0
        with copy.open("wb") as file:
            for piece in pieces:
                start = start or piece[:4]
                if start not in (PARQUET_MAGIC, ZIP_MAGIC):
                    if len(piece) > 50 * MOST_LINE_CHARS and b"\n" not in piece and b"\r" not in piece:
                        raise InputError(intake.name, "It has a line far too long for a table. Check that it is one.")
                    cells += max(map(piece.count, (b",", b";", b"\t"))) + piece.count(b"\n")
                if file.write(piece) and file.tell() > MOST_TABLE_BYTES:
                    raise InputError(intake.name, too_large)
        if start == PARQUET_MAGIC or cells > MOST_CELLS or (cells and copy.stat().st_size > _READ_WHOLE_BYTES):
            return read_plain(read_large(copy, start == PARQUET_MAGIC, hints, intake), intake, hints)
        return read_plain(replace(open_book(copy), path=None), intake, hints)
