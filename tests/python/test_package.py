"""The Python package: studies, formulas, design and files."""

import csv
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import ase.io
import gsd.hoomd
import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import srdcl
from harness import NATIVE, refusal, run, wait_for

pytestmark = pytest.mark.filterwarnings("ignore::srdcl.SrdclWarning")
SMALL = {"box": 3, "steps": 600, "device": "native"}


def test_results_have_the_programs_bits():
    results = srdcl.run(alpha=np.array([60, 90]), density=range(4, 6), out="p", **SMALL)
    assert results.points == run("c", "alpha=60,90", "density=4,5", "box=3", "steps=600", *NATIVE)
    assert srdcl.load("c").points == results.points
    assert (
        srdcl.resume("c", steps=900, device="native").points
        == srdcl.run(alpha=[60, 90], density=[4, 5], **{**SMALL, "steps": 900}).points
    )
    table = results.to_pandas()
    with open("p/results.csv", newline="") as file:
        row = list(csv.DictReader(file))[3]
    for column in (
        "point",
        "alpha",
        "steps_run",
        "viscosity",
        "viscosity_kinetic_error",
        "prandtl_number",
    ):
        assert table[column][3] == float(row[column])


@pytest.mark.parametrize(
    ("keys", "scanned", "count"),
    [
        ({"box": [2, 3, 4], "flow": (0, 0, 1), "measure": ["viscosity"]}, [], 1),
        ({"box": [4, 8]}, ["box"], 2),
        ({"box": [4, 8], "model": "2D"}, [], 1),
        ({"flow": [[0, 0, 0], [1, 0, 0]], "scan": {"box": [2, 3, 4]}}, ["flow", "box"], 6),
        ({"force": {"kind": "sine", "amplitude": [0.001, 0.002]}}, ["force.amplitude"], 2),
        ({"rule": ["rotation", "andersen"], "tau": np.float32(0.5)}, ["rule"], 2),
    ],
)
def test_a_list_scans_unless_the_key_takes_one(keys, scanned, count):
    found = srdcl.theory(**keys)
    assert (found.scan, len(found)) == (scanned, count)


@pytest.mark.parametrize(("key", "value"), [("alpha", 181), ("densty", 5), ("model", "C")])
def test_bad_input_raises_the_librarys_message(key, value):
    with pytest.raises(ValueError, match=key) as caught:
        srdcl.run(**{key: value})
    assert str(caught.value).split(": ", 1)[-1] in refusal("run", f"{key}={value}")


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: srdcl.run(tau=float("nan")),
        lambda: srdcl.run("missing.json"),
        lambda: srdcl.run(threads=-1),
        lambda: srdcl.run(device="99"),
        lambda: srdcl.load("missing"),
        lambda: srdcl.resume("missing"),
        lambda: srdcl.Fluid(alpha=[60, 90]),
        lambda: srdcl.Fluid.load("missing"),
        lambda: srdcl.design({"colour": 1}, "tau"),
        lambda: srdcl.design({"viscosity": 1}, ["tau", "alpha"]),
        lambda: srdcl.design({"prandtl_number": 1}, "tau", rule="andersen"),
    ],
)
def test_other_bad_input_is_bad_input_too(attempt):
    with pytest.raises(srdcl.BadInput):
        attempt()


def test_warnings_point_at_the_caller():
    with pytest.warns(srdcl.SrdclWarning, match="radians") as caught:
        srdcl.theory(alpha=2.27)
    assert caught[0].filename == __file__


def test_results_show_themselves_and_clean_up(capsys):
    size = matplotlib.rcParams["font.size"]
    results = srdcl.run(alpha=[60, 90], progress=True, **{**SMALL, "steps": 100000})
    assert "of 2 points" in capsys.readouterr().err
    assert "±" in repr(results).splitlines()[1]
    assert results._repr_html_().count("<tr>") == 3
    assert isinstance(results.plot("viscosity"), Figure)
    assert results.plot("viscosity")._repr_png_().startswith(b"\x89PNG")
    assert matplotlib.rcParams["font.size"] == size
    folder = results.folder
    del results
    assert not folder.exists()


def test_long_calls_release_the_gil():
    fluid = srdcl.Fluid(box=16, device="native", threads=1)
    worker = threading.Thread(target=fluid.advance, args=(200,))  # one call of the library
    worker.start()
    turns = 0
    while worker.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 10


@pytest.mark.parametrize("device", ["native", pytest.param("0", marks=pytest.mark.slow)])
def test_ctrl_c_checkpoints_and_returns(device):
    script = (
        "import signal, srdcl; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"r = srdcl.run(box=3, steps=[300, 10**9], out='a', device='{device}'); "
        "print(r.complete, len(r))"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    wait_for(lambda: Path("a/results.json").exists() and srdcl.load("a").points, process)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out) == (0, "False 1\n")
    assert "srdcl.resume('a')" in err
    assert Path("a/checkpoints/point-1-replica-0.ckpt").exists()


