"""Flow through pipes and past arrays, against the exact answers of Stokes flow."""

from __future__ import annotations

import json
import math
import tempfile
from pathlib import Path

import numpy as np

from support.program import Json, run, use_package
from support.validation.error_bars import SEEDS, add_rows
from support.validation.outside import estimate_of
from support.validation.report import Report
from support.validation.rules import RULES, point_of, shown

SOLVENT = "density=5 tau=0.1 thermostat=cell"

# The kind, the solid share, the box's side, and the drag of Sangani and Acrivos, L^2 / k, or of
# Zick and Homsy, L^3 / (6 pi R k).
ARRAYS = [
    ("cylinder", 0.05, 48, 15.56),
    ("cylinder", 0.1, 34, 24.83),
    ("sphere", 0.064, 25, 2.810),
    ("sphere", 0.125, 20, 4.292),
]


def driven(solid: Json, force: float, target: float) -> str:
    solids = json.dumps(solid, separators=(",", ":"))
    return f"solids={solids} force=constant force.amplitude={force:.3g} target_error={target}"


def balance_of(flow: Json) -> tuple[bool, str]:
    on_solids, on_fluid = flow["force_on_solids"], flow["force_on_fluid"]
    share = {name: on_solids[name] / on_fluid for name in ("value", "error")}
    return abs(share["value"] - 1) < 4 * share["error"], shown(share)


def radius_of(kind: str, share: float, side: int) -> float:
    if kind == "cylinder":
        return side * math.sqrt(share / math.pi)
    return side * math.pow(0.75 * share / math.pi, 1 / 3)


def add_array(report: Report, name: str, array: tuple[str, float, int, float], solid: Json) -> None:
    kind, share, side, drag = array
    radius = radius_of(kind, share, side)
    exact = side**2 / drag * (1 if kind == "cylinder" else side / (6 * math.pi * radius))
    box = f"{side}x4x{side}" if kind == "cylinder" else side
    force = 0.45 * (exact / (1 - share)) ** -1.5  # for a Reynolds number of 0.7
    flow = point_of(f"{SOLVENT} box={box} fields=false {driven(solid, force, 0.01)}")[
        "permeability"
    ]
    ratio = exact / flow["value"]
    balances, balance = balance_of(flow)
    report.add(
        flow["converged"] and abs(flow["value"] - exact) <= 3 * flow["error"] and balances,
        name,
        f"{share:g}",
        f"{radius:.2f}",
        f"{flow['reynolds_number']:.2f}",
        shown({"value": drag * ratio, "error": drag * ratio * flow["error"] / flow["value"]}),
        f"{drag:.4g}",
        f"{100 * (ratio - 1):+.1f} %",
        balance,
    )


def check_arrays(effort: float) -> Report:
    del effort  # a rougher run would hide what the systematic error has to cover
    report = Report("array", "φ", "R", "Re", "drag", "published", "off", "force on solids / fluid")
    for array in ARRAYS:
        add_array(
            report, f"{array[0]}s", array, {"kind": array[0], "radius": radius_of(*array[:3])}
        )
    side, radius = ARRAYS[-1][2], radius_of(*ARRAYS[-1][:3])
    x, y, z = (np.indices(3 * [4 * side]) + 0.5) / 4 - side / 2
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "sphere.npy"
        np.save(path, x * x + y * y + z * z < radius**2)
        mask = {"kind": "mask", "file": str(path)}
        add_array(report, "spheres, as a mask of 4 voxels a cell", ARRAYS[-1], mask)
    return report


