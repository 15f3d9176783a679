"""Files of chains and bodies, at rest and under shear, as their own readers understand them."""

import dataclasses
import warnings
from pathlib import Path

import gsd.hoomd
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import srdcl

pytestmark = pytest.mark.filterwarnings("ignore::srdcl.SrdclWarning")
FLUID = {"density": 4, "tau": 0.05, "kT": 3, "device": "native"}
RATE = 0.9
HOOK = np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 1, 0], [2, 1, 1]], float)
ROD = np.arange(4)[:, None] * [0.6, 0.8, 0]
BOXES = {3: [8, 7, 6], 2: [20, 16]}


def keys_of(dimensions, rate, bodies):
    groups = [{"kind": "chain", "count": 16, "beads": 8}]
    if bodies:
        groups = [
            {"kind": "chain", "count": 3, "beads": 8},
            {"kind": "rigid", "count": 2, "file": HOOK[: dimensions + 2, :dimensions]},
            {"kind": "sphere", "count": 2, "radius": 1.2},
            {"kind": "rigid", "count": 2, "file": ROD[:, :dimensions]},
        ]
    model = {"model": "2D"} if dimensions == 2 else {}
    return {**FLUID, **model, "box": BOXES[dimensions], "shear_rate": rate, "solutes": groups}


