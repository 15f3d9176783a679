"""What the formats share."""

from __future__ import annotations

import os
import secrets
import shutil
import string
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Literal, TextIO

import numpy as np
from xopen import xopen

from .._library import BadInput

Fields = dict[str, Any]

# Each kind of link, and the particles that one joins.
LINKS = {"bond": 2, "angle": 3, "dihedral": 4, "improper": 4, "pair": 2}
PACKINGS = (".gz", ".bz2", ".xz", ".zst")


def in_three_columns(array: Any) -> Any:
    return np.pad(array, ((0, 0), (0, 3 - array.shape[1])))


def wrapped(fields: Fields, pivot: float = 0.0) -> tuple[Any, Any, Any]:
    """The images, and the positions and velocities inside the box.

    A tilted box leans about the height `pivot`. Under shear, each image above moves faster along x.
    """
    box, inside, velocities = fields["box"], np.array(fields["positions"]), fields["velocities"]
    images = np.floor(inside / box)
    rises, lean = images[:, -1], fields["tilt"] / box[-1]
    images[:, 0] = np.floor((inside[:, 0] - lean * (inside[:, -1] - pivot)) / box[0])
    inside -= images * box
    inside[:, 0] -= rises * fields["tilt"]
    if velocities is not None and fields["shear_rate"]:
        velocities = np.array(velocities)
        velocities[:, 0] -= fields["shear_rate"] * box[-1] * rises
    return images.astype(np.int32), inside, velocities


def edges_of(box: Any, tilts: Any) -> Any:
    """A box's three edges as rows, from its lengths and its tilts xy, xz and yz."""
    edges = np.diag(np.pad(box, (0, 3 - len(box))))
    edges[[1, 2, 2], [0, 0, 1]] = tilts
    return edges


def tilts_of(fields: Fields) -> list[float]:
    return [fields["tilt"] if k == len(fields["box"]) - 2 else 0.0 for k in range(3)]


def tilt_among(tilts: Any, dimensions: int) -> float:
    """Of xy, xz and yz, shear gives a box only the tilt of x along its last axis."""
    if np.any(np.delete(tilts, dimensions - 2)):
        name = "xz" if dimensions == 3 else "xy"
        raise ValueError(f"its box is tilted, and only {name} may be, as by a shear_rate")
    return float(tilts[dimensions - 2])


def unsheared(fields: Fields, tilt: float, rate: float | None, rises: Any) -> Fields:
    """Completes the fields of a tilted file, whose velocities are those inside its box. `rises`
    counts the images along the last axis."""
    if rate is None and fields["velocities"] is not None and np.any(rises):
        fields["extras"]["rise"] = np.asarray(rises, np.int64)
    elif rate and fields["velocities"] is not None:
        fields["velocities"] = np.array(fields["velocities"], float)
        fields["velocities"][:, 0] += rate * fields["box"][-1] * rises
    return {**fields, "tilt": tilt, "shear_rate": rate or 0.0}


def is_tilted(fields: Fields) -> bool:
    return bool(fields["tilt"] or fields["shear_rate"])


def default_names(types: Any) -> list[str]:
    count = 1 if types is None else int(types.max(initial=0)) + 1
    return [string.ascii_uppercase[i % 26] + str(i // 26 or "") for i in range(count)]


def lammps_labels(names: list[str]) -> list[str]:
    for name in names:
        if (
            len(name.split()) != 1
            or name != name.strip()
            or "#" in name
            or name[0] in "*0123456789"
        ):
            raise BadInput(
                f"LAMMPS cannot take the type name {name!r}: it must be one word, without # or a "
                "leading digit"
            )
    return names


def numbered(labels: list[str], choices: Any) -> tuple[Any, list[str] | None]:
    """Types from 0, from LAMMPS's numbers or from names. Each row has a choice among the labels."""
    try:
        return (np.array(labels, float).astype(np.int64) - 1)[choices], None
    except ValueError:
        names, types = np.unique(labels, return_inverse=True)
        return types[choices], names.tolist()


def is_plane(positions: Any, velocities: Any, low: Any, box: Any) -> bool:
    """LAMMPS's files do not say that they are 2D, but then every atom rests at one height. In a
    thick box that may be chance, as for a straight chain, so there the atoms must span a plane."""
    z = positions[:, 2]
    if np.any(abs(z - z[:1]) > 1e-9) or (velocities is not None and np.any(velocities[:, 2])):
        return False
    if low[2] < 0 and box[2] <= 1:
        return True
    at_zero = len(z) > 2 and abs(z[0] + low[2]) < 1e-6
    return bool(at_zero and np.linalg.matrix_rank(positions[:, :2] - positions[0, :2], 1e-6) == 2)


def open_bytes(path: Path, mode: Literal["rb", "wb", "ab"] = "rb") -> BinaryIO:
    return xopen(path, mode, threads=0)


def open_text(path: Path) -> TextIO:
    return xopen(path, "r", threads=0, encoding="utf-8-sig", errors="replace")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Where to write a file, so that an older one stays until the new one is whole."""
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        error.filename = os.fspath(path)
        raise
    finally:
        draft.unlink(missing_ok=True)
