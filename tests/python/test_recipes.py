"""The recipes of CONTRIBUTING.md work, and the compiler refuses the likely slips in them."""

import math
import re
import shutil
import subprocess
import sys

import pytest

from harness import NATIVE, ROOT, resume, run, shell, srdcl

TOYS = ROOT / "tests" / "toys"
GPU = ("--shape", "gpu", "--pipeline")
ENGINES = [NATIVE, ("--shape", "cpu"), (*GPU, "direct"), (*GPU, "sorted")]
pytestmark = pytest.mark.unsanitized


def replace(path, old, new):
    text = path.read_text()
    assert text.count(old) == 1, f"{path}: {old}"
    path.write_text(text.replace(old, new))


def make_edits(tree):
    """Returns the files that were edited."""
    files, path = set(), None
    for line in (TOYS / "edits.txt").read_text().splitlines():
        mark, text = line[:1], line[2:]
        if mark == "@":
            anchor = text
        elif mark == "+":
            old = re.search(f".*{re.escape(anchor)}", path.read_text()).group()
            replace(path, old, f"{text}\n{old}")
        elif mark == ">":
            replace(path, anchor, anchor + text)
        elif line and mark != "#":
            path = tree / line
            files.add(line)
    return files


def add_idle_modules(tree, count):
    """Observables that are never on, each with a bit, a channel and a measurement of its own."""
    names = [f"idle_{i}" for i in range(count)]
    kernel = host = ""
    for name in names:
        kernel += f"typedef u32 srd_{name}; enum {{ SRD_CHANNELS_OF_{name} = 1 }};\n"
        kernel += f"#define SRD_COLLISION_CHANNELS_{name}(f) 0\n"
        kernel += f"#define SRD_FLIGHT_CHANNELS_{name}(f) 1\n"
        host += f"const srd_module srd_{name}_module = {{0}};\n"
        host += f"const srd_observable srd_{name}_observable = "
        quantities = f'SRD_QUANTITIES({{"{name}", "idle", "idle"}})'
        host += f'{{.measurements = {{{{"{name}", "Idle", {quantities}}}}}}};\n'
    rows = "".join(f"MODULE({name}, SRD_FEATURE({42 + i})) " for i, name in enumerate(names))
    modules = tree / "kernels" / "step" / "modules.h"
    replace(modules, "#define SRD_BY_DEFAULT", kernel + "#define SRD_BY_DEFAULT")
    replace(modules, "MODULE(mean_speed,", rows + "MODULE(mean_speed,")
    (tree / "host" / "measure" / "idle.c").write_text('#include "measure/observable.h"\n' + host)


def copy_with_toys(tree, *folders):
    for name in ("kernels", "host", *folders):
        shutil.copytree(ROOT / name, tree / name)
    for name in ("kernels", "host"):
        shutil.copytree(TOYS / name, tree / name, dirs_exist_ok=True)
    return make_edits(tree)


