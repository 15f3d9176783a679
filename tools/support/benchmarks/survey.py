"""Every feature through each interface, in a small box and a large one, on one native core."""

from __future__ import annotations

import ctypes
import json
import math
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from support.program import Json, markdown_table, run, use_package

SOLVENT = {"density": 5, "tau": 0.1}
HELD = {"thermostat": "cell"}
OPTIONS: Json = {"device": "native", "threads": 1}
UPDATES = 2e7  # of one timing


def features(side: int) -> dict[str, Json]:
    chains = {"kind": "chain", "beads": 12, "count": round(side**3 / 150)}
    spheres = {"kind": "sphere", "radius": 1.5, "volume_fraction": 0.05}
    pushed = {**HELD, "force": "constant", "force.amplitude": 1e-4}
    return {
        "rotation": {},
        "thermostat": HELD,
        "Andersen": {"rule": "andersen"},
        "the same with angular momentum": {"rule": "andersen", "angular_momentum": True},
        "shear": {**HELD, "shear_rate": 0.01},
        "plates": {**pushed, "walls": "plates"},
        "a pipe": {**pushed, "solids": {"kind": "pipe", "radius": 0.45 * side}},
        "chains": {**HELD, "solutes": chains},
        "spheres": {**HELD, "solutes": spheres},
    }


def seconds_of(work: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def by_program(keys: Json) -> None:
    words = (f"{key}={json.dumps(value)}" for key, value in keys.items())
    run(*words, "--device", "native", "--threads", "1")


def in_c(fluid: Any, name: str, *arguments: Any) -> None:
    """The library's own function, with none of the package's code."""
    from srdcl._library import library

    if getattr(library, f"srdcl_fluid_{name}")(fluid._handle, *arguments, None) != 0:
        raise SystemExit(f"srdcl_fluid_{name} failed")


def step_cells(keys: Json, rounds: int) -> list[str]:
    """A whole run has its start and its results too. No run here needs a side run."""
    import srdcl

    with srdcl.Fluid(keys, **OPTIONS) as fluid:
        steps = math.ceil(UPDATES / len(fluid))
        is_aside = "solutes" in keys or "solids" in keys
        study = {**keys, "steps": steps, "warmup": 0, **({"measure": []} if is_aside else {})}
        ways = (
            lambda: by_program(study),
            lambda: srdcl.run(study, checkpoint_every=math.inf, **OPTIONS),
            lambda: fluid.advance(steps),
            lambda: in_c(fluid, "advance", ctypes.c_uint64(steps)),
        )
        return [f"{1e9 * seconds_of(way, rounds) / steps / len(fluid):.0f}" for way in ways]


def calls_of(fluid: Any, keys: Json, folder: Path) -> dict[str, Callable[[], object]]:
    import srdcl

    particles = fluid.particles
    r, v = particles.positions.copy(), particles.velocities.copy()
    calls: dict[str, Callable[[], object]] = {
        "making a `Fluid`": lambda: srdcl.Fluid(keys, **OPTIONS).close(),
        "reading its positions": lambda: fluid.positions,
        "the same in C": lambda: in_c(fluid, "get_particles", r.ctypes, None),
        "setting its velocities": lambda: fluid.set_particles(velocities=v),
        "the same, in C": lambda: in_c(fluid, "set_particles", None, v.ctypes),
        "setting both": lambda: fluid.set_particles(r, v),
        "saving it": lambda: fluid.save(folder / "saved"),
        "loading it": lambda: srdcl.Fluid.load(folder / "saved", **OPTIONS).close(),
    }
    for ending in ("npz", "dump", "data"):
        path = folder / f"particles.{ending}"
        calls[f"writing a .{ending}"] = lambda p=path: particles.write(p)  # type: ignore[misc]
        calls[f"reading a .{ending}"] = lambda p=path: srdcl.read_particles(p)  # type: ignore[misc]
    return calls


def call_costs(side: int, rounds: int) -> dict[str, float]:
    """In steps of that fluid. A frame's cost is what it adds to a run of the program."""
    import srdcl

    keys = {**SOLVENT, **HELD, "box": side}
    with srdcl.Fluid(keys, **OPTIONS) as fluid, tempfile.TemporaryDirectory() as folder:
        steps = math.ceil(UPDATES / len(fluid))
        step = seconds_of(lambda: fluid.advance(steps), 3) / steps
        calls = calls_of(fluid, keys, Path(folder))
        costs = {name: seconds_of(call, rounds) / step for name, call in calls.items()}
    frames = math.ceil(steps / 8)
    study = {**keys, "steps": frames, "warmup": 0}
    bare = seconds_of(lambda: by_program(study), rounds)
    for key in ("snapshot", "fields"):
        whole = seconds_of(lambda k=key: by_program({**study, k: 1}), rounds)  # type: ignore[misc]
        costs[f"a frame of `{key}`"] = (whole - bare) / (frames + 1) / step
    return costs


def measure(rounds: int) -> None:
    use_package()
    warnings.simplefilter("ignore")  # these runs are too short to converge
    sides, ways = (7, 44), ("program", "`run`", "`Fluid`", "C")
    rows = [[name] for name in features(1)]
    for side in sides:
        for row, keys in zip(rows, features(side).values()):
            row += step_cells({**SOLVENT, **keys, "box": side}, rounds)
    headings = [f"{side}³: {way}" if way == ways[0] else way for side in sides for way in ways]
    print(markdown_table(["ns an update", *headings], rows), end="\n\n", flush=True)
    small, large = (call_costs(side, rounds) for side in (14, 64))
    rows = [[name, f"{small[name]:.1f}", f"{large[name]:.1f}"] for name in small]
    print(markdown_table(["cost in steps", "14³", "64³"], rows))
