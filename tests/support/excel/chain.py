"""What the wine tests and the benchmark do on the Windows side. Each scene returns plain data."""

import json
import subprocess
import sys
import time
from pathlib import Path

import win32gui
import win32process

from tests.support.excel import over_com
from tests.support.excel.desk import NO, Desk


def plain(rows):
    return [[cell if isinstance(cell, float | str | None) else str(cell) for cell in row] for row in rows]


def functions(desk, outside, book):
    desk.open(book)
    desk.type("Checks!E1:E3", [[3.0], [0.0], ["=1/0"]])
    desk.type("Checks!F1:G1", [[1.0, 2.0]])
    return {
        "one": desk.call("UIC_CAPACITY", 2.0, 3.0, 0.75),
        "block": plain(desk.call("UIC_CAPACITY", desk.cells("Checks!F1:G1"), desk.cells("Checks!E1:E3"))),
        "row": desk.call("UIC_CAPACITY", desk.cells("Checks!F1:G1"), 3.0, ..., 0.5),
        "blank": plain(desk.call("UIC_CAPACITY", 2.0, 3.0, desk.cells("Checks!H1"))),
        "zero": plain(desk.call("UIC_CAPACITY", 2.0, 0.0)),
        "sections": plain(desk.call("RAIL_SECTIONS", desk.cells("Stations!A:Z"), desk.cells("Segments!A:Z"))),
    }


def press(desk, outside, book, saved_as, button, *answers):
    """Click a button on a workbook, or on none if `book` is empty, and save the result."""
    if book:
        desk.open(book)
    message = desk.press(button, *(NO if answer == "no" else answer for answer in answers))
    desk.save(saved_as)
    charts = sum(len(desk.recorded(name, "ChartObjects").items) for name in desk.sheet_names)
    return {"message": message, "charts": charts, "state": [desk.app.calculation, desk.app.screen_updating]}


def speed(desk, outside, rows):
    def timed(*arguments):
        started = time.perf_counter()
        result = desk.call("UIC_CAPACITY", *arguments)
        return time.perf_counter() - started, result

    first, one = timed(2.0, 3.0, 0.75)
    headways = [[2 + row / 1000] for row in range(int(rows))]
    many = [timed(2.0, headways) for _ in range(5)]
    assert one == [[30.0]] and all(len(result) == int(rows) for _, result in many)
    return {"first": first, "next": timed(2.0, 3.0)[0], "range": [seconds for seconds, _ in many]}


def hold(desk, outside, command):
    """Run a command while the program is serving Excel."""
    desk.call("UIC_CAPACITY", 2.0, 3.0)
    return {"status": subprocess.run(command).returncode, "after": desk.call("UIC_CAPACITY", 2.0, 3.0)}


def beside_excel(desk, outside, *commands):
    """Run commands beside a window of Excel's class, while none of RailCap's files is open."""
    kind = win32gui.WNDCLASS()
    kind.lpszClassName, kind.lpfnWndProc = "XLMAIN", {}
    win32gui.CreateWindow(win32gui.RegisterClass(kind), "Excel", 0, 0, 0, 0, 0, 0, 0, 0, None)
    done = [subprocess.run(command, capture_output=True, text=True, errors="replace") for command in commands]
    return {"status": [each.returncode for each in done], "said": [each.stderr for each in done]}


def profile(desk, outside):
    """Where the program takes the user's folders to be, and where they are."""
    folders = "[__import__('tempfile').gettempdir(), *map(__import__('os').getenv, ['LOCALAPPDATA', 'USERPROFILE'])]"
    message = desk.press("diagnose")
    return {"found": outside.program.Var(outside.program.Eval(folders)), "true": eval(folders), "message": message}


def close(desk, outside):
    """Close Excel, and think better of it."""
    desk.call("UIC_CAPACITY", 2.0, 3.0)
    process = outside.program.Var(outside.program.Eval("__import__('os').getpid()"))
    desk.event("Workbook_BeforeClose", False)
    deadline = time.monotonic() + 10
    while process in win32process.EnumProcesses() and time.monotonic() < deadline:
        time.sleep(0.1)
    return {"is_running": process in win32process.EnumProcesses(), "after": desk.call("UIC_CAPACITY", 2.0, 3.0)}


def main():
    folder, scene, *arguments = sys.argv[1:]
    outside = over_com.OverCom()
    try:
        result = globals()[scene](Desk(Path(folder, "RailCap.xlam"), outside), outside, *arguments)
    finally:
        if outside.program is not None:
            outside.end_program()
    print(json.dumps(result | {"refusals": over_com.refusals}))
