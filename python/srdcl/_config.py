"""From keyword arguments to a config of the C library."""

from __future__ import annotations

import ctypes as c
import json
import math
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Union

import numpy as np

from ._library import BadInput, call, library, path_bytes
from ._particles import Particles

Source = Union[str, "os.PathLike[str]", Mapping[str, Any], None]


def plain(value: Any) -> Any:
    """As JSON holds it. What it cannot hold becomes text, which the library refuses by its key."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, (str, int, float)):
        return value
    return [plain(item) for item in value] if hasattr(value, "__iter__") else repr(value)


def is_scan(key: str, value: Any, dimensions: int) -> bool:
    """A list scans, unless it is what the key takes."""
    if not isinstance(value, list):
        return False
    if any(isinstance(item, list) for item in value):
        return True
    return len(value) != dimensions if key == "box" else key not in ("flow", "measure", "solids")


def listed_members(value: Any) -> list[str]:
    return [m for m in value if isinstance(value[m], list)] if isinstance(value, dict) else []


def split_scans(keys: dict[str, Any]) -> dict[str, Any]:
    dimensions = 2 if str(keys.get("model")).upper() == "2D" else 3
    settings: dict[str, Any] = {}
    scans = {}
    for key, value in keys.items():
        if key == "scan" and isinstance(value, dict):
            scans.update(value)
        elif is_scan(key, value, dimensions):
            scans[key] = value
        elif key != "solids" and (listed := listed_members(value)):
            scans.update({f"{key}.{member}": value[member] for member in listed})
            settings.update({f"{key}.{m}": item for m, item in value.items() if m not in listed})
        else:
            settings[key] = value
    return {**settings, "scan": scans} if scans else settings


def store_initial(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The library reads its starting particles from files."""
    initial = keys.get("initial")
    if isinstance(initial, Particles):
        keys = {"box": initial.cells(), **keys}
        if initial.positions.shape[1] == 2:
            keys.setdefault("model", "2D")
        initial = {"positions": initial.positions, "velocities": initial.velocities}
    if not isinstance(initial, Mapping):
        return keys
    paths = {}
    for name, array in initial.items():
        if array is None or isinstance(array, (str, os.PathLike)):
            paths[name] = array
        else:
            path = paths[name] = folder / f"{len(paths)}.npy"
            np.save(path, np.asarray(array, dtype=float))
    return {**keys, "initial": paths}


def store_masks(value: Any, folder: Path, holds_solids: bool = False) -> Any:
    """The library reads masks from files too. An array can stand for a mask, or for its file."""
    if holds_solids and isinstance(value, np.ndarray) and value.ndim > 1:
        path = folder / f"mask-{len(list(folder.iterdir()))}.npy"
        np.save(path, value)
        return path
    if isinstance(value, Mapping):
        return {k: store_masks(v, folder, holds_solids or k == "solids") for k, v in value.items()}
    if holds_solids and isinstance(value, (list, tuple)):
        return [store_masks(item, folder, True) for item in value]
    return value


def read_keys(handle: c.c_void_p, keys: dict[str, Any], folder: Path) -> None:
    stored = store_masks(store_initial(keys, folder), folder)
    text = json.dumps(split_scans(plain(stored)), ensure_ascii=False)
    encoded = text.encode(errors="replace")
    call("config_read_text", handle, encoded, c.c_size_t(len(encoded)))


@contextmanager
def config_of(source: Source, keys: dict[str, Any]) -> Iterator[c.c_void_p]:
    """A config file or a dict, and over it the keys."""
    handle = c.c_void_p()
    call("config_create", c.byref(handle))
    try:
        with tempfile.TemporaryDirectory(prefix="srdcl-") as folder:
            if isinstance(source, (str, os.PathLike)):
                call("config_read_file", handle, path_bytes(source))
            elif isinstance(source, Mapping):
                keys = {**source, **keys}
            elif source is not None:
                raise BadInput(f"a config is a path or a dict, not {source!r}")
            read_keys(handle, keys, Path(folder))
            yield handle
    finally:
        library.srdcl_config_destroy(handle)
