"""Suspensions at the edges: thin bodies, tight boxes, hard starts, defaults and failing points.

`tools/validate solutes-corners` has the cases that take longer.
"""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from harness import MPIRUN, NATIVE, refusal, results, resume, run, srdcl
from test_suspensions import FLUID, assert_agrees, groups_of, solutes, statistical

SPHERE = {"kind": "sphere", "radius": 1.2}
ROD = {"kind": "rigid", "file": [[0, 0, 0], [0.71, 0.71, 0], [1.41, 1.42, 0]]}
BRIEF = ("steps=2", "warmup=0", "replicas=1", *NATIVE)


@pytest.mark.parametrize(
    ("words", "chosen"),
    [
        (["shear_rate=0.1"], {"thermostat": "cell", "tau": 1}),
        (["walls=plates", "walls.velocity=0.1"], {"thermostat": "cell"}),
        (["force=sine", "force.amplitude=0.01", "thermostat=none"], {"thermostat": "none"}),
        (["walls=plates"], {"thermostat": "none"}),
        ([solutes(SPHERE)], {"tau": 0.1, "thermostat": "none", "rule": "rotation"}),
        ([solutes(SPHERE), "mean_free_path=0.5"], {"tau": 1}),
        ([solutes({**SPHERE, "force": 1})], {"thermostat": "cell", "rule": "rotation"}),
        ([solutes({**SPHERE, "torque": 1})], {"rule": "andersen", "angular_momentum": True}),
        ([solutes(ROD), "shear_rate=0.1"], {"rule": "andersen", "angular_momentum": True}),
        ([solutes(ROD), "shear_rate=0.1", "alpha=120"], {"rule": "rotation", "thermostat": "cell"}),
        ([solutes({"kind": "beads"}), "shear_rate=0.1"], {"rule": "rotation"}),
    ],
)
def test_the_default_fluid_suits_what_is_asked_of_it(words, chosen):
    (point,) = run("a", "box=4", *words, *BRIEF)
    assert {key: point["parameters"][key] for key in chosen} == chosen


@statistical
def test_a_twisted_rod_turns_as_it_tumbles_at_rest():
    """A torque is across its axis for two thirds of the time."""
    words = ("box=4", "rule=rotation", "target_error=0.04")
    (free,) = groups_of(*words, solutes(ROD))
    (twisted,) = groups_of(*words, solutes({**ROD, "torque": 12}), folder="b")
    tumbling = free["rotational_diffusion"]
    assert tumbling["axes"][0]["value"] is None
    expected = (2 / 3 * tumbling[part] / 4 for part in ("value", "error"))
    assert_agrees(twisted["rotational_mobility"], *expected, power=0.07)


@statistical
def test_a_bent_rod_tumbles_as_a_straight_one_and_spins_far_faster():
    bent = {"kind": "rigid", "count": 4, "file": [[1, 0, 0], [0, 0, 0], [-0.985, 0.174, 0]]}
    words = ("box=5", "steps=50000", "replicas=2")
    (straight,) = groups_of(*words, solutes({**ROD, "count": 4}))
    found = groups_of(*words, solutes(bent), folder="b")[0]["rotational_diffusion"]
    other = straight["rotational_diffusion"]
    assert_agrees(found, other["value"], other["error"], power=0.08)
    assert found["axes"][0]["value"] > 30 * found["value"]


def radii_along_and_across(box, radius, along, across, target):
    return (
        groups_of(
            f"box={box}",
            solutes({"kind": "sphere", "radius": radius, "force": force}),
            f"target_error={target}",
            folder=str(force[0]),
        )[0]["hydrodynamic_radius"]
        for force in ([0, 0, along], [across, 0, 0])
    )


@statistical
@pytest.mark.thorough
def test_a_long_box_gives_one_radius_along_and_across():
    along, across = radii_along_and_across("7x7x14", 2.2, 90, 90, 0.015)
    assert_agrees(along, across["value"], across["error"], power=0.05)


def test_a_sphere_that_is_pulled_across_a_slender_box_has_the_error_of_that():
    """Stokes flow past a shell of points, summed over each box's waves, puts the corrected radius
    4.5 % higher across a box of this shape than in a cube, and 0.7 % lower along it."""
    along, across = radii_along_and_across("5x5x20", 1.5, 60, 30, 0.04)
    assert 0.03 < across["biases"]["object_size"] / across["value"] < 0.06
    assert 0.005 < along["biases"]["object_size"] / along["value"] < 0.015


