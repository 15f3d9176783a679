"""A progress bar on standard error."""

from __future__ import annotations

import sys
import time

from ._library import Progress

WIDTH = 24


class Bar:
    """By default it shows in a terminal or a notebook, once a run has taken a second."""

    def __init__(self, shown: bool | None) -> None:
        watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.shown = watched if shown is None else shown
        self.start = time.monotonic() + (1 if shown is None else 0)
        self.line = ""

    def draw(self, progress: Progress | None) -> None:
        if not self.shown or not progress or time.monotonic() < self.start:
            return
        left = progress.seconds_left
        time_left = (
            ""
            if left < 0
            else f", {left:.0f} s left"
            if left < 120
            else f", {left / 60:.0f} min left"
        )
        bar = "#" * int(WIDTH * progress.fraction)
        self.write(
            f"[{bar:{WIDTH}}] {100 * progress.fraction:3.0f} %, "
            f"{progress.points_done} of {progress.points} points{time_left}"
        )

    def write(self, line: str) -> None:
        if line != self.line:
            print(
                f"\r{line:{len(self.line)}}", end="" if line else "\r", file=sys.stderr, flush=True
            )
        self.line = line

    def clear(self) -> None:
        self.write("")
