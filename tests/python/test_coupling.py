"""Fluids from Python, solutes in them, the examples and the tutorial."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import srdcl
from harness import NATIVE, ROOT, run, shell

SOLVENT = {"box": 4, "density": 5, "tau": 0.1, "thermostat": "cell", "device": "native"}


def solutes(count):
    draws = np.random.default_rng(count)
    return (
        draws.uniform(-9, 9, (count, 3)),
        draws.normal(0, 0.4, (count, 3)),
        draws.uniform(1, 9, count),
    )


def test_a_fluid_is_the_programs():
    fluid = srdcl.Fluid(**SOLVENT)
    fluid.advance(30)
    words = "box=4 density=5 tau=0.1 thermostat=cell steps=30 snapshot=true"
    assert fluid.state_hash == run("a", *words.split(), *NATIVE)[0]["state_hash"]
    assert np.array_equal(fluid.positions, np.load("a/point-0/positions.npy"))
    fluid.velocities = -fluid.velocities
    assert np.array_equal(fluid.velocities, -np.load("a/point-0/velocities.npy"))


def test_solutes_keep_the_momentum_and_their_arguments():
    fluid = srdcl.Fluid(**SOLVENT)
    for count in (3, 200, 0, 17):
        r, v, m = solutes(count)
        given, before = v.copy(), fluid.velocities.sum(axis=0) + m @ v
        after = fluid.step_with(np.asfortranarray(r), v, m.tolist())
        assert fluid.velocities.sum(axis=0) + m @ after == pytest.approx(before, abs=1e-3)
        assert np.array_equal(v, given)
    assert fluid.step == 4


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda r, v, m: (r[:, :2], v, m), "shape"),
        (lambda r, v, m: (r, v, m[1:]), "masses"),
        (lambda r, v, m: (r, v, 0), "positive"),
        (lambda r, v, m: (r * np.inf, v, m), "finite"),
        (lambda r, v, m: (r, "fast", m), "numbers"),
    ],
)
def test_bad_solutes_leave_the_fluid_as_it_was(change, said):
    fluid = srdcl.Fluid(**SOLVENT)
    before = fluid.state_hash
    with pytest.raises(srdcl.BadInput, match=said):
        fluid.step_with(*change(*solutes(5)))
    assert (fluid.step, fluid.state_hash) == (0, before)


def test_a_coupled_run_goes_on_after_a_stop():
    fluid, (r, v, m) = srdcl.Fluid(**SOLVENT), solutes(20)
    v = fluid.step_with(r, v, m)
    fluid.save("solvent.fluid")
    loaded = srdcl.Fluid.load("solvent.fluid", device="native")
    assert np.array_equal(loaded.step_with(r, v, m), fluid.step_with(r, v, m))
    assert (loaded.step, loaded.state_hash) == (2, fluid.state_hash)


@pytest.mark.parametrize("mass", [1e2, 1e7, 1e8, 1e12])
def test_beads_that_are_held_still_gain_what_the_solvent_loses(mass):
    fluid = srdcl.Fluid(box=8, density=5, tau=0.05, kT=4, flow=[0.6, 0, 0], device="native")
    r, still = solutes(8)[0], np.zeros((8, 3))
    before = fluid.velocities.sum(axis=0)
    gained = sum(mass * fluid.step_with(r, still, mass).sum(axis=0) for _ in range(300))
    assert gained[0] > 1000
    assert gained == pytest.approx(before - fluid.velocities.sum(axis=0), abs=0.05)


@pytest.mark.parametrize("rule", ["rotation", "andersen"])
@pytest.mark.filterwarnings("ignore::srdcl.SrdclWarning")
def test_heavy_beads_leave_a_fluid_with_angular_momentum_at_its_temperature(rule):
    keys = {**SOLVENT, "box": 8, "tau": 0.05, "kT": 4, "angular_momentum": True}
    fluid, r, squares = srdcl.Fluid(**keys, rule=rule), solutes(64)[0], []
    for _ in range(40):
        for _ in range(25):
            fluid.step_with(r, 0 * r, 1e6)
        squares.append(np.mean(fluid.velocities**2))
    assert np.mean(squares) == pytest.approx(4, abs=4 * 4 * (2 / (40 * 3 * len(fluid))) ** 0.5)


@pytest.mark.filterwarnings("error")
def test_solutes_among_rotations_with_angular_momentum_are_warned_of_once():
    fluid = srdcl.Fluid(**SOLVENT, angular_momentum=True)
    r, v, m = solutes(3)
    fluid.step_with(r, v, 1)
    with pytest.warns(srdcl.SrdclWarning, match="andersen"):
        fluid.step_with(r, v, m)
    fluid.step_with(r, v, m)
    andersen = srdcl.Fluid(box=4, rule="andersen", angular_momentum=True, device="native")
    andersen.step_with(r, v, m)


@pytest.mark.filterwarnings("error")
def test_only_a_run_knows_that_nothing_takes_up_its_force():
    force = {"kind": "constant", "amplitude": -0.001}
    srdcl.Fluid(**SOLVENT, force=force)
    with pytest.warns(srdcl.SrdclWarning, match="for ever"):
        srdcl.run(**SOLVENT, force=force, steps=10, measure=[])


def python(*words):
    return shell(sys.executable, "-B", *words)


def example(name, effort):
    """Its estimates, by what they are of."""
    printed = python(ROOT / "examples" / name, "--effort", effort)
    return {
        what: (float(v), float(e))
        for what, v, e in re.findall(r"^(.*) = (\S+) \+- (\S+)$", printed, re.MULTILINE)
    }


def assert_near(estimate, expected, most_error, slack=0.0):
    value, error = estimate
    assert error <= most_error * expected
    assert value == pytest.approx(expected, abs=4 * error + slack * expected)


@pytest.mark.slow
def test_a_lone_solute_meets_its_formula():
    found = example("lone_solute.py", 0.25)
    assert_near(found["D / formula"], 1, 0.012)
    assert_near(found["kT"], 1, 0.005)


@pytest.mark.slow
def test_chains_have_their_size_and_hydrodynamics():
    found = example("chains.py", 0.12)
    assert_near(found["N = 8: Rg^2 / exact"], 1, 0.03)
    value, error = found["N = 16: D"]
    assert value - 4 * error > found["N = 1: D"][0] / 16


@pytest.mark.slow
def test_lammps_moves_the_solutes():
    assert_near(example("lammps_solution.py", 0.12)["D"], 0.0360, 0.025, slack=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/images.md", "docs/python.md"]
)
def test_the_python_of_a_page_runs(page, monkeypatch):
    if "tutorial" in page:  # the native device has the same bits, and compiles no kernels
        monkeypatch.setenv("SRDCL_DEVICE", "native")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    Path("page.py").write_text("\n".join(blocks))
    printed = python("page.py")
    assert "±" in printed
    text = (ROOT / page).read_text()
    for shown in re.findall(r"```\n\n```text\n(.+?)```", text, re.DOTALL):
        assert shown in printed
    for picture in re.findall(r'savefig\("(.+?)"', text):
        assert Path(picture).exists() and f'src="figures/{picture}"' in text
    assert "not converged" not in printed
    warnings = re.findall(r"(?:SrdclWarning|warning): (.*)", printed)
    assert len(set(warnings)) == len(warnings)


def test_solids_go_with_solutes_and_with_a_saved_fluid():
    voxels = np.zeros((8, 8, 8), bool)
    voxels[:, :, :3] = True
    ball = {"kind": "sphere", "radius": 0.8, "centre": [2, 2, 3]}
    fluid = srdcl.Fluid(**SOLVENT, solids=[voxels, ball])
    assert fluid.positions[:, 2].min() >= 1.5
    r, v, m = np.array([[0.2, 4.1, 1.6]]), np.ones((1, 3)), [5]
    fluid.step_with(r, v, m)
    fluid.save("saved")
    copy = srdcl.Fluid.load("saved", device="native")
    assert np.array_equal(copy.step_with(r, v, m), fluid.step_with(r, v, m))
    assert copy.state_hash == fluid.state_hash
    for inside in ([0.2, 0.1, 1.4], [6, -2, 3.2]):
        with pytest.raises(srdcl.BadInput, match="solid"):
            fluid.step_with([inside], v, m)
    with pytest.raises(srdcl.BadInput, match="solid"):
        fluid.positions = fluid.positions / 2
    assert copy.state_hash == fluid.state_hash
