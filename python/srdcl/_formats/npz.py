"""numpy's archives, with an array for each field."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from .._library import BadInput
from .common import LINKS, Fields

EXTRA = "extras."
OPTIONAL = ["velocities", "masses", "types", "type_names", "constraints", "constraint_lengths"]
OPTIONAL += [kind + ending for kind in LINKS for ending in ("s", "_types", "_type_names")]


def write(path: Path, fields: Fields, append: bool) -> None:
    if append:
        raise BadInput("an .npz holds one frame; append to a .gsd or a LAMMPS dump")
    arrays = {n: value for n, value in fields.items() if value is not None and n != "extras"}
    with path.open("wb") as file:
        np.savez(
            file, **arrays, **{EXTRA + name: value for name, value in fields["extras"].items()}
        )


def frames(path: Path) -> Iterator[Callable[[int | None], Fields]]:
    with np.load(path, allow_pickle=False) as file:
        fields = {
            name: file[name] for name in ("positions", "box", *(n for n in OPTIONAL if n in file))
        }
        fields["extras"] = {n.removeprefix(EXTRA): file[n] for n in file if n.startswith(EXTRA)}
        fields["step"] = int(file.get("step", 0))
    yield lambda _: {"velocities": None, **fields}
