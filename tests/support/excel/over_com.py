"""Under Windows Python: the stand-in's VBA reaches the installed program through the real DLL and COM."""

import ctypes
import time
import traceback
from pathlib import Path
from types import SimpleNamespace

import pythoncom
import winerror
from pyopenvba.exceptions import PyOpenVBAError
from pyopenvba.interpreter._values import VBAArray, VBAInt, error
from win32com.client import VARIANT
from win32com.server import policy, util
from win32com.server.exception import COMException

from tests.support.excel.desk import Callee
from tests.support.excel.remote import inward, needs_call, outward
from xl_addin import dll

_NAMES = ["Item"]  # a member's DISPID is its place here, so the default member is Item
refusals = []  # all that the stand-in would not do


class _Policy(policy.BasicWrapPolicy):
    """IDispatch for one of the stand-in's objects."""

    def _wrap_(self, target):
        super()._wrap_(SimpleNamespace())
        self._obj_ = target
        self._com_interfaces_ = [pythoncom.IID_IDispatch]

    def _getidsofnames_(self, names, lcid):
        name = str(names[0])
        try:
            needs_call(self._obj_, name)
        except PyOpenVBAError as fault:
            refusals.append(str(fault))
            raise COMException(scode=winerror.DISP_E_UNKNOWNNAME) from None
        if name not in _NAMES:
            _NAMES.append(name)
        return (_NAMES.index(name),)

    def _invokeex_(self, dispid, lcid, flags, args, kwargs, provider):
        if dispid == pythoncom.DISPID_NEWENUM:
            return util.NewEnum([_wrap(item) for item in self._obj_.vba_iterate()])
        name, values = _NAMES[dispid], [inward(arg, util.unwrap) for arg in args]
        if flags == pythoncom.DISPATCH_PROPERTYGET and not args and needs_call(self._obj_, name):
            raise COMException(scode=winerror.DISP_E_MEMBERNOTFOUND)  # pywin32 then calls it as a method
        try:
            if flags & (pythoncom.DISPATCH_PROPERTYPUT | pythoncom.DISPATCH_PROPERTYPUTREF):
                return self._obj_.vba_set(name, values[0])
            result = _outward(self._obj_.vba_get(name, values))
        except Exception:
            refusals.append(traceback.format_exc())
            raise COMException(refusals[-1], scode=winerror.E_FAIL) from None
        return list(result) if isinstance(result, tuple) else result  # a tuple would mean several results


def _wrap(target):
    return pythoncom.WrapObject(_Policy(target), pythoncom.IID_IDispatch)


def _outward(value):
    return outward(value, _wrap)  # an error goes as the int that pywin32 would make of it on arrival


class OverCom:
    def __init__(self):
        self.library = self.command = self.program = None

    def load_library(self, path):
        self.library = Path(path)
        return VBAInt(bool(ctypes.windll.kernel32.LoadLibraryW(path)), "Long")

    def short_path(self, path):
        return dll.short_path(path)

    def activate(self, command):
        self.command, self.program = command, dll.activate(self.library, command)
        return Callee(SimpleNamespace(CallUDF=self._call))

    def end_program(self):
        self.program = None
        dll.end(self.library, self.command)

    def held(self):
        """How many of the stand-in's objects COM keeps alive. The last releases may still be on their way."""
        deadline = time.monotonic() + 2
        while pythoncom._GetGatewayCount() and time.monotonic() < deadline:
            pythoncom.PumpWaitingMessages()
        return pythoncom._GetGatewayCount()

    def _call(self, module, function, arguments, *workbook):
        # Each block goes in a VARIANT of its own, or pywin32 would try to make one array of them all.
        items = [_block(_outward(item)) if isinstance(item, VBAArray) else _outward(item) for item in arguments.items]
        try:
            return inward(self.program.CallUDF(module, function, items, *map(_wrap, workbook)), None)
        except pythoncom.com_error as fault:
            refusals.append(str(fault))
            raise error(1000, str(fault)) from None


def _block(rows):
    return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, rows)
