"""LAMMPS moves the solutes, and srdcl is their solvent."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from ._fluid import Fluid
from ._library import BadInput


class LammpsCoupling:
    """Joins a `lammps.lammps` on one process to a `Fluid` of the same box.

    Give LAMMPS `fix nve` and no thermostat, in the fluid's units, with a timestep that divides
    `fluid.tau`. Every atom is a solute. `lammps_seconds` and `srdcl_seconds` time the two sides.
    """

    def __init__(self, lammps: Any, fluid: Fluid) -> None:
        self.lammps, self.fluid = lammps, fluid
        self.lammps_seconds = self.srdcl_seconds = 0.0
        timestep, d = lammps.extract_global("dt"), fluid.dimensions
        low, high, *tilts = (np.array(item) for item in lammps.extract_box()[:5])
        self.corner, box = low[:d], (high - low)[:d]
        self.substeps: int = round(fluid.tau / timestep)
        if lammps.extract_setting("world_size") != 1:
            raise BadInput("LAMMPS must run on one process, which then holds all the solutes")
        if (
            lammps.extract_setting("dimension") != d
            or not np.allclose(box, fluid.box)
            or np.any(tilts)
        ):
            raise BadInput(
                f"LAMMPS's box {box.tolist()} must be the fluid's, {fluid.box.tolist()}, "
                "and not tilted"
            )
        if abs(self.substeps * timestep / fluid.tau - 1) > 1e-9:
            raise BadInput(
                f"LAMMPS's timestep of {timestep} must divide the fluid's tau of {fluid.tau}"
            )

    def _atoms(self, name: str) -> Any:
        """A view, which holds only until LAMMPS next runs."""
        return self.lammps.numpy.extract_atom(name)[: self.lammps.extract_setting("nlocal")]

    def _masses(self) -> Any:
        if self.lammps.extract_setting("rmass_flag"):
            return self._atoms("rmass")
        return self.lammps.numpy.extract_atom("mass")[self._atoms("type")]

    def run(self, steps: int) -> None:
        """Makes so many collisions, each after `substeps` steps of LAMMPS."""
        d = self.fluid.dimensions
        for step in range(steps):
            start = time.perf_counter()
            # Forces do not depend on velocities, so a collision leaves LAMMPS's set-up valid.
            self.lammps.command(f"run {self.substeps} pre {'no' if step else 'yes'} post no")
            middle = time.perf_counter()
            velocities = self._atoms("v")[:, :d]
            velocities[:] = self.fluid.step_with(
                self._atoms("x")[:, :d] - self.corner, velocities, self._masses()
            )
            self.lammps_seconds += middle - start
            self.srdcl_seconds += time.perf_counter() - middle
