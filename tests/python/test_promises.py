"""What an earlier release stored opens whole and goes on, and its outputs keep their names."""

import json
import re
import shutil
from pathlib import Path

import ase.io
import numpy as np
import pytest

from harness import NATIVE, ROOT, refusal, results, resume, run, srdcl
from srdcl import Fluid

DATA = ROOT / "tests" / "data"
FIELDS = json.loads((DATA / "output-fields.json").read_text())


@pytest.fixture(autouse=True)
def _initial_particles(_in_scratch_folder):
    counts = np.arange(300).reshape(100, 3)
    np.save("r.npy", counts**2 * 7 % 192 / 64)
    np.save("v.npy", (counts**3 % 97 - 45) / 16)


def paths(node, start=""):
    if isinstance(node, list):
        return {path for item in node for path in paths(item, start)}
    if not isinstance(node, dict):
        return set()
    return {p for name in node for p in (start + name, *paths(node[name], f"{start}{name}."))}


@pytest.mark.unsanitized
@pytest.mark.parametrize("command", FIELDS)
def test_every_output_field_is_still_there(command):
    words = command.split()
    more = {"run": (*NATIVE, "--out", "."), "bench": NATIVE}.get(words[0], ())
    Path("output").write_text(srdcl(*words, *more).stdout)
    for name, expected in FIELDS[command].items():
        text = Path(name).read_text()
        if name.endswith(".csv"):
            assert set(expected.split()) <= set(text.split("\n")[0].split(","))
        else:
            assert set(expected.split()) <= paths(json.loads(text))


def assert_contains(found, stored, left_out):
    """A later release may add fields, and its libm may round a last digit otherwise."""
    if isinstance(stored, dict):
        for name in stored.keys() - left_out:
            assert_contains(found[name], stored[name], left_out)
    elif isinstance(stored, list):
        assert len(found) == len(stored)
        for ours, theirs in zip(found, stored):
            assert_contains(ours, theirs, left_out)
    else:
        assert found == (pytest.approx(stored, rel=1e-9) if isinstance(stored, float) else stored)


# A finished point is judged again. These are the fields that may then differ.
WORDS = {"warnings", "reason", "unmet"}
ERRORS = {"error", "statistical_error", "systematic_error", "biases"}
ESTIMATES = {"viscosity", "thermal_diffusivity", "self_diffusion", "shear", "profile", "solutes"}
ESTIMATES |= {"dynamic_viscosity", "thermal_conductivity", "prandtl_number", "schmidt_number"}
ESTIMATES |= {"permeability", "solvent_viscosity", "sound_attenuation", "initial"}
ESTIMATES |= {"bulk_viscosity", "longitudinal_viscosity"}


@pytest.mark.parametrize(
    ("name", "changed", "steps", "later_hash"),
    [
        ("1/green-kubo", set(), 600, None),
        ("1/plates", {"theory", *ERRORS}, 600, None),  # its formula ignored the thermostat
        ("2/green-kubo", ESTIMATES, 600, "d970c2d4a6476330"),
        ("2/shear", ESTIMATES, 600, "3a16b05ab0ce862b"),
        ("2/porous", {*ESTIMATES, "solids"}, 600, "a075ec730d8f8827"),
        ("3/spin", ERRORS, 600, None),
        ("3/shear", ERRORS, 600, None),
        # Today's defaults differ for the next three, and the fourth would be refused.
        ("4/resting", ESTIMATES, 200, "c3540be7b3db68f0"),
        ("4/sheared", ESTIMATES, 200, None),  # its thin body is now made straight
        ("4/image", {*ESTIMATES, "solids"}, 200, "fc1a48c6e01602e7"),
        ("4/wedged", ESTIMATES, 200, "bd847bae97125ff2"),
    ],
)
def test_a_stored_run_opens_whole_and_goes_on(name, changed, steps, later_hash):
    """The later hash is the one to which its own release took it."""
    shutil.copytree(DATA / f"format-{name}", "a")
    stored = results("a")["points"]
    assert "0 go on from a checkpoint, and 0 start" in srdcl("resume", "a", *NATIVE).stderr
    found = results("a")["points"]
    assert {p for p in paths(stored) if not {*p.split(".")} & {*WORDS, "biases"}} <= paths(found)
    assert_contains(found, stored, WORDS | changed)
    for length in (steps - 50, steps):
        said = srdcl("resume", "a", f"steps={length}", *NATIVE).stderr
        assert f"{len(stored)} go on from a checkpoint" in said
    assert later_hash in (None, results("a")["points"][0]["state_hash"])
    if name != "4/sheared":
        shutil.copytree("a", "b", ignore=shutil.ignore_patterns("*.ckpt", "results.json"))
        assert resume("b", *NATIVE) == results("a")["points"]


