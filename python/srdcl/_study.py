"""Whole studies, the formulas, and devices."""

from __future__ import annotations

import ctypes as c
import inspect
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._config import KEYS_HELP, Source, config_of
from ._folders import Scratch
from ._interrupts import Study
from ._library import (
    FAILED,
    JSON,
    BadInput,
    Setting,
    call_for_json,
    call_for_text,
    path_bytes,
    warn,
)
from ._results import Results
from ._table import Table

MASK_KEYS = (
    "pore",
    "threshold",
    "axis",
    "mirror",
    "voxels_per_cell",
    "voxel_size",
    "shape",
    "dtype",
)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a study. `results` has its finished points, and can be resumed."""

    def __init__(self, results: Results) -> None:
        super().__init__(results)
        self.results = results

    def __str__(self) -> str:
        return f"go on with srdcl.resume({str(self.results.folder)!r})"


def setting_of(keys: dict[str, Any], folder: Path, checkpoint_every: float | None) -> Setting:
    setting = Setting(keys)
    setting.options.folder = path_bytes(folder)
    if checkpoint_every is not None:
        if isinstance(checkpoint_every, str) or not checkpoint_every > 0:
            raise BadInput(
                f"checkpoint_every is {checkpoint_every!r}, but must be a positive number"
            )
        setting.options.checkpoint_seconds = (
            -1 if math.isinf(checkpoint_every) else checkpoint_every
        )
    return setting


def carry_out(
    function: str,
    source: Source,
    keys: dict[str, Any],
    place: Path | Scratch,
    progress: bool | None,
    checkpoint_every: float | None,
    on_interrupt: str,
) -> Results:
    if on_interrupt not in ("return", "raise"):
        raise BadInput(f'on_interrupt is {on_interrupt!r}, but must be "return" or "raise"')
    folder = place if isinstance(place, Path) else place.path
    setting, must_keep = setting_of(keys, folder, checkpoint_every), True
    try:
        with config_of(source, keys) as config:
            study = Study(function, config, setting)
            finished = study.carry_out(progress)
        must_keep = not finished
    except BadInput:
        must_keep = False
        raise
    finally:
        if isinstance(place, Scratch) and must_keep and (folder / "run.json").exists():
            place.remove.detach()  # its checkpoints may be worth hours
    setting.pass_on_warnings()
    is_temporary = isinstance(place, Scratch) and place.remove.alive
    results = Results(
        place if is_temporary else folder, stopped=not finished, has_warned=setting.has_warned
    )
    if study.was_pressed_twice or (study.was_pressed and on_interrupt == "raise"):
        raise Interrupted(results)
    if study.status.status == FAILED and all("failed" in point for point in results.points):
        study.status.check()
    if not finished:
        warn(
            f"stopped by Ctrl-C; go on with srdcl.resume({str(folder)!r}). To stop a loop of runs, "
            'press it twice, or give them on_interrupt="raise"'
        )
    return results


def run(
    config: Source = None,
    /,
    *,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    checkpoint_every: float | None = None,
    on_interrupt: str = "return",
    **keys: Any,
) -> Results:
    """Simulates every point of a config, and measures it.

    `config` is a JSON file or a dict, and `keys` are set over it: each replaces that key's value or
    scan, and leaves the others. A list scans its key, unless it is what the key takes:
    `box=[8, 8, 20]` is one box, and `scan={"box": [4, 6, 8]}` three. Among `solids`, a numpy array
    or an image file is a mask. `device`, `pipeline`, `shape`, `threads` and `work_group_size` say
    where it runs, and change no result. `device="gpu"` fails if there is no GPU.

    `out` is a new folder for results and checkpoints; without it they last as long as the results
    do. `checkpoint_every` is in seconds, or `math.inf` for never. Ctrl-C writes a checkpoint, keeps
    the folder, and returns the finished points with `complete` false. With `on_interrupt="raise"`,
    or if it is pressed again within two seconds, it raises `Interrupted` instead.

    If some points of a scan fail, a warning says why, and their entries have `failed`. If all do,
    `Failure` is raised.
    """
    place = Scratch() if out is None else Path(out)
    return carry_out("srdcl_run", config, keys, place, progress, checkpoint_every, on_interrupt)


run.__doc__ = f"{inspect.getdoc(run)}\n\nThe keys:\n\n{KEYS_HELP}"


def resume(
    folder: str | os.PathLike[str] | Results,
    /,
    *,
    progress: bool | None = None,
    checkpoint_every: float | None = None,
    on_interrupt: str = "return",
    **keys: Any,
) -> Results:
    """Goes on with a stopped run, or extends a finished one by new `steps` or `target_error`.

    It ends with the results of an unbroken run. The other arguments are those of `run`.
    """
    place = (folder.origin or folder.folder) if isinstance(folder, Results) else Path(folder)
    return carry_out("srdcl_resume", None, keys, place, progress, checkpoint_every, on_interrupt)


def permeability(image: Any, config: Source = None, /, **keys: Any) -> Results:
    """The permeability of a porous sample, from an array or a file that `read_image` reads.

    These keys describe the image: `pore` (its value or values, by default 0), `threshold`, `axis`
    (of the flow), `mirror`, `voxels_per_cell` (by default 1), `voxel_size` (in metres, or as
    "2.5 um"), and for raw bytes `shape` and `dtype`. The others are those of `run`. Without a
    `config`, the fluid is density=5, tau=0.1, thermostat="cell" under a gentle force, and
    target_error is 0.05 unless `steps` is given.

    The answer is `results[0]["permeability"]`, in square cells. With a `voxel_size`, that holds it
    in `square_metres` and `darcy` too.
    """
    mask = {"kind": "mask", "file": image}
    for name in MASK_KEYS:
        if name in keys and not (name == "shape" and isinstance(keys[name], str)):
            mask[name] = keys.pop(name)
    if "solids" in keys:
        raise BadInput("the image is the solid; to add others, use run(solids=[...])")
    if config is None:
        config = {"density": 5, "tau": 0.1, "thermostat": "cell", "force": "constant"}
        config.update({} if "steps" in keys else {"target_error": 0.05})
    if "box" not in keys and isinstance(config, Mapping) and "box" not in config:
        mask.setdefault("voxels_per_cell", 1)
    return run(config, solids=mask, **keys)


def dry_run(config: Source = None, /, **keys: Any) -> str:
    """Text that says what `run` would do: its points, their memory, and an estimate of its time."""
    for name in ("progress", "on_interrupt"):
        keys.pop(name, None)
    setting = setting_of(
        keys, Path(keys.pop("out", None) or "."), keys.pop("checkpoint_every", None)
    )
    with config_of(config, keys) as handle:
        text = call_for_text("dry_run", handle, c.byref(setting.options))
    setting.pass_on_warnings()
    return text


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
