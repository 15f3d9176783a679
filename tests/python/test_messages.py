"""What srdcl says is true, names the cause, and fits the screen."""

import fcntl
import json
import os
import pty
import re
import struct
import subprocess
import termios
from pathlib import Path

import numpy as np
import pytest

from harness import NATIVE, PROGRAM, ROOT, refusal, results, run, srdcl


def parameters(*words):
    return [p["parameters"] for p in json.loads(srdcl("theory", *words, "--json").stdout)["points"]]


def advice(words):
    return srdcl("run", *words.split(), "steps=1", "warmup=0", *NATIVE, "--quiet").stderr


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("target_error=1%", "target_error=0.01"),
        ("target_error=0.3 %", "target_error=0.003"),
        ("target_error=none", "target_error=null"),
        ("walls=plates", "walls.kind=plates"),
        ("walls.velocity=0.4 walls=plates", "walls.kind=plates walls.velocity=0.4"),
        ("walls=none,plates", "walls.kind=none,plates"),
        ("force=sine force.amplitude=0.1", "force.kind=sine force.amplitude=0.1"),
        ("alpha = 90", "alpha=90"),
        ("alpha =90 tau= 0.5", "alpha=90 tau=0.5"),
        ("alpha=30, 60 , 90° flow = -1,0,0", "alpha=30,60,90 flow=-1,0,0"),
    ],
)
def test_natural_forms_are_accepted(typed, meant):
    assert parameters(*typed.split()) == parameters(*meant.split())


def test_natural_forms_are_accepted_in_files_and_in_one_word():
    Path("c.json").write_text('{"target_error": 1%, "walls": "plates"}')
    meant = parameters("target_error=0.01", "walls.kind=plates", "alpha=90")
    assert parameters("c.json", " alpha = 90") == meant


@pytest.mark.parametrize(
    ("word", "said", "not_said"),
    [
        ("model=AT", "Andersen", "did you mean"),
        ("model=3D", "A and B are both 3D", "did you mean"),
        ("m=0.01", "kT / m", "density"),
        ("mass=2", "kT / m", "did you mean"),
        ("cell_size=2", "kT / a^2", "did you mean"),
        ("dt=0.005", "tau is dt times", "density"),
        ("M=5", 'did you mean "density"', "mass"),
        ("speed=1", "flow", "seed"),
        ("force.kind=cosine", '"sine"', "did you mean"),
        ("measure=shear_viscosity", '"viscosity"', "did you mean"),
        ("steps=10,000", "write steps=10000", "unknown"),
        ("tau=0,1", "write tau=0.1", "unknown"),
        ("target_error=2", "write 2% or 0.02", "unknown"),
        ("force=0.1", "force.amplitude=", "unknown"),
    ],
)
def test_a_hint_never_points_to_other_physics(word, said, not_said):
    message = refusal("run", word)
    assert said in message
    assert not_said not in message


@pytest.mark.parametrize(
    ("word", "reading", "form"),
    [
        ("steps=12,500", "a scan of [12, 500]", "steps=12500"),
        ("warmup=1,000", "a scan of [1, 0]", "warmup=1000"),
        ("steps=5.000", "the number 5", "steps=5000"),
        ("force.amplitude=0,01", "a scan of [0, 1]", "force.amplitude=0.01"),
        ("box=8,8,32", "a scan of [8, 8, 32]", "box=8x8x32"),
        ("flow=0:1:0.5", "the one vector [0, 0.5, 1]", "flow=[0,0,0],[0.5,0,0]"),
        ("alpha=30,60,30", "a scan of [30, 60, 30]", "twice"),
    ],
)
def test_a_doubtful_list_says_how_it_was_read(word, reading, form):
    told = srdcl("theory", word, "--quiet").stderr
    assert f"{word} was read as {reading}" in told
    assert form in told


@pytest.mark.parametrize("word", ["alpha=0,90", "box=8,16,32", "density=2,5", "steps=1000,2000"])
def test_a_plain_scan_raises_no_doubt(word):
    assert srdcl("theory", word).stderr == ""


def test_theory_tells_kinematic_from_dynamic_viscosity():
    table = srdcl("theory", "density=5", "tau=0.1").stdout
    assert re.search(r"kinematic.* dynamic.*\n0\.792\d* +3\.96", table)
    point = run("a", "box=3", "density=5", "steps=900", *NATIVE)[0]
    assert point["dynamic_viscosity"]["error"] == pytest.approx(5 * point["viscosity"]["error"])


