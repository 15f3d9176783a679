"""The residual estimator where theory is wrong: against plain sums, and over 200 seeds."""

from __future__ import annotations

import math

from support.program import Json, run
from support.validation.error_bars import SEEDS, SYMBOLS, add_rows
from support.validation.report import Report

# A name, the fluid, a small box and a larger one, and a window well past the plateau in the small.
FLUIDS = [
    ("M = 5, τ = 0.1", "density=5 tau=0.1", 4, 6, 64),
    ("M = 1.5, τ = 0.1, moving", "density=1.5 tau=0.1 flow=0.4,-1,0", 5, 8, 64),
    ("M = 20, λ = 0.0361", "density=20 mean_free_path=0.0361", 3, 4, 64),
    ("Model B, 170°, λ = 2.309", "model=B density=5 alpha=170 mean_free_path=2.309", 4, 6, 10),
    ("thermostat, 30°, λ = 2", "density=5 alpha=30 tau=2 thermostat=cell", 4, 6, 48),
    ("2D, M = 5, τ = 0.2", "model=2D density=5 tau=0.2", 6, 14, 32),
    ("no shift, M = 5, τ = 0.2", "density=5 tau=0.2 grid_shift=false", 4, 6, 32),
]


def fixed_totals(point: Json, quantity: str) -> float:
    """By how much a box's fixed momentum and energy lower a plain sum."""
    found, density = point[quantity], point["parameters"]["density"]
    of_heat = 4 * found["value"] + density * found["collisional"]["value"]
    return float(found["value"] if quantity == "viscosity" else of_heat) / int(point["particles"])


def percent(estimate: dict[str, float], theory: float) -> str:
    noise = estimate["statistical_error"]
    return f"{100 * (estimate['value'] / theory - 1):+.2f} ± {100 * noise / theory:.2f}"


def check_bias(effort: float) -> Report:
    """The plain sums come from another seed, so that the two errors are independent."""
    report = Report("fluid", "", "residual, % over theory", "plain")
    for name, fluid, _, box, _ in FLUIDS:
        # A plane has fewer stress components, and a longer tail.
        words = [*fluid.split(), f"box={box}", f"replicas={64 if '2D' in fluid else 16}"]
        residual = run(*words, f"steps={round(effort * 6e4)}")["points"][0]
        plain = run(*words, f"steps={round(effort * 2.5e5)}", "estimator=plain", "seed=2")
        for quantity in (q for q in SYMBOLS if q in residual):
            ours, theirs = residual[quantity], plain["points"][0][quantity]
            slack = fixed_totals(residual, quantity)
            error = math.hypot(ours["error"], theirs["statistical_error"])
            report.add(
                ours["converged"] and abs(ours["value"] - theirs["value"]) < 3 * error + slack,
                name,
                SYMBOLS[quantity],
                *(percent(estimate, ours["theory"]) for estimate in (ours, theirs)),
            )
    return report


def check_error_bars(effort: float) -> Report:
    del effort  # the limits are set for 200 seeds
    report = Report("fluid", "run", "", "error", "scatter / error", "bias / error")
    for name, fluid, box, _, window in FLUIDS:
        words = [*fluid.split(), f"box={box}"]
        long_run = ["steps=1e6", "replicas=16", f"window={window}", "estimator=residual", "seed=0"]
        truth = run(*words, *long_run)["points"][0]
        for method, more in (("steps", "steps=5000"), ("target_error", "target_error=0.01")):
            add_rows(report, name, method, run(*words, more, SEEDS)["points"], truth)
    return report


BULK = "measure=bulk_viscosity"
SPIN = "rule=andersen angular_momentum=true"
SHEARED = "box=4 density=5 tau=0.1 shear_rate=0.2"
# A name, the fluid, a target, and a window well past the plateau.
STRESSES = [
    ("M = 5, τ = 0.1", f"box=4 density=5 tau=0.1 {BULK}", 0.02, 48),
    ("thermostat, λ = 0.1", f"box=4 density=5 tau=0.05 kT=4 thermostat=cell {BULK}", 0.02, 48),
    ("Andersen, 2D", f"model=2D box=8 density=5 tau=0.1 kT=4 rule=andersen {BULK}", 0.02, 64),
    ("Andersen, ang. mom., τ = 0.1", f"box=4 density=5 tau=0.1 {SPIN}", 0.015, 48),
    ("the same, compressed", f"box=4 density=5 tau=0.05 kT=4 {SPIN} {BULK}", 0.025, 48),
    (
        "Andersen, ang. mom., λ = 1",
        f"box=4 density=5 tau=0.5 kT=4 {SPIN} {BULK},viscosity",
        0.015,
        10,
    ),
    ("shear", f"{SHEARED} thermostat=cell", 0.01, 0),
    ("shear, ang. mom.", f"{SHEARED} thermostat=cell angular_momentum=true", 0.02, 0),
]


def check_stress_error_bars(effort: float) -> Report:
    """The diagonal stresses, angular momentum, and shear."""
    del effort  # the limits are set for 200 seeds
    report = Report("fluid", "run", "", "error", "scatter / error", "bias / error")
    for name, fluid, target, window in STRESSES:
        words = fluid.split()
        given = [f"window={window}", "estimator=residual"] if window else []
        truth = run(*words, *given, "steps=6e4", "replicas=16", "seed=0")["points"][0]
        truth.pop("thermal_diffusivity", None)
        for method, more in (
            ("steps", ["steps=3000"]),
            ("target_error", [f"target_error={target}", "replicas=4"]),
        ):
            add_rows(report, name, method, run(*words, *more, SEEDS)["points"], truth)
    return report
