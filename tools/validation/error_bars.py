"""The scatter and bias of 200 seeds of the plain sum, against the error bars that they report."""

from __future__ import annotations

import math
import statistics

from lib.program import Json, find, run
from validation.report import Report

SEEDS = "seed=1:200:1"
SYMBOLS = {
    "viscosity": "ν",
    "thermal_diffusivity": "D_T",
    "longitudinal_viscosity": "ν_L",
    "bulk_viscosity": "ν_V",
    "shear.viscosity": "ν",
    "permeability": "k",
}

# A name, the fluid, the steps of one seed, a target, and for the true value a window far past the
# plateau and the seeds' worth of steps. A window five times the rule's needs more of those.
CASES = [
    ("α = 130°", "box=4 density=5 alpha=130 mean_free_path=2.309", 4000, 0.015, 12, 400),
    ("α = 15°", "box=4 density=5 alpha=15 mean_free_path=2.309", 30000, 0.08, 320, 400),
    ("λ = 0.0361", "box=4 density=20 alpha=130 mean_free_path=0.0361", 8000, 0.025, 32, 1600),
]


def add_rows(report: Report, name: str, method: str, seeds: list[Json], truth: Json) -> None:
    for quantity, symbol in SYMBOLS.items():
        if not (true := find(truth, quantity)):
            continue
        found = [e for e in (find(point, quantity) for point in seeds) if e["converged"]]
        values = [estimate["value"] for estimate in found]
        error = math.sqrt(statistics.fmean(estimate["error"] ** 2 for estimate in found))
        scatter = statistics.stdev(values) / error
        bias = (statistics.fmean(values) - true["value"]) / error
        passed = 0.85 <= scatter <= 1.15 and abs(bias) < 1 / 3 and len(found) >= 0.98 * len(seeds)
        relative = f"{100 * error / true['value']:.1f} %"
        report.add(passed, name, method, symbol, relative, f"{scatter:.2f}", f"{bias:+.2f}")


def check(effort: float) -> Report:
    del effort  # the limits are set for 200 seeds
    report = Report("fluid", "run", "", "error", "scatter / error", "bias / error")
    for name, fluid, steps, target, window, worth in CASES:
        words = [*fluid.split(), "estimator=plain"]
        # The true value is a plain sum, with no window rule.
        long_run = [f"steps={worth * steps // 16}", "replicas=16", f"window={window}", "seed=0"]
        truth = run(*words, *long_run)["points"][0]
        for method, more in (
            ("particle form", [f"steps={steps}"]),
            ("cell form", [f"steps={steps}", "flux_form=cell"]),
            ("target_error", [f"target_error={target}"]),
        ):
            add_rows(report, name, method, run(*words, *more, SEEDS)["points"], truth)
    return report