def test_walls_without_the_shift_get_both_warnings():
    told = advice("box=2x2x16 tau=0.1 walls.kind=plates grid_shift=false")
    assert "the same particles meet again" in told
    assert "will slip" in told


def test_a_thin_box_is_warned_of():
    assert "the box is thin" in advice("box=1x1x64 measure=self_diffusion")
    assert "thin" not in advice("box=6x6x8 measure=self_diffusion")


def test_a_scan_names_its_worst_point_and_counts_the_rest():
    told = advice("box=2x2x16 tau=0.1 thermostat=cell force=sine force.amplitude=0.01,0.1,0.9,0.3")
    assert "force.amplitude=0.9 (the worst of 3 points): the flow will reach" in told
    told = srdcl("run", "box=4,2,3", "density=3", "steps=9000", "estimator=plain", *NATIVE).stderr
    assert re.search(
        r"box=2x2x2 \(the worst of 2 points\): thermal_diffusivity: the box size", told
    )


@pytest.mark.parametrize(
    ("low", "high", "box", "warning"),
    [
        (-5, 5, "", "span 10 along [xyz], but the box is 8 .*folded"),
        (0, 4, "box=8", "span 4 along [xyz], but the box is 8 .*only part"),
        (-5, 5, "box=10", None),
    ],
)
def test_initial_positions_are_held_against_the_box(low, high, box, warning):
    positions = np.random.default_rng(1).uniform(low, high, (5000, 3))
    positions[:2] = [[low] * 3, [high - 1e-9] * 3]
    np.save("r.npy", positions)
    told = advice(f"{box} initial.positions=r.npy")
    assert re.search(warning, told) if warning else "positions" not in told


def test_a_droplet_that_spans_the_box_is_noticed():
    positions = np.random.default_rng(1).uniform(-4, 4, (5000, 3))
    np.save("r.npy", positions[np.linalg.norm(positions, axis=1) < 4])
    assert "only part of the box" in advice("box=8 initial.positions=r.npy")


def test_a_dry_run_counts_every_file():
    words = ("box=4", "steps=3000", "snapshot=20", "save_series=true", "fields=true", "replicas=9")
    plan = srdcl("run", *words, "--dry-run", *NATIVE)
    run("a", *words, *NATIVE)
    written = sum(path.stat().st_size for path in Path("a/point-0").iterdir())
    counted = re.search(r"([\d.]+) MB of points' own files", plan.stdout)[1]
    assert float(counted) * 1e6 == pytest.approx(written, rel=0.01)
    assert "disk" not in plan.stderr
    huge = srdcl("run", "box=16", "steps=1e12", "snapshot=1", "--dry-run", *NATIVE)
    assert "the disk cannot hold" in huge.stderr


@pytest.mark.parametrize(("model", "box", "axis"), [("A", "2x2x8", "z"), ("2D", "2x8", "y")])
def test_the_table_says_which_axis_the_plates_close(model, box, axis):
    table = srdcl("run", f"model={model}", f"box={box}", "walls.kind=plates", "steps=9", *NATIVE)
    assert f"plates close the {axis} axis" in table.stdout


@pytest.mark.parametrize(
    "words",
    [
        ("run", ROOT / "configs/quickstart.json", "target_error=0.2", "replicas=1", *NATIVE),
        ("run", "box=2x2x8", "force=sine", "force.amplitude=0.01,0.02", "steps=99", *NATIVE),
        ("theory", "density=5,10", "alpha=30,130"),
        ("run", "--help"),
        ("resume", "--help"),
        ("--help",),
    ],
)
def test_output_fits_80_columns(words):
    assert max(map(len, srdcl(*words).stdout.splitlines())) <= 80


@pytest.mark.parametrize("columns", [30, 60, 100])
def test_the_bar_fits_the_terminal(columns):
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    command = [PROGRAM, "run", "box=3", "steps=400", *NATIVE, "--out", "a"]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, check=True)
    bars = re.findall(r"\r([^\r\n\x1b]*%[^\r\n\x1b]*)\x1b", os.read(ours, 65536).decode())
    assert 0 < max(map(len, bars)) < columns
    assert results("a")["complete"]
