"""The Python package: studies, formulas and design."""

import csv
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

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


@pytest.mark.thorough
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


@pytest.mark.thorough
def test_design_says_what_is_in_reach():
    with pytest.raises(srdcl.OutOfReach, match=r"tau from 0.003 to 10 gives viscosity from 0.4"):
        srdcl.design({"viscosity": 0.01}, "tau", density=5)


@pytest.mark.thorough
def test_design_names_the_nearest_fluid_and_keys_that_would_do():
    want = {"viscosity": 1, "schmidt_number": 5}
    with pytest.raises(srdcl.OutOfReach, match=r"nearest is viscosity = .*, at tau = ") as caught:
        srdcl.design(want, ["tau", "alpha"], density=20)
    assert ["tau", "kT"] in caught.value.alternatives

    def miss(config):
        return sum(np.log(srdcl.theory(config)[0][w]["theory"] / want[w]) ** 2 for w in want)

    others = [{"density": 20, "tau": t, "alpha": a} for t in (0.05, 0.1, 0.2) for a in (90, 175)]
    assert miss(caught.value.nearest) <= min(map(miss, others))


def test_design_keeps_its_run_and_takes_a_percentage():
    found = srdcl.design({"viscosity": 3}, "tau", "5%", out="a", box=4, device="native")
    assert found.reached
    assert srdcl.load("a").points == found.results.points
    with pytest.raises(srdcl.BadInput, match="not empty"):
        srdcl.design({"viscosity": 3}, "tau", out="a")


def test_tables_hold_the_infinite_box():
    results = srdcl.run(alpha=[60, 90], density=5, tau=0.1, **{**SMALL, "box": 4, "steps": 4000})
    far = results[1]["viscosity"]["infinite_box"]
    headings, _, row = repr(results).splitlines()[:3]
    assert headings.split()[:3] == ["alpha", "viscosity", "infinite_box"]
    assert float(row.split()[4]) == pytest.approx(far["value"], abs=0.06 * far["error"])
    assert f"| {' '.join(row.split()[4:7])} |" in results.to_markdown()
    assert r"infinite\_box" in results.to_latex()
    assert results.warnings
    assert results.warnings[0] not in repr(results)  # it was raised as the run went
    assert results.warnings[0] in repr(srdcl.load(results.folder))


@pytest.mark.parametrize(
    "keys", [{}, {"model": "2D", "flow": [0.5, -1]}, {"shear_rate": 0.1}, {"box": [32, 32, 20]}]
)
@pytest.mark.parametrize("scale", [0.5, 9])
def test_one_array_alone_is_set_as_it_is_with_the_other(keys, scale):
    """The largest box is sorted, and the larger scale needs wider sums."""
    fluids = [
        srdcl.Fluid({"box": 5, "density": 2, "kT": 4, "tau": 0.05, **keys}, device="native")
        for _ in range(2)
    ]
    for fluid in fluids:
        fluid.set_particles(fluid.positions, fluid.velocities)  # in 2D, it clears an unused axis
        fluid.advance(3)
    alone, both = fluids
    velocities, positions = scale * alone.velocities[::-1], alone.positions[::-1]
    alone.velocities = velocities
    both.set_particles(both.positions, velocities)
    assert alone.velocities == pytest.approx(velocities, abs=1e-5)
    assert alone.state_hash == both.state_hash
    with pytest.raises(srdcl.BadInput, match="row 1 holds nan"):
        alone.velocities = np.where(np.arange(len(alone))[:, None] == 1, np.nan, 0 * velocities)
    both.set_particles(positions, both.velocities)
    alone.positions = positions
    for fluid in fluids:
        fluid.advance(3)
    assert alone.state_hash == both.state_hash


def test_andersen_draws_survive_the_sorts_within_a_long_advance():
    """A single step starts settled, so no sort comes between its draws and its kicks."""
    keys = {"box": [32, 32, 18], "density": 1, "tau": 0.1, "kT": 4, "rule": "andersen"}
    at_once, singly = (srdcl.Fluid(keys, device="native") for _ in range(2))
    at_once.advance(90)
    for _ in range(90):
        singly.advance(1)
    assert at_once.state_hash == singly.state_hash
