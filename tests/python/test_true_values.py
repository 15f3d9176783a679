"""Fluids and flows that invite a wrong answer, each with the right one.

A right value comes from the particles' displacements, from far longer windows, from shear at low
rates, or is exact.
"""

import json
import math
import re

import numpy as np
import pytest

from harness import NATIVE, results, run, srdcl
from support.program import find

pytestmark = [pytest.mark.thorough, pytest.mark.unsanitized]
slow = pytest.mark.slow
STANDARD = "density=5 tau=0.1 thermostat=cell"
DIFFUSION = "measure=self_diffusion target_error=0.01"
BULK = "box=5 measure=bulk_viscosity"
SINE = "force=sine force.amplitude"
PUSHED = "thermostat=cell force=constant force.amplitude"


def point_of(words, folder="a"):
    return run(folder, *words.split(), *NATIVE, "--checkpoint-every", "never")[0]


def round_solid(kind, radius):
    return "solids=" + json.dumps({"kind": kind, "radius": radius}, separators=(",", ":"))


def assert_right(estimate, value, error=0.0):
    parts = estimate["statistical_error"], estimate["systematic_error"]
    assert estimate["error"] == pytest.approx(math.hypot(*parts))
    assert abs(estimate["value"] - value) < 3 * math.hypot(estimate["error"], error)


# ---- Slow tails ----

# The fluid, and for each quantity its right value and that one's error. Twice the thermal speed at
# half of tau is the same fluid, with twice the coefficients.
TAILS = [
    (
        "measure=self_diffusion density=2 tau=0.005 kT=4 thermostat=cell replicas=16 "
        "target_error=0.025",
        {"self_diffusion": (2 * 0.01860, 2 * 0.00012)},
    ),
    (
        f"{BULK} density=2 tau=0.01 kT=4 target_error=0.045",
        {"bulk_viscosity": (2 * 0.909, 2 * 0.030)},
    ),
]
SLOW_TAILS = [
    (f"{DIFFUSION} density=10 tau=0.02 thermostat=cell", {"self_diffusion": (0.01180, 0.00003)}),
    (f"{DIFFUSION} density=2 tau=0.01 thermostat=cell", {"self_diffusion": (0.01860, 0.00012)}),
    (
        f"{DIFFUSION} density=5 tau=0.01 box=6",
        {"self_diffusion": (0.00799, 0.00003), "self_diffusion.infinite_box": (0.0086, 0.00005)},
    ),
    (f"{DIFFUSION} model=2D density=5 tau=0.03 box=12", {"self_diffusion": (0.01518, 0.00025)}),
    (f"{DIFFUSION} density=5 tau=0.03 box=6", {"self_diffusion.infinite_box": (0.0258, 0.00005)}),
    (f"{BULK} density=2 tau=0.02 target_error=0.03", {"bulk_viscosity": (0.909, 0.030)}),
    (
        f"{BULK} density=3 tau=0.02 thermostat=cell target_error=0.03",
        {"bulk_viscosity": (1.142, 0.043)},
    ),
    (
        f"{BULK} density=2 tau=0.01 target_error=0.02 seed=3",
        {"bulk_viscosity": (1.78, 0.08), "longitudinal_viscosity": (4.86, 0.12)},
    ),
    (
        "box=5 measure=viscosity estimator=plain density=2 tau=0.01 target_error=0.01 seed=4",
        {"viscosity": (4.39, 0.04)},
    ),
]


@pytest.mark.parametrize(
    ("words", "right"), [*TAILS, *(pytest.param(*row, marks=slow) for row in SLOW_TAILS)]
)
def test_a_sum_goes_past_the_turn_that_density_waves_give_it(words, right):
    point = point_of(words)
    assert point["target_reached"]
    for path, (value, error) in right.items():
        assert_right(find(point, path), value, error)


def test_a_run_that_ends_before_the_turn_says_so():
    fluid = "box=5 density=2 tau=0.0025 kT=4"
    early = point_of(f"{fluid} measure=bulk_viscosity steps=5000")["bulk_viscosity"]
    assert "long_enough" in early["unmet"]
    given = point_of(f"{fluid} measure=viscosity window=40 steps=60000", "b")["viscosity"]
    assert "window_covers" in given["unmet"]


def test_two_boxes_of_a_viscous_fluid_agree_on_the_infinite_one():
    words = f"{DIFFUSION} density=5 tau=0.015 kT=4 box=6,10 replicas=16"
    small, large = (p["self_diffusion"] for p in run("a", *words.split(), *NATIVE))
    assert 2 * 0.0258 - small["value"] > 5 * small["error"]
    for found in (small, large):
        assert_right(found["infinite_box"], 2 * 0.0258, 0.0001)


# ---- Systematic errors ----

