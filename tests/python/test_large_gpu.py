"""How the host treats a GPU of 108 units, for which PoCL stands in."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest

from harness import BUILD, NATIVE, ROOT, UNCHECKED, refusal, results, run, srdcl, stand_in

pytestmark = [pytest.mark.thorough, pytest.mark.unsanitized]
DIRECT = ("--pipeline", "direct", "--checkpoint-every", "never")
CHANNEL = (
    "density=5 tau=0.1 thermostat=cell walls.kind=plates force.kind=constant force.amplitude=0.005"
)


def large_gpu(**more):
    return stand_in("d", **{"STAND_IN_UNITS": "108", **more})


def with_skipped_kernels(words, **more):
    """What the run tells its user, and the stand-in's account of it."""
    env = large_gpu(**UNCHECKED, **more)
    env["LD_PRELOAD"] += f" {BUILD / 'tests' / 'libskip_kernels.so'}"
    told = srdcl("run", *words.split(), *DIRECT, env=env).stderr
    return told, json.loads(told.splitlines()[-1])


def test_meetings_leave_a_launch_running():
    """At this rate the run takes over a second, and so has at least five meetings."""
    _, account = with_skipped_kernels("box=2 replicas=300 steps=5000", STAND_IN_RATE="8e7")
    assert account["replica_steps"] == 300 * 5000
    assert account["launches"] > 10
    assert account["drains"] == 1
    assert account["pageable_reads"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "groups"),
    [
        ("box=8 density=10", 1),
        ("box=8 density=20", 40),
        (f"box=8x8x20 replicas=4 warmup=0 {CHANNEL} density=10", 200),
        ("box=4", 1),
    ],
)
def test_a_replica_is_spread_where_that_pays(words, groups):
    assert with_skipped_kernels(f"{words} steps=20")[1]["groups"] == groups


def test_the_advice_for_an_idle_device_fills_it():
    told, _ = with_skipped_kernels("box=4 steps=300")
    advice = re.search(r"only 1 of the device's 108 .* (replicas=\d+) .* (steps=\d+)", told)
    told, account = with_skipped_kernels(f"box=4 {advice[1]} {advice[2]}")
    assert "busy" not in told
    assert account["groups"] >= 108


def chains(count, beads, box):
    solutes = f'solutes={{"kind":"chain","count":{count},"beads":{beads}}}'
    return f"box={box} density=5 tau=0.1 thermostat=cell shear_rate=0.01 warmup=0 {solutes}"


def kernels_on_132_units(words):
    with_skipped_kernels(words, STAND_IN_UNITS="132", STAND_IN_LOCAL="49152", STAND_IN_LOG="log")
    lines = [line.split() for line in Path("log").read_text().splitlines()]
    Path("log").unlink()
    return [line[2] for line in lines if line[0] == "kernel"]


def test_a_stage_is_spread_over_few_launches_where_that_pays():
    def in_a_pass(count, replicas):
        """The one with the fewest stages, as the first launches take only a few replicas."""
        launched = kernels_on_132_units(f"{chains(count, 10, 22)} replicas={replicas} steps=8")
        passes = " ".join(launched).split("direct_sweep")[1:-1]
        return min((Counter(["sweep", *p.split()]) for p in passes), key=lambda p: p["stage"] or 99)

    assert 2 < (few := in_a_pass(100, 4))["stage"] < few.total() <= 18
    assert in_a_pass(100, 132)["stage"] == 1 < in_a_pass(400, 132)["stage"]


def test_the_idle_note_counts_the_solutes_stage():
    words = f"{chains(1, 30, 24)} steps=3"
    told, account = with_skipped_kernels(f"{words} replicas=4")
    assert account["groups"] >= 108  # of the pass over the solvent
    assert "only 4 of the device's 108 compute units busy; replicas=108 " in told
    assert "busy" not in with_skipped_kernels(f"{words} replicas=108")[0]


def test_the_default_replicas_keep_their_cells_in_local_memory():
    launched = kernels_on_132_units(f"{ROOT / 'configs' / 'solvent.json'} steps=64")
    assert "direct_resident" in launched
    assert "direct_sweep" not in launched


def test_idle_cores_are_named_too():
    words = ("run", "box=4", "steps=300", *NATIVE, "--threads", "4")
    assert "only 1 of the device's 4 compute units busy; replicas=4" in srdcl(*words).stderr
    assert "busy" not in srdcl(*words, "replicas=3").stderr


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", ["direct", "sorted"])
@pytest.mark.parametrize(
    "words",
    [
        "box=8 steps=60 replicas=2",
        "box=2 density=4 replicas=64 alpha=50:130:10 target_error=0.01 steps=400",
        f"box=12x10x9 fields=true steps=40 warmup=3 {CHANNEL}",
    ],
)
def test_its_results_are_the_same(words, pipeline):
    points = run("a", *words.split(), "--pipeline", pipeline, env=large_gpu())
    assert results("a")["device"] == "discrete stand-in"
    assert points == run("b", *words.split(), *NATIVE)
    for fields in Path("a").glob("*/fields.vtk"):
        assert fields.read_bytes() == Path("b", *fields.parts[1:]).read_bytes()


def test_selftest_and_bench_share_one_report():
    shown = srdcl("selftest", *NATIVE, "--report", "r.txt").stdout
    table = srdcl("bench", "box=3", *NATIVE, "--report", "r.txt").stdout
    report = Path("r.txt").read_text()
    assert shown in report
    assert table in report
    assert report.count("== machine ==") == 1
    assert "Portable Computing Language" in report
    assert "no/such" in refusal("selftest", "--report", "no/such/file")
