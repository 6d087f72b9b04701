"""Output that appears whole or not at all, never replaces an input, and never destroys a planner's work."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from railcap_core.errors import InputError, OutputError, warning
from railcap_core.fingerprint import KINDS, add_fingerprint, is_untouched
from railcap_core.notices import notify

PathLike = str | os.PathLike[str]


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """The start of an input file, for telling its format; a plain message if it cannot be opened."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(str(path), "There is no such file. Check the name and the folder.") from None
    except OSError as fault:
        reason = "it is a folder" if path.is_dir() else fault.strerror
        raise InputError(str(path), f"It cannot be opened as a file: {reason}.") from None


def refuse_to_replace(output: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise OutputError(f"{output} is an input, and inputs are never changed. Choose another name.")


@contextmanager
def written_aside(output: Path) -> Iterator[Path]:
    """Yield a scratch path beside `output`, and rename it into place once the block succeeds.

    A workbook, map or picture that is there already is backed up first, unless it is just as RailCap wrote it.
    """
    scratch = output.parent / f".railcap-{secrets.token_hex(4)}{output.suffix}"
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        add_fingerprint(scratch)
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        _replace(output, scratch)
    except OSError as fault:
        raise OutputError(f"{output} could not be saved: {_advice(fault, output)}") from None
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)


def _replace(output: Path, scratch: Path) -> None:
    if output.suffix.lower() not in KINDS or not output.is_file() or not output.stat().st_size or is_untouched(output):
        scratch.replace(output)
        return
    backup = next(path for n in count(1) if not (path := output.with_stem(f"{output.stem}_backup{n}")).exists())
    try:
        shutil.copyfile(output, backup)
        with backup.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(output)
    except BaseException:
        if scratch.exists():  # so the earlier file is still in its place
            backup.unlink(missing_ok=True)
        raise
    notify(warning(f"{output} had been edited, or was not RailCap's, so it was first copied to {backup}."))


def _advice(fault: OSError, output: Path) -> str:
    if output.is_dir():
        return "it is a folder. Give a file name."
    if fault.errno == errno.ENOSPC:
        return "the disk is full. Free some space; any earlier file is unchanged."
    if isinstance(fault, PermissionError) or fault.errno == errno.EROFS:
        return "it is open in Excel, or its folder is read-only. Close it or choose another place."
    return f"{fault.strerror or fault}. Choose another place."
