"""From a file, a dict and keyword arguments to a config of the C library.

The file or dict is set first and the keywords over it, as on the command line.
"""

from __future__ import annotations

import ctypes as c
import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Union

import numpy as np

from ._folders import Scratch
from ._initial import carry_over, step_at_tilt, store_initial
from ._library import JSON, TEXT, BadInput, call, call_for_json, call_for_text, library, path_bytes
from ._masks import LISTS, LostFile, convert_images, store_arrays
from ._particles import Particles
from ._table import Json

Source = Union[str, "os.PathLike[str]", Mapping[str, Any], None]

KEYS = call_for_json("config_reference", JSON)["properties"]
KEYS_HELP = call_for_text("config_reference", TEXT)


def plain(value: Any, scratch: Scratch) -> Any:
    """As JSON holds it. What it cannot hold becomes text, which the library refuses by its key."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, scratch) for key, item in value.items()}
    if isinstance(value, LostFile):
        return value.copy
    if isinstance(value, (str, os.PathLike)):
        return in_utf_8(os.fsdecode(value), scratch)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, (int, float)):
        return value
    if isinstance(value, np.dtype) or (isinstance(value, type) and issubclass(value, np.generic)):
        return np.dtype(value).str
    return [plain(item, scratch) for item in value] if hasattr(value, "__iter__") else repr(value)


def in_utf_8(text: str, scratch: Scratch) -> str:
    """A config is UTF-8, so a file whose path is not is reached through a link."""
    if not re.search("[\udc80-\udcff]", text) or not os.path.exists(text):
        return text
    link = scratch.new_file("link") + os.path.splitext(text)[1]
    os.symlink(os.path.abspath(text), link)
    return link


def is_scan(key: str, value: Any, dimensions: int) -> bool:
    """A list scans, unless it is what the key takes."""
    if not isinstance(value, list) or key.startswith("solutes."):  # the library tells for those
        return False
    if any(isinstance(item, list) for item in value):
        return True
    return len(value) != dimensions if key == "box" else key not in ("flow", "measure", *LISTS)


def listed_members(value: Any) -> list[str]:
    return [m for m in value if isinstance(value[m], list)] if isinstance(value, dict) else []


def split_scans(keys: dict[str, Any], dimensions: int) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    scans = {}
    for key, value in keys.items():
        if key.lower() == "scan" and isinstance(value, dict):
            scans.update(value)
        elif is_scan(key.lower(), value, dimensions):
            scans[key] = value
        elif key.lower() not in LISTS and (listed := listed_members(value)):
            scans.update({f"{key}.{member}": value[member] for member in listed})
            settings.update({f"{key}.{m}": item for m, item in value.items() if m not in listed})
        else:
            settings[key] = value
    return {**settings, "scan": scans} if scans else settings


def read_keys(handle: c.c_void_p, keys: dict[str, Any]) -> None:
    encoded = json.dumps(keys, ensure_ascii=False).encode(errors="replace")
    call("config_read_text", handle, encoded, c.c_size_t(len(encoded)))


def dimensions_of(layers: list[dict[str, Any]]) -> int:
    """By the last model that is given."""
    models = [
        value
        for layer in layers
        for keys in (layer, layer.get("scan"))
        for key, value in (keys.items() if isinstance(keys, dict) else ())
        if key.lower() == "model"
    ] or ["A"]
    last = models[-1] if isinstance(models[-1], list) else [models[-1]]
    return 2 if {str(model).upper() for model in last} == {"2D"} else 3


def fill(
    handle: c.c_void_p, source: Source, keys: dict[str, Any], scratch: Scratch
) -> Particles | None:
    """Returns the solutes that came with `initial`."""
    given: list[Mapping[str, Any]] = [keys]
    if isinstance(source, (str, os.PathLike)):
        folder, name = os.path.split(os.fsdecode(source))
        call("config_read_file", handle, path_bytes(os.path.join(in_utf_8(folder, scratch), name)))
    elif isinstance(source, Mapping):
        # A value that is replaced need not be valid. Tau is what lets both temperatures stand.
        gone = {
            k for k in keys if k != "tau" or "kT" not in source or "mean_free_path" not in source
        }
        given.insert(
            0, {k: v for k, v in source.items() if k not in gone or isinstance(v, Mapping)}
        )
    elif source is not None:
        raise BadInput(f"a config is a path or a dict, not {source!r}")
    stored = (store_arrays(store_initial(layer, scratch), scratch) for layer in given)
    layers = [plain(layer, scratch) for layer in stored]
    dimensions = dimensions_of([call_for_json("config_text", handle), *layers])
    for layer in layers:
        read_keys(handle, split_scans(layer, dimensions))
    whole = call_for_json("config_text", handle)
    if convert_images(whole, scratch):
        changed = "scan" if "solids" in whole["scan"] else "solids"
        read_keys(handle, {changed: whole[changed]})
    initial = next((layer["initial"] for layer in given[::-1] if "initial" in layer), None)
    solutes = initial.solutes if isinstance(initial, Particles) else None
    if solutes:
        keep_solutes(handle, solutes, whole, keys, scratch)
    return solutes


def keep_solutes(
    handle: c.c_void_p, solutes: Particles, config: Json, keys: dict[str, Any], scratch: Scratch
) -> None:
    """Their positions go before any that an earlier fluid's parameters had."""
    scan = config["scan"].get("solutes")
    lists = scan or [config.get("solutes")]
    kept = [carry_over(solutes, groups or [], "solutes" not in keys, scratch) for groups in lists]
    if not any(kept):
        return
    changed = {"scan": {"solutes": lists}} if scan else {"solutes": lists[0]}
    read_keys(handle, plain(changed, scratch))
    parameters = call_for_json("theory", handle, None, JSON)["points"][0]["parameters"]
    if parameters["shear_rate"] and "first_step" not in keys:
        read_keys(handle, {"first_step": step_at_tilt(solutes, parameters)})


@contextmanager
def config_of(
    source: Source, keys: dict[str, Any], scratch: Scratch | None = None
) -> Iterator[c.c_void_p]:
    """Arrays and images go into files in `scratch`, or last only as long as the config."""
    handle, folder = c.c_void_p(), scratch or Scratch()
    call("config_create", c.byref(handle))
    solutes = None
    try:
        solutes = fill(handle, source, keys, folder)
        yield handle
    except BadInput as error:
        # Keys that did not come from a file have no line to point at.
        message = re.sub(r"^config:\d+: ", "", str(error))
        if solutes and "solute" in message:
            slid = f", whose images had slid by {solutes.tilt:.3g}" if solutes.tilt else ""
            message += (
                f". They are those of `initial`{slid}; to draw new ones, give it as "
                "dataclasses.replace(particles, solutes=None)"
            )
        raise BadInput(message) from error.__cause__
    finally:
        library.srdcl_config_destroy(handle)
        if not scratch:
            folder.remove()
