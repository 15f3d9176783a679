"""Temporary folders that last as long as something needs them, and that can be pickled."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

import numpy as np

PREFIX = "srdcl-"


def remove(path: Path, owner: int) -> None:
    """A forked process leaves its parent's folders alone."""
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)


class Scratch:
    """A pickled one holds its files, and comes back as a new folder."""

    def __init__(self, files: dict[str, bytes] | None = None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=PREFIX))
        self.remove = weakref.finalize(self, remove, self.path, os.getpid())
        for name, content in (files or {}).items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_bytes(content)

    def __reduce__(self) -> tuple[Any, ...]:
        paths = (path for path in self.path.rglob("*") if path.is_file())
        return Scratch, ({str(path.relative_to(self.path)): path.read_bytes() for path in paths},)

    def new_file(self, stem: str) -> ScratchFile:
        return ScratchFile(self, f"{stem}-{len(os.listdir(self.path))}.npy")

    def store(self, stem: str, array: Any) -> ScratchFile:
        file = self.new_file(stem)
        np.save(file, array)
        return file


class ScratchFile(str):
    """The path of a file in a `Scratch`, which it keeps from being removed."""

    scratch: Scratch
    name: str

    def __new__(cls, scratch: Scratch, name: str) -> ScratchFile:
        self = super().__new__(cls, scratch.path / name)
        self.scratch, self.name = scratch, name
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return ScratchFile, (self.scratch, self.name)

    def __deepcopy__(self, _: object) -> ScratchFile:
        return self