def test_a_stored_trajectory_goes_on():
    shutil.copytree(DATA / "format-1" / "plates", "a")
    before = ase.io.read("a/point-0/trajectory.xyz", index=":")
    resume("a", "steps=600", *NATIVE)
    frames = ase.io.read("a/point-0/trajectory.xyz", index=":")
    assert [frame.info["Step"] for frame in frames] == [310, 460, 610, 760, 910]
    for old, new in zip(before, frames):
        assert np.array_equal(old.positions, new.positions)
        assert np.array_equal(old.arrays["velo"], new.get_momenta())


@pytest.mark.parametrize(
    ("name", "first", "later"),
    [
        ("andersen", "fe91cc65489d2cd1", "daeb75eb51237461"),
        ("porous", "23a8c0473835f536", "bed45f9622b0798c"),
        ("solutes", "0df8c06130fdba2e", "706ca1966d6d01b7"),
    ],
)
def test_a_saved_fluid_goes_on_as_in_its_own_release(name, first, later):
    fluid = Fluid.load(DATA / "fluids" / f"{name}.fluid", device="native")
    assert fluid.state_hash == first
    fluid.advance(10)
    fluid.save("again.fluid")
    fluid = Fluid.load("again.fluid", device="native")
    fluid.advance(15)
    assert fluid.state_hash == later


def test_a_later_format_is_refused_and_left_alone():
    run("a", "box=2", "steps=10", *NATIVE)
    path = Path("a/run.json")
    path.write_text(re.sub(r'"format": \d+', '"format": 99', path.read_text()))
    assert "later srdcl" in refusal("resume", "a")
    assert results("a")["complete"]


def edit_description(folder, edit):
    path = Path(folder, "run.json")
    stored = json.loads(path.read_text())
    edit(stored)
    path.write_text(json.dumps(stored))


def test_a_run_goes_by_what_it_stored_and_not_by_todays_defaults():
    """An entry from another run stands for a release with other defaults and formulas."""
    words = ("box=4", "density=5", "shear_rate=0.1", "steps=100", "warmup=0", *NATIVE)
    (usual,), (heating,) = run("a", *words), run("b", *words, "thermostat=none")
    assert json.loads(Path("a/run.json").read_text())["points"][0]["chosen"] == {
        "thermostat": "cell"
    }

    def started_again(folder, edit):
        shutil.copytree("a", folder, ignore=shutil.ignore_patterns("*.ckpt", "results.json"))
        edit_description(folder, edit)
        return resume(folder, *NATIVE)[0]

    others = json.loads(Path("b/run.json").read_text())["points"]
    assert started_again("same", lambda stored: None) == usual
    assert started_again("c", lambda stored: stored.update(points=others)) == heating
    wider = started_again("d", lambda stored: stored["points"][0].update(speed_limit=256))
    assert wider["state_hash"] != usual["state_hash"]
    lossier = started_again(
        "e", lambda stored: stored["points"][0].update(losses=[0.3, None, 0.3, 0.3, 0.3])
    )
    assert lossier["state_hash"] == usual["state_hash"]
    assert lossier["shear"]["viscosity"]["value"] != usual["shear"]["viscosity"]["value"]


@pytest.mark.parametrize(
    "edit",
    [
        lambda stored: stored["config"].update(alpha=90),
        lambda stored: stored["points"].clear(),
        lambda stored: stored["points"][0].pop("losses"),
        lambda stored: stored["points"][0].update(speed_limit=0),
        lambda stored: stored["points"][0]["sampling"].update(lag_levels=99),
        lambda stored: stored["points"][0]["sampling"].update(least_spacing=1 << 18),
    ],
)
def test_an_edited_description_is_refused_and_nothing_is_lost(edit):
    (point,) = run("a", "box=2", "steps=10", *NATIVE)
    edit_description("a", edit)
    assert "has been edited" in refusal("resume", "a", "steps=20")
    assert results("a")["points"] == [point]
    assert [path.suffix for path in Path("a/checkpoints").iterdir()] == [".ckpt"]


@pytest.mark.parametrize(
    ("words", "chosen"),
    [
        ('solids={"kind":"sphere","radius":1.5} force=constant', "thermostat force.amplitude"),
        ('solutes={"kind":"sphere","radius":1,"torque":2}', "tau rule angular_momentum thermostat"),
        ('solutes={"kind":"beads"} initial.positions=r.npy initial.velocities=v.npy', "tau flow"),
    ],
)
def test_a_run_goes_on_with_the_keys_that_were_chosen_for_it(words, chosen):
    words = (*words.split(), "box=3" if "initial" in words else "box=5", "warmup=0", *NATIVE)
    run("a", *words, "steps=40")
    assert list(json.loads(Path("a/run.json").read_text())["points"][0]["chosen"]) == chosen.split()
    for steps in (60, 80):
        assert "1 go on from a checkpoint" in srdcl("resume", "a", f"steps={steps}", *NATIVE).stderr
    (whole,), (resumed,) = run("b", *words, "steps=80"), results("a")["points"]
    for point in (whole, resumed):
        point["parameters"].pop("initial")
    assert resumed == whole
