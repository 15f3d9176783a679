"""Stochastic Rotation Dynamics (MPCD): measure a solvent, design one, and put solutes in it.

>>> results = srdcl.run(density=5, tau=0.1, alpha=[90, 130], target_error=0.01)
>>> results.points[0]["viscosity"]["value"]

Keyword arguments are the config keys that `srdcl keys` lists.
"""

from ._design import Design, OutOfReach, design
from ._fluid import Fluid
from ._images import read_image
from ._lammps.coupling import LammpsCoupling
from ._lammps.system import start_lammps
from ._library import BadInput, Error, Failure, SrdclWarning
from ._library import version as _version
from ._particles import Particles, read_frames, read_particles
from ._results import Results
from ._study import Interrupted, devices, dry_run, load, permeability, resume, run, theory
from ._table import Table

__version__ = _version()
__all__ = [
    "BadInput",
    "Design",
    "Error",
    "Failure",
    "Fluid",
    "Interrupted",
    "LammpsCoupling",
    "OutOfReach",
    "Particles",
    "Results",
    "SrdclWarning",
    "Table",
    "design",
    "devices",
    "dry_run",
    "load",
    "permeability",
    "read_frames",
    "read_image",
    "read_particles",
    "resume",
    "run",
    "start_lammps",
    "theory",
]
