"""Every collision rule, by every method: against each other, references, formulas and seeds."""

from __future__ import annotations

import csv
import math
from collections import defaultdict

from support.program import ROOT, Json, find, run
from support.validation.error_bars import SEEDS, add_rows
from support.validation.report import Report

RULES = {
    "rotation, thermostat": "thermostat=cell",
    "Andersen": "rule=andersen",
    "rotation, angular momentum": "thermostat=cell angular_momentum=true",
    "Andersen, angular momentum": "rule=andersen angular_momentum=true",
}
BULK = "measure=viscosity,bulk_viscosity"


def point_of(words: str) -> Json:
    point: Json = run(*words.split())["points"][0]
    return point


def shown(estimate: Json) -> str:
    if estimate["error"] == 0:
        return f"{estimate['value']:g}"
    digits = 1 - math.floor(math.log10(estimate["error"]))
    return f"{estimate['value']:.{digits}f}({estimate['error'] * 10**digits:.0f})"


def check_reference(effort: float) -> Report:
    fluids = defaultdict(list)
    with (ROOT / "tests" / "data" / "rules-reference.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            fluids[row["fluid"]].append(row)
    report = Report("fluid", "deviations / combined error")
    deviations = []
    for fluid, rows in fluids.items():
        more = "" if "shear" in fluid else f"{BULK} estimator=plain"
        point = point_of(f"{fluid} {more} replicas=2 steps={round(effort * 50000)}")
        found = [(find(point, row["quantity"]), row) for row in rows]
        here = [
            (e["value"] - float(row["value"])) / math.hypot(e["error"], float(row["error"]))
            for e, row in found
        ]
        report.add(max(map(abs, here)) < 3.5, f"`{fluid}`", ", ".join(f"{d:+.1f}" for d in here))
        deviations += here
    rms = math.sqrt(sum(d * d for d in deviations) / len(deviations))
    report.add(rms < 1.4, f"all {len(deviations)}", f"{rms:.2f} (rms)")
    return report


def check_methods(effort: float) -> Report:
    del effort  # agreement to 2 % needs these errors
    report = Report("rule", "Green–Kubo", "shear", "Poiseuille", "spread", "slip length")
    for name, rule in RULES.items():
        fluid = f"{rule} density=10 tau=0.1"
        at_rest = point_of(f"{fluid} box=6 target_error=0.005")["viscosity"]
        sheared = point_of(f"{fluid} shear_rate=0.3 target_error=0.002")["shear"]["viscosity"]
        force = 8 * 0.45 * at_rest["theory"] / 16**2
        channel = f"box=8x8x16 walls=plates force=constant force.amplitude={force:.4f}"
        profile = point_of(f"{fluid} {channel} target_error=0.005")["profile"]
        estimates = [at_rest, sheared, profile["viscosity"]]
        values = [e["value"] for e in estimates]
        spread = max(values) / min(values) - 1
        passed = spread <= 0.02 and all(e["converged"] for e in estimates)
        report.add(
            passed,
            name,
            *map(shown, estimates),
            f"{100 * spread:.1f} %",
            shown(profile["slip_length"]),
        )
    return report


def check_formulas(effort: float) -> Report:
    """It fails only where a value does not converge: the formulas are what is on trial."""
    report = Report("rule", "λ", "ν", "formula", "D", "formula")
    for name, rule in RULES.items():
        for path, rate in ((0.02, 0.003), (0.1, 0.03), (1, 0.1)):
            fluid = f"{rule} density=10 mean_free_path={path} target_error={0.003 / effort**0.5}"
            viscosity = point_of(f"{fluid} shear_rate={rate}")["shear"]["viscosity"]
            steps = f"target_error=none steps={round(effort * 16000)} replicas=2"
            diffusion = point_of(f"{fluid} measure=self_diffusion {steps}")["self_diffusion"][
                "infinite_box"
            ]
            formula = point_of(f"{fluid} measure=self_diffusion steps=1 replicas=1")[
                "self_diffusion"
            ]["theory"]
            pairs = ((viscosity, viscosity["theory"]), (diffusion, formula))
            passed = viscosity["converged"] and diffusion["value"] is not None
            cells = [
                c
                for e, f in pairs
                for c in (
                    (shown(e), f"{100 * (f / e['value'] - 1):+.1f} %") if e["value"] else ("", "")
                )
            ]
            report.add(passed, name, f"{path:g}", *cells)
    return report


# A name, the fluid, the steps of one seed, a target, and the window of the true value.
SEEDED = [
    ("Andersen", "rule=andersen box=4 density=5 tau=0.1", 3000, 0.06, 0),
    ("rotation, M = 5, λ = 1", "box=4 density=5", 3000, 0.06, 0),
    (
        "Andersen, angular momentum, λ = 1",
        "rule=andersen angular_momentum=true box=3 density=5",
        3000,
        0.06,
        14,
    ),
    (
        "rotation, angular momentum",
        "thermostat=cell angular_momentum=true box=3 tau=0.1",
        3000,
        0.06,
        0,
    ),
    ("shear, thermostat", "thermostat=cell box=4 density=5 tau=0.1 shear_rate=0.3", 2000, 0.02, 0),
    (
        "shear, 2D, angular momentum",
        "rule=andersen angular_momentum=true model=2D density=5 shear_rate=0.1",
        3000,
        0.04,
        0,
    ),
]


def check_error_bars(effort: float) -> Report:
    del effort  # the limits are set for 200 seeds
    report = Report("fluid", "run", "", "error", "scatter / error", "bias / error")
    for name, fluid, steps, target, window in SEEDED:
        words = f"{fluid} estimator=plain" + ("" if "shear" in fluid else f" {BULK}")
        seeds = SEEDS
        if "angular" in fluid or "shear" in fluid:
            given = f"window={window}" if window else ""
            truth = point_of(f"{words} {given} steps={50 * steps} replicas=16 seed=0")
        else:
            # The residual sum lacks the terms of order 1/N that a plain one has. Those bring the
            # bias near its limit, so more seeds are needed to tell on which side it is.
            truth = point_of(f"{fluid} {BULK} steps={20 * steps} replicas=16 seed=0")
            seeds = "seed=1:1000:1"
        truth.pop("thermal_diffusivity", None)
        for method, more in (
            ("steps", f"steps={steps}"),
            ("target_error", f"target_error={target} replicas=4"),
        ):
            add_rows(report, name, method, run(*f"{words} {more} {seeds}".split())["points"], truth)
    return report
