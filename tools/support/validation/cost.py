"""The work that it takes to reach an answer."""

from __future__ import annotations

from support.program import ROOT, find, run
from support.validation.report import Report

FLUXES = ("viscosity", "thermal_diffusivity", "self_diffusion", "shear.viscosity")
SOUND = ("bulk_viscosity", "longitudinal_viscosity", "sound_attenuation")
SCAN = str(ROOT / "configs" / "alpha-scan.json")
HELD = ["density=5", "tau=0.1", "thermostat=cell"]
SPIN = ["density=10", "tau=0.1", "angular_momentum=true"]
BULK = "measure=bulk_viscosity"

# A name, the run, its target, and the most particle updates that it may take. The work varies by
# about a fifth from seed to seed.
CASES = [
    ("the quickstart", [str(ROOT / "configs" / "quickstart.json")], 0.001, 2e8),
    ("nine angles", [SCAN], 0.001, 5e9),
    ("nine angles", [SCAN], 0.01, 5e8),
    ("M = 5, τ = 0.1", ["density=5", "tau=0.1"], 0.01, 2.2e8),
    ("D of the same", ["density=5", "tau=0.1", "measure=self_diffusion"], 0.01, 1.6e8),
    ("D at M = 10, τ = 0.02", ["tau=0.02", "thermostat=cell", "measure=self_diffusion"], 0.01, 2e9),
    ("ν at M = 5, τ = 0.1, by shear", [*HELD, "shear_rate=0.2"], 0.003, 3e7),
    ("ν_V, ν_L and Γ at M = 5, τ = 0.1", ["density=5", "tau=0.1", BULK], 0.005, 4e8),
    ("the same with the thermostat", [*HELD, BULK], 0.005, 4e8),
    ("ν, Andersen with angular momentum", [*SPIN, "rule=andersen"], 0.003, 6.5e8),
    ("the same by shear", [*SPIN, "rule=andersen", "shear_rate=0.3"], 0.003, 3e7),
    ("ν, rotation with angular momentum, by shear", [*SPIN, "shear_rate=0.3"], 0.003, 3e7),
]


def check(effort: float) -> Report:
    del effort
    report = Report("run", "target", "particle updates", "largest error", "seconds")
    for name, words, target, most in CASES:
        results = run(*words, f"target_error={target}")
        asked = SOUND if BULK in words else FLUXES
        found = [e for p in results["points"] for q in asked if (e := find(p, q))]
        worst = max(e["error"] / e["value"] for e in found)
        report.add(
            results["updates"] <= most and all(p["target_reached"] for p in results["points"]),
            name,
            f"{100 * target:g} %",
            f"{results['updates']:.2e}",
            f"{100 * worst:.2f} %",
            f"{results['seconds']:.1f}",
        )
    return report
