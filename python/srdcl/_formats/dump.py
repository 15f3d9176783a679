"""LAMMPS's text dumps. Columns go by their names."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from .._library import warn
from .common import (
    Fields,
    edges_of,
    in_three_columns,
    is_plane,
    is_tilted,
    lammps_labels,
    numbered,
    open_bytes,
    open_text,
    tilt_among,
    tilts_of,
    unsheared,
    wrapped,
)
from .tables import Labels, columns_in, sorted_by, text_of, width_of

TEXT_COLUMNS = ("element", "typelabel", "type")
EXTRAS = {"q": "charge", "mol": "molecule", "diameter": "diameter"}
TURNING = {
    "orientation": ("quatw", "quati", "quatj", "quatk"),
    "angular_velocity": ("omegax", "omegay", "omegaz"),
}

# For each file that was written, how it then was and its last step. Appending need not read it.
last_written: dict[tuple[int, int], tuple[tuple[int, int], int]] = {}


def identity_of(path: Path) -> tuple[tuple[int, int], tuple[int, int]]:
    """Which file it is, and what tells whether it has changed."""
    status = os.stat(path)
    return (status.st_dev, status.st_ino), (status.st_size, status.st_mtime_ns)


def next_step(path: Path) -> int:
    if not path.exists():
        return 0
    identity, state = identity_of(path)
    known, step = last_written.get(identity, ((), -1))
    if known != state:
        with open_text(path) as file:
            step = -1
            while header := read_header(file):
                step = header["step"]
    return step + 1


def columns_of(fields: Fields) -> Fields:
    (images, inside, velocities), count = wrapped(fields), len(fields["positions"])
    types = np.zeros(count, int) if fields["types"] is None else fields["types"]
    columns = {"id": np.arange(count) + 1, "type": types + 1}
    for form, array in (("{}", inside), ("i{}", images), ("v{}", velocities)):
        if array is not None:
            columns.update(zip(map(form.format, "xyz"), in_three_columns(array).T))
    if fields["masses"] is not None:
        columns["mass"] = fields["masses"]
    columns.update(
        {own: fields["extras"][name] for own, name in EXTRAS.items() if name in fields["extras"]}
    )
    if TURNING.keys() <= fields["extras"].keys() and has_bodies(fields):
        for name, own in TURNING.items():
            columns.update(zip(own, fields["extras"][name].T))
    if fields["shear_rate"]:
        columns["shear_rate"] = np.full(count, fields["shear_rate"])
    if fields["type_names"]:
        columns["element"] = Labels(lammps_labels(fields["type_names"]), types)
    return columns


def has_bodies(fields: Fields) -> bool:
    """Beads neither spin nor are turned."""
    orientations, spins = (fields["extras"][name] for name in TURNING)
    return bool(fields["bodies"] or np.any(orientations[:, 1:]) or np.any(spins))


def box_lines(fields: Fields) -> list[str]:
    """A tilted box is given by the upright one around it."""
    bounds = np.array([*((0, side) for side in fields["box"]), (-0.5, 0.5)][:3])
    bounds[0] += min(fields["tilt"], 0), max(fields["tilt"], 0)
    rows = np.column_stack([bounds, tilts_of(fields)]) if is_tilted(fields) else bounds
    title = f"ITEM: BOX BOUNDS {'xy xz yz ' * is_tilted(fields)}pp pp pp"
    return [title, *(" ".join(f"{x:.17g}" for x in row) for row in rows)]


def write(path: Path, fields: Fields, append: bool) -> None:
    columns, step = columns_of(fields), fields["step"] or (next_step(path) if append else 0)
    header = ["ITEM: TIMESTEP", str(step), "ITEM: NUMBER OF ATOMS", str(len(columns["id"]))]
    header += [*box_lines(fields), f"ITEM: ATOMS {' '.join(columns)}\n"]
    with open_bytes(path, "ab" if append else "wb") as file:
        file.write("\n".join(header).encode())
        file.writelines(text_of(list(columns.values())))
    identity, state = identity_of(path)
    last_written[identity] = state, step


def read_header(file: TextIO) -> Fields | None:
    """Reads up to the next frame's atoms. A header that is cut short has no names."""
    header: Fields = {}
    for line in file:
        if not line.startswith("ITEM: "):
            continue
        if line.startswith("ITEM: TIMESTEP"):
            header["step"] = int(next(file, "").strip() or 0)
        elif line.startswith("ITEM: NUMBER OF ATOMS"):
            header["count"] = int(next(file, "").strip() or 0)
        elif line.startswith("ITEM: BOX BOUNDS"):
            header["bounds"] = [next(file, "").split() for _ in range(3)]
        elif line.startswith("ITEM: ATOMS") and line.endswith("\n"):
            return {"step": 0, **header, "names": line.split()[2:]}
    return {"step": 0, **header} if header else None


def read_rows(file: TextIO, header: Fields) -> tuple[str, int]:
    """A frame's lines, and how many are missing. A word takes two letters or more, so these long
    reads cannot reach into the next frame."""
    parts, left = [], header.get("count", 0)
    while left > 1 and (part := file.read((left - 1) * 2 * len(header.get("names", ())))):
        parts.append(part)
        left -= part.count("\n")
    last = list(itertools.islice(file, max(left, 0)))
    return "".join(parts + last), left - len(last)


