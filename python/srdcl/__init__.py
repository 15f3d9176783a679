"""Stochastic Rotation Dynamics (MPCD): measure a solvent, design one, and put solutes in it.

>>> results = srdcl.run(density=5, tau=0.1, alpha=[90, 130], target_error=0.01)
>>> results.points[0]["viscosity"]["value"]

Keyword arguments are the config keys that `srdcl keys` lists.
"""

from ._design import Design, OutOfReach, design
from ._fluid import Fluid
from ._lammps import LammpsCoupling
from ._library import BadInput, Error, Failure, SrdclWarning
from ._library import version as _version
from ._particles import Particles, read_particles
from ._results import Results, Table
from ._study import devices, load, resume, run, theory

__version__ = _version()
__all__ = [
    "BadInput",
    "Design",
    "Error",
    "Failure",
    "Fluid",
    "LammpsCoupling",
    "OutOfReach",
    "Particles",
    "Results",
    "SrdclWarning",
    "Table",
    "design",
    "devices",
    "load",
    "read_particles",
    "resume",
    "run",
    "theory",
]