def fluid_of(dimensions=3, rate=RATE, bodies=False):
    """Under shear, beads have then crossed the sliding boundary, and the box has flipped."""
    for seed in range(1, 20):
        fluid = srdcl.Fluid(**keys_of(dimensions, rate, bodies), seed=seed)
        fluid.advance(1016)
        if np.any(fluid.solutes.positions[:, -1] // fluid.box[-1]):
            break
    else:
        pytest.fail("no bead has crossed")
    assert not rate or abs(fluid.solutes.tilt) > 1
    return fluid


def arrays_of(fluid):
    solutes = fluid.solutes
    q = solutes.extras["orientation"]
    turning = q[:, :1] * q, q[:, 1:2] * q, q[:, 3:] * q  # which q and -q share
    return np.hstack(
        [solutes.positions, solutes.velocities, *turning, solutes.extras["angular_velocity"]]
    )


@pytest.mark.parametrize("rate", [None, RATE, -RATE])
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("name", ["a.gsd", "a.dump", "a.npz", "a.data"])
def test_a_file_puts_the_same_solutes_into_another_fluid(name, dimensions, rate):
    bodies = name != "a.data"
    fluid = fluid_of(dimensions, rate, bodies)
    fluid.solutes.write(name)
    other = srdcl.Fluid(fluid.parameters, seed=5, first_step=fluid.step, device="native")
    other.solutes = srdcl.read_particles(name)
    assert arrays_of(other) == pytest.approx(
        arrays_of(fluid), abs=2e-3 if name == "a.gsd" else 1e-4
    )


@pytest.mark.parametrize("dimensions", [2, 3])
def test_gsd_has_each_body_as_hoomd_blue_turns_it(dimensions):
    fluid = fluid_of(dimensions, None, bodies=True)
    ours = fluid.solutes
    ours.write("a.npz")
    srdcl.read_particles("a.npz").write("a.gsd")
    with gsd.hoomd.open("a.gsd") as file:
        stored = file[0].particles
    places = stored.position + stored.image * [*BOXES[dimensions], 0][:3]
    assert stored.types[4:] == ["rigid1_site", "rigid3_site"]
    assert np.all(stored.body[:24] == -1)
    for row in np.flatnonzero(np.isin(ours.types, (1, 3))):
        assert stored.body[row] == row
        sites = np.flatnonzero(stored.body == row)[1:]
        arms, omega = places[sites] - places[row], ours.extras["angular_velocity"][row]
        given = keys_of(dimensions, None, True)["solutes"][ours.types[row]]["file"]
        given = np.pad(given - given.mean(axis=0), ((0, 0), (0, 3 - dimensions)))
        own_turn = Rotation.from_quat(np.roll(ours.extras["orientation"][row], -1))
        assert arms == pytest.approx(own_turn.apply(given), abs=1e-4)

        q = stored.orientation[row]
        turn = Rotation.from_quat(np.roll(q, -1))
        local = turn.inv().apply(arms)
        inertia = 4 * (np.sum(local**2) * np.eye(3) - local.T @ local)
        free = slice(0 if dimensions == 3 else 2, None)
        assert np.diag(stored.moment_inertia[row])[free, free] == pytest.approx(
            inertia[free, free], abs=2e-3
        )
        # HOOMD-blue's angmom is 2 (0, L) q, for L in the laboratory's frame.
        momentum = 4 * np.cross(arms, np.cross(omega, arms)).sum(axis=0)
        expected = 2 * np.array([-momentum @ q[1:], *(q[0] * momentum + np.cross(momentum, q[1:]))])
        assert stored.angmom[row] == pytest.approx(expected, abs=5e-3)
    spheres = stored.moment_inertia[: len(ours.types)][ours.types == 2, 2]
    shell = (2 / 3 if dimensions == 3 else 1) * fluid.groups[2]["mass"] * 1.2**2
    assert spheres == pytest.approx([shell] * 2, rel=0.03)


def test_what_does_not_describe_the_fluids_solutes_is_refused():
    fluid = fluid_of(bodies=True)
    ours, before = fluid.solutes, fluid.state_hash
    ours.write("a.data")
    ours.write("a.gsd")
    mirrored = srdcl.read_particles("a.gsd")
    mirrored.positions[-9] += 0.5
    for cause, other in {
        "orientation": srdcl.read_particles("a.data"),
        "only the Particles has one from row 0 to row 7": srdcl.Particles(
            ours.positions, None, ours.box, bonds=[*ours.bonds, (7, 0)], extras=ours.extras
        ),
        "only the fluid has one": dataclasses.replace(ours, bonds=ours.bonds[1:], bond_types=None),
        "box is": dataclasses.replace(ours, box=[9, 9, 9]),
        "sites": mirrored,
    }.items():
        with pytest.raises(srdcl.BadInput, match=cause):
            fluid.solutes = other
    assert fluid.state_hash == before
    with pytest.raises(srdcl.BadInput, match="overlap.*tilted by.*first_step"):
        srdcl.Fluid(**keys_of(3, RATE, False)).solutes = fluid_of().solutes


def test_long_harmonic_bonds_are_not_folded():
    chain = {"kind": "chain", "beads": 6, "bond": "harmonic", "excluded_volume": False}
    line = np.arange(6)[:, None] * [4.5, 0, 0] + 1
    for rate in (None, 0.1):
        fluid = srdcl.Fluid(
            **FLUID,
            box=6,
            shear_rate=rate,
            solutes={**chain, "positions": line * [0.8, 0.8, 0.8] if rate else line},
        )
        before = fluid.state_hash, fluid.solutes.positions.tolist()
        fluid.solutes = fluid.solutes
        assert (fluid.state_hash, fluid.solutes.positions.tolist()) == before
        assert rate or np.ptp(fluid.solutes.positions[:, 0]) == pytest.approx(22.5)


@pytest.mark.parametrize("bodies", [False, True])
@pytest.mark.parametrize("rate", [None, RATE])
def test_a_fluid_with_another_key_keeps_its_solutes(rate, bodies):
    fluid = fluid_of(3, rate, bodies)
    finer = srdcl.Fluid(fluid.parameters, initial=fluid.particles, tau=0.03, device="native")
    again = srdcl.Fluid(finer.parameters, device="native")
    keys = {"warmup": 0, "steps": 10, "snapshot": 10, "replicas": 1, "device": "native"}
    study = srdcl.run(fluid.parameters, initial=fluid.particles, **keys)
    assert finer.tau == 0.03
    for other in (finer, again):
        assert arrays_of(other) == pytest.approx(arrays_of(fluid), abs=1e-4)
    assert finer.solutes.tilt == pytest.approx(fluid.solutes.tilt, abs=2e-3)
    assert next(study.trajectory()).positions == pytest.approx(fluid.solutes.positions, abs=1e-4)
    assert abs(np.array(finer.parameters["flow"])).max() < 1e-4


def test_only_a_changed_group_is_drawn_anew():
    fluid = fluid_of(3, None, bodies=True)
    groups = [*fluid.parameters["solutes"][:3], {"kind": "beads", "count": 3}]
    other = srdcl.Fluid(fluid.parameters, initial=fluid.particles, solutes=groups, device="native")
    assert arrays_of(other)[:28] == pytest.approx(arrays_of(fluid)[:28], abs=1e-4)
    assert len(other.solutes.positions) == 31


def test_an_edit_of_a_copy_is_never_silent():
    fluid = srdcl.Fluid(**FLUID, box=4, solutes={"kind": "sphere", "radius": 1})
    before = fluid.velocities.copy()
    for array in (
        fluid.velocities,
        fluid.positions[:, 0],
        fluid.particles.velocities,
        fluid.solutes.positions,
        fluid.solutes.extras["orientation"],
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        fluid.velocities[:, 0] += 1
    with pytest.warns(srdcl.SrdclWarning, match="only a copy"):
        fluid.solutes.positions = [[1, 1, 1]]
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        edited = fluid.solutes
        edited.positions = np.array([[1.0, 1, 1]])
        fluid.solutes = edited
        del edited
    assert not heard
    assert fluid.solutes.positions.tolist() == [[1, 1, 1]]
    fluid.velocities *= 0.5
    assert fluid.velocities == pytest.approx(before / 2, abs=1e-6)
    assert type(fluid.velocities.sum(axis=0)) is np.ndarray


@pytest.mark.parametrize("name", ["a.gsd", "a.data", "a.dump", "a.npz"])
def test_any_type_name_is_written_and_a_failure_leaves_the_old_file(name):
    particles = srdcl.Particles(np.eye(3), None, [4] * 3, types=[0, 1, 1], type_names=["Cα", "N"])
    particles.write(name)
    if name in ("a.gsd", "a.dump"):
        particles.write(name, append=True)
    assert srdcl.read_particles(name).type_names == ["Cα", "N"]
    whole = Path(name).read_bytes()
    particles.type_names, particles.extras["charge"] = ["\ud800 N"] * 2, [[1], 2]
    with pytest.raises((srdcl.BadInput, ValueError)):
        particles.write(name)
    assert [path.read_bytes() for path in Path().iterdir()] == [whole]


def test_molecules_count_from_one():
    fluid_of().solutes.write("a.data")
    assert srdcl.read_particles("a.data").extras["molecule"].tolist() == [
        1 + i // 8 for i in range(128)
    ]
    srdcl.Particles(np.ones((6, 3)), None, [4] * 3, bonds=[(5, 3), (3, 1), (4, 0)]).write("a.data")
    assert srdcl.read_particles("a.data").extras["molecule"].tolist() == [1, 2, 3, 2, 1, 2]


def least_distance(fluid):
    """Between beads, with the images of Lees and Edwards."""
    positions, box = fluid.solutes.positions, fluid.box
    apart = (positions[:, None] - positions)[np.triu_indices(len(positions), 1)]
    slid = (fluid.parameters["shear_rate"] or 0) * box[-1] * fluid.tau * fluid.step
    apart[:, 0] -= slid * np.round(apart[:, -1] / box[-1])
    return np.linalg.norm(apart - box * np.round(apart / box), axis=1).min()


@pytest.mark.thorough
@pytest.mark.parametrize("rate", [None, RATE])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_freud_finds_the_true_neighbours_and_whole_chains(dimensions, rate):
    import freud

    fluid = fluid_of(dimensions, rate)
    fluid.solutes.write("a.gsd")
    with gsd.hoomd.open("a.gsd") as file:
        frame = file[0]
    query, stored = freud.AABBQuery.from_system(frame), frame.particles
    found = query.query(stored.position, {"r_max": 1.2, "exclude_ii": True}).toNeighborList()
    assert found.distances.min() == pytest.approx(least_distance(fluid), abs=1e-3)
    assert np.all(abs(query.box.make_fractional(stored.position)[:, :dimensions] - 0.5) < 0.50001)
    unwrapped = query.box.unwrap(stored.position, stored.image)[:, :dimensions]
    assert unwrapped + fluid.box / 2 == pytest.approx(fluid.solutes.positions, abs=1e-3)
    # Inside the box, the velocities follow the one straight profile.
    heights = stored.position[:, dimensions - 1] + fluid.box[-1] / 2
    assert np.std(stored.velocity[:, 0] - (rate or 0) * heights) < 2 * np.sqrt(3 / 4)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("rate", [None, RATE, -RATE])
def test_mdanalysis_finds_the_true_neighbours_and_molecules(rate):
    import MDAnalysis
    from MDAnalysis.lib.distances import self_distance_array

    fluid = fluid_of(3, rate)
    # It takes the tilts of a GSD file for cosines.
    for name in ("a.data", "a.dump") if rate else ("a.gsd", "a.data", "a.dump"):
        fluid.solutes.write(name)
        more = {"format": "LAMMPSDUMP"} if name == "a.dump" else {}
        universe = MDAnalysis.Universe(name, **more)
        distances = self_distance_array(universe.atoms.positions, universe.dimensions)
        assert distances.min() == pytest.approx(least_distance(fluid), abs=1e-3), name
        if name != "a.dump":
            assert len(universe.atoms.fragments) == 16
        if name != "a.gsd":
            assert universe.residues.resids.tolist() == list(range(1, 17))


@pytest.mark.thorough
@pytest.mark.parametrize("dimensions", [2, 3])
def test_lammps_goes_on_from_a_sheared_file_and_we_from_its(dimensions):
    fluid = fluid_of(dimensions)
    ours, tilt = fluid.solutes, "xz" if dimensions == 3 else "xy"
    ours.write("ours.data")
    ours.write("ours.dump")
    md = srdcl.start_lammps("-log", "none", "-screen", "none")
    md.commands_string(f"""
        dimension {dimensions}
        atom_style molecular
        read_data ours.data
        velocity all set 0 0 0
        read_dump ours.dump {fluid.step} x y ix iy vx vy {"z iz vz" * (dimensions == 3)}
        pair_style zero 1.5
        pair_coeff * *
        bond_style zero
        bond_coeff *
        special_bonds lj 1 1 1
        compute pairs all pair/local dist
        compute bonds all bond/local dist
        compute least all reduce min c_pairs inputs local
        compute longest all reduce max c_bonds inputs local
        thermo_style custom step c_least c_longest
        fix shear all deform 1 {tilt} erate {RATE} remap v
        run 0
        write_data theirs.data nocoeff
        write_dump all custom theirs.1 id x y z ix iy iz vx vy vz modify format float %.12g
        write_dump all custom theirs.2 id xs ys zs ix iy iz vx vy vz modify format float %.12g
        write_dump all custom theirs.3 id xu yu zu vx vy vz modify format float %.12g
        write_dump all custom theirs.4 id xsu ysu zsu vx vy vz modify format float %.12g
    """)
    assert md.extract_compute("least", 0, 0) == pytest.approx(least_distance(fluid), abs=1e-4)
    assert md.extract_compute("longest", 0, 0) < 1.2
    for name in ("theirs.data", *(f"theirs.{i}" for i in range(1, 5))):
        other = srdcl.Fluid(fluid.parameters, seed=5, first_step=fluid.step, device="native")
        other.solutes = srdcl.read_particles(name)
        assert arrays_of(other) == pytest.approx(arrays_of(fluid), abs=1e-4), name
