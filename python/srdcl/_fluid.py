"""One box of solvent, stepped by the caller."""

from __future__ import annotations

import ctypes as c
import operator
import os
import threading
import time
import weakref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._config import Source, config_of
from ._library import BadInput, Setting, Status, call, call_for_json, library, path_bytes, warn
from ._particles import Array, Particles

_step_with = library.srdcl_fluid_step_with
_step_with.argtypes = (c.c_void_p, c.c_size_t, c.c_void_p, c.c_void_p, c.c_void_p, c.c_void_p)


def numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.asarray(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise BadInput(f"{name} must be an array of numbers: {error}") from error


class Fluid:
    """A solvent on its device. It takes the arguments of `run`, without a scan.

    It is replica 0 of that config, and has the same bits on every device. Arrays that it gives are
    copies, in which each particle keeps its row.
    """

    def __init__(self, config: Source = None, /, **keys: Any) -> None:
        setting, handle = Setting(keys), c.c_void_p()
        with config_of(config, keys) as made:
            call("fluid_create", made, c.byref(setting.options), c.byref(handle))
        self._adopt(handle)
        setting.pass_on_warnings()

    def _adopt(self, handle: c.c_void_p) -> None:
        self._handle, self._lock, self._status = handle, threading.Lock(), Status()
        weakref.finalize(self, library.srdcl_fluid_destroy, handle)
        self.parameters: dict[str, Any] = call_for_json("fluid_parameters", handle)
        """Every config key, resolved."""
        self.dimensions: int = library.srdcl_fluid_dimensions(handle)
        self.tau: float = self.parameters["tau"]
        self.box: Array = np.array(self.parameters["box"], dtype=float)

    @classmethod
    def load(cls, path: str | os.PathLike[str], /, **options: Any) -> Fluid:
        """A fluid that `save` wrote, which goes on exactly as that one would, on any device."""
        setting, handle = Setting(options), c.c_void_p()
        if options:
            raise BadInput(
                f"a saved fluid has its own config, so {', '.join(options)} cannot be set"
            )
        call("fluid_load", path_bytes(path), c.byref(setting.options), c.byref(handle))
        fluid = cls.__new__(cls)
        fluid._adopt(handle)
        return fluid

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the solvent to one file. Solutes are the caller's to keep."""
        self._call("save", path_bytes(path))

    def _call(self, name: str, *arguments: Any) -> None:
        with self._lock:
            call(f"fluid_{name}", self._handle, *arguments)

    def __len__(self) -> int:
        return int(library.srdcl_fluid_particle_count(self._handle))

    def __repr__(self) -> str:
        box = " x ".join(map(str, self.parameters["box"]))
        return f"<srdcl.Fluid: {len(self)} particles in {box} cells, at step {self.step}>"

    def __reduce__(self) -> str:
        raise TypeError("a Fluid lives on its device; use save() and Fluid.load()")

    @property
    def step(self) -> int:
        """The steps made so far, from `first_step`."""
        return int(library.srdcl_fluid_step(self._handle))

    @property
    def state_hash(self) -> str:
        """As a run of one replica reports it after as many steps."""
        value = c.c_uint64()
        self._call("state_hash", c.byref(value))
        return f"{value.value:016x}"

    @property
    def particles(self) -> Particles:
        """Positions and velocities together, which can be written to a file."""
        positions, velocities = np.empty((2, len(self), self.dimensions))
        self._call("get_particles", positions.ctypes, velocities.ctypes)
        return Particles(positions, velocities, self.box, step=self.step)

    def set_particles(self, positions: ArrayLike, velocities: ArrayLike) -> None:
        """Replaces all particles by as many others."""
        r, v = numbers("positions", positions), numbers("velocities", velocities)
        if not r.shape == v.shape == (len(self), self.dimensions):
            raise BadInput(
                f"positions {r.shape} and velocities {v.shape} "
                f"must have the shape {(len(self), self.dimensions)}"
            )
        self._call("set_particles", r.ctypes, v.ctypes)

    @property
    def positions(self) -> Array:
        """An (N, d) array, from 0 to `box`. Assign a whole array to change them."""
        return self.particles.positions

    @positions.setter
    def positions(self, values: ArrayLike) -> None:
        self.set_particles(values, self.velocities)

    @property
    def velocities(self) -> Array:
        """An (N, d) array. Assign a whole array to change them."""
        return np.asarray(self.particles.velocities)

    @velocities.setter
    def velocities(self, values: ArrayLike) -> None:
        self.set_particles(self.positions, values)

    def advance(self, steps: int = 1) -> None:
        """Makes steps without solutes. Ctrl-C leaves it between two of them; see `step`."""
        left, stride = operator.index(steps), max(1, 10**7 // len(self))
        if left < 0:
            raise BadInput(f"steps is {steps}, but cannot be negative")
        while left > 0:
            start, now = time.monotonic(), min(left, stride)
            self._call("advance", c.c_uint64(now))
            left -= now
            stride *= 2 if time.monotonic() - start < 0.1 else 1

    def step_with(self, positions: ArrayLike, velocities: ArrayLike, masses: ArrayLike) -> Array:
        """Makes one step with solutes in its collision, and returns their velocities after it.

        Move the solutes for a time `tau` first. Their positions need not be wrapped, and their
        number may change from call to call. `masses` is one number, or one for each. Bad input
        leaves the fluid as it was, and the arguments are never changed.
        """
        r, v, m = (
            numbers("positions", positions),
            numbers("velocities", velocities).copy(),
            numbers("masses", masses),
        )
        if r.shape == v.shape == (0,):
            r = v = np.empty((0, self.dimensions))
        if r.shape != v.shape or r.shape[1:] != (self.dimensions,):
            raise BadInput(
                f"positions {r.shape} and velocities {v.shape} "
                f"must both have the shape (n, {self.dimensions})"
            )
        if m.ndim == 0:
            m = np.full(len(r), m)
        if m.shape != (len(r),):
            raise BadInput(f"masses has the shape {m.shape}, but must be one number or {len(r)}")
        with self._lock:
            _step_with(
                self._handle,
                len(r),
                r.ctypes.data,
                v.ctypes.data,
                m.ctypes.data,
                c.byref(self._status),
            )
            self._status.check()
            warning = library.srdcl_fluid_take_warning(self._handle)
        if warning:
            warn(warning.decode())
        return v