# The flow, the right value and its error, and the bias that explains the difference.
FLOWS = [
    (
        f"model=2D density=3 tau=0.015 kT=4 box=8x8 {round_solid('pipe', 3)} {PUSHED}=1 "
        "target_error=0.03",
        ("permeability", 2.25, 0, "slip"),
    ),
    (
        f"density=5 tau=0.05 kT=4 box=8 {round_solid('sphere', 1)} {PUSHED}=0.026 "
        "target_error=0.02",
        ("permeability", 17.75, 0, "unresolved_solids"),
    ),
    (
        f"thermostat=cell density=10 tau=0.25 kT=4 alpha=40 box=4x4x20 {SINE}=0.16 "
        "target_error=0.005",
        ("profile.viscosity", 2 * 0.990, 2 * 0.003, "short_wave"),
    ),
    (
        "thermostat=cell density=5 tau=0.025 kT=4 box=1x1x16 shear_rate=0.6 target_error=0.01",
        ("shear.viscosity", 2 * 1.442, 2 * 0.006, "narrow_box"),
    ),
    (
        "model=2D thermostat=cell density=3 tau=0.015 kT=4 box=8 shear_rate=0.5 target_error=0.004",
        ("shear.viscosity", 2 * 2.520, 2 * 0.007, "strong_drive"),
    ),
]
SLOW_FLOWS = [
    (
        f"model=2D density=3 tau=0.03 box=8x8 {round_solid('pipe', 3)} {PUSHED}=0.25 "
        "target_error=0.01",
        ("permeability", 2.25, 0, "slip"),
    ),
    (
        f"density=1 tau=0.1 box=4x11x11 {round_solid('pipe', 4.5)} {PUSHED}=0.046 "
        "target_error=0.015",
        ("permeability", 1.331, 0, "slip"),
    ),
    (
        f"density=10 tau=0.4 box=4x11x11 {round_solid('pipe', 4.5)} {PUSHED}=0.03 "
        "target_error=0.01",
        ("permeability", 1.331, 0, "slip"),
    ),
    (
        f"density=5 tau=0.1 box=12x4x12 {round_solid('cylinder', 0.25)} {PUSHED}=0.0028 "
        "target_error=0.015",
        ("permeability", 29.36, 0, "unresolved_solids"),
    ),
    (
        f"density=5 tau=0.1 box=10 {round_solid('sphere', 0.5)} {PUSHED}=0.00044 "
        "target_error=0.025",
        ("permeability", 91.1, 0, "unresolved_solids"),
    ),
    (
        f"density=10 tau=0.02 box=10 {round_solid('sphere', 2)} {PUSHED}=0.08 target_error=0.01",
        ("permeability", 12.32, 0, "unresolved_solids"),
    ),
    (
        f"rule=andersen angular_momentum=true density=10 tau=0.1 box=4 {SINE}=0.44 "
        "target_error=0.003",
        ("profile.viscosity", 0.4083, 0.0012, "short_wave"),
    ),
    (
        f"thermostat=cell density=10 tau=0.5 alpha=40 box=4x4x20 {SINE}=0.04 target_error=0.005 "
        "seed=2",
        ("profile.viscosity", 0.990, 0.003, "short_wave"),
    ),
    (
        "model=2D thermostat=cell density=3 tau=0.03 box=8 shear_rate=0.25 target_error=0.002",
        ("shear.viscosity", 2.520, 0.007, "strong_drive"),
    ),
]


@pytest.mark.parametrize(
    ("words", "right"), [*FLOWS, *(pytest.param(*row, marks=slow) for row in SLOW_FLOWS)]
)
def test_the_error_of_a_flow_covers_its_bias_and_not_much_more(words, right):
    path, value, error, cause = right
    point = point_of(words)
    found = find(point, path)
    assert_right(found, value, error)
    off = abs(found["value"] - value) + 2 * math.hypot(found["statistical_error"], error)
    assert found["statistical_error"] < found["systematic_error"] < 2.5 * off
    assert max(found["biases"], key=found["biases"].get) == cause
    assert math.hypot(*found["biases"].values()) == pytest.approx(found["systematic_error"])
    assert not point["target_reached"]
    assert not found["converged"] or any("systematic error" in w for w in point["warnings"])


def test_the_reported_slip_explains_the_flow_through_a_slit():
    """Walls at +-R that slip by b raise the permeability by the fraction 3 b / R."""
    found = point_of(f"{FLOWS[0][0]} target_error=none steps=40000")["permeability"]
    slip, implied = found["slip_length"], found["value"] / 2.25 - 1
    error = math.hypot(slip["error"], found["statistical_error"] / 2.25)
    assert abs(slip["value"] - implied) < 3 * error < 0.5 * abs(implied)