def test_the_recipes_name_every_file_that_the_toys_edit(tmp_path):
    recipes = (ROOT / "CONTRIBUTING.md").read_text()
    assert {name for name in copy_with_toys(tmp_path) if f"`{name}`" not in recipes} == set()


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("features.h", "SRD_FEATURE(40)", "SRD_FEATURE(40)", None),
        ("features.h", "SRD_FEATURE(40)", "SRD_FEATURE(17)", "the same bit"),
        ("fields.h", "SRD_MIRROR_NORMAL, 3", "SRD_MIRROR_NORMAL, 4", "fields overlap"),
        ("fields.h", "SRD_MIRROR_NORMAL, 3", "SRD_MIRROR_NORMAL, 30", "need more tables"),
        ("fields.h", "SRD_ANGULAR_SUM_X,         4", "SRD_ANGULAR_SUM_X, 5", "fields overlap"),
    ],
)
def test_the_compiler_refuses_a_clash(tmp_path, file, old, new, complaint):
    copy_with_toys(tmp_path)
    replace(tmp_path / "kernels" / "core" / file, old, new)
    words = ["cc", "-fsyntax-only", "-xc", "-I.", "kernels/step/sizes.h"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert complaint in done.stderr if complaint else done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    """The program with the three toys, and 21 more modules to show that there is room."""
    tree = tmp_path_factory.mktemp("toys")
    copy_with_toys(tree, "cmake", "include", "packaging", "python")
    shutil.copy(ROOT / "CMakeLists.txt", tree)
    add_idle_modules(tree, 21)
    options = ["BUILD_TYPE=Debug", "C_FLAGS=-O1", "C_FLAGS_DEBUG=-DSRD_NO_INLINING"]
    own = ["-DSRDCL_MPI=OFF", "-DSRDCL_INSTALL=OFF", "-DSRDCL_WERROR=ON"]
    shell("cmake", "-S", tree, "-B", tree / "build", *(f"-DCMAKE_{o}" for o in options), *own)
    shell("cmake", "--build", tree / "build", "--parallel", 2)
    return tree / "build" / "srdcl"


def with_toys(test):
    return pytest.mark.slow(pytest.mark.xdist_group("toys")(test))


@with_toys
def test_a_new_rule_and_a_new_observable_meet_their_exact_values(toy):
    fluid = ["rule=reflection", "box=5", "density=8", "tau=0.7", "kT=9", "replicas=32"]
    measure = "measure=viscosity,self_diffusion,mean_speed"
    (point,) = run("a", *fluid, measure, "steps=600", *NATIVE, program=toy)
    colliding = (7 + math.exp(-8)) / 8
    expected = {
        "viscosity": 6.3 * (1 / (0.8 * colliding) - 0.5) + colliding / (18 * 0.7),
        "self_diffusion": 6.3 * (1.5 / colliding - 0.5),
        "mean_speed": math.sqrt(8 * 9 / math.pi),
    }
    for name, value in expected.items():
        found = point[name]
        assert found["converged"] and found["error"] < 0.01 * value
        # The fixed momentum and energy of N = 1000 particles shift each value by order 1 / N.
        assert abs(found["value"] - value) < 4 * found["error"] + 2e-3 * value
    assert (
        "speed"
        in srdcl("run", "box=2,3", "measure=mean_speed", "steps=9", *NATIVE, program=toy).stdout
    )


@with_toys
def test_idle_modules_change_no_result(toy):
    words = ["box=4", "steps=300", "tau=0.3", "measure=viscosity,self_diffusion", *NATIVE]
    (plain,), (among_toys,) = run("a", *words), run("b", *words, program=toy)
    del among_toys["parameters"]["ramp"]
    assert plain == among_toys


@with_toys
@pytest.mark.parametrize("box", [3, 24])  # one core or work-group for a replica, or several
def test_a_stage_runs_once_a_step_on_every_engine_and_through_a_resume(toy, box):
    parts, steps = 700, 40
    words = ["rule=reflection", f"ramp={parts}", f"box={box}", "density=5", "kT=2", "tau=0.3"]
    words += ["measure=mean_speed", "warmup=0", f"replicas={3 if box == 3 else 1}"]
    (whole,) = run("whole", *words, f"steps={steps}", *NATIVE, program=toy)
    pushed = 2**-36 * math.comb(parts, 2) * math.comb(steps, 2)
    assert whole["momentum_drift"] == pytest.approx(pushed, rel=2e-3)
    for i, engine in enumerate(ENGINES):
        run(f"{i}", *words, "steps=13", *engine, program=toy)
        assert resume(f"{i}", f"steps={steps}", *ENGINES[i - 1], program=toy) == [whole]


SAVE_AND_LOAD = """
import srdcl
keys = dict(ramp=20000, box=3, device="native")
whole, first = srdcl.Fluid(**keys), srdcl.Fluid(**keys)
whole.advance(9)
first.advance(4)
first.save("f")
second = srdcl.Fluid.load("f", device="native")
second.advance(5)
assert (second.velocities == whole.velocities).all() and whole.velocities[:, 0].mean() > 0.1
"""


@with_toys
def test_a_saved_fluid_keeps_a_modules_state(toy):
    """The state is longer than one piece of a transfer."""
    places = {"PYTHONPATH": str(ROOT / "python"), "SRDCL_LIBRARY": str(toy.parent / "libsrdcl.so")}
    shell(sys.executable, "-c", SAVE_AND_LOAD, env=places)