def parse_columns(header: Fields, text: str, missing: int) -> Fields:
    """In the order of `id`. LAMMPS ends every line, so an open one has lost some digits."""
    names = header.get("names")
    if text and not text.endswith("\n") and missing in (0, 1):
        raise ValueError("its last line has no line break, so it may be cut short")
    if not names or missing:
        raise ValueError(f"its frame at step {header['step']} is cut short")
    if text and width_of(text) != len(names):
        raise ValueError(f"it names {len(names)} columns, but its rows have {width_of(text)}")
    of_text = [i for i, name in enumerate(names) if name in TEXT_COLUMNS]
    rows, columns = columns_in(text, len(names), of_text)
    if rows != header["count"]:
        raise ValueError(f"its frame at step {header['step']} has empty lines, or uneven ones")
    return dict(
        zip(names, sorted_by(columns[names.index("id")], columns) if "id" in names else columns)
    )


def box_in(bounds: Any) -> tuple[Any, Any, Any]:
    """The lower corner, the lengths and the tilts."""
    if bounds.shape[1] > 3:
        raise ValueError("its box is a general triclinic one; dump it with tilts")
    tilts = bounds[:, 2] if bounds.shape[1] == 3 else np.zeros(3)
    leans = edges_of(np.zeros(3), tilts)
    low = bounds[:, 0] - np.minimum(leans, 0).sum(axis=0)
    return low, bounds[:, 1] - np.maximum(leans, 0).sum(axis=0) - low, tilts


def positions_in(
    columns: Fields, count: int, low: Any, edges: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """By axis, from the box's corner and unwrapped if the dump allows; and the images."""
    found: dict[str, Any] = {}
    images: dict[str, Any] = {}
    scaled = np.zeros((count, 3), order="F")  # in edges, and unwrapped
    for k, axis in reversed(list(enumerate("xyz"))):
        kind = next((kind for kind in ("u", "su", "", "s") if axis + kind in columns), None)
        if kind is None:
            continue
        given, is_wrapped = columns[axis + kind], "u" not in kind
        lean = scaled[:, k + 1 :] @ edges[k + 1 :, k]
        image = columns.get(f"i{axis}", 0 * given) if is_wrapped else 0
        # How far the images along the later axes have slid.
        slid = sum(images[a] * edges[j, k] for j, a in enumerate("xyz") if a in images) * is_wrapped
        found[axis] = given * edges[k, k] + lean if "s" in kind else given - low[k] + slid
        found[axis] = found[axis] + image * edges[k, k]
        scaled[:, k] = (found[axis] - lean) / edges[k, k]
        images[axis] = image if is_wrapped else columns.get(f"i{axis}", np.floor(scaled[:, k]))
    return found, images


def types_in(columns: Fields) -> Fields:
    labels = columns.get("typelabel", columns.get("element"))
    if "type" not in columns:
        return {} if labels is None else dict(zip(("types", "type_names"), numbered(*labels)))
    types, names = numbered(*columns["type"])
    if names is None and labels is not None and len(types):
        words, choices = labels
        known = np.full(types.max() + 1, -1)
        known[types] = choices
        names = [words[k] if k >= 0 else f"type{i + 1}" for i, k in enumerate(known)]
    return {"types": types, "type_names": names}


def velocities_in(columns: Fields, count: int) -> Any:
    if not any(f"v{axis}" in columns for axis in "xyz"):
        return None
    return np.column_stack([columns.get(f"v{axis}", np.zeros(count)) for axis in "xyz"])


def extras_in(columns: Fields) -> Fields:
    extras = {
        name: columns[own].astype(int if own == "mol" else float)
        for own, name in EXTRAS.items()
        if own in columns
    }
    for name, own in TURNING.items():
        if set(own) <= columns.keys():
            extras[name] = np.column_stack([columns[part] for part in own])
    return extras


def read(header: Fields, text: str, missing: int, dimensions: int | None) -> Fields:
    columns, bounds = parse_columns(header, text, missing), np.array(header["bounds"], dtype=float)
    low, box, tilts = box_in(bounds)
    found, images = positions_in(columns, header["count"], low, edges_of(box, tilts))
    if lacking := [axis for axis in "xyz"[: dimensions or 2] if axis not in found]:
        raise ValueError(f"it has no column for {' or '.join(lacking)}, only {' '.join(columns)}")
    positions = np.column_stack([found[axis] for axis in "xyz" if axis in found])
    velocities = velocities_in(columns, header["count"])
    d = dimensions or (2 if "z" not in found or is_plane(positions, velocities, low, box) else 3)
    if velocities is not None and (
        lacking := [f"v{a}" for a in "xyz"[:d] if f"v{a}" not in columns]
    ):
        warn(f"the dump has no column {' or '.join(lacking)}, which is taken to be 0")
    fields = {
        "positions": positions[:, :d],
        "velocities": None if velocities is None else velocities[:, :d],
        "box": box[:d],
        "masses": columns.get("mass"),
        "step": header["step"],
        "extras": extras_in(columns),
        **types_in(columns),
    }
    if bounds.shape[1] == 2:
        return fields
    rate = float(columns["shear_rate"][0]) if len(columns.get("shear_rate", ())) else None
    return unsheared(fields, tilt_among(tilts, d), rate, images["xyz"[d - 1]])


def frames(path: Path) -> Iterator[Callable[[int | None], Fields]]:
    with open_text(path) as file:
        while header := read_header(file):
            yield partial(read, header, *read_rows(file, header))