def test_a_bias_that_is_too_large_to_estimate_fails_the_verdict():
    words = f"density=5 tau=0.05 kT=4 box=5 {round_solid('sphere', 0.3)} {PUSHED}=0.05"
    assert "small_bias" in point_of(f"{words} target_error=0.05")["permeability"]["unmet"]


def test_the_table_and_the_csv_show_the_systematic_part():
    words = f"rule=andersen tau=0.05 kT=4 box=4 {SINE}=2 steps=30000"
    assert "systematic" in srdcl("run", *words.split(), *NATIVE, "--out", "a").stdout
    found = results("a")["points"][0]["profile"]["viscosity"]
    row = np.genfromtxt("a/results.csv", delimiter=",", names=True)
    for part in ("statistical_error", "systematic_error"):
        assert row[f"profile_viscosity_{part}"] == pytest.approx(found[part])


def test_a_target_does_not_stop_on_an_error_that_is_low_by_chance():
    """A sine flow of amplitude U has a relative variance of 4 kT over N F U times its time."""
    words = f"thermostat=cell density=5 tau=0.05 kT=4 box=4x4x16 {SINE}=0.16 target_error=0.02"
    for point in run("a", *words.split(), "seed=1:12:1", *NATIVE):
        found, time = point["profile"]["viscosity"], 4 * point["steps"] * 0.05
        amplitude = 0.16 / (found["value"] * (2 * math.pi / 16) ** 2)
        expected = math.sqrt(4 * 4 / (1280 * 0.16 * amplitude * time))
        assert 0.85 < found["statistical_error"] / found["value"] / expected < 1.6


def test_both_estimators_hold_in_a_tiny_box():
    words = "density=5 box=2 tau=0.5 kT=4 target_error=0.003 estimator=plain,residual"
    plain, residual = (p["thermal_diffusivity"] for p in run("a", *words.split(), *NATIVE))
    assert residual["value"] - plain["value"] > 5 * plain["statistical_error"]
    assert_right(plain, residual["value"], residual["error"])


# ---- Plans and warnings ----


def dry_run(words):
    return srdcl("run", *words.split(), *NATIVE, "--dry-run")


@pytest.mark.parametrize(
    "words",
    [
        "density=5 tau=0.1 alpha=90 measure=viscosity,thermal_diffusivity,self_diffusion",
        "density=3 tau=0.02 kT=2 box=5 measure=self_diffusion",
        "model=2D density=5 tau=0.1 kT=2 box=16 measure=self_diffusion replicas=4",
        "density=5 tau=0.7 kT=2 alpha=40 measure=self_diffusion",
        "density=3 tau=0.03 kT=2 box=4 measure=bulk_viscosity",
        "density=3 tau=0.02 kT=2 box=5 thermostat=cell",
        f"density=5 tau=0.07 kT=2 box=4x11x11 {round_solid('pipe', 4.5)} {PUSHED}=0.1",
    ],
)
def test_the_dry_run_knows_the_cost_within_a_factor_of_2(words):
    planned = re.search(r"for (\S+) particle", dry_run(f"{words} target_error=0.03").stdout)
    point = point_of(f"{words} target_error=0.03")
    solvent = point["permeability"]["viscosity"]["updates"] if "permeability" in point else 0
    assert 0.5 < (point["updates"] + solvent) / float(planned[1]) < 2


def test_a_wall_of_one_fine_voxel_makes_a_slit():
    wall = np.zeros((32, 32, 80), bool)
    wall[..., 0] = True
    np.save("wall.npy", wall)
    words = f"{STANDARD} box=4x4x10 solids=wall.npy force=constant force.amplitude=0.015"
    assert int(re.search(r'"warmup": (\d+)', dry_run(words).stdout)[1]) < 3000
    k = point_of(f"{words} target_error=0.03")["permeability"]
    assert k["converged"]
    assert k["kT"] == pytest.approx(1, abs=0.01)
    assert_right(k, 9.875**3 / 120)


def test_a_porous_sample_at_the_suggested_force_gets_no_warning_of_its_speed():
    x, y = np.indices((96, 96)) / 2
    grains = np.zeros((96, 96), bool)
    for i, j in np.ndindex(3, 3):
        grains |= np.hypot(x - 16 * i - 7, (y - 16 * j - 8 * i + 24) % 48 - 24) < 5.5
    np.save("grains.npy", grains)
    words = f"{STANDARD} model=2D box=48 solids=grains.npy"
    force = float(re.search(r"force.amplitude=([\d.e-]+)", dry_run(words).stderr)[1])
    for factor in (1, 3):
        said = dry_run(f"{words} force=constant force.amplitude={factor * force}").stderr
        assert "Mach" not in said
        assert "Reynolds" not in said
    pipe = f"{STANDARD} box=4x14x14 {round_solid('pipe', 6)} force=constant force.amplitude=0.08"
    assert "Mach" in dry_run(pipe).stderr
