"""Setting and scanning one member of a group of solutes, as solutes.beads=10,20 does."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import srdcl as package
from harness import NATIVE, refusal, results, resume, run
from srdcl.plot.power_law import power_law

BRIEF = ("box=6", "density=3", "steps=8", "warmup=0", "measure=[]", *NATIVE)
CHAIN = 'solutes={"kind":"chain"}'
PAIR = 'solutes=[{"kind":"chain","beads":3},{"kind":"sphere","radius":1,"volume_fraction":0.04}]'


def members(points, group, *names):
    return [[p["parameters"]["solutes"][group][name] for name in names] for p in points]


def test_a_scanned_member_gives_the_points_of_a_scan_of_whole_groups():
    points = run("a", *BRIEF, CHAIN, "solutes.beads=3:5:2", "solutes.count=1,2")
    lists = [[{"kind": "chain", "beads": n, "count": c}] for n in (3, 5) for c in (1, 2)]
    whole = run("b", *BRIEF, "scan=" + json.dumps({"solutes": lists}))
    assert members(points, 0, "beads", "count") == [[3, 1], [3, 2], [5, 1], [5, 2]]
    assert [p["state_hash"] for p in points] == [p["state_hash"] for p in whole]
    with Path("a/results.csv").open(encoding="utf-8") as file:
        assert [row["solutes_0_beads"] for row in csv.DictReader(file)] == list("3355")
    assert [p["steps"] for p in resume("a", "steps=12", *NATIVE)] == [12] * 4


def test_a_later_group_is_named_by_its_number_and_a_vector_is_one_value():
    words = ("solutes.1.radius=0.8,1", "solutes.1.count=1", "solutes.force=[0,0,1]")
    points = run("a", *BRIEF, PAIR, *words, "solutes.excluded_volume=false")
    assert members(points, 1, "radius", "count") == [[0.8, 1], [1, 1]]
    assert members(points, 0, "force", "excluded_volume") == [[[0, 0, 1], False]] * 2


def test_a_files_scan_of_a_member_may_come_first_and_is_replaced_by_a_later_one():
    Path("sub").mkdir()
    np.save("sub/rod.npy", [[0, 0, 0], [1, 0, 0]])
    np.save("sub/long.npy", [[0, 0, 0], [1, 0, 0], [2, 0, 0]])
    config = {"scan": {"solutes.count": "1:3:1"}, "solutes": {"kind": "rigid", "file": "rod.npy"}}
    Path("sub/c.json").write_text(json.dumps({**config, "solutes.mass": 2}))
    assert members(run("a", "sub/c.json", *BRIEF), 0, "count", "mass") == [[1, 2], [2, 2], [3, 2]]
    assert members(run("b", "sub/c.json", *BRIEF, "solutes.count=2,4"), 0, "count") == [[2], [4]]
    assert members(run("c", "sub/c.json", *BRIEF, "solutes.count=2"), 0, "count") == [[2]]
    assert results("c")["scan"] == []
    Path("sub/d.json").write_text(json.dumps({**config, "solutes.file": ["rod.npy", "long.npy"]}))
    assert len(run("d", "sub/d.json", *BRIEF)) == 6


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("solutes.beads=3,4", CHAIN), "those must come first"),
        ((CHAIN, "solutes.1.beads=3"), "no such group; solutes has 1"),
        ((CHAIN, "solutes.radius=3"), 'the kind "chain" has no "radius"'),
        ((CHAIN, "solutes.beads=3,1"), "its beads is 1"),
        ((CHAIN, "solutes.count=2"), 'group 0: it needs a "beads"'),
        ((CHAIN, 'scan={"solutes.beads":[]}'), "must be a list of values"),
        ((CHAIN, 'scan={"solutes.beads":3}'), "must be a list of values"),
        ((CHAIN, "solutes.beads=2:400:1", "solutes.count=1:400:1"), "more than the limit"),
    ],
)
def test_a_bad_member_is_named(words, message):
    assert message in refusal("run", *words)


@pytest.mark.unsanitized
@pytest.mark.filterwarnings("ignore::srdcl.SrdclWarning")
def test_a_scan_of_beads_is_drawn_with_the_exponent_of_gaussian_chains():
    chains = {"kind": "chain", "count": 8, "bond": "harmonic", "excluded_volume": False}
    scanned = {"solutes.beads": [3, 6, 12], "solutes.diameter": 0.5}
    fluid = {"box": 4, "density": 3, "tau": 0.1, "kT": 4, "thermostat": "cell", "device": "native"}
    found = package.run(solutes=chains, target_error=0.03, **fluid, **scanned)
    (axes,) = found.plot("solutes_0_gyration").axes
    (label,) = (text for text in axes.get_legend_handles_labels()[1] if "exponent" in text)
    exponent, error = map(float, label.split()[1::2])
    beads = np.array(scanned["solutes.beads"])
    exact = np.polyfit(np.log(beads), np.log(beads - 1 / beads), 1)[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert abs(exponent - exact) < 4 * error < 0.15


def test_a_power_laws_error_is_that_of_its_ends_and_grows_with_a_bend():
    law = power_law([(2, 3.0, 0.03), (8, 1.5, 0.015)])
    assert law == pytest.approx((3 * 2**0.5, -0.5, 0.01 * 2**0.5 / np.log(4)))
    assert power_law([(2, 3.0, 0.03), (4, 2.5, 0.025), (8, 1.5, 0.015)]).error > 10 * law.error
    assert power_law([(2, 3.0, 0.03), (2, 3.1, 0.03)]) is None
