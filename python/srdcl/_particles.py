"""Particles, and the files that they come from and go to."""

from __future__ import annotations

import os
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _formats
from ._library import BadInput

Array = NDArray[np.float64]


@dataclass(eq=False)
class Particles:
    """Positions, measured from the box's lower corner and wrapped or not, and what goes with them.

    `positions` and `velocities` have the shape (N, d), `box` has d lengths, and `bonds` holds pairs
    of rows. `types` numbers kinds of particle from 0.
    """

    positions: Array
    velocities: Array | None
    box: Array
    masses: Array | None = None
    bonds: NDArray[np.int64] | None = None
    types: NDArray[np.int64] | None = None
    step: int = 0

    def __post_init__(self) -> None:
        self.positions = np.asarray(self.positions, dtype=float)
        if self.positions.ndim != 2 or self.positions.shape[1] not in (2, 3):
            raise BadInput(f"positions has the shape {self.positions.shape}, not (N, 2) or (N, 3)")
        count, dimensions = self.positions.shape
        self._conform("velocities", (count, dimensions), float)
        self._conform("box", (dimensions,), float)
        self._conform("masses", (count,), float)
        self._conform("types", (count,), np.int64)
        if self.box is None or not np.all(self.box > 0) or not np.all(np.isfinite(self.positions)):
            raise BadInput("the box's lengths must be positive, and every position finite")
        if self.bonds is not None:
            self.bonds = np.asarray(self.bonds, dtype=np.int64).reshape(-1, 2)
            if np.any((self.bonds < 0) | (self.bonds >= count)):
                raise BadInput(f"bonds must join rows from 0 to {count - 1}")

    def _conform(self, name: str, shape: tuple[int, ...], kind: Any) -> None:
        if (value := getattr(self, name)) is None:
            return
        if np.shape(value) not in ((), shape):
            raise BadInput(f"{name} has the shape {np.shape(value)}, not {shape}")
        setattr(self, name, np.array(np.broadcast_to(value, shape), dtype=kind))

    def cells(self) -> list[int]:
        """The box, as the config key."""
        if not np.allclose(self.box, np.round(self.box), rtol=1e-6):
            raise BadInput(f"the box {self.box.tolist()} is not a whole number of cells")
        return [round(side) for side in self.box.tolist()]

    def write(self, path: str | os.PathLike[str], append: bool = False) -> None:
        """Writes a .gsd, a LAMMPS dump (.lammpstrj or .dump) or an .npz.

        `append` adds a frame to either of the first two. A dump has no bonds.
        """
        _formats.format_of(Path(path)).write(Path(path), vars(self), append)


def read_particles(path: str | os.PathLike[str], frame: int = -1) -> Particles:
    """One frame of a .gsd, a LAMMPS dump or an .npz; by default the last.

    Positions are moved to start from the box's lower corner, and are unwrapped where the file has
    images. Pass the result as `initial=` to start a solvent from it.
    """
    try:
        return Particles(**_formats.format_of(Path(path)).read(Path(path), frame))
    except IndexError as error:
        raise BadInput(f"{path} has no frame {frame}") from error
    except (KeyError, ValueError, RuntimeError, EOFError, zipfile.BadZipFile) as error:
        raise BadInput(f"cannot read {path}: {error}") from error
