"""Real xlwings, with its Windows engine, and the server's functions, all in this process on any system."""

import ctypes
import gc
import sys
import weakref
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from unittest import mock

import xlwings
from pyopenvba.interpreter._values import VBAInt, error

from tests.support.excel.desk import Callee
from tests.support.excel.remote import inward, needs_call, outward
from xl_addin import server

_PYWIN32 = "pywintypes pythoncom win32api win32con win32gui win32process win32timezone win32com win32com.client"
_alive = weakref.WeakSet()  # of Dispatch: each would be a reference that keeps Excel running


class Dispatch:
    """Like pywin32's, where there is no type library: arguments go by position only."""

    def __init__(self, target):
        object.__setattr__(self, "_target", target)
        _alive.add(self)

    def __getattr__(self, name):
        def call(*args):
            return outward(self._target.vba_get(name, [_inward(arg) for arg in args]), Dispatch)

        if name.startswith("_"):
            raise AttributeError(name)
        return call if needs_call(self._target, name) else call()

    def __setattr__(self, name, value):
        needs_call(self._target, name)
        self._target.vba_set(name, _inward(value))

    def __call__(self, *args):
        return self.Item(*args)

    def __iter__(self):
        return map(Dispatch, self._target.vba_iterate())


def _inward(value):
    return inward(value, lambda item: item._target)


@cache
def _windows_engine():
    if sys.platform == "win32":
        return xlwings._xlwindows
    stubs = {name: mock.MagicMock(__file__="") for name in _PYWIN32.split()}
    stubs["pywintypes"].com_error = type("com_error", (Exception,), {})
    stubs["xlwings._win32patch"] = mock.MagicMock()
    only_on_windows = dict.fromkeys(("windll", "oledll", "PyDLL"), mock.MagicMock())
    sys.modules.update(stubs)
    try:
        with mock.patch.multiple(ctypes, create=True, **only_on_windows), mock.patch("atexit.register", lambda f: f):
            engine = import_module("xlwings._xlwindows")
    finally:
        for name in stubs:
            del sys.modules[name]
    xlwings.engines.add(xlwings.Engine(impl=engine.engine))
    return engine


class InProcess:
    """What is outside the VBA. Set `fault` to make the program unreachable."""

    def __init__(self):
        self.libraries, self.commands, self.fault = [], [], ""
        self.is_running = False

    def load_library(self, path):
        self.libraries.append(path)
        return VBAInt(1, "Long")

    def short_path(self, path):
        return "short:" + path.encode("ascii", "ignore").decode()

    def activate(self, command):
        self.commands.append(command)
        if self.fault:
            raise error(1000, self.fault)
        self.is_running = True
        return Callee(SimpleNamespace(CallUDF=self._call))

    def end_program(self):
        self.is_running = False

    def held(self):
        """An idle program collects no garbage, and a dead one holds nothing."""
        return 0 if self.fault else len(_alive)

    def _call(self, module, function, arguments, workbook=None):
        if self.fault:
            raise error(1000, self.fault)
        if workbook is not None:
            _windows_engine().BOOK_CALLER = Dispatch(workbook)
        rows = getattr(import_module(module), function)(*outward(arguments, Dispatch))
        return _inward(rows if len(rows) > 1 else rows[0] if len(rows[0]) > 1 else rows[0][0])  # as CallUDF flattens


@contextmanager
def in_process():
    _windows_engine()
    _alive.clear()
    gc.freeze()  # or each of the server's collections would go through all of pytest's objects
    with mock.patch.object(server, "_com_block", list):
        yield InProcess()
    server.stop(None)
    gc.unfreeze()
