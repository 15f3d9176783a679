"""Converged values over the whole range of fluids, each against an answer found another way.

D is held against the particles' displacements, ν against shear, Γ against standing waves, and k
against exact pipes and slits. Driven flows are held against the Green–Kubo sum. No fluid has
kT = 1 or τ = 1.
"""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from support.program import Json, find, use_package
from support.validation import outside
from support.validation.outside import formula, speed_of
from support.validation.report import Report
from support.validation.rules import shown

use_package()
import srdcl  # noqa: E402

OPTIONS: Json = {"device": os.environ.get("SRDCL_DEVICE", "native"), "threads": 1}
RULES: dict[str, Json] = {
    "A": {},
    "B": {"model": "B"},
    "A, thermostat": {"thermostat": "cell"},
    "B, thermostat": {"model": "B", "thermostat": "cell"},
    "A, ang. mom.": {"thermostat": "cell", "angular_momentum": True},
    "Andersen": {"rule": "andersen"},
    "Andersen, ang. mom.": {"rule": "andersen", "angular_momentum": True},
}
MOST_SIGMAS, MOST_RMS, FEWEST = 4.0, 1.3, 60


@dataclass
class Case:
    """`compare` gives srdcl's value and the other one."""

    compare: Callable[[Case], tuple[Json, Json]]
    rule: str
    dimensions: int
    density: float
    path: float
    target: float
    alpha: float | None = None
    more: Json = field(default_factory=dict)
    is_quick: bool = False

    def fluid(self) -> Json:
        keys = {**RULES[self.rule], "density": self.density, "mean_free_path": self.path}
        keys |= {"model": "2D"} if self.dimensions == 2 else {}
        keys |= {"alpha": self.alpha} if self.alpha else {}
        return {**keys, "tau": self.path / 1.5}

    def boxed(self) -> Json:
        """A few hundred particles, in a box that is not narrow."""
        side = math.ceil((250 / self.density) ** (1 / self.dimensions))
        side = max(side, 4 if self.dimensions == 3 else 8)
        return {**self.fluid(), "box": self.more.get("box", side)}

    def measure(self, keys: Json, path: str) -> Json:
        keys = {"target_error": self.target, **keys}
        found: Json = find(srdcl.run(keys, checkpoint_every=math.inf, **OPTIONS)[0], path)
        return found


def diffusion(case: Case) -> tuple[Json, Json]:
    keys = {**case.boxed(), "measure": "self_diffusion", "replicas": 16}
    slope = outside.displacement_slope({**case.boxed(), "seed": 2}, case.target, OPTIONS)
    return case.measure(keys, "self_diffusion"), slope


def gentle_rate(case: Case) -> float:
    keys = case.fluid()
    viscosity, speed = formula(keys, "viscosity"), speed_of(keys)
    stress = 0.45 if case.dimensions == 3 else 0.3
    memory = formula(keys, "self_diffusion") / speed**2 + 0.5 * float(keys["tau"])
    return min(stress * speed**2 / viscosity, 0.2 * speed, 0.07 / memory)


def at_rest(case: Case, keys: Json) -> Json:
    return case.measure({**keys, "measure": "viscosity", "replicas": 16}, "viscosity")


def viscosity(case: Case) -> tuple[Json, Json]:
    sheared = {**case.boxed(), "shear_rate": gentle_rate(case)}
    return at_rest(case, case.boxed()), case.measure(sheared, "shear.viscosity")


def attenuation(case: Case) -> tuple[Json, Json]:
    keys = {**case.boxed(), "measure": "bulk_viscosity", "replicas": 16}
    wave = outside.creeping_wave if case.path < 0.05 else outside.ringing_wave
    found = case.measure({**keys, "target_error": 0.7 * case.target}, "sound_attenuation")
    return found, wave(case.fluid(), case.target, OPTIONS)


def flow_force(case: Case, speed_per_force: float, width: float) -> float:
    """For a peak speed of at most 0.4 sqrt(kT), and a stress that is well under the pressure."""
    keys = case.fluid()
    speed = min(0.4 * speed_of(keys), 0.4 * gentle_rate(case) * width)
    return speed * formula(keys, "viscosity") / speed_per_force


def driven_flow(case: Case) -> tuple[Json, Json]:
    height, has_plates = case.more["height"], case.more.get("plates", False)
    area = height**2 / (8 if has_plates else 4 * math.pi**2)
    force = flow_force(case, area, height if has_plates else height / 2)
    keys = {**case.fluid(), "box": [min(height, 6)] * (case.dimensions - 1) + [height]}
    keys["force"] = {"kind": "constant" if has_plates else "sine", "amplitude": force}
    keys |= {"walls": "plates"} if has_plates else {}
    return case.measure(keys, "profile.viscosity"), at_rest(case, {**case.fluid(), "box": 6})


