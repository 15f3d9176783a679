"""Polymers and colloids, against other codes, exact relations and their own scatter."""

from __future__ import annotations

import json
import math

import numpy as np

from support.program import Json, run, use_package
from support.validation.error_bars import SEEDS, add_rows
from support.validation.report import Report
from support.validation.rules import point_of, shown

USUAL = "density=5 tau=0.1 thermostat=cell"
STANDARD = f"{USUAL} rule=rotation"  # even for bodies that turn
ANDERSEN = "density=10 tau=0.1 rule=andersen angular_momentum=true"
SCALED = "density=5 tau=0.05 kT=4 thermostat=cell rule=rotation"  # in other units of time
ROD = {"kind": "rigid", "file": [[x, 0, 0] for x in range(4)]}


def holding(**group: object) -> str:
    return "solutes=" + json.dumps(group, separators=(",", ":"))


def measured(words: str, **group: object) -> Json:
    """The entry of a point's only group, with the solvent's viscosity."""
    point = point_of(f"{words} {holding(**group)}")
    solvent = point.get("solvent_viscosity", {"value": math.nan})["value"]
    return {**point["solutes"][0], "solvent": point["parameters"]["density"] * solvent}


def scaled(estimate: Json, factor: float) -> Json:
    return {**estimate, "value": factor * estimate["value"], "error": factor * estimate["error"]}


def given(value: float, error: float) -> Json:
    return {"value": value, "error": error}


def comparison() -> Report:
    return Report("system", "what", "found", "against", "off")


def compare(
    report: Report, names: tuple[str, str], found: Json, other: Json, limit: float = 0
) -> None:
    """They must agree within three errors, or within the limit if there is one."""
    off = found["value"] / other["value"] - 1
    allowed = limit or 3 * math.hypot(found["error"], other["error"]) / other["value"]
    passed = found["converged"] and other.get("converged", True) and abs(off) <= allowed
    report.add(passed, *names, shown(found), shown(other), f"{100 * off:+.1f} %")


# The fluid, the radius, the box, a site's mass, and the radii over R that a trial over step_with
# found from a force and from a torque.
SHELLS = [
    (STANDARD, 3, 14, 5, given(1.05, 0.01), given(1.115, 0.004)),
    (STANDARD, 6, 26, 5, given(1.03, 0.01), given(1.064, 0.002)),
    (STANDARD, 3, 14, 1.75, given(1.03, 0.01), given(1.050, 0.002)),
    (STANDARD, 3, 14, 14, given(1.08, 0.01), given(1.218, 0.002)),
    (ANDERSEN, 3, 14, 10, given(1.03, 0.02), given(1.051, 0.003)),
]


def check_reference(effort: float) -> Report:
    """HOOMD-blue gave the values for the chains, and LAMMPS that for the beads."""
    report, target = comparison(), f"target_error={0.015 / math.sqrt(effort):.3g}"
    chains = measured(f"{STANDARD} box=12 {target}", kind="chain", count=20, beads=8)
    compare(report, ("20 chains of 8", "R_g²"), chains["gyration"], given(2.002, 0.005))
    compare(report, ("20 chains of 8", "D"), chains["diffusion"], given(0.00871, 0.00011))
    beads = measured(f"{STANDARD} box=20 target_error=0.005", kind="beads", count=1600)
    compare(report, ("1600 beads", "D"), beads["diffusion"], given(0.0363, 0.0002))
    rougher = f"target_error={0.025 / math.sqrt(effort):.3g}"
    for fluid, radius, side, mass, *references in SHELLS:
        drives = {
            "hydrodynamic_radius": {"force": 18},
            "rotational_radius": {"torque": 15 * radius**2},
        }
        for (field, drive), reference in zip(drives.items(), references):
            sphere = measured(
                f"{fluid} box={side} {rougher}", kind="sphere", radius=radius, mass=mass, **drive
            )
            name = f"R = {radius}, sites of {mass:g}{', Andersen' if fluid == ANDERSEN else ''}"
            compare(report, (name, f"{field} / R"), scaled(sphere[field], 1 / radius), reference)
    return report


def check_diffusion(effort: float) -> Report:
    """Einstein's relation in one box, and the same infinite box from two."""
    report, target = comparison(), f"target_error={0.02 / math.sqrt(effort):.3g}"
    objects: dict[str, Json] = {
        "sphere, R = 1.5": {"kind": "sphere", "radius": 1.5},
        "chain of 6": {"kind": "chain", "beads": 6},
    }
    for name, group in objects.items():
        small, large = (measured(f"{SCALED} box={side} {target}", **group) for side in (7, 11))
        mobility = measured(f"{SCALED} box=7 {target}", **group, force=16)["mobility"]
        compare(report, (name, "D, against kT × mobility"), small["diffusion"], scaled(mobility, 4))
        unbounded = (found["diffusion"]["infinite_box"] for found in (small, large))
        compare(report, (name, "infinite box from 7³, against 11³"), *unbounded)
    return report


