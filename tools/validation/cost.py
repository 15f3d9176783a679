"""The work that a nine-angle scan needs to reach 1 %."""

from __future__ import annotations

from lib.program import ROOT, run
from validation.report import Report


def check(effort: float) -> Report:
    del effort
    results = run(str(ROOT / "configs" / "alpha-scan.json"))
    estimates = [p[q] for p in results["points"] for q in ("viscosity", "thermal_diffusivity")]
    worst = max(e["error"] / e["value"] for e in estimates)
    off = max(abs(e["value"] - e["theory"]) / e["error"] for e in estimates)
    report = Report("particle updates", "largest error", "furthest from theory")
    passed = results["updates"] <= 2.5e10 and worst <= 0.01 and off < 4
    report.add(passed, f"{results['updates']:.2e}", f"{100 * worst:.2f} %", f"{off:.1f} σ")
    return report
