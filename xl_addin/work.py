"""Long work in a process of its own, so that Excel stays usable and no call from it runs out of time."""

import pickle
import subprocess
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from railcap_core.errors import OUT_OF_MEMORY, RailCapError, is_out_of_memory
from xl_addin.places import background_command
from xl_addin.steps import Step, Steps

T = TypeVar("T")
_folder: Path | None = None  # set only in the working process


def in_own_process(label: str, task: Callable[[], T]) -> Steps[T]:
    """The task's result. It must pickle, as a `functools.partial` of a module's function does."""
    with tempfile.TemporaryDirectory(prefix="railcap-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "task").write_bytes(pickle.dumps(task))
        (folder / "progress").touch()
        with (folder / "output").open("wb") as output:
            command = [*background_command(), "work", name]
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        started = time.monotonic()
        try:
            while process.poll() is None:
                news = (folder / "progress").read_text("utf-8", "replace") or label
                yield Step("wait", f"{news} ({time.monotonic() - started:.0f} s). To stop, click any RailCap button.")
        finally:
            process.kill()
            process.wait()
        if process.returncode:
            said = (folder / "output").read_text(errors="replace")
            raise RuntimeError(f"The working process ended with status {process.returncode}.\n{said}")
        result, fault = pickle.loads((folder / "result").read_bytes())
    if fault:
        raise fault
    return result


def tell_progress(text: str) -> None:
    """For a task to call: the text appears in Excel's status bar."""
    if _folder:
        with suppress(OSError):
            (_folder / "progress").write_text(text, "utf-8")


def carry_out(folder: Path) -> None:
    """The working process's side."""
    global _folder
    _folder = folder
    outcome: tuple[object, Exception | None]
    try:
        outcome = pickle.loads((folder / "task").read_bytes())(), None
    except RailCapError as fault:
        outcome = None, fault
    except Exception as fault:
        outcome = None, RailCapError(OUT_OF_MEMORY) if is_out_of_memory(fault) else RuntimeError(traceback.format_exc())
    (folder / "result").write_bytes(pickle.dumps(outcome))