def viscosity_of(words: str, method: str = "shear") -> Json:
    viscosity: Json = point_of(f"{words} measure={method}")[method]["viscosity"]
    return viscosity


def rise_of(suspension: Json, solvent: Json) -> Json:
    error = math.hypot(suspension["error"], solvent["error"]) / solvent["value"]
    return {**suspension, "value": suspension["value"] / solvent["value"] - 1, "error": error}


def compare_spin(report: Report) -> None:
    """A viscous fluid allows a fast shear, and so a short run, at a small Reynolds number."""
    words = "density=10 tau=0.03 rule=andersen angular_momentum=true box=12"
    sphere = measured(f"{words} shear_rate=0.04 target_error=0.01", kind="sphere", radius=3)
    names = ("sphere, Andersen", "ω, against half the shear rate")
    compare(report, names, sphere["angular_velocity"], given(0.02, 0), 0.03)


def compare_with_sine(report: Report) -> None:
    """A sine force needs none of the stresses that the shear sums. It must be long and gentle."""
    for name, group in (
        ("spheres", holding(kind="sphere", radius=1, volume_fraction=0.1)),
        ("chains of 5", holding(kind="chain", beads=5, count=60)),
        ("rods of 4", holding(**ROD, count=60)),
    ):
        words = f"{STANDARD} box=8x8x32 {group} replicas=2"
        sine = viscosity_of(f"{words} steps=150000 force=sine force.amplitude=0.0025", "profile")
        sheared = viscosity_of(f"{words} steps=100000 shear_rate=0.015")
        compare(report, (name, "ν by shear, against a sine force"), sheared, sine, 0.03)


def compare_with_einstein(report: Report) -> None:
    """The volume fraction is that of the hydrodynamic radius. A rule that does not keep angular
    momentum brakes the spheres' spin, which adds 1.5 φ times the fraction that is lost."""
    rate = 0.025
    for fluid, *_, radius, _ in (SHELLS[0], SHELLS[-1]):
        solvent = viscosity_of(f"{fluid} box=12 shear_rate=0.1 target_error=0.001")
        for side, count in ((14, 1), (15, 3)):
            spheres = holding(kind="sphere", radius=3, count=count)
            words = f"{fluid} box={side} shear_rate={rate} target_error=0.015 replicas=2 {spheres}"
            point = point_of(words)
            braked = 1 - point["solutes"][0]["angular_velocity"]["value"] / (rate / 2)
            phi = count * 4 / 3 * math.pi * (3 * radius["value"] / side) ** 3
            first_order = phi * (2.5 if fluid == ANDERSEN else 2.5 + 1.5 * braked)
            rise = first_order + 0.8 * first_order**2
            einstein = given(rise, 3 * rise * radius["error"] / radius["value"])
            name = f"φ = {phi:.3f}, {'Andersen' if fluid == ANDERSEN else f'{braked:.0%} braked'}"
            found = rise_of(point["shear"]["viscosity"], solvent)
            compare(report, (name, "η/η₀ − 1, against Einstein"), found, einstein)


def check_shear(effort: float) -> Report:
    del effort  # the limits of 3 % need these errors
    report = comparison()
    compare_spin(report)
    compare_with_sine(report)
    compare_with_einstein(report)
    return report


# A group in 1600 cells, and a shear rate that gives its viscosity at rest.
FLOWING: list[tuple[str, Json, float]] = [
    ("spheres, R = 1.5", {"kind": "sphere", "radius": 1.5, "volume_fraction": 0.15}, 0.02),
    ("spheres, R = 1.9", {"kind": "sphere", "radius": 1.9, "count": 4}, 0.02),
    ("chains of 10", {"kind": "chain", "beads": 10, "count": 32}, 0.007),
    ("rods of 4", {**ROD, "count": 60}, 0.015),
    ("beads", {"kind": "beads", "count": 400}, 0.03),
]
FLOWS = {
    "sine of 8": "box=20x10x8 force=sine force.amplitude=0.03",
    "sine of 16": "box=10x10x16 force=sine force.amplitude=0.01",
    "the same, stronger": "box=10x10x16 force=sine force.amplitude=0.03",
    "plates, 16 apart": "box=10x10x16 walls=plates force=constant force.amplitude=0.005",
}


def check_flows(effort: float) -> Report:
    """Short waves, strong drives and plates bias a profile's viscosity. Its error must say so."""
    report = Report("system", "flow", "found", "by shear", "off", "off / error")
    for name, group, rate in FLOWING:
        words = f"{STANDARD} {holding(**group)} replicas=2"
        bulk = viscosity_of(f"{words} box=10x10x16 shear_rate={rate} steps={1e5 * effort:.0f}")
        for flow, drive in FLOWS.items():
            found = viscosity_of(f"{words} {drive} steps={3e4 * effort:.0f}", "profile")
            off = found["value"] - bulk["value"]
            errors = off / math.hypot(found["error"], bulk["error"])
            cells = (shown(found), shown(bulk), f"{off / bulk['value']:+.1%}", f"{errors:+.1f}")
            report.add(abs(errors) < 3, name, flow, *cells)
    return report


