"""What the formats share."""

from __future__ import annotations

import bz2
import gzip
import importlib
import lzma
import string
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from .._library import BadInput

Fields = dict[str, Any]

# Each kind of link, and the particles that one joins.
LINKS = {"bond": 2, "angle": 3, "dihedral": 4, "improper": 4, "pair": 2}
PACKINGS = {".gz": b"\x1f\x8b", ".bz2": b"BZh", ".xz": b"\xfd7zXZ", ".zst": b"\x28\xb5\x2f\xfd"}


def in_three_columns(array: Any) -> Any:
    return np.pad(array, ((0, 0), (0, 3 - array.shape[1])))


def wrapped(fields: Fields) -> tuple[Any, Any]:
    """The images, and the positions inside the box."""
    images = np.floor(fields["positions"] / fields["box"])
    return images.astype(np.int32), fields["positions"] - images * fields["box"]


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


def numbered(labels: Any) -> tuple[Any, list[str] | None]:
    """Types from 0, from LAMMPS's numbers or from names."""
    try:
        return np.asarray(labels).astype(float).astype(np.int64) - 1, None
    except ValueError:
        names, types = np.unique(labels, return_inverse=True)
        return types, names.tolist()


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


def packer(suffix: str) -> Any:
    if suffix != ".zst":
        return {".gz": gzip, ".bz2": bz2, ".xz": lzma}[suffix]
    for name in ("compression.zstd", "backports.zstd"):
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    raise ImportError("before Python 3.14, .zst files need a package: pip install backports.zstd")


def packing_of(path: Path) -> str | None:
    """Of a file that exists, by its first bytes."""
    with path.open("rb") as file:
        start = file.read(8)
    return next((suffix for suffix, magic in PACKINGS.items() if start.startswith(magic)), None)


def open_bytes(path: Path) -> Any:
    packing = packing_of(path)
    return packer(packing).open(path, "rb") if packing else path.open("rb")


def open_text(path: Path, mode: str = "r") -> TextIO:
    packing = packing_of(path) if mode == "r" else path.suffix.lower()
    opener: Any = packer(packing).open if packing in PACKINGS else open
    encoding = "utf-8-sig" if mode == "r" else "utf-8"
    file: TextIO = opener(path, f"{mode}t", encoding=encoding, errors="replace")
    return file