@statistical
def test_a_drift_of_the_given_solvent_is_not_the_spheres_motion():
    draws = np.random.default_rng(1)
    np.save("x.npy", draws.uniform(0, 4, (320, 3)))
    np.save("v.npy", draws.normal(0.1, 2, (320, 3)))
    words = ("box=4", solutes({"kind": "sphere", "radius": 1, "force": 30}), "target_error=0.03")
    (plain,) = groups_of(*words)
    (given,) = groups_of(*words, "initial.positions=x.npy", "initial.velocities=v.npy", folder="b")
    assert_agrees(given["mobility"], plain["mobility"]["value"], plain["mobility"]["error"])


@statistical
def test_a_file_that_cannot_pass_has_no_early_plateau():
    beads = solutes({"kind": "beads", "diameter": 2, "count": 10})
    (group,) = groups_of("model=2D", "box=64x3", "walls=plates", beads, "steps=30000", "replicas=2")
    assert "hardly pass each other" in group["diffusion"]["reason"]


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("lengths", "is_settled"), [("steps=150000", True), ("steps=20000 warmup=0", False)]
)
def test_only_a_trace_of_the_start_goes_into_the_error(lengths, is_settled):
    beads = solutes({"kind": "beads", "diameter": 2, "count": 4})
    words = ("model=2D", "box=24x3", "walls=plates", beads, "replicas=2")
    (group,) = groups_of(*words, *lengths.split())
    assert group["density"]["converged"] == is_settled


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("words", "groups", "field", "cause"),
    [
        ("box=6", [{**SPHERE, "force": 150}, {**SPHERE, "count": 5}], "mobility", "use a force of"),
        ("box=6", [{"kind": "chain", "beads": 20, "force": 120}], "mobility", "linear response"),
        ("box=4 shear_rate=0.3", [{"kind": "chain", "beads": 16}], "gyration", "wind round"),
        ("box=4 thermostat=none", [{"kind": "beads", "force": 12}], "mobility", "thermostat"),
    ],
)
def test_what_a_drive_spoils_is_not_converged(words, groups, field, cause):
    words = (*FLUID[: 3 if "none" in words else 4], *words.split(), solutes(*groups))
    (point,) = run("a", *words, "steps=30000", "replicas=2", *NATIVE)
    assert not point["solutes"][0][field]["converged"]
    assert any(cause in warning for warning in point["warnings"]), point["warnings"]


@statistical
def test_a_rule_that_brakes_a_sphere_has_that_in_its_error():
    words = ("box=6", solutes({"kind": "sphere", "radius": 1.5}), "shear_rate=0.2", "steps=20000")
    spin = groups_of(*words, "rule=rotation", "replicas=2")[0]["angular_velocity"]
    assert 4 * spin["statistical_error"] < 0.1 - spin["value"] < 2 * spin["error"]


