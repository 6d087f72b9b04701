"""A folder of Parquet files by table and day. `store.json` lists the files that count.

A writer prepares files aside, then takes the lock, moves them in and replaces that list in one rename. So a reader
sees all of a change or none of it, and a writer that dies leaves only files that nobody reads.

That file also has the format version, the time zone, and the files loaded (by SHA-256) with their column mappings. The
Parquet files lie in TABLE/DAY/. A store of format 1 is read as it is, and becomes format 2 when next changed; its
schedules have no bank-holiday markers.
"""

import hashlib
import json
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from railcap_core.errors import InputError, OutputError
from railcap_core.files import PathLike, written_aside
from railcap_core.running.database import Database, StoreError, database, literal, parquet, typed
from railcap_core.running.tables import SINCE_FORMAT_2, TABLES

FORMAT_VERSION = 2
MANIFEST = "store.json"
_LOCK = "store.lock"
_STAGING = "staging"
_LOCK_WAIT_S = 300
_MOST_PARTS = 60  # a live feed adds a file a minute; beyond this, a day's files are merged
_HIDDEN = (".", "desktop.ini", "thumbs.db")
_SECTIONS = ("files", "parts", "stamps")


@dataclass
class Store:
    """`manifest` is as it was when the store was opened or last changed through this object."""

    folder: Path
    manifest: dict[str, Any]

    @classmethod
    def open(cls, folder: PathLike, *, create: bool = False) -> "Store":
        folder = Path(folder).absolute()
        if (folder / MANIFEST).exists():
            return cls(folder, _read_manifest(folder))
        if not create:
            raise InputError(str(folder), "There is no store here. Load some files into it first.")
        if folder.exists() and not (folder.is_dir() and _is_unused(folder)):
            raise InputError(str(folder), "It holds other things, and is no store. Name a new or empty folder.")
        return cls(folder, {"format_version": FORMAT_VERSION, "timezone": "", **{name: {} for name in _SECTIONS}})

    @property
    def timezone(self) -> str:
        return self.manifest["timezone"] or "UTC"

    @property
    def files(self) -> dict[str, dict[str, Any]]:
        """What has been loaded, by the SHA-256 of its bytes."""
        return self.manifest["files"]

    def days(self, *tables: str) -> list[str]:
        return sorted({day for table in tables for day in self.manifest["parts"].get(table, {})})

    def parts(self, table: str, days: Iterable[str] | None = None) -> list[Path]:
        by_day = self.manifest["parts"].get(table, {})
        wanted = sorted(by_day if days is None else days)
        return [self.folder / table / day / name for day in wanted for name in by_day.get(day, ())]

    def source(self, table: str, days: Iterable[str] | None = None) -> str:
        """SQL to put after FROM."""
        blanks = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in TABLES[table].items())
        empty, paths = f"(SELECT {blanks} WHERE false)", self.parts(table, days)
        if not paths or table not in SINCE_FORMAT_2:
            return parquet(paths) if paths else empty
        filled = ", ".join(f'coalesce("{name}", {value}) AS "{name}"' for name, value in SINCE_FORMAT_2[table].items())
        return f"(SELECT * REPLACE ({filled}) FROM ({empty} UNION ALL BY NAME FROM {parquet(paths)}))"

    def read(self, table: str, days: Iterable[str] | None = None) -> pd.DataFrame:
        with database() as db:
            return db.execute(f"FROM {self.source(table, days)}").df()

    def stamp(self, product: str, day: str) -> str:
        """The fingerprint of the inputs from which a day's product was last made."""
        return self.manifest["stamps"].get(product, {}).get(day, "")

    @contextmanager
    def change(self, db: Database) -> Iterator["Change"]:
        """Everything added to the change is stored together when the block succeeds."""
        with _explained(self.folder):
            staging = self.folder / _STAGING / secrets.token_hex(8)
            staging.parent.mkdir(parents=True, exist_ok=True)
            alive = FileLock(staging.with_suffix(".lock"))
            with self._lock():
                alive.acquire()
                staging.mkdir()
        try:
            change = Change(db, staging)
            yield change
            with _explained(self.folder), self._lock():
                self._commit(change)
        finally:
            alive.release()
            _remove(staging)

    def _lock(self) -> FileLock:
        return FileLock(self.folder / _LOCK, timeout=_LOCK_WAIT_S)

    def _commit(self, change: "Change") -> None:
        latest = Store.open(self.folder, create=True)
        done = [digest in latest.files for digest in change.files]
        done += [latest.stamp(*key) == stamp for key, stamp in change.stamps.items()]
        if not (done and all(done)):  # else another writer has just done the same work
            latest._take(change)
            _write_manifest(self.folder, latest.manifest)
            latest._sweep(change)
        self.manifest = latest.manifest

    def _take(self, change: "Change") -> None:
        self.manifest["timezone"] = self.manifest["timezone"] or change.timezone
        self.manifest["format_version"] = FORMAT_VERSION
        self.files.update(change.files)
        for (product, day), stamp in change.stamps.items():
            self.manifest["stamps"].setdefault(product, {})[day] = stamp
        for (table, day), paths in change.parts.items():
            by_day = self.manifest["parts"].setdefault(table, {})
            kept = [] if (table, day) in change.replaced else by_day.get(day, [])
            if len(kept) + len(paths) > _MOST_PARTS:
                kept, paths = [], [change.write(f"FROM {parquet([*self.parts(table, [day]), *paths])}")]
            (self.folder / table / day).mkdir(parents=True, exist_ok=True)
            by_day[day] = kept + [path.replace(self.folder / table / day / path.name).name for path in paths]

    def _sweep(self, change: "Change") -> None:
        """Delete replaced files, and whatever dead writers left."""
        for table, day in change.parts:
            for path in set((self.folder / table / day).iterdir()) - set(self.parts(table, [day])):
                with suppress(OSError):
                    path.unlink()
        for staging in (self.folder / _STAGING).iterdir():
            if staging.is_dir() and staging != change.staging:
                with suppress(Timeout, OSError):
                    with FileLock(staging.with_suffix(".lock"), timeout=0):
                        pass
                    _remove(staging)


