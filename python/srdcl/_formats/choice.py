"""A file is written in the format that its name says, and read in the one that it has."""

from __future__ import annotations

import itertools
import re
import shutil
from collections.abc import Callable, Generator
from pathlib import Path

from .._folders import Scratch
from .._library import BadInput
from . import data, dump, gsd, npz
from .common import PACKINGS, Fields, open_bytes, open_text

GSD_MAGIC = bytes.fromhex("df65" * 4)


def writer_for(path: Path) -> Callable[[Path, Fields, bool], None]:
    """LAMMPS's own examples put "dump" or "data" first."""
    if path.suffix.lower() in (".gsd", ".npz"):
        return gsd.write if path.suffix.lower() == ".gsd" else npz.write
    words = path.name.lower().split(".")
    words = words[:-1] if path.suffix.lower() in PACKINGS else words
    for word in (words[-1], *words[:-1]) if words[-1] not in ("gsd", "npz") else ():
        if word in ("lammpstrj", "dump", "data"):
            return data.write if word == "data" else dump.write
    raise BadInput(
        f"the name {path.name} must end in .gsd, .npz, .lammpstrj, .dump or .data; the last three "
        f"may be followed by {', '.join(PACKINGS)}"
    )


def counts_atoms(path: Path) -> bool:
    """As a data file's header does, after any number of comments."""
    with open_text(path) as file:
        lines = filter(None, (line.partition("#")[0].strip() for line in file))
        return any(re.match(r"\d+\s+atoms$", line) for line in itertools.islice(lines, 100))


def frames_in(path: Path) -> Generator[Callable[[int | None], Fields], None, None]:
    """Each frame as a function that parses it, so that passing over one costs little."""
    with open_bytes(path) as file, path.open("rb") as raw:
        start = file.read(4096)
        is_packed = raw.read(4096) != start
    if start.startswith((GSD_MAGIC, b"PK")) and is_packed:
        scratch = Scratch()
        with open_bytes(path) as packed, (scratch.path / "plain").open("wb") as plain:
            shutil.copyfileobj(packed, plain)
        yield from frames_in(scratch.path / "plain")
    elif start.startswith((GSD_MAGIC, b"PK")):
        yield from (gsd.frames if start.startswith(GSD_MAGIC) else npz.frames)(path)
    elif b"\0" not in start and re.search(rb"(?m)^(\xef\xbb\xbf)?ITEM: ", start):
        yield from dump.frames(path)
    elif b"\0" not in start and counts_atoms(path):
        yield from data.frames(path)
    else:
        raise ValueError("it is not a GSD file, a LAMMPS text dump or data file, or an .npz")