def test_no_bond_starts_through_a_wall():
    """The pipe touches its images, so the wall between them is as thin as can be."""
    chains = solutes({"kind": "chain", "beads": 6, "bond": "harmonic", "count": 8})
    pipe = 'solids={"kind":"pipe","radius":4}'
    run("a", *FLUID, "box=6x8x8", pipe, chains, "seed=1:12:1", "snapshot=2", *BRIEF)
    for path in Path("a").glob("point-*/solutes.npy"):
        images = np.load(path)[0, :, 1:3].reshape(8, 6, 2) // 8
        assert np.all(images == images[:, :1])


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("box", "groups"),
    [
        (24, [{"kind": "sphere", "radius": 5.5}, {"kind": "beads", "count": 1500}]),
        (12, [{"kind": "chain", "beads": 20, "count": 15, "bending": 1000}]),
        (16, [{"kind": "beads", "diameter": 6.5}, {"kind": "beads", "count": 1500}]),
        (6, [{**ROD, "count": 8}]),
    ],
)
def test_a_hard_start_is_sound(box, groups):
    run("a", *FLUID, f"box={box}", solutes(*groups), *BRIEF, "steps=30")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("alpha=0", solutes(SPHERE)), "alpha"),
        (
            (
                "walls=plates",
                "walls.velocity=0.5",
                'solids={"kind":"sphere","radius":2,"centre":[4,4,2]}',
            ),
            "plate",
        ),
        (("measure=relaxation", solutes(SPHERE)), "solutes"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(words, cause):
    assert cause in refusal("run", *FLUID, "box=8", *words, *NATIVE)


@pytest.mark.unsanitized
def test_nothing_measured_is_not_converged():
    words = ("walls=plates", "walls.velocity=0.5", 'solids={"kind":"cylinder","radius":2}')
    (point,) = run("a", *FLUID, "box=8", *words, "target_error=0.01", "steps=3000", *NATIVE)
    assert point["profile"]["viscosity"]["value"] is None
    assert not point["profile"]["converged"]
    assert not point["target_reached"]


@pytest.mark.unsanitized
def test_a_long_shear_does_not_drift():
    words = (*FLUID, "box=3", "shear_rate=0.4", "steps=1.5e6", "replicas=1", "snapshot=true")
    (point,) = run("a", *words, *NATIVE)
    assert point["shear"]["viscosity"]["converged"]
    positions, velocities = (
        np.load(f"a/point-0/{name}.npy") for name in ("positions", "velocities")
    )
    assert abs(np.mean(velocities[..., 0] - 0.4 * positions[..., 2])) < 0.2


def test_a_failed_point_is_named_and_the_others_finish():
    words = (*FLUID, "box=6", solutes({"kind": "chain", "beads": 40}), "warmup=0", "replicas=1")
    told = srdcl(
        "run", *words, "shear_rate=7.8,0.2,0.4", "steps=600", "--out", "a", *NATIVE, status=1
    )
    assert "shear_rate=7.8" in told.stderr
    srdcl("resume", "a", "steps=700", *NATIVE, status=1)
    failed, *others = results("a")["points"]
    assert "unstable" in failed["failed"]
    assert [(point["steps"], "failed" in point) for point in others] == [(700, False)] * 2


@pytest.mark.thorough
@pytest.mark.unsanitized
def test_ranks_reach_a_target_as_one_process_does():
    words = (*FLUID, "box=5", solutes({"kind": "beads", "count": 8}), "target_error=0.05")
    words += ("replicas=1", "seed=1:6:1", *NATIVE, "--threads", "1")
    assert run("a", *words, before=(*MPIRUN, 2)) == run("b", *words)


def test_a_scan_names_the_members_that_differ_and_a_resume_keeps_their_files():
    np.save("rod.npy", np.array([[0, 0, 0], [1, 0, 0]]))
    np.save("ell.npy", np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0]], np.uint8))
    scan = [
        [{"kind": "rigid", "file": name, "mass": mass}]
        for name, mass in (("rod.npy", 2), ("ell.npy", 3))
    ]
    Path("c.json").write_text(json.dumps({"scan": {"solutes": scan}}))
    printed = srdcl("run", "c.json", "box=5", *BRIEF, "--out", "a").stdout
    assert all(word in printed for word in ("rod.npy", "ell.npy", "mass 2", "mass 3"))
    before = [point["parameters"]["solutes"] for point in results("a")["points"]]
    assert [point["parameters"]["solutes"] for point in resume("a", "steps=4", *NATIVE)] == before
    with Path("a/results.csv").open() as file:
        rows = [
            (Path(row["solutes_0_file"]).name, row["solutes_0_mass"])
            for row in csv.DictReader(file)
        ]
    assert [name for name, _ in rows] == ["rod.npy", "ell.npy"]
    assert rows[0][1] != rows[1][1]


def test_a_frame_of_a_trajectory_starts_the_same_solutes():
    words = (*FLUID, "box=6", "warmup=0", "replicas=1", "snapshot=20", "steps=20", *NATIVE)
    run("a", *words, solutes({**ROD, "count": 12}))
    np.save("last.npy", last := np.load("a/point-0/solutes.npy")[-1])
    run("b", *words, solutes({**ROD, "positions": "last.npy"}))
    last[:, 3:6] -= last[:, 3:6].mean(axis=0)
    assert np.load("b/point-0/solutes.npy")[0] == pytest.approx(last, abs=1e-5)


@pytest.mark.unsanitized
def test_the_suggested_shear_leaves_chains_relaxed():
    chains = solutes({"kind": "chain", "count": 10, "beads": 20})
    told = refusal("run", *FLUID, "box=16", chains, "measure=shear")
    rate = float(told.split()[-1])
    (group,) = groups_of("box=16", chains, "steps=2", "warmup=0", "replicas=1")
    assert 0.1 < rate * 0.05 * group["relaxation_steps"] < 1
