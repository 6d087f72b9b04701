"""The few things that RailCap does with the Windows registry. Elsewhere, it reads as empty."""

import sys
from collections.abc import Mapping

from railcap_core.errors import RailCapError


def read(key: str) -> dict[str, object]:
    """The values under a key such as HKCU\\Software\\X; none if it is not there."""
    return _contents(key)[0]


def subkeys(key: str) -> list[str]:
    """By their full names."""
    return [rf"{key}\{name}" for name in _contents(key)[1]]


def _contents(key: str) -> tuple[dict[str, object], list[str]]:
    if sys.platform != "win32":
        return {}, []
    import winreg

    hive, _, path = key.partition("\\")
    try:
        with winreg.OpenKey({"HKCU": winreg.HKEY_CURRENT_USER, "HKLM": winreg.HKEY_LOCAL_MACHINE}[hive], path) as found:
            keys, values, _ = winreg.QueryInfoKey(found)
            names = [winreg.EnumKey(found, index) for index in range(keys)]
            return dict(winreg.EnumValue(found, index)[:2] for index in range(values)), names
    except OSError:
        return {}, []


def change(key: str, values: Mapping[str, str | None]) -> None:
    """Set text values under a key of HKCU. None deletes one."""
    if sys.platform != "win32":
        raise RailCapError("The add-in needs Excel for Windows. The other railcap commands work here.")
    import winreg

    try:
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key.removeprefix("HKCU\\")) as found:
            for name, value in values.items():
                if value is None:
                    winreg.DeleteValue(found, name)
                else:
                    winreg.SetValueEx(found, name, 0, winreg.REG_SZ, value)
    except OSError as fault:
        raise RailCapError(f"{key} cannot be changed: {fault.strerror}. Ask your IT support.") from None
