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
from .common import Fields, in_three_columns, is_plane, lammps_labels, numbered, open_text, wrapped

TEXT_COLUMNS = ("element", "typelabel", "type")
EXTRAS = {"q": "charge", "mol": "molecule", "diameter": "diameter"}

# For each file that was written, how it then was and its last step. Appending need not read it.
last_written: dict[Path, tuple[tuple[int, ...], int]] = {}


def identity_of(path: Path) -> tuple[int, ...]:
    status = os.stat(path)
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def next_step(path: Path) -> int:
    if not path.exists():
        return 0
    identity, step = last_written.get(path, ((), -1))
    if identity != identity_of(path):
        with open_text(path) as file:
            step = -1
            while header := read_header(file):
                step = header["step"]
    return step + 1


def columns_of(fields: Fields) -> Fields:
    (images, inside), count = wrapped(fields), len(fields["positions"])
    types = np.zeros(count, int) if fields["types"] is None else fields["types"]
    columns = {"id": np.arange(count) + 1, "type": types + 1}
    for form, array in (("{}", inside), ("i{}", images), ("v{}", fields["velocities"])):
        if array is not None:
            columns.update(zip(map(form.format, "xyz"), in_three_columns(array).T))
    if fields["masses"] is not None:
        columns["mass"] = fields["masses"]
    columns.update(
        {own: fields["extras"][name] for own, name in EXTRAS.items() if name in fields["extras"]}
    )
    if fields["type_names"]:
        columns["typelabel"] = np.array(lammps_labels(fields["type_names"]))[types]
    return columns


def write(path: Path, fields: Fields, append: bool) -> None:
    columns, step = columns_of(fields), fields["step"] or (next_step(path) if append else 0)
    bounds = [f"0 {side:.17g}" for side in fields["box"]] + ["-0.5 0.5"] * (3 - len(fields["box"]))
    header = ["ITEM: TIMESTEP", str(step), "ITEM: NUMBER OF ATOMS", str(len(columns["id"]))]
    header += ["ITEM: BOX BOUNDS pp pp pp", *bounds, f"ITEM: ATOMS {' '.join(columns)}\n"]
    rows = zip(*(column.tolist() for column in columns.values()))
    with open_text(path, "a" if append else "w") as file:
        file.write("\n".join(header))
        file.writelines(" ".join(map(str, row)) + "\n" for row in rows)
    last_written[path] = identity_of(path), step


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


def parse_columns(header: Fields, lines: list[str]) -> Fields:
    """In the order of `id`. LAMMPS ends every line, so an open one has lost some digits."""
    names = header.get("names")
    if not names or len(lines) != header["count"]:
        raise ValueError(f"its frame at step {header['step']} is cut short")
    if lines and not lines[-1].endswith("\n"):
        raise ValueError("its last line has no line break, so its last number may be cut short")
    if lines and len(lines[0].split()) != len(names):
        raise ValueError(
            f"it names {len(names)} columns, but its rows have {len(lines[0].split())}"
        )
    kinds = [(f"f{i}", "U64" if name in TEXT_COLUMNS else float) for i, name in enumerate(names)]
    table = np.loadtxt(lines, kinds, comments=None, ndmin=1) if lines else np.zeros(0, kinds)
    if len(table) != len(lines):
        raise ValueError(f"its frame at step {header['step']} has empty lines")
    if "id" in names:
        table = table[np.argsort(table[f"f{names.index('id')}"])]
    return {name: table[f"f{i}"] for i, name in enumerate(names)}


def coordinate(columns: Fields, axis: str, low: float, side: float) -> Any:
    """From the box's corner, and unwrapped if the dump allows. None if it has no such column."""
    for kind in ("u", "su", "", "s"):
        if (given := columns.get(axis + kind)) is not None:
            images = 0 if "u" in kind else columns.get(f"i{axis}", 0)
            return (given * side if "s" in kind else given - low) + images * side
    return None


def types_in(columns: Fields) -> Fields:
    labels = columns.get("typelabel", columns.get("element"))
    if "type" not in columns:
        return {} if labels is None else dict(zip(("types", "type_names"), numbered(labels)))
    types, names = numbered(columns["type"])
    if names is None and labels is not None and len(types):
        known = dict(zip(types.tolist(), labels.tolist()))
        names = [known.get(i, f"type{i + 1}") for i in range(types.max() + 1)]
    return {"types": types, "type_names": names}


def velocities_in(columns: Fields, count: int) -> Any:
    if not any(f"v{axis}" in columns for axis in "xyz"):
        return None
    return np.column_stack([columns.get(f"v{axis}", np.zeros(count)) for axis in "xyz"])


def read(header: Fields, lines: list[str], dimensions: int | None) -> Fields:
    columns, bounds = parse_columns(header, lines), np.array(header["bounds"], dtype=float)
    if np.any(bounds[:, 2:]):
        raise ValueError("its box is tilted")
    low, box = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    found = [coordinate(columns, *along) for along in zip("xyz", low, box)]
    if lacking := [axis for axis, c in zip("xyz"[: dimensions or 2], found) if c is None]:
        raise ValueError(f"it has no column for {' or '.join(lacking)}, only {' '.join(columns)}")
    positions = np.column_stack([c for c in found if c is not None])
    velocities = velocities_in(columns, len(lines))
    d = dimensions or (2 if found[2] is None or is_plane(positions, velocities, low, box) else 3)
    if velocities is not None and (
        lacking := [f"v{a}" for a in "xyz"[:d] if f"v{a}" not in columns]
    ):
        warn(f"the dump has no column {' or '.join(lacking)}, which is taken to be 0")
    return {
        "positions": positions[:, :d],
        "velocities": None if velocities is None else velocities[:, :d],
        "box": box[:d],
        "masses": columns.get("mass"),
        "step": header["step"],
        "extras": {
            name: columns[own].astype(int if own == "mol" else float)
            for own, name in EXTRAS.items()
            if own in columns
        },
        **types_in(columns),
    }


def frames(path: Path) -> Iterator[Callable[[int | None], Fields]]:
    with open_text(path) as file:
        while header := read_header(file):
            yield partial(read, header, list(itertools.islice(file, header.get("count", 0))))
