"""Whole studies, the formulas, and devices."""

from __future__ import annotations

import contextlib
import ctypes as c
import math
import os
import shutil
import tempfile
import threading
import weakref
from pathlib import Path
from typing import Any

from ._config import Source, config_of
from ._library import (
    CANCEL,
    CANCELLED,
    CONTINUE,
    JSON,
    ON_PROGRESS,
    BadInput,
    Progress,
    Setting,
    Status,
    call_for_json,
    library,
    path_bytes,
    warn,
)
from ._progress import Bar
from ._results import Results, Table


class Study(threading.Thread):
    """The library works on this thread, so that the main one can hear Ctrl-C."""

    def __init__(self, function: str, config: c.c_void_p, setting: Setting) -> None:
        super().__init__(name="srdcl")
        self.function, self.config, self.setting = function, config, setting
        self.status = Status()
        self.progress: Progress | None = None
        self.action = CONTINUE
        self.ended = threading.Event()
        setting.options.on_progress = ON_PROGRESS(self.hear)

    def hear(self, _: object, progress: Any) -> int:
        self.progress = Progress.from_buffer_copy(progress.contents)
        return self.action

    def run(self) -> None:
        getattr(library, self.function)(
            self.config, c.byref(self.setting.options), None, c.byref(self.status)
        )
        self.ended.set()

    def watch(self, bar: Bar) -> None:
        while not self.ended.wait(0.1):
            bar.draw(self.progress)
            if self.setting.warnings:
                bar.clear()
                self.setting.pass_on_warnings()

    def stop(self) -> None:
        """The library is using our memory, so nothing may leave before it has."""
        self.action = CANCEL
        while self.ident is not None and not self.ended.is_set():
            with contextlib.suppress(KeyboardInterrupt):
                self.ended.wait(0.1)

    def carry_out(self, bar: Bar) -> bool:
        """Returns whether it ran to its end."""
        try:
            self.start()
            self.watch(bar)
        except KeyboardInterrupt:
            pass
        finally:
            self.stop()
            bar.clear()
        self.status.check()
        return self.ended.is_set() and self.status.status != CANCELLED


def carry_out(
    function: str,
    source: Source,
    keys: dict[str, Any],
    folder: Path,
    progress: bool | None,
    checkpoint_every: float | None,
) -> Results:
    setting = Setting(keys)
    setting.options.folder = path_bytes(folder)
    if checkpoint_every is not None:
        if not checkpoint_every > 0:
            raise BadInput(f"checkpoint_every is {checkpoint_every}, but must be positive")
        setting.options.checkpoint_seconds = (
            -1 if math.isinf(checkpoint_every) else checkpoint_every
        )
    with config_of(source, keys) as config:
        finished = Study(function, config, setting).carry_out(Bar(progress))
    setting.pass_on_warnings()
    if finished:
        return Results(folder)
    warn(f"stopped by Ctrl-C; go on with srdcl.resume({str(folder)!r})")
    return Results(folder, stopped=True)


def run(
    config: Source = None,
    /,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    checkpoint_every: float | None = None,
    **keys: Any,
) -> Results:
    """Simulates every point of a config, and measures it.

    `config` is a JSON file or a dict, and `keys` are set over it. A list scans its key, unless it
    is what the key takes: `box=[8, 8, 20]` is one box, and `scan={"box": [4, 6, 8]}` three. Among
    `solids`, a numpy array is a mask. `device`, `pipeline`, `shape`, `threads` and
    `work_group_size` say where it runs, and change no result.

    `out` is a new folder for results and checkpoints; without it they last as long as the results
    do. `checkpoint_every` is in seconds, or `math.inf` for never. Ctrl-C writes a checkpoint, keeps
    the folder, and returns the finished points with `complete` false.
    """
    folder = Path(tempfile.mkdtemp(prefix="srdcl-") if out is None else out)
    try:
        results = carry_out("srdcl_run", config, keys, folder, progress, checkpoint_every)
    except BadInput:
        if out is None:
            shutil.rmtree(folder)
        raise
    if out is None and results.complete:
        weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results


def resume(
    folder: str | os.PathLike[str] | Results,
    /,
    *,
    progress: bool | None = None,
    checkpoint_every: float | None = None,
    **keys: Any,
) -> Results:
    """Goes on with a stopped run, or extends a finished one by new `steps` or `target_error`.

    It ends with the results of an unbroken run. The other arguments are those of `run`.
    """
    path = folder.folder if isinstance(folder, Results) else Path(folder)
    results = carry_out("srdcl_resume", None, keys, path, progress, checkpoint_every)
    results.origin = folder
    return results


def load(folder: str | os.PathLike[str]) -> Results:
    """The results in a run's folder, from Python or from the `srdcl` command."""
    return Results(Path(folder))


def theory(config: Source = None, /, **keys: Any) -> Table:
    """The closed formulas at every point of a config, which is given as for `run`."""
    setting = Setting(keys)
    with config_of(config, keys) as handle:
        document = call_for_json("theory", handle, c.byref(setting.options), JSON)
    setting.pass_on_warnings()
    return Table(document)


def devices() -> list[dict[str, Any]]:
    """The OpenCL devices, and last the native build. `device=` takes any of their `id`s."""
    found: list[dict[str, Any]] = call_for_json("devices", JSON)
    return found