# An object, its number in 12³, and a shear rate that hardly changes the crowd's structure.
CROWDS: list[tuple[str, Json, int, float]] = [
    ("beads", {"kind": "beads"}, 350, 0.02),
    ("beads", {"kind": "beads"}, 900, 0.02),
    ("chains of 8", {"kind": "chain", "beads": 8}, 20, 0.005),
    ("chains of 8", {"kind": "chain", "beads": 8}, 60, 0.004),
    ("chains of 20", {"kind": "chain", "beads": 20}, 10, 0.002),
    ("rods of 4", ROD, 60, 0.008),
    ("spheres, R = 1.5", {"kind": "sphere", "radius": 1.5}, 8, 0.01),
    ("spheres, R = 1.5", {"kind": "sphere", "radius": 1.5}, 18, 0.005),
]


def check_crowds(effort: float) -> Report:
    """What a run at rest assumes of a crowd: its viscosity, and the radius of one object."""
    del effort
    report, words = comparison(), f"{STANDARD} box=12"
    solvent = viscosity_of(f"{words} shear_rate=0.02 target_error=0.002")
    alone: dict[str, Json] = {}
    for name, group, count, rate in CROWDS:
        crowd = measured(f"{words} target_error=0.04", **group, count=count)
        assumed = crowd["diffusion"]["infinite_box"]["dynamic_viscosity"] / crowd["solvent"] - 1
        found = viscosity_of(
            f"{words} shear_rate={rate} target_error=0.012 {holding(**group, count=count)}"
        )
        names = (f"{count} {name}", "η/η₀ − 1, against the estimate")
        compare(report, names, rise_of(found, solvent), given(assumed, 0.25 / 3 * assumed))
        radius = crowd["hydrodynamic_radius"]
        if assumed > 1:  # beyond which the estimate was not fitted
            is_refused = radius.get("unmet") == ["viscosity_known"]
            report.add(is_refused, f"{count} {name}", "radius, which must be refused", "", "", "")
            continue
        if name not in alone:
            force = 0.03 / crowd["diffusion"]["value"]
            alone[name] = measured(f"{words} target_error=0.03", **group, force=min(force, 4))
        names = (f"{count} {name}", "radius, against one alone")
        compare(report, names, radius, alone[name]["hydrodynamic_radius"])
    return report


def check_walls(effort: float) -> Report:
    """The kernels stop at any substep that enters a wall. This also looks from outside."""
    use_package()
    import srdcl

    report, steps = Report("channel", "steps", "nearest approach"), round(1e6 * effort)
    fluid: Json = {"density": 5, "tau": 0.1, "thermostat": "cell", "box": 6}
    fluid.update(force="constant", solutes={"kind": "chain", "count": 3, "beads": 12})
    channels: list[tuple[str, Json, list[int], float]] = [
        ("slit", {"walls": "plates"}, [2], 3),
        ("pipe", {"solids": {"kind": "pipe", "radius": 2.5}}, [1, 2], 2.5),
    ]
    for name, walls, axes, radius in channels:
        channel = srdcl.Fluid({**fluid, **walls, "force.amplitude": 0.05}, device="native")
        nearest = radius
        while channel.step < steps:
            channel.advance(20)
            offsets = channel.solutes.positions[:, axes] - 3
            nearest = min(nearest, radius - np.linalg.norm(offsets, axis=1).max())
        report.add(0 < nearest < 0.5, name, str(channel.step), f"{nearest:.2f}")
    return report


DIMERS = holding(kind="rigid", count=4, file=[[0, 0, 0], [1, 0, 0]])

# A name, the point, the steps of one seed, and a target. One run in thirty doubles its error, as
# its longest stretches scatter more by chance. The steps must leave that under the limit of 12 %.
SCATTERED = [
    ("chains", holding(kind="chain", count=3, beads=4), 40000, 0.08),
    ("sphere", holding(kind="sphere", radius=1), 20000, 0.08),
    ("pulled sphere", holding(kind="sphere", radius=1, force=30, torque=60), 8000, 0.06),
    ("sheared dimers", f"{DIMERS} shear_rate=0.2", 40000, 0.15),
]


def check_error_bars(effort: float) -> Report:
    del effort  # the limits are set for 200 seeds
    report = Report("solutes", "run", "", "error", "scatter / error", "bias / error")
    for name, system, steps, target in SCATTERED:
        words = f"{SCALED} box=4 {system}".split()
        truth = run(*words, f"steps={25 * steps}", "replicas=8", "seed=0")["points"][0]
        for method, more in (
            ("steps", f"steps={steps}"),
            ("target_error", f"target_error={target}"),
        ):
            add_rows(report, name, method, run(*words, more, "replicas=1", SEEDS)["points"], truth)
    return report
