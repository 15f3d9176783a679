"""Finding a card, saying why one is lost, and keeping brief jobs on the CPU."""

import json
import os
import re
import sys
from pathlib import Path

import pytest

from harness import NATIVE, ROOT, refusal, results, run, shell, srdcl, stand_in

DRIVER = Path("lib/driver/libnvidia-opencl.so.1")
BRIEF = ("box=4", "density=3", "kT=2", "tau=0.5", "steps=200")
CHAIN = ("density=5", "tau=0.1", "thermostat=cell", 'solutes={"kind":"chain","beads":30}')


@pytest.fixture(autouse=True)
def _no_device_is_named(monkeypatch):
    monkeypatch.delenv("SRDCL_DEVICE")


def container():
    """The environment of a machine that registers no driver, but has a file of NVIDIA's name."""
    Path("vendors").mkdir()
    DRIVER.parent.mkdir(parents=True)
    DRIVER.write_text("This is no library. " * 9)
    folders = {"OCL_ICD_VENDORS": Path("vendors"), "LD_LIBRARY_PATH": DRIVER.parent}
    return {name: f"{folder.resolve()}/" for name, folder in folders.items()}


def platforms(env):
    return [device["platform"] for device in json.loads(srdcl("devices", "--json", env=env).stdout)]


def test_a_driver_that_is_not_registered_is_used_and_one_that_is_counts_once():
    env, pocl = container(), next(Path("/usr/lib").glob("*/libpocl.so.2"))
    DRIVER.unlink()
    DRIVER.symlink_to(pocl)
    told = srdcl("devices", env=env).stdout  # PoCL has no device without its other parts
    assert "is installed, but sees no card" in told and "nvidia-opencl-icd" not in told
    DRIVER.with_name("pocl").symlink_to(pocl.with_name("pocl"))
    Path("share").symlink_to("/usr/share")
    assert platforms(env).count("Portable Computing Language") == 1
    assert run("a", *BRIEF, "--device", "0", env=env) == run("b", *BRIEF, *NATIVE)
    assert "native" not in results("a")["device"]
    Path("vendors/nvidia.icd").write_text("libnvidia-opencl.so.1\n")
    assert platforms(env).count("Portable Computing Language") == 1


def test_a_driver_that_does_not_load_is_named_once_with_its_cure():
    env = container()
    cause = "libnvidia-opencl.so.1: invalid ELF header"
    for more in (("--quiet",), ("--device", "all"), ("--dry-run",)):
        told = srdcl("run", *BRIEF, "alpha=60,120", *more, env=env).stderr
        (warning,) = (line for line in told.splitlines() if "cannot be used" in line)
        assert warning.startswith("warning: ") and cause in warning and "Install" in warning
        assert "pocl-opencl-icd" not in told
    assert cause in refusal("run", *BRIEF, "--device", "gpu", env=env)
    for command in ("devices", "selftest"):
        assert cause in " ".join(srdcl(command, env=env).stdout.split())
    assert "cannot be used" not in srdcl("run", *BRIEF, env={**env, "SRDCL_DEVICE": "cpu"}).stderr


IN_PYTHON = """
import logging, warnings, srdcl
warnings.simplefilter("always")
logging.basicConfig(level=logging.INFO)
srdcl.run(box=4, steps=200), srdcl.run(box=4, steps=300), srdcl.Fluid(box=4)
for make in (srdcl.run, srdcl.Fluid):
    try:
        make(box=4, device="gpu")
    except srdcl.BadInput as error:
        print("refused:", str(error)[:60])
"""


@pytest.mark.unsanitized
def test_python_hears_of_it_once():
    told = shell(sys.executable, "-c", IN_PYTHON, env={**os.environ, **container()})
    assert len(re.findall("SrdclWarning: .* cannot be used: .*invalid ELF header", told)) == 1
    assert len(re.findall("refused: .* no usable GPU", told)) == 2
    assert told.count("because the CPU will finish") == 2


def test_a_gpu_that_is_asked_for_must_be_there():
    for command in (("run", *BRIEF), ("run", "--dry-run"), ("selftest",), ("bench",)):
        assert "no usable GPU" in refusal(*command, "--device", "gpu")
    assert "no usable GPU" in refusal("run", *BRIEF, env={"SRDCL_DEVICE": "gpu"})
    assert os.listdir() == []
    assert srdcl("selftest", *NATIVE).stdout.endswith("\nNo GPU was tested.\n")


@pytest.mark.thorough
@pytest.mark.unsanitized
def test_a_brief_job_starts_no_driver_unless_a_device_is_named():
    env = stand_in("id", STAND_IN_LOG="log")
    told = srdcl("run", ROOT / "configs" / "quickstart.json", "--out", "a", env=env).stderr
    assert re.search("device: native.*the CPU will finish", told)
    assert "libpocl" not in srdcl("run", *BRIEF, env={"LD_DEBUG": "files"}).stderr
    assert "libpocl" in srdcl("devices", env={"LD_DEBUG": "files"}).stderr
    assert not Path("log").exists()
    run("b", *BRIEF, "--device", "gpu", env=env)
    assert results("b")["device"] == "discrete stand-in"


@pytest.mark.thorough
@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("words", "device"),
    [
        ("box=4 steps=1e9", "discrete stand-in"),
        ("box=4 steps=10000 replicas=6000", "discrete stand-in"),
        ("box=4 steps=1000", "native"),
    ],
)
def test_a_dry_run_makes_the_same_choice(words, device):
    plan = srdcl("run", *words.split(), "--threads", "2", "--dry-run", env=stand_in("d")).stdout
    assert f"device: {device}" in plan


def lengths(*words, of=CHAIN):
    """The replicas, the warm-up, and the steps that each is expected to make after it."""
    plan = srdcl("run", *of, *words, "--dry-run", *NATIVE).stdout
    row = re.search(r"likely steps.*\n(.*)", plan)[1].split()
    return int(row[2]), int(row[3]), int(row[5])


@pytest.mark.unsanitized
def test_a_long_run_with_solutes_gets_the_replicas_that_its_warm_ups_allow():
    seen = set()
    for target in (0.3, 0.08, 0.04, 0.02, 0.005):
        replicas, warmup, steps = lengths("box=24", f"target_error={target}")
        assert replicas == 4 or warmup <= steps / 4
        assert replicas == 132 or warmup * (replicas + 4) > steps * replicas / 4
        seen.add(replicas)
    assert min(seen) == 4 and max(seen) == 132 and len(seen) > 2
    assert lengths("box=24", "target_error=0.02")[0] == 132
    assert lengths("box=24", "target_error=0.02", "warmup=1e7")[0] == 4
    assert lengths("box=24", "target_error=0.02", "steps=1e5")[0] == 4
    assert lengths("box=24", "target_error=0.02", "replicas=3")[0] == 3
    assert lengths("box=24")[0] == 1
    assert lengths("box=60", "target_error=0.001")[0] * 5 * 60**3 <= 2**24


@pytest.mark.unsanitized
def test_so_does_a_long_flow():
    channel = ("box=8x8x20", "density=5", "tau=0.1", "walls=plates", "force=constant")
    channel += ("force.amplitude=0.006",)
    found = [lengths(f"target_error={target}", of=channel) for target in (0.02, 0.001, 0.0002)]
    assert found[0][0] == 4 < found[1][0] < found[2][0] == 132
    assert all(16 * warmup <= steps for _, warmup, steps in found[1:])
    assert lengths("target_error=0.0002", "box=128x64x20", of=channel)[0] == 4