@dataclass
class Change:
    db: Database
    staging: Path
    timezone: str = ""  # taken only by a store that has none yet
    files: dict[str, dict[str, Any]] = field(default_factory=dict)
    stamps: dict[tuple[str, str], str] = field(default_factory=dict)
    parts: dict[tuple[str, str], list[Path]] = field(default_factory=dict)
    replaced: set[tuple[str, str]] = field(default_factory=set)

    def add(self, table: str, day: str, query: str) -> None:
        path = self.write(f"SELECT {typed(TABLES[table])} FROM ({query})")
        self.parts.setdefault((table, day), []).append(path)

    def replace(self, table: str, day: str, query: str) -> None:
        """Make the query's rows, with the day beside them, all that the table holds for that day."""
        self.replaced.add((table, day))
        self.add(table, day, f"SELECT {literal(day)} AS day, * FROM ({query})")

    def write(self, query: str) -> Path:
        path = self.staging / f"{secrets.token_hex(8)}.parquet"
        self.db.execute(f"COPY ({query}) TO {literal(path.as_posix())} (FORMAT parquet, COMPRESSION zstd)")
        with _explained(self.staging.parent.parent), path.open("rb+") as file:
            os.fsync(file.fileno())
        return path


def fingerprint(*inputs: object) -> str:
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


def _is_unused(folder: Path) -> bool:
    """Empty but for what a first writer, at work or dead, has made."""
    names = {path.name for path in folder.iterdir() if not path.name.lower().startswith(_HIDDEN)}
    return not names or (_STAGING in names and names <= {_STAGING, _LOCK, MANIFEST, *TABLES})


def _remove(staging: Path) -> None:
    shutil.rmtree(staging, ignore_errors=True)
    with suppress(OSError):
        staging.with_suffix(".lock").unlink()


def _read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if (version := manifest["format_version"]) > FORMAT_VERSION:
            raise InputError(str(folder), f"It is in format {version}, from a later RailCap. Upgrade RailCap.")
        if not all(isinstance(manifest[name], dict) for name in _SECTIONS) or "timezone" not in manifest:
            raise ValueError
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(str(folder), f"Its {MANIFEST} cannot be read. Load the files into a new store.") from None
    return manifest


def _write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    text = json.dumps(manifest, indent=1, sort_keys=True)
    for tries_left in reversed(range(10)):  # Windows refuses to replace a file while a reader has it open
        try:
            with written_aside(folder / MANIFEST) as scratch:
                scratch.write_text(text, encoding="ascii")
            return
        except OutputError:
            if not tries_left:
                raise
            time.sleep(0.1)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except Timeout:
        raise StoreError(f"Another program has kept {folder} locked. Try again when it has finished.") from None
    except OSError as fault:
        raise StoreError(f"{folder} could not be written: {fault.strerror}. The store is unchanged.") from None