def permeability(case: Case) -> tuple[Json, Json]:
    """With `voxels`, the channel is a slit that is given as a mask."""
    radius, voxels = case.more["radius"], case.more.get("voxels")
    side = math.ceil(2 * radius) + 2
    box = [4, 4, side] if voxels else [4] + [side] * (case.dimensions - 1)
    solid: Json = {"kind": "mask" if voxels else "pipe", "radius": radius}
    wall = np.zeros([(voxels or 1) * n for n in box], bool)
    wall[..., round(2 * radius * (voxels or 1)) :] = True
    area = radius**2 / (4 if len(box) == 3 and not voxels else 2)
    creeping = 1.2 * formula(case.fluid(), "viscosity") ** 2 / area**1.5
    force = {"kind": "constant", "amplitude": min(flow_force(case, area, 2 * radius), creeping)}
    keys = {**case.fluid(), "box": box, "solids": [wall if voxels else solid], "force": force}
    exact = {"value": outside.exact_permeability(solid, box), "error": 0.0}
    return case.measure(keys, "permeability"), exact


NAMES: dict[object, str] = {
    diffusion: "D",
    viscosity: "ν",
    attenuation: "Γ",
    driven_flow: "ν of a flow",
    permeability: "k",
}

# fmt: off
CASES = [
    Case(diffusion, "A", 3, 1, 0.005, 0.015),
    Case(diffusion, "A, thermostat", 3, 5, 0.005, 0.012),
    Case(diffusion, "A", 3, 30, 0.01, 0.006),
    Case(diffusion, "B", 3, 2, 0.01, 0.01, 90),
    Case(diffusion, "Andersen", 3, 3, 0.015, 0.01),
    Case(diffusion, "A, ang. mom.", 3, 5, 0.015, 0.01),
    Case(diffusion, "Andersen, ang. mom.", 3, 10, 0.02, 0.008),
    Case(diffusion, "A, thermostat", 3, 2, 0.03, 0.008, is_quick=True),
    Case(diffusion, "A", 3, 10, 0.03, 0.004, 40),
    Case(diffusion, "A", 3, 5, 0.1, 0.003, is_quick=True),
    Case(diffusion, "B, thermostat", 3, 1, 0.3, 0.004, 170),
    Case(diffusion, "A, thermostat", 3, 5, 1.0, 0.004, 20),
    Case(diffusion, "A", 3, 20, 3.0, 0.002, is_quick=True),
    Case(diffusion, "A", 2, 5, 0.007, 0.02),
    Case(diffusion, "A, thermostat", 2, 1, 0.03, 0.02),
    Case(diffusion, "Andersen", 2, 10, 0.02, 0.008),
    Case(diffusion, "A, ang. mom.", 2, 4, 0.05, 0.008, 90, is_quick=True),
    Case(diffusion, "A", 2, 30, 0.2, 0.003, 60),
    Case(diffusion, "Andersen, ang. mom.", 2, 2, 2.0, 0.004),
    Case(viscosity, "A, thermostat", 3, 5, 0.005, 0.01),
    Case(viscosity, "A, thermostat", 3, 2, 0.01, 0.01),
    Case(viscosity, "Andersen", 3, 1, 0.02, 0.01),
    Case(viscosity, "A, thermostat", 3, 30, 0.02, 0.005),
    Case(viscosity, "B, thermostat", 3, 3, 0.03, 0.006, 90, is_quick=True),
    Case(viscosity, "Andersen, ang. mom.", 3, 4, 0.03, 0.012),
    Case(viscosity, "Andersen, ang. mom.", 3, 10, 0.1, 0.002, more={"box": 8}),
    Case(viscosity, "Andersen, ang. mom.", 3, 5, 0.05, 0.004, more={"box": 5}),
    Case(viscosity, "Andersen, ang. mom.", 3, 20, 0.3, 0.003, is_quick=True),
    Case(viscosity, "Andersen, ang. mom.", 3, 1.5, 1.0, 0.004, is_quick=True),
    Case(viscosity, "A, ang. mom.", 3, 5, 0.06, 0.012),
    Case(viscosity, "A, thermostat", 3, 5, 0.1, 0.003),
    Case(viscosity, "A, thermostat", 3, 1, 0.3, 0.006, is_quick=True),
    Case(viscosity, "A, thermostat", 3, 10, 0.5, 0.005, 40),
    Case(viscosity, "A, ang. mom.", 3, 10, 1.0, 0.008),
    Case(viscosity, "Andersen", 3, 20, 3.0, 0.004, is_quick=True),
    Case(viscosity, "A, thermostat", 2, 5, 0.01, 0.01),
    Case(viscosity, "A, thermostat", 2, 2, 0.03, 0.01),
    Case(viscosity, "Andersen, ang. mom.", 2, 5, 0.05, 0.012),
    Case(viscosity, "Andersen", 2, 3, 0.2, 0.008, is_quick=True),
    Case(viscosity, "A, ang. mom.", 2, 10, 1.5, 0.01, 70),
    Case(attenuation, "A, thermostat", 3, 2, 0.02, 0.03),
    Case(attenuation, "Andersen", 3, 10, 0.03, 0.03),
    Case(attenuation, "A, thermostat", 2, 3, 0.03, 0.03),
    Case(attenuation, "A", 3, 5, 0.15, 0.03, is_quick=True),
    Case(attenuation, "Andersen, ang. mom.", 3, 10, 0.15, 0.04),
    Case(attenuation, "B", 3, 10, 0.4, 0.03, 100),
    Case(attenuation, "A", 2, 20, 1.0, 0.03, 100),
    Case(attenuation, "Andersen", 3, 1, 1.0, 0.04),
    Case(attenuation, "A, thermostat", 3, 30, 3.0, 0.03),
    Case(driven_flow, "A, thermostat", 3, 5, 0.1, 0.005, more={"height": 4}, is_quick=True),
    Case(driven_flow, "A, thermostat", 3, 20, 0.05, 0.005, 60, {"height": 5}),
    Case(driven_flow, "Andersen", 3, 3, 0.25, 0.005, more={"height": 10}),
    Case(driven_flow, "B, thermostat", 3, 10, 0.6, 0.005, 70, {"height": 16}),
    Case(driven_flow, "Andersen", 2, 10, 0.15, 0.006, more={"height": 6}),
    Case(driven_flow, "A, thermostat", 3, 3, 0.05, 0.01, more={"height": 6, "plates": True}),
    Case(driven_flow, "A, thermostat", 3, 10, 0.6, 0.01, more={"height": 7, "plates": True}),
    Case(driven_flow, "A, ang. mom.", 2, 10, 0.2, 0.012, more={"height": 8, "plates": True}),
    Case(permeability, "A, thermostat", 3, 10, 0.01, 0.035, more={"radius": 4.5}),
    Case(permeability, "A, thermostat", 3, 1, 0.1, 0.02, more={"radius": 5}),
    Case(permeability, "A, thermostat", 3, 5, 0.1, 0.015, more={"radius": 6}, is_quick=True),
    Case(permeability, "A, thermostat", 3, 30, 0.1, 0.015, 60, {"radius": 4.5}),
    Case(permeability, "B, thermostat", 3, 5, 0.2, 0.015, 170, {"radius": 5}),
    Case(permeability, "Andersen, ang. mom.", 3, 3, 0.15, 0.02, more={"radius": 5}),
    Case(permeability, "A, thermostat", 3, 10, 1.0, 0.02, more={"radius": 9}),
    Case(permeability, "Andersen", 3, 2, 0.04, 0.02, more={"radius": 3, "voxels": 1}),
    Case(permeability, "A, ang. mom.", 3, 10, 0.1, 0.02, more={"radius": 3.25, "voxels": 2}),
    Case(permeability, "Andersen", 3, 5, 0.5, 0.015, more={"radius": 4, "voxels": 1}),
    Case(permeability, "A, thermostat", 2, 3, 0.03, 0.02, more={"radius": 4}),
    Case(permeability, "Andersen", 2, 20, 0.1, 0.015, more={"radius": 3.5}, is_quick=True),
    Case(permeability, "A, ang. mom.", 2, 8, 0.08, 0.02, 90, {"radius": 4}),
    Case(permeability, "Andersen", 2, 10, 3.0, 0.025, more={"radius": 20}),
]
# fmt: on


