"""Say what a command is doing, once it has taken long enough for anyone to wonder."""

import sys
import threading


class Stages:
    """Call it with each stage's name. A quick command prints nothing."""

    def __init__(self, after_s: float = 2.0) -> None:
        self._timer, self._stage, self._is_slow = threading.Timer(after_s, self._begin), "Starting", False

    def __enter__(self) -> "Stages":
        self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()

    def __call__(self, stage: str) -> None:
        self._stage = stage
        if self._is_slow:
            print(f"{stage}...", file=sys.stderr, flush=True)

    def _begin(self) -> None:
        self._is_slow = True
        self(self._stage)
