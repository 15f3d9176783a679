"""Polymers and colloids in a run: exact values, verdicts, sharing, resuming and refusals."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import srdcl as package
from harness import MPIRUN, NATIVE, refusal, results, resume, run, srdcl

# The standard fluid, in other units of time. A mobility is half what it is at kT = 1.
FLUID = ("density=5", "tau=0.05", "kT=4", "thermostat=cell")
ELL = [[0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 1, 0]]
statistical = pytest.mark.unsanitized


def solutes(*groups):
    return "solutes=" + json.dumps(groups)


def mixture(dimensions=3):
    return solutes(
        {"kind": "chain", "count": 2, "beads": 5, "bending": 1},
        {"kind": "beads", "count": 8, "diameter": 0.8, "mass": 2},
        {"kind": "sphere", "count": 2, "radius": 1.2},
        {"kind": "rigid", "count": 3, "file": [site[:dimensions] for site in ELL]},
    )


def groups_of(*words, folder="a"):
    return run(folder, *FLUID, *words, *NATIVE)[0]["solutes"]


def assert_agrees(estimate, value, other_error=0.0, power=0.05):
    """`power` is the largest relative error with which the test would still mean something."""
    assert estimate["converged"], estimate
    error = math.hypot(estimate["error"], other_error)
    assert error < power * abs(value)
    assert abs(estimate["value"] - value) < 4 * error, estimate


@statistical
@pytest.mark.parametrize(
    "words",
    [
        "box=6",
        pytest.param("box=6 rule=andersen angular_momentum=true", marks=pytest.mark.thorough),
        pytest.param("box=7x7x6 walls=plates model=B", marks=pytest.mark.thorough),
        pytest.param("model=2D box=12 density=10", marks=pytest.mark.thorough),
    ],
)
def test_every_kind_is_at_kt_in_translation_and_rotation(words):
    groups = groups_of(
        *words.split(), mixture(2 if "2D" in words else 3), "steps=12000", "replicas=2"
    )
    names = ("temperature", "rotational_temperature")
    found = [group[name] for group in groups for name in names if name in group]
    assert len(found) == 6
    for estimate in found:
        assert_agrees(estimate, 4, power=0.02)


@statistical
@pytest.mark.thorough
def test_an_ideal_chain_has_its_exact_size():
    chain = {"kind": "chain", "count": 40, "beads": 6, "bond": "harmonic", "diameter": 0.7}
    (group,) = groups_of(
        "box=4", solutes({**chain, "excluded_volume": False}), "steps=16000", "replicas=2"
    )
    assert_agrees(group["gyration"], 0.7**2 * 35 / 36, power=0.015)


def bond_moments():
    """The mean length and mean square of a FENE bond, by quadrature of its Boltzmann weight."""
    r = np.linspace(0.7, 1.49, 4000)
    repulsion = np.where(r < 2 ** (1 / 6), 4 * (r**-12 - r**-6) + 1, 0)
    weight = r**2 * np.exp(-repulsion) * (1 - (r / 1.5) ** 2) ** (15 * 1.5**2)
    return np.average(r, weights=weight), np.average(r**2, weights=weight)


@statistical
def test_a_stiff_chain_has_its_exact_size():
    """Its bonds are independent, and their directions lose a factor <cos> at each bead."""
    chain = {"kind": "chain", "count": 40, "beads": 5, "bending": 3, "excluded_volume": False}
    (group,) = groups_of("box=4", solutes(chain), "steps=16000", "warmup=5000", "replicas=2")
    (length, square), cosine = bond_moments(), 1 / math.tanh(3) - 1 / 3
    apart = abs(np.arange(4)[:, None] - np.arange(4))
    products = np.where(apart == 0, square, length**2 * cosine**apart)
    exact = sum(products[i:j, i:j].sum() for i in range(5) for j in range(i, 5)) / 25
    assert_agrees(group["gyration"], exact, power=0.004)


@statistical
@pytest.mark.thorough
@pytest.mark.parametrize(
    ("group", "force"), [({"kind": "sphere", "radius": 1}, 30), ({"kind": "chain", "beads": 3}, 20)]
)
def test_diffusion_is_kt_times_the_mobility(group, force):
    words = ("box=4", "target_error=0.02")
    (free,) = groups_of(*words, solutes(group))
    (pulled,) = groups_of(*words, solutes({**group, "force": [0, force, 0]}), folder="b")
    assert pulled["mobility"]["converged"]
    assert_agrees(
        free["diffusion"], 4 * pulled["mobility"]["value"], 4 * pulled["mobility"]["error"]
    )
    assert free["diffusion"]["error"] <= 0.02 * free["diffusion"]["value"]


@statistical
@pytest.mark.thorough
def test_a_lone_ring_in_shear_turns_with_the_fluid():
    words = ("model=2D", "box=16", "rule=andersen", "angular_momentum=true", "density=10")
    (group,) = groups_of(
        *words,
        solutes({"kind": "sphere", "radius": 2.5}),
        "shear_rate=0.05",
        "steps=40000",
        "replicas=8",
    )
    assert_agrees(group["angular_velocity"], 0.025, power=0.05)


@statistical
def test_a_drift_along_the_shear_is_no_heat():
    sphere = solutes({"kind": "sphere", "radius": 1})
    random = np.random.default_rng(1)
    np.save("x.npy", random.uniform(0, 5, (625, 3)))
    velocities = random.normal(0, 2, (625, 3))
    np.save("v.npy", velocities - velocities.mean(axis=0) + [0.8, 0, 0])
    start = ("initial.positions=x.npy", "initial.velocities=v.npy")
    (group,) = groups_of("box=5", sphere, *start, "shear_rate=0.1", "steps=6000")
    assert_agrees(group["temperature"], 4)


@statistical
def test_a_lag_behind_the_shear_is_no_heat():
    """Heavy beads keep their speed as they cross the flow, which doubles their energy along it."""
    beads = solutes({"kind": "beads", "count": 8, "mass": 300})
    (group,) = groups_of("box=6", beads, "shear_rate=0.3", "steps=20000")
    assert_agrees(group["temperature"], 4)


@statistical
@pytest.mark.thorough
def test_the_sheared_stress_gives_the_viscosity_that_a_sine_force_does():
    """The profile under a force needs no stress. Each group adds a fifth or more to it."""
    groups = solutes(
        {"kind": "chain", "count": 36, "beads": 4}, {"kind": "sphere", "radius": 1.4, "count": 8}
    )
    words = (*FLUID, "box=6x6x24", groups, "target_error=0.02", *NATIVE)
    (sheared,) = run("a", *words, "shear_rate=0.03", "measure=shear")
    (forced,) = run("b", *words, "force=sine", "force.amplitude=0.04", "measure=profile")
    other = forced["profile"]["viscosity"]
    assert other["converged"]
    noise = other["statistical_error"]
    assert_agrees(sheared["shear"]["viscosity"], other["value"], noise, power=0.03)


@statistical
@pytest.mark.thorough
@pytest.mark.parametrize(
    ("group", "box", "rate", "force", "cause"),
    [
        ({"kind": "sphere", "radius": 1.5, "count": 8}, "10x10x8", 0.16, 0.4, "short_wave"),
        ({"kind": "chain", "beads": 10, "count": 20}, "7x7x16", 0.03, 0.16, "rearranged"),
    ],
)
def test_the_error_of_a_sine_flow_covers_what_the_solutes_change(group, box, rate, force, cause):
    words = (*FLUID, f"box={box}", solutes(group), "replicas=2", *NATIVE)
    (sheared,) = run("a", *words, f"shear_rate={rate}", "measure=shear", "steps=15000")
    drive = ("force=sine", f"force.amplitude={force}", "measure=profile", "steps=15000")
    (forced,) = run("b", *words, *drive)
    bulk, found = sheared["shear"]["viscosity"], forced["profile"]["viscosity"]
    low = bulk["value"] - found["value"]
    assert 3 * math.hypot(found["statistical_error"], bulk["error"]) < low < 2 * found["error"]
    assert found["error"] < 3 * low
    assert max(found["biases"], key=found["biases"].get) == cause


@statistical
@pytest.mark.thorough
def test_two_boxes_give_one_hydrodynamic_radius():
    sphere = solutes({"kind": "sphere", "radius": 1.2, "force": 30})
    small, large = (
        groups_of(f"box={side}", sphere, "target_error=0.025", folder=str(side))[0]
        for side in (5, 9)
    )
    assert large["mobility"]["value"] > 1.3 * small["mobility"]["value"]
    other = large["hydrodynamic_radius"]
    assert_agrees(small["hydrodynamic_radius"], other["value"], other["error"], power=0.03)


@statistical
@pytest.mark.thorough
def test_a_steady_turning_counts_as_no_heat():
    sphere = {"kind": "sphere", "radius": 1.5, "torque": [0, 300, 0]}
    (group,) = groups_of("box=6", solutes(sphere), "steps=20000", "replicas=2")
    assert group["inertia"][1][1] * group["angular_velocity"]["value"] ** 2 > 12
    assert_agrees(group["rotational_temperature"], 4)


@statistical
@pytest.mark.thorough
def test_beads_that_meet_only_the_plates_follow_boltzmann():
    beads = {"kind": "beads", "count": 200, "excluded_volume": False, "diameter": 1.6}
    (group,) = groups_of(
        "box=3x3x4", "walls=plates", solutes(beads), "steps=20000", "warmup=8000", "replicas=2"
    )
    gap = np.maximum(np.arange(0.0005, 2, 0.001) + 0.2, 0.5)
    weights = np.exp(-np.where(gap < 2 ** (1 / 6), 4 * (gap**-12 - gap**-6) + 1, 0))
    half = weights.reshape(2, -1).sum(axis=1) / weights.sum() * 100 / 9
    density = group["density"]
    for value, error, exact in zip(density["value"], density["error"], [*half, *half[::-1]]):
        assert_agrees({**density, "value": value, "error": error}, exact, power=0.02)


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("words", "unmet"), [("steps=600", "long_enough"), ("steps=600 warmup=0", "settled")]
)
def test_a_run_that_is_short_for_its_chain_says_so(words, unmet):
    chain = {"kind": "chain", "beads": 16}
    (group,) = groups_of("box=4", "solutes=" + json.dumps(chain), *words.split(), "replicas=1")
    assert group["relaxation_steps"] > 600
    assert unmet in group["gyration"]["unmet"]
    assert not group["diffusion"]["converged"]
    assert not group["diffusion"]["infinite_box"]["converged"]


@statistical
@pytest.mark.thorough
def test_a_crowd_that_gives_no_radius_still_reaches_its_target():
    beads = solutes({"kind": "beads", "count": 50, "mass": 20})
    (point,) = run("a", *FLUID, "box=4", beads, "target_error=0.04", *NATIVE)
    diffusion, radius = (point["solutes"][0][name] for name in ("diffusion", "hydrodynamic_radius"))
    assert point["target_reached"] and diffusion["converged"]
    assert diffusion["error"] <= 0.04 * diffusion["value"]
    assert radius["unmet"] == ["viscosity_known"]
    assert any("hydrodynamic_radius" in line and "crowded" in line for line in point["warnings"])


SHORT = (*FLUID, "box=6", mixture(), "shear_rate=0.1", "warmup=20", "replicas=3", "snapshot=50")


def test_a_resumed_scan_has_the_bits_of_single_runs():
    run("a", *SHORT, "alpha=90,130", "steps=70", *NATIVE)
    resumed = resume("a", "steps=200", *NATIVE)[1]
    (single,) = run("b", *SHORT, "alpha=130", "steps=200", *NATIVE, "--threads", "1")
    for field in ("state_hash", "solutes", "shear"):
        assert resumed[field] == single[field]
    frames = np.load("a/point-1/solutes.npy")
    assert frames.shape == (5, 23, 13)
    assert np.array_equal(frames, np.load("b/point-0/solutes.npy"))


@pytest.mark.thorough
@pytest.mark.unsanitized
def test_ranks_share_a_suspension():
    words = (*SHORT, "alpha=90,130", "steps=200", *NATIVE, "--threads", "1")
    assert run("a", *words, before=(*MPIRUN, 2)) == run("b", *words)


def test_a_run_goes_on_without_its_file_of_sites():
    np.save("ell.npy", np.array(ELL, float))
    words = (*FLUID, "box=6", "shear_rate=0.1", "warmup=0", "replicas=1", *NATIVE)
    run("a", *words, solutes({"kind": "rigid", "file": "ell.npy"}), "steps=20")
    Path("ell.npy").unlink()
    (whole,) = run("b", *words, solutes({"kind": "rigid", "file": ELL}), "steps=40")
    assert resume("a", "steps=40", *NATIVE)[0]["state_hash"] == whole["state_hash"]


def test_an_unstable_step_ends_the_run_with_its_cause():
    words = (*FLUID, "box=6", solutes({"kind": "beads", "count": 80}), "substeps=1", "tau=0.5")
    told = srdcl("run", *words, "--out", "a", *NATIVE, status=1).stderr
    assert "unstable by step 1: " in told
    assert "more substeps" in told


def test_an_unstable_step_keeps_the_last_checkpoint():
    """These substeps are so long that the chains blow up, but only after a while."""
    chains = solutes({"kind": "chain", "count": 4, "beads": 8})
    words = (*FLUID, "box=5", chains, "shear_rate=0.05", "tau=0.3", "substeps=14", "warmup=0")
    before = run("a", *words, "steps=2", "replicas=1", *NATIVE)
    checkpoints = {path: path.read_bytes() for path in Path("a/checkpoints").iterdir()}
    told = srdcl("resume", "a", "steps=1e6", *NATIVE, status=1).stderr
    assert "unstable by step" in told
    assert checkpoints
    assert all(path.read_bytes() == kept for path, kept in checkpoints.items())
    assert results("a")["points"] == before


@pytest.mark.parametrize(
    ("group", "cause"),
    [
        ({"kind": "rod"}, "kind"),
        ({"kind": "chain"}, "beads"),
        ({"kind": "chain", "beads": 5, "radius": 1}, "radius"),
        ({"kind": "chain", "beads": 5, "bond": "rigid"}, "bond"),
        ({"kind": "beads", "torque": 1}, "torque"),
        ({"kind": "beads", "force": [1, 2]}, "needs 3"),
        ({"kind": "beads", "mass": 0}, "mass"),
        ({"kind": "beads", "count": 300}, "do not fit"),
        ({"kind": "sphere", "radius": 4}, "do not fit"),
        ({"kind": "sphere", "radius": 1, "count": 2, "volume_fraction": 0.1}, "volume_fraction"),
        ({"kind": "rigid", "file": "absent.npy"}, "absent.npy"),
        ({"kind": "rigid", "file": [[0, 0], [1, 0]]}, "3 columns"),
        ({"kind": "beads", "positions": [[1, 1, 1], [1.2, 1, 1]]}, "overlap"),
        ({"kind": "chain", "beads": 2, "positions": [[1, 1, 1], [3, 1, 1]]}, "bond"),
    ],
)
def test_a_bad_group_is_refused(group, cause):
    words = (*FLUID, "box=6", "shear_rate=0.1", solutes(group), "--out", "a", *NATIVE)
    assert cause in refusal("run", *words)
    assert not Path("a").exists()


def sampled_chains(keys, frames, stride):
    """Frames of chains of 4, from a Fluid with another seed."""
    with package.Fluid(keys, seed=7, device="native") as fluid:
        fluid.advance(2000)
        for _ in range(frames):
            fluid.advance(stride)
            yield fluid.solutes.positions.reshape(-1, 4, fluid.dimensions)


@statistical
@pytest.mark.parametrize(("model", "box", "rate"), [("A", 5, 0.12), ("2D", 8, -0.1)])
def test_the_alignment_angle_is_that_of_the_long_axis_of_sampled_chains(model, box, rate):
    chains = {"kind": "chain", "count": 4, "beads": 4}
    words = (f"model={model}", f"box={box}", f"shear_rate={rate}", "steps=60000")
    point = run("a", *FLUID, solutes(chains), *words, *NATIVE)[0]
    frames = np.array(list(sampled_chains(point["parameters"], 1200, 50)))
    arms = (frames - frames.mean(axis=2, keepdims=True))[..., [0, -1]].reshape(12, -1, 2)
    axes = np.linalg.eigh(np.einsum("bni,bnj->bij", arms, arms))[1][..., -1]
    angles = np.degrees(np.arctan(axes[:, 1] / axes[:, 0]))
    group = point["solutes"][0]
    assert_agrees(group["alignment_angle"], angles.mean(), angles.std(ddof=1) / 12**0.5, power=0.15)
    name, tensor = "xz" if model == "A" else "xy", group["gyration_tensor"]
    assert tensor[name]["value"] == tensor["value"][0][-1] == tensor["value"][-1][0]
    assert f"solutes_0_gyration_tensor_{name}_error" in Path("a/results.csv").read_text()
    assert f"gyration tensor, {name}" in srdcl("resume", "a", *NATIVE).stdout
    srdcl("plot", "a")
    assert Path("a/solutes_0_gyration_tensor.png").exists()


@statistical
@pytest.mark.parametrize("model", ["A", "2D"])
def test_each_of_two_driven_groups_has_the_velocity_of_its_trajectory(model):
    d = 3 if model == "A" else 2
    up, back = [0, 0, 12][-d:], [-20, 0, 0][:d]
    groups = solutes({"kind": "beads", "count": 3, "force": up}, {"kind": "beads", "force": back})
    words = (
        f"model={model}",
        "box=5",
        "steps=8001",
        "snapshot=8000",
        "flow=" + "0.3," * (d - 1) + "0",
    )
    found = groups_of(groups, *words)
    first, last = np.load("a/point-0/solutes.npy")[:, :, :d]
    moved = (last - first) / (8000 * 0.05) - [*[0.3] * (d - 1), 0]
    for group, rows, axis in ((found[0], moved[:3], d - 1), (found[1], moved[3:], 0)):
        velocity = group["velocity"]
        assert velocity["converged"] and "mobility" not in group
        assert velocity["value"] == pytest.approx(rows.mean(axis=0), abs=5e-4)
        assert abs(velocity["xyz"[axis]]["value"]) > 5 * velocity["error"][axis] > 0