def add_row(report: Report, case: Case, ours: Json, theirs: Json) -> float:
    """Returns the deviation in combined errors, which is NaN unless both have converged."""
    angle = f", {case.alpha:g}°" if case.alpha else ""
    fluid = f"{case.dimensions}D, {case.rule}{angle}"
    names = (NAMES[case.compare], fluid, f"{case.density:g}", f"{case.path:g}")
    for estimate in (ours, theirs):
        if not estimate.get("converged", True):
            report.add(False, *names, estimate["reason"], "", "")
            return math.nan
    sigmas = (ours["value"] - theirs["value"]) / math.hypot(ours["error"], theirs["error"])
    other = shown(theirs) if theirs["error"] else f"{theirs['value']:.4g}"
    report.add(abs(sigmas) < MOST_SIGMAS, *names, shown(ours), other, f"{sigmas:+.1f}")
    return float(sigmas)


def check(effort: float) -> Report:
    """Any effort below 1 runs the quick cases alone. The limit on the rms then widens, as that of
    so few values scatters more."""
    cases = [case for case in CASES if effort >= 1 or case.is_quick]
    report = Report("", "fluid", "M", "λ", "srdcl", "found another way", "σ apart")
    warnings.simplefilter("ignore", srdcl.SrdclWarning)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        pairs = pool.map(lambda case: case.compare(case), cases)
        sigmas = np.array([add_row(report, case, *pair) for case, pair in zip(cases, pairs)])
    sigmas = sigmas[np.isfinite(sigmas)]
    rms, most_rms = (
        np.sqrt(np.mean(sigmas**2)),
        1 + (MOST_RMS - 1) * max(FEWEST / len(cases), 1) ** 0.5,
    )
    passed = rms < most_rms and len(sigmas) >= min(FEWEST, len(cases))
    report.add(passed, f"all {len(sigmas)}", "", "", "", "", "", f"{rms:.2f} (rms)")
    return report
