"""Repair the environment that the server is started with.

xlwings' DLL hands on a copy in a narrow code page, where C:\\Users\\Łukasz has become a folder that is not there.
The frozen program runs this before anything else, so it uses the standard library alone.
"""

import ctypes
import os
import sys
from collections.abc import Iterator

_QUERY_AND_DUPLICATE = 0x000A  # TOKEN_QUERY | TOKEN_DUPLICATE


def repair() -> None:
    """Only a value beyond ASCII can have been damaged. PATH stays, since this program's start may have added to it."""
    for entry in _users_own():
        name, _, value = entry.partition("=")
        if name and name.upper() != "PATH" and not value.isascii():
            os.environ[name] = value


def _users_own() -> Iterator[str]:
    """NAME=value, as Windows would give them to a new program of this user's."""
    if sys.platform != "win32":
        return
    windows, token, block = ctypes.windll, ctypes.c_void_p(), ctypes.c_void_p()
    this_process = ctypes.c_void_p(-1)
    if not windows.advapi32.OpenProcessToken(this_process, _QUERY_AND_DUPLICATE, ctypes.byref(token)):
        return
    if windows.userenv.CreateEnvironmentBlock(ctypes.byref(block), token, False):
        at = block.value or 0
        while entry := ctypes.wstring_at(at):
            yield entry
            at += len(entry.encode("utf-16-le", "surrogatepass")) + 2
        windows.userenv.DestroyEnvironmentBlock(block)
    windows.kernel32.CloseHandle(token)
