"""What a real card needs of the host: large boxes, few waits, and a check of its driver."""

import json
import os
import re
import sys
from collections import Counter
from pathlib import Path

import pytest

from harness import (
    NATIVE,
    ROOT,
    UNCHECKED,
    fault,
    refusal,
    results,
    resume,
    run,
    shell,
    srdcl,
    stand_in,
    start,
    wait_for,
)

pytestmark = [pytest.mark.thorough, pytest.mark.unsanitized]
DIRECT = ("--pipeline", "direct")
SOLVENT = "density=3 tau=0.1 kT=1.5 estimator=plain"


def card(role="d", **more):
    """PoCL keeps its own cache, but srdcl remembers nothing from other tests."""
    kernels = os.environ.get("POCL_CACHE_DIR", Path.home() / ".cache" / "pocl" / "kcache")
    Path(kernels).mkdir(parents=True, exist_ok=True)
    caches = {"XDG_CACHE_HOME": str(Path.cwd()), "POCL_CACHE_DIR": str(kernels)}
    sizes = {"STAND_IN_UNITS": "3", "STAND_IN_LOCAL": "49152"}
    return stand_in(role, **{**caches, **sizes, "STAND_IN_LOG": "log", **more})


def calls():
    """The lines of the stand-in's log since this was last called: what, bytes and detail."""
    lines = [line.split(maxsplit=2) for line in Path("log").read_text().splitlines()]
    Path("log").unlink()
    return [(what, int(size), detail) for what, size, detail in lines]


def kernels():
    return Counter(detail for what, _, detail in calls() if what == "kernel")


def python(script, env):
    """Python loads the library privately, so the stand-in needs the loader preloaded behind it."""
    env = {**os.environ, **env, "LD_PRELOAD": env["LD_PRELOAD"] + " libOpenCL.so.1"}
    return shell(sys.executable, "-W", "ignore", "-c", script, env=env)


@pytest.mark.parametrize(
    "words",
    [
        f"box=33x25x21 {SOLVENT} replicas=2",
        "box=27 density=2 tau=0.1 rule=andersen angular_momentum=true shear_rate=0.02 warmup=0",
        "box=27 density=2 tau=0.1 angular_momentum=true walls=plates force=constant warmup=0 "
        'force.amplitude=0.001 measure=profile solids={"kind":"sphere","radius":7}',
        "model=2D box=150x120 density=2 tau=0.1 measure=viscosity,self_diffusion",
    ],
    ids=["rotation", "shear", "solids", "2D"],
)
def test_a_large_box_is_sorted_now_and_then_and_keeps_its_bits(words):
    points = run("a", *words.split(), "steps=70", *DIRECT, env=card(**UNCHECKED))
    launched = kernels()
    assert 2 <= launched["tiles_scatter"] < launched["direct_decide"] / 8
    assert points == run("b", *words.split(), "steps=70", *NATIVE)


@pytest.mark.parametrize(
    ("words", "is_sorted"),
    [
        ("box=86 density=3", False),
        ("box=95 density=1", True),
        ("box=47 density=3 replicas=6", False),
    ],
)
def test_boxes_can_fill_a_card_whose_buffers_hold_a_quarter(words, is_sorted):
    """The first case has no room for a sort. The second's collisions need two buffers too."""
    small = card(STAND_IN_MEMORY="1e8")
    words = [*SOLVENT.split(), *words.split(), "target_error=0.01", "steps=4"]
    words += [] if "replicas=6" in words else ["replicas=1"]
    run("a", *words, *DIRECT, env=small)
    made = [size for what, size, detail in calls() if (what, detail) == ("buffer", "device")]
    assert sum(made) > 7e7
    resumed = resume("a", "steps=7", *DIRECT, env=small)
    assert ("tiles_scatter" in kernels()) == is_sorted
    assert resumed == run("b", *words, "steps=7", *NATIVE)


@pytest.mark.slow
def test_no_fill_reaches_far_into_a_buffer():
    """The stand-in refuses one that does, since NVIDIA's driver fails on it."""
    env = card("n", STAND_IN_MEMORY="1.2e10", **UNCHECKED)
    python("import srdcl; srdcl.Fluid(box=410, density=0.001)", env)
    assert max(size for what, size, _ in calls() if what == "buffer") > 2**31


def test_the_largest_box_is_set_by_the_whole_memory():
    env = card(STAND_IN_MEMORY="12.5e9")
    assert "memory" in srdcl("run", "box=320", "density=10", "--dry-run", env=env).stdout
    assert "too big" in refusal("run", "box=340", "density=10", "--dry-run", env=env)


def test_particles_that_cannot_be_numbered_are_refused():
    words = ("box=335", "density=10", "tau=0.1", "measure=self_diffusion", "--dry-run")
    assert "too many for what is measured" in refusal(
        "run", *words, env=card(STAND_IN_MEMORY="8e10")
    )


def test_the_quickstart_waits_seldom_and_is_not_tuned():
    config = ROOT / "configs" / "quickstart.json"
    points = run("a", config, "target_error=0.01", env=card(STAND_IN_UNITS="46"))
    log = calls()
    assert sum(call == ("wait", 0, "finish") for call in log) < 100
    assert sum(what == "build" for what, _, _ in log) == 1
    assert not [call for call in log if call[2] == "pageable"]
    assert points == run("b", config, "target_error=0.01", *NATIVE)