def fit_pipe(words: list[str], radius: float, force: float, steps: int) -> tuple[Json, Json, float]:
    """The viscosity and slip of a parabola through the particles' own velocities, and how far the
    worst ring is from it. Rings have equal areas; the last half cell is left out."""
    use_package()
    import srdcl

    rings, blocks = 16, 24
    keys = dict(word.split("=") for word in words)
    fluid = srdcl.Fluid(
        {
            key: json.loads(value) if value[0] in "0123456789t" else value
            for key, value in keys.items()
        },
        box=[8, 18, 18],
        solids=[{"kind": "pipe", "radius": radius}],
        force={"kind": "constant", "amplitude": force},
    )
    fluid.advance(3000)
    sums = np.zeros((2, blocks, rings))
    for sample in range(steps // 10):
        fluid.advance(10)
        squares = ((fluid.positions[:, 1:] - 9) ** 2).sum(axis=1) / radius**2
        ring = (rings * squares).astype(int)
        block = sample * blocks // (steps // 10)
        sums[0, block] += np.bincount(ring, fluid.velocities[:, 0], rings)
        sums[1, block] += np.bincount(ring, minlength=rings)
    flows, squares = (sums[0] / sums[1])[:, :-2], ((np.arange(rings) + 0.5) / rings)[:-2]
    slopes, middles = np.polyfit(squares, flows.T, 1)
    viscosities = -force * radius**2 / (4 * slopes)
    slips = radius * (np.sqrt(-middles / slopes) - 1)
    misfits = flows - middles[:, None] - slopes[:, None] * squares
    return (
        estimate_of(viscosities),
        estimate_of(slips),
        float(abs(misfits.mean(0)).max() / middles.mean()),
    )


def check_pipes(effort: float) -> Report:
    report = Report("rule", "ν in the pipe", "ν by shear", "off", "slip", "worst ring")
    for name, rule in RULES.items():
        fluid, radius = f"{rule} density=10 tau=0.1", 8
        known = point_of(f"{fluid} shear_rate=0.2 target_error=0.002")["shear"]["viscosity"]
        force = 4 * 0.5 * known["value"] / radius**2
        viscosity, slip, misfit = fit_pipe(fluid.split(), radius, force, round(effort * 48000))
        off = viscosity["value"] / known["value"] - 1
        report.add(
            abs(off) <= 0.02 and abs(slip["value"]) <= 0.2 and misfit < 0.01,
            name,
            shown(viscosity),
            shown(known),
            f"{100 * off:+.1f} %",
            shown(slip),
            f"{100 * misfit:.1f} %",
        )
    return report


def check_slip(effort: float) -> Report:
    """A slip b makes a pipe's mean velocity g (R^2 + 4 b R) / 8 nu."""
    fluids, radius = ((5, 0.1), (20, 0.1), (10, 0.03), (10, 0.3)), 6
    report = Report("rule", *(f"M = {density}, λ = {tau}" for density, tau in fluids))
    for name, rule in RULES.items():
        slips = []
        for density, tau in fluids:
            force = max(0.0035 / tau, 0.016) * (0.5 if "angular" in rule else 1)
            pipe = driven({"kind": "pipe", "radius": radius}, force, 0.008 / effort**0.5)
            k = point_of(f"{rule} density={density} tau={tau} box=4x14x14 {pipe}")["permeability"]
            unit = 2 / (radius * k["porosity"])
            slips.append(
                {"value": unit * k["value"] - radius / 4, "error": unit * k["statistical_error"]}
            )
        report.add(all(abs(slip["value"]) < 0.1 for slip in slips), name, *map(shown, slips))
    return report


def check_error_bars(effort: float) -> Report:
    del effort  # the limits are set for 200 seeds
    report = Report("solids", "run", "", "error", "scatter / error", "bias / error")
    for name, box, solid, force in (
        ("pipe", "box=4x10x10", {"kind": "pipe", "radius": 4.5}, 0.05),
        ("disc", "model=2D box=12", {"kind": "sphere", "radius": 2.5}, 0.03),
    ):
        fluid = f"{SOLVENT} {box} fields=false"
        longest = "target_error=none steps=200000 replicas=64 seed=0"
        truth = point_of(f"{fluid} {driven(solid, force, 0.025)} {longest}")
        for method, more in (("steps", "target_error=none steps=16000"), ("target_error", "")):
            seeds = run(*f"{fluid} {driven(solid, force, 0.025)} {more} {SEEDS}".split())["points"]
            add_rows(report, name, method, seeds, truth)
    return report
