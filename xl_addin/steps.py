"""What a button's action asks of Excel. Each is used as `answer = yield from ...`.

An action is a generator, and each step ends one call from VBA. So no call is open while the planner thinks or
another process works, and only a single step has to fit within the time limit on a call.
"""

import textwrap
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from xl_addin.onedrive import on_this_pc

T = TypeVar("T")


class Step(NamedTuple):
    verb: str  # see Perform in vba/RailCapButtons.bas
    text: str = ""
    option: str = ""


Steps = Generator[Step, Any, T]


class Cancelled(Exception):
    """The planner closed a dialog. The action ends without a word."""


def progress(text: str) -> Steps[None]:
    """Show text in the status bar. Excel neither draws nor calculates until a step of another kind."""
    yield Step("progress", text)


def confirm(question: str) -> Steps[None]:
    """OK goes on; Cancel, which is the default, ends the action."""
    yield from _answered(Step("confirm", question))


def yes_or_no(question: str) -> Steps[bool]:
    return (yield from _answered(Step("yes_or_no", question))) == "yes"


def ask(question: str, default: str = "") -> Steps[str]:
    """A line of text, which may be empty. Excel allows a question 255 characters."""
    return (yield from _answered(Step("ask", question, default))).strip()


def ask_for(question: str, default: str = "") -> Steps[str]:
    """The same, where an empty answer cancels."""
    if answer := (yield from ask(question, default)):
        return answer
    raise Cancelled


def choose(question: str, options: Sequence[str], default: str = "") -> Steps[str]:
    """Lists the options as far as there is room. The command judges the answer."""
    text = textwrap.shorten(f"{question} Choose from {', '.join(options)}.", 255, placeholder=" ...")
    return (yield from ask_for(text, default or next(iter(options), "")))


def pick_file(title: str, patterns: str = "*.*") -> Steps[str]:
    """`patterns` is such as "*.zip;*.csv"."""
    return on_this_pc((yield from _answered(Step("pick_file", title, patterns))))


def pick_files(title: str, patterns: str = "*.*") -> Steps[list[str]]:
    return list(map(on_this_pc, (yield from _answered(Step("pick_files", title, patterns))).splitlines()))


def pick_workbooks(title: str, *, several: bool = False) -> Steps[list[str]]:
    """Paths, or OneDrive addresses: a workbook that is open needs no file on this PC."""
    step = Step("pick_files" if several else "pick_file", title, "*.xlsx;*.xlsm;*.xls;*.ods")
    return (yield from _answered(step)).splitlines()


def save_as(title: str, kinds: dict[str, str]) -> Steps[Path]:
    """A file to write. `kinds` is such as {"Picture": "*.png"}. Excel's dialog does not ask before replacing one."""
    filters = ",".join(f"{name} ({pattern}),{pattern}" for name, pattern in kinds.items())
    path = Path(on_this_pc((yield from _answered(Step("save_as", title, filters))), is_new=True))
    if path.exists():
        yield from confirm(f"{path} already exists. Replace it?")
    return path


def pick_folder(title: str) -> Steps[str]:
    return on_this_pc((yield from _answered(Step("pick_folder", title))))


def _answered(step: Step) -> Steps[str]:
    answer = yield step
    if not isinstance(answer, str):
        raise Cancelled
    return answer
