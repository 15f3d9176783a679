"""One box of solvent, stepped by the caller."""

from __future__ import annotations

import ctypes as c
import math
import os
import threading
import time
import weakref
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._config import KEYS, Source, config_of
from ._exit import gate
from ._folders import Scratch, ScratchFile
from ._library import BadInput, Setting, Status, call, call_for_json, library, path_bytes, warn
from ._masks import replace_paths, unpack_bits
from ._particles import Array, Particles
from ._readings import Reading, read_only
from ._solutes import Topology, box_at, widths_of

_step_with = library.srdcl_fluid_step_with
_step_with.argtypes = (c.c_void_p, c.c_size_t, c.c_void_p, c.c_void_p, c.c_void_p, c.c_void_p)

FOR_STUDIES = (
    "steps",
    "warmup",
    "replicas",
    "target_error",
    "window",
    "estimator",
    "snapshot",
    "fields",
    "save_series",
)


def count_of(steps: Any) -> int:
    """Whole numbers such as 1e3 are accepted."""
    if not isinstance(steps, Real) and not hasattr(steps, "__index__") or steps % 1 != 0:
        raise BadInput(f"steps is {steps!r}, but must be a whole number")
    if steps < 0:
        raise BadInput(f"steps is {steps}, but cannot be negative")
    return int(steps)


def destroy(handle: c.c_void_p) -> None:
    with gate:
        library.srdcl_fluid_destroy(handle)


def unpickle(content: bytes, options: dict[str, Any]) -> Fluid:
    scratch = Scratch({"saved": content})
    return Fluid.load(scratch.path / "saved", **options)


