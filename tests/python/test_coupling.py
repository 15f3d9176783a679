"""Fluids from Python, solutes in them, the examples and the tutorial."""

import os
import re
import shutil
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


def test_a_stored_fluid_of_format_1_goes_on():
    fluid = srdcl.Fluid.load(ROOT / "tests/data/format-1.fluid", device="native")
    made = srdcl.Fluid(box=2, density=3, rule="andersen", device="native")
    fluid.advance(4)
    made.advance(9)
    assert fluid.state_hash == made.state_hash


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


class FreeAtoms:
    """Answers as LAMMPS does for atoms without forces, in a box that does not start at 0."""

    def __init__(self):
        self.numpy, self.corner = self, np.array([-1.3, 2.6, 0.4])
        r, v, _ = solutes(12)
        self.atoms = {"x": r, "v": v, "type": np.arange(12) % 2 + 1, "mass": np.array([0, 3, 20])}

    def extract_global(self, name):
        return {"dt": 0.02}[name]

    def extract_setting(self, name):
        return {"world_size": 1, "dimension": 3, "nlocal": 12, "rmass_flag": 0}[name]

    def extract_box(self):
        return self.corner, self.corner + 4, 0, 0, 0

    def extract_atom(self, name):
        return self.atoms[name]

    def command(self, words):
        self.atoms["x"] += int(words.split()[1]) * 0.02 * self.atoms["v"]


def test_the_coupling_collides_atoms_at_their_places_and_with_their_masses():
    lammps, fluid, twin = FreeAtoms(), srdcl.Fluid(**SOLVENT, kT=2), srdcl.Fluid(**SOLVENT, kT=2)
    r, v = lammps.atoms["x"] - lammps.corner, lammps.atoms["v"].copy()
    masses = np.tile([3, 20], 6)
    momentum = masses @ v + fluid.velocities.sum(axis=0)
    srdcl.LammpsCoupling(lammps, fluid).run(10)
    for _ in range(10):
        r = r + 0.1 * v
        v = twin.step_with(r, v, masses)
    assert lammps.atoms["v"] == pytest.approx(v, abs=1e-5)
    after = masses @ lammps.atoms["v"] + fluid.velocities.sum(axis=0)
    assert after == pytest.approx(momentum, abs=2e-3)


def test_a_fluid_saved_by_release_2_goes_on():
    fluid = srdcl.Fluid.load(ROOT / "tests/data/release-2/porous.fluid", device="native")
    assert fluid.state_hash == "23a8c0473835f536"
    fluid.advance(25)
    assert fluid.state_hash == "bed45f9622b0798c"


def python(*words):
    """LAMMPS's wheel needs the MPI library that pip put beside it."""
    return shell(
        sys.executable, "-B", *words, env={**os.environ, "LD_LIBRARY_PATH": f"{sys.prefix}/lib"}
    )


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
def test_lammps_reads_our_dumps_and_we_read_its():
    r, v, _ = solutes(6)
    srdcl.Particles(r, v, [4, 5, 6]).write("ours.dump")
    commands = [
        "region all block 0 4 0 5 0 6",
        "create_box 1 all",
        "mass 1 1",
        "read_dump ours.dump 0 x y z ix iy iz vx vy vz add keep",
        "write_dump all custom theirs.dump vz vy vx id xs ys zs ix iy iz modify format float %.12g",
    ]
    python("-c", f"import lammps; lammps.lammps().commands_list({commands})")
    found = srdcl.read_particles("theirs.dump")
    assert found.positions == pytest.approx(r)
    assert found.velocities == pytest.approx(v)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_python_of_a_page_runs(page):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    Path("page.py").write_text("\n".join(blocks))
    assert "±" in python("page.py")


# ---- pip ----


def install(folder, *source, **env):
    """Into a new environment, which borrows this one's numpy and matplotlib to save time."""
    shell(sys.executable, "-m", "venv", "--without-pip", folder)
    (site,) = Path(folder).glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(str(Path(np.__file__).parents[1]))
    shell(
        sys.executable,
        "-m",
        "pip",
        "--python",
        f"{folder}/bin/python",
        "install",
        "--no-deps",
        *source,
        env={**os.environ, **env},
    )
    return Path(folder).resolve() / "bin", site.resolve() / "srdcl" / "native"


@pytest.mark.slow
def test_pip_gives_the_package_and_the_command():
    """Unoptimised, which is quick to build and must give the same bits."""
    quick = {"SKBUILD_CMAKE_BUILD_TYPE": "Debug", "CFLAGS": "-g0"}
    shell("git", "clone", "--quiet", ROOT, "checkout")
    programs, native = install("from-folder", "./checkout", **quick)
    from_git, _ = install("from-git", f"git+{Path('checkout').resolve().as_uri()}", **quick)
    shutil.rmtree("checkout")
    needed = shell("ldd", native / "libsrdcl.so")
    assert "OpenCL" not in needed
    assert str(native / "libcjson.so.1") in needed
    Path("bare").mkdir()
    Path("bare/libOpenCL.so.1").write_text("not a library")
    usual = {"PATH": "/usr/bin:/bin", "HOME": os.getcwd()}
    bare = {**usual, "LD_LIBRARY_PATH": "bare"}
    script = (
        "import srdcl; print([d['id'] for d in srdcl.devices()], "
        "srdcl.run(box=2, steps=900, out='a').plot().keys())"
    )
    assert "['native'] dict_keys(['viscosity'" in shell(programs / "python", "-c", script, env=bare)
    assert "a/viscosity.png" in shell(programs / "srdcl", "plot", "a", env=bare)
    shell(from_git / "srdcl", "run", "box=2", "steps=900", "--out", "b", env=usual)
    assert "native" not in srdcl.load("b").document["device"]
    assert (
        srdcl.load("a").points == srdcl.load("b").points == run("c", "box=2", "steps=900", *NATIVE)
    )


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
