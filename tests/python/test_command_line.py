"""Commands, flags, exit statuses and what goes to which stream."""

import json
import os
import pty
import subprocess
from pathlib import Path

import pytest

from harness import NATIVE, PROGRAM, refusal, results, run, srdcl

SMALL = ("box=3", "density=4", "steps=400")


@pytest.mark.parametrize(
    "name", ["run", "resume", "theory", "plot", "devices", "selftest", "bench", "keys"]
)
def test_each_command_has_help_with_an_example(name):
    assert f"Example:\n  srdcl {name}" in srdcl(name, "--help").stdout
    assert f"\n  {name} " in srdcl("--help").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "no command"),
        (("walk",), "walk"),
        (("run", "--alpha", "30"), "key=value"),
        (("run", "--out"), "needs a value"),
        (("run", "--device", "77"), '"77"'),
        (("run", "--pipeline", "fast"), "auto, sorted or direct"),
        (("run", "--pipeline=sorted", *NATIVE), "native build"),
        (("run", "--work-group", "48"), "power of two"),
        (("run", "--threads", "0"), "positive"),
        (("run", "missing.json"), "missing.json"),
        (("resume", "."), "run.json"),
        (("resume",), "folder"),
        (("plot", "."), "results.json"),
        (("devices", "extra"), "extra"),
    ],
)
def test_bad_arguments_name_their_cause_and_leave_nothing(words, cause):
    assert cause in refusal(*words)
    assert os.listdir() == []


def test_the_table_is_on_stdout_and_the_rest_on_stderr():
    done = srdcl("run", *SMALL, "alpha=60,90")
    assert "viscosity" in done.stdout
    assert "2003" in srdcl("run", *SMALL, "alpha=60,90", "--details", *NATIVE).stdout
    assert "because" in done.stderr
    assert "progress:" in done.stderr
    assert "\r" not in done.stderr
    assert "device" not in srdcl("run", *SMALL, "--quiet").stderr


def test_a_terminal_gets_a_bar():
    ours, theirs = pty.openpty()
    subprocess.run(
        [PROGRAM, "run", *SMALL, *NATIVE], stdout=subprocess.DEVNULL, stderr=theirs, check=True
    )
    shown = os.read(ours, 65536).decode()
    assert "\r[###" in shown
    assert "s left" in shown


def test_no_run_overwrites_another():
    for _ in range(3):
        srdcl("run", *SMALL, *NATIVE)
    folders = sorted(Path("runs").iterdir())
    assert len(folders) == 3
    before = results(folders[0])
    assert "already holds a run" in refusal("run", *SMALL, "seed=2", "--out", folders[0])
    assert results(folders[0]) == before


def test_a_full_standard_output_is_a_failure():
    with open("/dev/full", "w") as full:
        done = subprocess.run([PROGRAM, "theory"], stdout=full, stderr=subprocess.PIPE, check=False)
    assert done.returncode == 1
    assert b"standard output" in done.stderr


def test_scans_run_every_combination_in_order():
    points = json.loads(srdcl("theory", "density=5,20", "alpha=0.1:0.3:0.1", "--json").stdout)[
        "points"
    ]
    pairs = [(p["parameters"]["density"], p["parameters"]["alpha"]) for p in points]
    assert pairs == [(m, a) for m in (5, 20) for a in (0.1, 0.2, 0.3)]


def test_theory_gives_parts_and_the_best_angle():
    point = json.loads(srdcl("theory", "density=5", "--json").stdout)["points"][0]
    viscosity = point["viscosity"]
    assert viscosity["kinetic"] + viscosity["collisional"] == pytest.approx(0.680829, abs=1e-6)
    assert viscosity["theory_2003"] == pytest.approx(0.692892, abs=1e-6)
    assert "104.478" in srdcl("theory").stdout


def test_a_dry_run_tells_the_plan_and_writes_nothing():
    plan = srdcl("run", "alpha=30,90", "target_error=0.01", "--dry-run", *NATIVE).stdout
    for fact in ("alpha=30", "points: 2", "memory:", "time: about", '"replicas": 64'):
        assert fact in plan
    assert os.listdir() == []


def test_without_opencl_it_runs_natively_and_says_how_to_get_a_driver():
    Path("none").mkdir()
    env = {"OCL_ICD_VENDORS": "none", "SRDCL_DEVICE": "all"}
    told = srdcl("run", *SMALL, "--out", "a", env=env).stderr
    assert all(word in told for word in ("native", "NVIDIA", "AMD", "Intel"))
    assert results("a")["points"] == run("b", *SMALL)
    assert [d["id"] for d in json.loads(srdcl("devices", "--json", env=env).stdout)] == ["native"]


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("alpha=2.269", "radians"),
        ("model=B alpha=180", "never fully equilibrates"),
        ("alpha=0", "no plateau"),
        ("tau=0.1 steps=60000", "box size matters"),
        ("tau=0.1 steps=6000 measure=self_diffusion", "long-time tail"),
        ("force.kind=sine force.amplitude=0.01 thermostat=none", "heat up"),
        ("force.kind=sine force.amplitude=2 thermostat=cell", "Mach"),
        ("target_error=0.001", "target_error was not reached"),
    ],
)
def test_warnings_reach_the_terminal_and_the_results(words, warning):
    assert warning in srdcl("run", *SMALL, *words.split(), *NATIVE, "--quiet", "--out", "a").stderr
    assert any(warning in text for text in results("a")["points"][0]["warnings"])


def test_a_sound_run_has_no_warning():
    assert srdcl("run", "box=6", "mean_free_path=2", "steps=3000", *NATIVE, "--quiet").stderr == ""


def test_a_scan_prints_one_table_and_details_add_up():
    words = ("density=5", "tau=0.1", "alpha=30:150:30", "box=4", "steps=3000", "--device", "native")
    lines = srdcl("run", *words, "--out", "a").stdout.splitlines()
    (start,) = (i for i, line in enumerate(lines) if line.startswith("alpha"))
    assert lines[start].split()[:6] == ["alpha", "nu", "off", "by", "infinite", "box"]
    for line, point in zip(lines[start + 1 :], results("a")["points"]):
        viscosity = point["viscosity"]
        for cell, own in zip(
            (c for c in line.split() if "(" in c), (viscosity, viscosity["infinite_box"])
        ):
            value, digits = cell.rstrip(")").split("(")
            unit = 10.0 ** -len(value.split(".")[1])
            assert [float(value), int(digits) * unit] == pytest.approx(
                [own["value"], own["error"]], abs=unit
            )
    lines = srdcl("resume", "a", "--details", "--device", "native").stdout.splitlines()
    first = next(i for i, line in enumerate(lines) if line.endswith("mixed"))
    parts = map(float, lines[first + 1].split()[-3:])
    assert sum(parts) == pytest.approx(results("a")["points"][0]["viscosity"]["value"], abs=1e-4)


def test_a_scan_marks_a_point_that_has_no_value():
    printed = srdcl("run", "box=3", "alpha=0,90", "steps=2000", "measure=viscosity", *NATIVE).stdout
    assert ["0", "-*"] in [line.split()[:2] for line in printed.splitlines()]
    assert "All values" not in " ".join(printed.split())