def numbers(name: str, values: ArrayLike) -> Array:
    try:
        return np.asarray(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise BadInput(f"{name} must be an array of numbers: {error}") from error


class Fluid:
    """A solvent on its device. It takes the arguments of `run`, without a scan.

    It is replica 0 of that config, and has the same bits on every device. Arrays that it gives are
    read-only copies, in which each particle keeps its row. `close()`, or the end of a `with` block,
    frees its memory. Pickling and copying give a fluid that goes on exactly as this one would.
    """

    dimensions: int
    tau: float
    box: Array
    groups: list[dict[str, Any]]
    """The kind, count, sites, mass, diameter and inertia of each group of solutes."""
    _topology: Topology | None
    parameters: dict[str, Any]
    """Every config key, resolved. `Fluid(fluid.parameters)` starts the same fluid again."""

    def __init__(self, config: Source = None, /, **keys: Any) -> None:
        setting, handle, scratch = Setting(keys), c.c_void_p(), Scratch()
        with config_of(config, keys, scratch) as made:
            call("fluid_create", made, c.byref(setting.options), c.byref(handle))
        self._adopt(handle, setting, scratch)
        # A whole set of parameters has these too, and is no request.
        unused = [
            key for key in FOR_STUDIES if keys.get(key) and keys.keys() < set(self.parameters)
        ]
        if unused:
            warn(
                f"{', '.join(unused)}: this is for run(), and a Fluid ignores it; call advance() "
                "to make steps"
            )

    def _adopt(self, handle: c.c_void_p, setting: Setting, scratch: Scratch) -> None:
        self._handle, self._lock, self._status = handle, threading.Lock(), Status()
        self._destroy = weakref.finalize(self, destroy, handle)
        self._destroy.atexit = False  # other exit handlers may still use it
        self._options = setting.given
        parameters = call_for_json("fluid_parameters", handle)
        replace_paths(
            parameters,
            lambda p: ScratchFile(scratch, Path(p).name) if Path(p).parent == scratch.path else p,
        )
        unpack_bits(parameters, scratch)
        box = np.array(parameters["box"], dtype=float)
        vars(self).update(
            parameters=parameters, dimensions=len(box), tau=parameters["tau"], box=box
        )
        groups = call_for_json("fluid_solute_groups", handle)
        vars(self).update(groups=groups, _topology=Topology(groups, parameters) if groups else None)
        setting.pass_on_warnings()

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "solutes" and name in (*KEYS, "parameters", "dimensions"):
            raise AttributeError(
                f"fluid.{name} cannot be set. Make a new fluid from this one: "
                f"srdcl.Fluid(fluid.parameters, initial=fluid.particles, {name}=...)"
            )
        super().__setattr__(name, value)

    def close(self) -> None:
        """Frees the fluid's memory now. It cannot be used afterwards."""
        with gate, self._lock:
            self._destroy()

    def __enter__(self) -> Fluid:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open_handle(self) -> c.c_void_p:
        if not self._destroy.alive:
            raise BadInput("this fluid has been closed")
        return self._handle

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
        fluid._adopt(handle, setting, Scratch())
        return fluid

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the solvent and its own solutes to one file. Those of `step_with` stay out."""
        self._call("save", path_bytes(path))

    def _call(self, name: str, *arguments: Any) -> None:
        with gate, self._lock:
            call(f"fluid_{name}", self._open_handle(), *arguments)

    def __len__(self) -> int:
        return int(library.srdcl_fluid_particle_count(self._open_handle()))

    def __repr__(self) -> str:
        if not self._destroy.alive:
            return "<srdcl.Fluid: closed>"
        box = " x ".join(map(str, self.parameters["box"]))
        return f"<srdcl.Fluid: {len(self)} particles in {box} cells, at step {self.step}>"

    def __reduce__(self) -> tuple[Any, ...]:
        scratch = Scratch()
        self.save(scratch.path / "saved")
        return unpickle, ((scratch.path / "saved").read_bytes(), self._options)

    @property
    def step(self) -> int:
        """The steps made so far, from `first_step`."""
        return int(library.srdcl_fluid_step(self._open_handle()))

    @property
    def state_hash(self) -> str:
        """As a run of one replica reports it after as many steps."""
        value = c.c_uint64()
        self._call("state_hash", c.byref(value))
        return f"{value.value:016x}"

    def _solvent(self, positions: bool = True, velocities: bool = True) -> list[Any]:
        shape = (len(self), self.dimensions)
        arrays = [np.empty(shape) if wanted else None for wanted in (positions, velocities)]
        self._call("get_particles", *(None if a is None else a.ctypes for a in arrays))
        return arrays

    @property
    def particles(self) -> Particles:
        """The solvent's positions and velocities together, which can be written to a file. As
        another fluid's `initial`, they bring the solutes along."""
        solutes = self.solutes if self._topology else None
        box = box_at(self.parameters, self.step)
        positions, velocities = self._solvent()
        return Reading.of(Particles(positions, velocities, **box, solutes=solutes))

    def set_particles(
        self, positions: ArrayLike | None = None, velocities: ArrayLike | None = None
    ) -> None:
        """Replaces those of the solvent's arrays that are given. Bad input changes nothing."""
        given = {"positions": positions, "velocities": velocities}
        arrays = [None if value is None else numbers(name, value) for name, value in given.items()]
        shape = (len(self), self.dimensions)
        for name, array in zip(given, arrays):
            if array is not None and array.shape != shape:
                raise BadInput(f"{name} {array.shape} must have the shape {shape}")
        self._call("set_particles", *(None if a is None else a.ctypes for a in arrays))

    @property
    def positions(self) -> Array:
        """An (N, d) array, from 0 to `box`. Assign a whole array to change them."""
        return read_only(self._solvent(velocities=False)[0])

    @positions.setter
    def positions(self, values: ArrayLike) -> None:
        self.set_particles(positions=values)

    @property
    def velocities(self) -> Array:
        """An (N, d) array. Assign a whole array to change them."""
        return read_only(self._solvent(positions=False)[1])

    @velocities.setter
    def velocities(self, values: ArrayLike) -> None:
        self.set_particles(velocities=values)

    @property
    def solutes(self) -> Any:
        """Those of the `solutes` key, as Particles with a row for each bead and each body.

        Positions are unwrapped. `extras` has "orientation", "angular_velocity", "diameter" and
        "molecule". Assign Particles to change them. It is None if the fluid has none.
        """
        if not self._topology:
            return None
        count = int(library.srdcl_fluid_solute_count(self._open_handle()))
        arrays = [np.empty((count, width)) for width in widths_of(self.dimensions)]
        self._call("get_solutes", *(array.ctypes for array in arrays))
        return Reading.of(self._topology.particles(arrays, self.step))

    @solutes.setter
    def solutes(self, given: Any) -> None:
        if not self._topology or not isinstance(given, Particles):
            raise BadInput(
                "fluid.solutes takes Particles for the solutes that it has; for other groups, make "
                "a new Fluid(solutes=...)"
            )
        arrays = self._topology.arrays_of(given)
        try:
            self.set_solutes(*arrays)
        except BadInput as error:
            tilt = box_at(self.parameters, self.step)["tilt"]
            if abs(math.remainder(tilt - given.tilt, self.box[0])) < 0.01:
                raise
            raise BadInput(
                f"{error}. The Particles' box is tilted by {given.tilt:.4g}, and the fluid's by "
                f"{tilt:.4g}: it needs the same shear_rate, and their step as its first_step"
            ) from None

    def set_solutes(
        self,
        positions: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
        orientations: ArrayLike | None = None,
        angular_velocities: ArrayLike | None = None,
    ) -> None:
        """Replaces those of the solutes' arrays that are given. Bad input changes nothing."""
        count = int(library.srdcl_fluid_solute_count(self._open_handle()))
        given = {
            "positions": positions,
            "velocities": velocities,
            "orientations": orientations,
            "angular_velocities": angular_velocities,
        }
        arrays = [None if value is None else numbers(name, value) for name, value in given.items()]
        for name, array, width in zip(given, arrays, widths_of(self.dimensions)):
            if count and array is not None and array.shape != (count, width):
                raise BadInput(f"{name} has the shape {array.shape}, not {(count, width)}")
        self._call("set_solutes", *(None if a is None else a.ctypes for a in arrays))

    def advance(self, steps: int = 1) -> None:
        """Moves the solvent and its solutes. Ctrl-C leaves it between two of them; see `step`."""
        left, stride = count_of(steps), max(1, 10**7 // len(self))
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
        with gate, self._lock:
            _step_with(
                self._open_handle(),
                len(r),
                r.ctypes.data,
                v.ctypes.data,
                m.ctypes.data,
                c.byref(self._status),
            )
            self._status.check()
            warnings = list(iter(lambda: library.srdcl_fluid_take_warning(self._handle), None))
        for warning in warnings:
            warn(warning.decode())
        return v
