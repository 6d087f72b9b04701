"""Put RailCap on Excel's list of add-ins, beside any others, and take it off. The installer calls this too."""

import ctypes
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from pathlib import Path, PureWindowsPath

from railcap_core.errors import RailCapError
from railcap_core.files import written_aside
from xl_addin import places, registry

# Excel 2016 and all later ones are version 16.0.
EXCEL_KEY = r"HKCU\Software\Microsoft\Office\16.0\Excel"
OPTIONS_KEY = rf"{EXCEL_KEY}\Options"
EXCEL_WINDOW = "XLMAIN"  # the class of its main window, which a hidden Excel has too
_SLOT = re.compile(r"OPEN(\d*)", re.IGNORECASE)


def install(build: Callable[[str], bytes]) -> Path:
    """`build` makes an add-in that starts a given Python."""
    _refuse_while_excel_runs()
    addin = places.addin_folder() / places.ADDIN_NAME
    if not places.is_frozen() and sys.platform == "win32":
        _place_files(addin, build(places.background_command()[0]))
    register(addin)
    return addin


def remove() -> bool:
    """Whether this copy was on the list."""
    _refuse_while_excel_runs()
    addin = places.addin_folder() / places.ADDIN_NAME
    was_listed = unregister(addin)
    if not places.is_frozen():
        for name in (places.ADDIN_NAME, *places.DLL_NAMES.values()):
            with suppress(OSError):  # Excel still has it open, but will not load it again
                addin.with_name(name).unlink()
    return was_listed


def register(addin: Path) -> None:
    """Any other copy of RailCap gives way, since Excel cannot open two files of one name."""
    _rewrite(lambda path: path.name.lower() == addin.name.lower(), [f'/R "{addin}"'])


def unregister(addin: Path) -> bool:
    return _rewrite(lambda path: path == PureWindowsPath(str(addin)), [])


def registered() -> list[PureWindowsPath]:
    """The add-ins that Excel loads."""
    return [_path(entry) for entry in _slots().values()]


def _refuse_while_excel_runs() -> None:
    if sys.platform == "win32" and ctypes.windll.user32.FindWindowW(EXCEL_WINDOW, None):
        raise RailCapError(
            "Nothing was changed, because Excel is open and would undo it on closing. Close Excel and try again. "
            "If you see no Excel, end it in Task Manager."
        )


def _slots() -> dict[str, str]:
    found = [
        (match, str(entry)) for name, entry in registry.read(OPTIONS_KEY).items() if (match := _SLOT.fullmatch(name))
    ]
    return {match[0].upper(): entry for match, entry in sorted(found, key=lambda item: int(item[0][1] or 0))}


def _path(entry: str) -> PureWindowsPath:
    return PureWindowsPath(re.sub(r"^(/\w\s+)*", "", entry.strip()).strip('"'))


def _rewrite(is_dropped: Callable[[PureWindowsPath], bool], added: list[str]) -> bool:
    """Excel reads OPEN, OPEN1, OPEN2, ... and stops at a gap, so the list is numbered afresh."""
    old = _slots()
    kept = [entry for entry in old.values() if not is_dropped(_path(entry))]
    if len(kept) == len(old) and not added:
        return False
    new = {f"OPEN{number or ''}": entry for number, entry in enumerate([*kept, *added])}
    registry.change(OPTIONS_KEY, {**new, **{name: None for name in old if name not in new}})
    return True


def _place_files(addin: Path, built: bytes) -> None:
    """An add-in that starts this very Python, and xlwings' DLLs beside it."""
    files = {addin.name: built}
    package = metadata.distribution("xlwings")
    shipped = {file.name: Path(str(file.locate())) for file in package.files or ()}
    usual = Path(sys.prefix), Path(str(package.locate_file("")))
    for name in places.DLL_NAMES.values():
        source = next(
            (path for path in (shipped.get(name), *(f / name for f in usual)) if path and path.exists()), None
        )
        if source is None:
            raise RailCapError(
                f"{name} is missing. Run: pip install --force-reinstall xlwings=={places.XLWINGS_VERSION}"
            )
        files[name] = source.read_bytes()
    for name, data in files.items():
        target = addin.with_name(name)
        if not target.exists() or target.read_bytes() != data:
            with written_aside(target) as scratch:
                scratch.write_bytes(data)
