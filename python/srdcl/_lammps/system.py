"""What a LAMMPS instance holds, and what it is set up to do."""

from __future__ import annotations

import ctypes
import importlib
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._folders import Scratch
from .._library import BadInput
from .._particles import Array


def start_lammps(*arguments: str) -> Any:
    """A `lammps.lammps` with these command-line arguments, such as "-log", "none".

    LAMMPS's wheel does not find the MPI library that pip installs beside it, so this loads that.
    """
    try:
        lammps = importlib.import_module("lammps").lammps
    except ImportError as error:
        raise ImportError('this needs LAMMPS: pip install "lammps[mpi]"') from error
    try:
        return lammps(cmdargs=list(arguments))
    except OSError:
        above_package = Path(sys.modules["lammps"].__file__ or "").parents[3:4]
        for folder in (Path(sys.prefix, "lib"), *above_package):
            for path in folder.glob("libmpi.*12*"):
                ctypes.CDLL(str(path), ctypes.RTLD_GLOBAL)
                return lammps(cmdargs=list(arguments))
        raise


class Fix(NamedTuple):
    name: str
    style: str
    bit: int  # of its group, in an atom's mask

    def __str__(self) -> str:
        return f"fix {self.style} (ID {self.name})"


class Box(NamedTuple):
    corner: Array
    sides: Array
    tilts: Array  # xy, xz and yz
    is_periodic: Any


class System:
    def __init__(self, lammps: Any) -> None:
        self.lammps, self.scratch = lammps, Scratch()
        self.fixes: list[Fix] = []
        self.groups: dict[str, int] = {}
        self.pair_style = "none"

    def survey(self) -> None:
        """Only the `info` command tells a fix's style and group."""
        path = self.scratch.path / "info"
        self.lammps.command(f'info groups fixes out overwrite """{path}"""')
        text = path.read_text(errors="replace")
        groups = re.findall(r"^Group\[ *(\d+)\]: +(\S+)", text, re.MULTILINE)
        self.groups = {name: 1 << int(index) for index, name in groups}
        fixes = re.findall(
            r"^Fix\[ *\d+\]: +(\S+?), +style = (\S+?), +group = (\S+)", text, re.MULTILINE
        )
        if "all" not in self.groups or len(fixes) != len(self.lammps.available_ids("fix")):
            raise BadInput(
                "this LAMMPS does not list its fixes as srdcl expects, so it cannot be checked"
            )
        plain = re.compile(r"/(omp|opt|intel|gpu|kk)(/host|/device)?$")
        self.fixes = [Fix(n, plain.sub("", style), self.groups[group]) for n, style, group in fixes]
        self.pair_style = self.lammps.extract_global("pair_style") or "none"

    @property
    def step(self) -> int:
        return int(self.lammps.extract_global("ntimestep"))

    def box(self) -> Box:
        low, high, xy, yz, xz, periodicity = self.lammps.extract_box()[:6]
        return Box(
            np.array(low),
            np.subtract(high, low),
            np.array([xy, xz, yz]),
            np.array(periodicity, bool),
        )

    def atoms(self, name: str) -> Any:
        """A view, which holds only until LAMMPS next moves or sorts its atoms."""
        count = self.lammps.extract_setting("nlocal")
        if count == 0:
            return np.zeros((0, 3)) if name in ("x", "v", "f") else np.zeros(0, int)
        return self.lammps.numpy.extract_atom(name)[:count]

    def masses(self) -> Any:
        if self.lammps.extract_setting("rmass_flag"):
            return self.atoms("rmass")
        return self.lammps.numpy.extract_atom("mass")[self.atoms("type")]

    def members(self, bit: int) -> Any:
        return (self.atoms("mask").astype(np.int64) & bit) != 0

    @property
    def image_bits(self) -> int:
        """Of one axis, in the number that holds an atom's images along all three."""
        return 10 if self.lammps.extract_setting("imageint") == 4 else 21

    def images(self, axis: int) -> Any:
        """How many boxes away each atom's unwrapped place is."""
        bits = self.image_bits
        return (self.atoms("image") >> bits * axis & (1 << bits) - 1) - (1 << bits - 1)
