"""Runs a study beside the main thread, so that Ctrl-C and other signals are heard."""

from __future__ import annotations

import ctypes as c
import sys
import threading
import time
from typing import Any

from tqdm import tqdm

from ._exit import gate
from ._library import CANCEL, CANCELLED, CONTINUE, ON_PROGRESS, Progress, Setting, Status, library

DOUBLE_PRESS_SECONDS = 2.0


def progress_bar(shown: bool | None) -> Any:
    """By default it shows in a terminal or a notebook, once a run has taken a second."""
    return tqdm(
        total=1,
        disable=not shown if shown is not None else False if "ipykernel" in sys.modules else None,
        delay=1 if shown is None else 0,
        leave=False,
        miniters=0,
        bar_format="[{bar:24}] {percentage:3.0f} %{postfix}",
    )


class Study(threading.Thread):
    last_press = -DOUBLE_PRESS_SECONDS  # of Ctrl-C, in any study

    def __init__(self, function: str, config: c.c_void_p, setting: Setting) -> None:
        super().__init__(name="srdcl")
        self.function, self.config, self.setting = function, config, setting
        self.status, self.has_results = Status(), False
        self.progress: Progress | None = None
        self.action, self.caller = CONTINUE, threading.get_ident()
        self.was_pressed = self.was_pressed_twice = False
        self.ended = threading.Event()
        setting.options.on_progress = ON_PROGRESS(self.hear)

    def hear(self, _: object, progress: Any) -> int:
        self.progress = Progress.from_buffer_copy(progress.contents)
        return CANCEL if gate.shuts_out(self.caller) else self.action

    def run(self) -> None:
        results = c.c_void_p()
        getattr(library, self.function)(
            self.config, c.byref(self.setting.options), c.byref(results), c.byref(self.status)
        )
        self.has_results = bool(results)
        library.srdcl_results_destroy(results)
        self.ended.set()

    def note_press(self) -> None:
        now = time.monotonic()
        self.was_pressed_twice |= self.was_pressed or now - Study.last_press < DOUBLE_PRESS_SECONDS
        self.was_pressed, Study.last_press = True, now

    def draw(self, bar: Any) -> None:
        if now := self.progress:
            left = f", {tqdm.format_interval(now.seconds_left)} left" * (now.seconds_left >= 0)
            bar.set_postfix_str(f"{now.points_done} of {now.points} points{left}", refresh=False)
            bar.update(now.fraction - bar.n)

    def watch(self, bar: Any) -> None:
        while not self.ended.wait(0.1):
            self.draw(bar)
            if self.setting.warnings:
                bar.clear()
                self.setting.pass_on_warnings()
        self.draw(bar)

    def stop(self) -> None:
        """The library is using our memory, so nothing may leave before it has."""
        self.action, raised = CANCEL, None
        while self.ident is not None and not self.ended.is_set():
            try:
                self.ended.wait(0.1)
            except KeyboardInterrupt:
                self.note_press()
            except BaseException as error:  # from a signal's handler
                raised = error
        if raised:
            raise raised

    def carry_out(self, shows_progress: bool | None) -> bool:
        """Returns whether it ran to its end, where some points of a scan may have failed."""
        with gate, progress_bar(shows_progress) as bar:
            try:
                self.start()
                self.watch(bar)
            except KeyboardInterrupt:
                self.note_press()
            finally:
                self.stop()
        with gate:  # where a daemon thread stays, if Python's exit has stopped its study
            if not self.has_results:
                self.status.check()
        return self.ended.is_set() and self.status.status != CANCELLED