def test_a_long_run_is_tuned_once_with_each_program_built_once(monkeypatch):
    words = ("run", "box=3x5x7", "density=2", "estimator=plain")
    for name, value in card().items():
        monkeypatch.setenv(name, value)
    process = start(*words, "steps=1e11")
    wait_for(lambda: list(Path().glob("srdcl/checked-*")), process)
    process.kill()
    assert "timing the pipelines" in process.communicate()[1]
    log = calls()
    assert sum(what == "build" for what, _, _ in log) == 3
    assert {"direct_resident", "direct_sweep", "sorted_sweep"} <= {call[2] for call in log}
    (memory,) = Path().glob("srdcl/tuning-*")
    memory.write_text("sorted 128 any\n")
    told = srdcl(*words, "steps=5").stderr
    assert "timing" not in told and "sorted, groups of 128" in told
    memory.write_text("nonsense")
    assert "cells in local memory" in srdcl(*words, "steps=5").stderr


def test_a_fluid_is_tuned():
    python("import srdcl; srdcl.Fluid(box=[3, 5, 7], density=2)", card())
    assert {"direct_resident", "direct_sweep", "sorted_sweep"} <= set(kernels())
    assert len(list(Path().glob("srdcl/tuning-*"))) == 1


def test_nvidias_cards_are_not_tuned_and_compile_one_program():
    python("import srdcl; srdcl.Fluid(box=[3, 5, 7], density=2).advance(3)", card("n"))
    log = calls()
    assert sum(what == "build" for what, _, _ in log) == 1
    assert {detail for what, _, detail in log if what == "kernel"} == {"direct_resident"}


@pytest.mark.parametrize(("role", "units", "option"), [("a", 32, False), ("m", 128, True)])
def test_intels_execution_units_count_by_the_sub_slice(role, units, option):
    env = card(role, **UNCHECKED)
    assert json.loads(srdcl("devices", "--json", env=env).stdout)[0]["compute_units"] == units
    words = ("density=5", "tau=0.1", "steps=3", "replicas=64", *DIRECT)
    assert "cells in local memory" in srdcl("run", *words, env=env).stderr
    (options,) = (detail for what, _, detail in calls() if what == "build")
    assert ("-DSRD_SUB_GROUP=16" in options) == option


STEPS_WITH = """
import pathlib, numpy as np, srdcl
def hashes(**setting):
    fluid = srdcl.Fluid(box={box}, density=2, tau=0.1, kT=2, thermostat="cell", **setting)
    r, v = np.random.default_rng(1).uniform(0, 3, (2, 40, 3))
    for step in range(36):
        if step == 2 and "pipeline" in setting:
            pathlib.Path("log").unlink(missing_ok=True)
        if step == 12 and "pipeline" in setting:
            pathlib.Path("log").rename("ten")
        v = fluid.step_with(r + 0.1 * step, v, 5)
    found = [v.tolist(), fluid.state_hash]
    v = fluid.step_with(r, v, 5)
    fluid.advance(2)
    return [*found, v.tolist(), fluid.state_hash]
assert hashes(pipeline="{pipeline}") == hashes(device="native")
"""


@pytest.mark.parametrize(
    ("box", "pipeline", "sweep"),
    [
        (5, "direct", "direct_resident"),
        (45, "direct", "direct_sweep"),
        (9, "sorted", "sorted_sweep"),
    ],
)
def test_a_step_with_solutes_makes_one_sweep_and_one_wait(box, pipeline, sweep):
    python(STEPS_WITH.format(box=box, pipeline=pipeline), card())
    Path("ten").replace("log")
    log = calls()
    assert sum(detail == sweep for _, _, detail in log) == 10
    assert sum(what == "wait" for what, _, _ in log) == 10
    copies = [(size, detail) for what, size, detail in log if what in ("read", "write")]
    assert {detail for _, detail in copies} == {"pinned"}
    assert sum(size for size, _ in copies) < 10 * (2 * 40 * 64 + 2000)


@pytest.mark.parametrize("words", ["rule=andersen", "walls=plates thermostat=cell warmup=0"])
def test_a_driver_that_fuses_multiplies_and_adds_is_refused(words):
    env = card(
        FAULT_SOURCE_FROM="LANES == 1\n#pragma OPENCL FP_CONTRACT OFF",
        FAULT_SOURCE_TO="LANES ==1\n#pragma clang fp contract(fast)",
    )
    env["LD_PRELOAD"] = f"{fault('')['LD_PRELOAD']} {env['LD_PRELOAD']}"
    words = ("run", *words.split(), "box=5", "kT=2", "steps=20", *DIRECT)
    told = srdcl(*words, "--out", "a", env=env, status=1).stderr
    assert re.search("discrete stand-in .* computes wrongly.*--device native", told)
    assert not list(Path().glob("srdcl/checked-*"))
    assert not Path("a/results.json").exists() or results("a")["points"] == []


def test_a_sound_driver_is_checked_once_for_each_set_of_features():
    def launches(*words):
        srdcl("run", "box=5", "steps=3", *words, *DIRECT, env=card())
        return kernels()["direct_resident"]

    first, again = launches(), launches("alpha=70", "box=6x5x3", "density=4")
    assert again < first
    assert launches("rule=andersen") == first
    assert len(list(Path().glob("srdcl/checked-*"))) == 2
