"""GSD, LAMMPS dumps and .npz. Each reads and writes the fields of `Particles`, as a dict."""

from __future__ import annotations

import importlib
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from ._library import BadInput

Fields = dict[str, Any]


def in_three_columns(array: Any) -> Any:
    return np.pad(array, ((0, 0), (0, 3 - array.shape[1])))


def wrapped(fields: Fields) -> tuple[Any, Any]:
    """The images, and the positions inside the box."""
    images = np.floor(fields["positions"] / fields["box"])
    return images.astype(np.int32), fields["positions"] - images * fields["box"]


# ---- GSD, whose boxes are centred on the origin ----


def gsd_module() -> Any:
    try:
        return importlib.import_module("gsd.hoomd")
    except ImportError as error:
        raise ImportError("GSD files need the gsd package: pip install gsd") from error


def write_gsd(path: Path, fields: Fields, append: bool) -> None:
    gsd, (images, inside) = gsd_module(), wrapped(fields)
    half = (fields["box"] / 2).astype(np.float32)
    centred = np.clip((inside - half).astype(np.float32), -half, np.nextafter(half, np.float32(0)))
    frame = gsd.Frame()
    frame.configuration.step = fields["step"]
    frame.configuration.dimensions = len(half)
    frame.configuration.box = [*fields["box"], *[0] * (6 - len(half))]
    particles, types = frame.particles, fields["types"]
    particles.N, particles.mass, particles.typeid = len(inside), fields["masses"], types
    kinds = 1 if types is None else types.max(initial=0) + 1
    particles.types = [chr(ord("A") + i % 26) + str(i // 26 or "") for i in range(kinds)]
    particles.position, particles.image = in_three_columns(centred), in_three_columns(images)
    if fields["velocities"] is not None:
        particles.velocity = in_three_columns(fields["velocities"])
    if fields["bonds"] is not None:
        frame.bonds.N, frame.bonds.group, frame.bonds.types = (
            len(fields["bonds"]),
            fields["bonds"],
            ["bond"],
        )
    with gsd.open(path, "a" if append else "w") as file:
        file.append(frame)


def read_gsd(path: Path, index: int) -> Fields:
    with gsd_module().open(path, "r") as file:
        frame = file[index]
    particles, d = frame.particles, int(frame.configuration.dimensions)
    if np.any(frame.configuration.box[3:]):
        raise ValueError("its box is tilted")
    box = frame.configuration.box[:d].astype(float)
    return {
        "positions": particles.position[:, :d] + box * (particles.image[:, :d] + 0.5),
        "velocities": particles.velocity[:, :d],
        "box": box,
        "masses": particles.mass,
        "bonds": frame.bonds.group if frame.bonds.N else None,
        "types": particles.typeid,
        "step": int(frame.configuration.step),
    }


# ---- LAMMPS dumps, as text ----


def write_dump(path: Path, fields: Fields, append: bool) -> None:
    (images, inside), count = wrapped(fields), len(fields["positions"])
    types = np.zeros(count) if fields["types"] is None else fields["types"]
    columns = {"id": np.arange(count) + 1, "type": types + 1}
    for form, array in (("{}", inside), ("i{}", images), ("v{}", fields["velocities"])):
        if array is not None:
            columns.update(zip(map(form.format, "xyz"), in_three_columns(array).T))
    if fields["masses"] is not None:
        columns["mass"] = fields["masses"]
    bounds = [f"0 {side:.17g}" for side in fields["box"]] + ["-0.5 0.5"] * (3 - len(fields["box"]))
    header = [
        "ITEM: TIMESTEP",
        str(fields["step"]),
        "ITEM: NUMBER OF ATOMS",
        str(count),
        "ITEM: BOX BOUNDS pp pp pp",
        *bounds,
        "ITEM: ATOMS " + " ".join(columns),
    ]
    with path.open("a" if append else "w", encoding="ascii") as file:
        np.savetxt(
            file,
            np.column_stack(list(columns.values())),
            "%.17g",
            header="\n".join(header),
            comments="",
        )


def dump_header(file: TextIO) -> Fields | None:
    """Reads up to the next frame's atoms."""
    header: Fields = {"step": 0}
    for line in iter(file.readline, ""):
        if line.startswith("ITEM: TIMESTEP"):
            header["step"] = int(file.readline())
        elif line.startswith("ITEM: NUMBER OF ATOMS"):
            header["count"] = int(file.readline())
        elif line.startswith("ITEM: BOX BOUNDS"):
            header["bounds"] = np.array([file.readline().split() for _ in range(3)], dtype=float)
        elif line.startswith("ITEM: ATOMS"):
            return {**header, "names": line.split()[2:], "start": file.tell()}
    return None


def dump_columns(path: Path, index: int) -> tuple[Fields, Fields]:
    with path.open(encoding="utf-8-sig") as file:
        headers = list(iter(lambda: dump_header(file), None))
        if not headers:
            raise ValueError("it is not a LAMMPS dump")
        header = headers[index]
        file.seek(header["start"])
        rows = [line.split() for line in itertools.islice(file, header["count"])]
    if [len(row) for row in rows] != [len(header["names"])] * header["count"]:
        raise ValueError("its frame is cut short")
    table = np.array(rows).reshape(header["count"], len(header["names"]))
    if "id" in header["names"]:
        table = table[np.argsort(table[:, header["names"].index("id")].astype(int))]
    return header, dict(zip(header["names"], table.T))


def read_dump(path: Path, index: int) -> Fields:
    header, columns = dump_columns(path, index)
    if np.any(header["bounds"][:, 2:]):
        raise ValueError("its box is tilted")
    low, box = header["bounds"][:, 0], header["bounds"][:, 1] - header["bounds"][:, 0]

    def vectors(form: str) -> Any:
        found = [columns[name] for name in map(form.format, "xyz") if name in columns]
        return in_three_columns(np.array(found, dtype=float).T) if len(found) >= 2 else None

    kind = next((k for k in ("u", "su", "", "s") if f"x{k}" in columns), None)
    if kind is None:
        raise ValueError("it has no positions")
    given, images, velocities = vectors("{}" + kind), vectors("i{}"), vectors("v{}")
    positions = given * box if "s" in kind else given - low
    if "u" not in kind and images is not None:
        positions += images * box
    # A dump does not say that it is 2D, but then all its atoms lie in the middle of a thin box.
    d = (
        2
        if f"z{kind}" not in columns
        or (low[2] < 0 and box[2] <= 1 and np.allclose(positions[:, 2], -low[2]))
        else 3
    )
    return {
        "positions": positions[:, :d],
        "velocities": None if velocities is None else velocities[:, :d],
        "box": box[:d],
        "masses": columns["mass"].astype(float) if "mass" in columns else None,
        "types": columns["type"].astype(int) - 1 if "type" in columns else None,
        "step": header["step"],
    }


# ---- numpy ----


def write_npz(path: Path, fields: Fields, append: bool) -> None:
    if append:
        raise BadInput("an .npz holds one frame; append to a .gsd or a LAMMPS dump")
    with path.open("wb") as file:
        np.savez(file, **{name: value for name, value in fields.items() if value is not None})


def read_npz(path: Path, index: int) -> Fields:
    with np.load(path, allow_pickle=False) as file:
        optional = {name: file.get(name) for name in ("velocities", "masses", "bonds", "types")}
        frames = [
            {
                **optional,
                "positions": file["positions"],
                "box": file["box"],
                "step": int(file.get("step", 0)),
            }
        ]
    return frames[index]


class Format(NamedTuple):
    read: Callable[[Path, int], Fields]
    write: Callable[[Path, Fields, bool], None]


def format_of(path: Path) -> Format:
    """LAMMPS's own examples put "dump" first."""
    suffix = path.suffix.lower()
    if suffix in (".gsd", ".npz"):
        return Format(read_gsd, write_gsd) if suffix == ".gsd" else Format(read_npz, write_npz)
    if suffix in (".lammpstrj", ".dump") or path.name.startswith("dump."):
        return Format(read_dump, write_dump)
    raise BadInput(f"the name {path.name} must end in .gsd, .lammpstrj, .dump or .npz")