def test_devices_end_with_the_native_one():
    assert [device["id"] for device in srdcl.devices()][-1] == "native"


# ---- Design ----


def test_design_corrects_the_formulas():
    """They put this Schmidt number a quarter too high."""
    found = srdcl.design(
        {"schmidt_number": 10}, ["tau"], target_error=0.03, density=5, device="native"
    )
    assert found.reached
    assert set(found.config) == {"density", "tau"}
    assert srdcl.theory(found.config)[0]["schmidt_number"]["theory"] > 11.5
    check = srdcl.run(
        found.config,
        measure=["viscosity", "self_diffusion"],
        seed=2,
        target_error=0.02,
        device="native",
    )
    schmidt = check[0]["schmidt_number"]["infinite_box"]
    assert schmidt["value"] == pytest.approx(10, abs=0.3 + 4 * schmidt["error"])


@pytest.mark.slow
def test_design_gives_a_viscous_fluid_its_true_self_diffusion():
    """Displacements in boxes of 6 to 16 put D at 0.0086 for tau = 0.01, and it goes as tau."""
    found = srdcl.design({"self_diffusion": 0.008}, "tau", 0.025, density=5, box=6, device="native")
    assert found.reached
    error = found.measured["self_diffusion"]["error"]
    assert 0.86 * found.config["tau"] == pytest.approx(0.008, abs=0.0002 + error)


@pytest.mark.slow
def test_design_meets_two_wishes():
    with pytest.raises(srdcl.OutOfReach, match="not every combination"):
        srdcl.design({"viscosity": 0.8, "prandtl_number": 2}, ["tau", "alpha"], density=5)
    want = {"viscosity": 2, "schmidt_number": 5}
    found = srdcl.design(want, ["tau", "kT"], target_error=0.03, density=5, device="native")
    assert found.reached
    assert {name: e["value"] for name, e in found.measured.items()} == pytest.approx(want, rel=0.03)


def test_design_says_what_is_in_reach():
    with pytest.raises(srdcl.OutOfReach, match=r"tau from 0.003 to 10 gives viscosity from 0.4"):
        srdcl.design({"viscosity": 0.01}, "tau", density=5)


# ---- Files ----


def some_particles(dimensions):
    draws, box = np.random.default_rng(1), np.array([4.0, 5.0, 6.0])[:dimensions]
    positions = draws.uniform(-1, 2, (9, dimensions)) * box
    positions[0] = np.nextafter(box, 0)
    return srdcl.Particles(
        positions,
        draws.normal(size=positions.shape),
        box,
        5,
        [[0, 1], [1, 8]],
        np.arange(9) % 2,
        70,
    )


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("name", ["a.gsd", "a.lammpstrj", "a.npz"])
def test_particles_come_back_from_their_files(name, dimensions):
    particles = some_particles(dimensions)
    particles.write(name)
    if name != "a.npz":
        srdcl.Particles(particles.positions + 1, None, particles.box).write(name, append=True)
        assert srdcl.read_particles(name).positions == pytest.approx(
            particles.positions + 1, abs=1e-6
        )
    found = srdcl.read_particles(name, frame=0)
    for field in ("positions", "velocities", "box", "masses", "types", "step"):
        assert getattr(found, field) == pytest.approx(getattr(particles, field), abs=1e-6)
    assert name == "a.lammpstrj" or found.bonds.tolist() == [[0, 1], [1, 8]]
    with pytest.raises(srdcl.BadInput, match="no frame 2"):
        srdcl.read_particles(name, frame=2)
    Path(name).write_bytes(Path(name).read_bytes()[:200])
    with pytest.raises(srdcl.BadInput, match=name):
        srdcl.read_particles(name)


def test_their_own_readers_read_them():
    particles = some_particles(3)
    for name in ("a.gsd", "a.lammpstrj", "a.npz"):
        particles.write(name)
    with gsd.hoomd.open("a.gsd") as file:
        frame = file[0]
    half, inside = particles.box / 2, particles.positions % particles.box
    assert np.all((frame.particles.position >= -half) & (frame.particles.position < half))
    assert frame.particles.position == pytest.approx(inside - half, abs=1e-6)
    assert frame.bonds.group.tolist() == [[0, 1], [1, 8]]
    assert ase.io.read("a.lammpstrj", format="lammps-dump-text").positions == pytest.approx(inside)
    assert np.array_equal(np.load("a.npz")["velocities"], particles.velocities)


def test_a_fluid_starts_from_a_file():
    fluid = srdcl.Fluid(model="2D", box=[4, 6], density=3, device="native")
    fluid.advance(3)
    fluid.particles.write("a.gsd")
    other = srdcl.Fluid(initial=srdcl.read_particles("a.gsd"), device="native")
    assert other.parameters["box"] == [4, 6]
    assert other.positions == pytest.approx(fluid.positions, abs=1e-6)
    assert other.velocities == pytest.approx(fluid.velocities, abs=1e-6)
