"""Particle files, against the programs that they come from and go to."""

import bz2
import gzip
import lzma
from pathlib import Path

import ase.io
import gsd.hoomd
import numpy as np
import pytest

import srdcl


def some_particles(dimensions):
    draws, box = np.random.default_rng(1), np.array([4.0, 5.0, 6.0])[:dimensions]
    positions = draws.uniform(-1, 2, (9, dimensions)) * box
    positions[0] = np.nextafter(box, 0)
    return srdcl.Particles(
        positions,
        draws.normal(size=positions.shape),
        box,
        5,
        [[0, 1], [1, 8]],
        np.arange(9) % 2,
        70,
    )


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("name", ["a.gsd", "a.lammpstrj", "a.npz"])
def test_particles_come_back_from_their_files(name, dimensions):
    particles = some_particles(dimensions)
    particles.write(name)
    if name != "a.npz":
        srdcl.Particles(particles.positions + 1, None, particles.box).write(name, append=True)
        assert srdcl.read_particles(name).positions == pytest.approx(
            particles.positions + 1, abs=1e-6
        )
    found = srdcl.read_particles(name, frame=0)
    for field in ("positions", "velocities", "box", "masses", "types", "step"):
        assert getattr(found, field) == pytest.approx(getattr(particles, field), abs=1e-6)
    assert name == "a.lammpstrj" or found.bonds.tolist() == [[0, 1], [1, 8]]
    with pytest.raises(srdcl.BadInput, match="no frame 2"):
        srdcl.read_particles(name, frame=2)
    Path(name).write_bytes(Path(name).read_bytes()[:200])
    with pytest.raises(srdcl.BadInput, match=name):
        srdcl.read_particles(name)


def test_their_own_readers_read_them():
    particles = some_particles(3)
    for name in ("a.gsd", "a.lammpstrj", "a.npz"):
        particles.write(name)
    with gsd.hoomd.open("a.gsd") as file:
        frame = file[0]
    half, inside = particles.box / 2, particles.positions % particles.box
    assert np.all((frame.particles.position >= -half) & (frame.particles.position < half))
    assert frame.particles.position == pytest.approx(inside - half, abs=1e-6)
    assert frame.bonds.group.tolist() == [[0, 1], [1, 8]]
    assert ase.io.read("a.lammpstrj", format="lammps-dump-text").positions == pytest.approx(inside)
    assert np.array_equal(np.load("a.npz")["velocities"], particles.velocities)


def test_a_fluid_starts_from_a_file():
    fluid = srdcl.Fluid(model="2D", box=[4, 6], density=3, device="native")
    fluid.advance(3)
    fluid.particles.write("a.gsd")
    other = srdcl.Fluid(initial=srdcl.read_particles("a.gsd"), device="native")
    assert other.parameters["box"] == [4, 6]
    assert other.positions == pytest.approx(fluid.positions, abs=1e-6)
    assert other.velocities == pytest.approx(fluid.velocities, abs=1e-6)


def dump(columns, rows, z="0 6"):
    head = f"ITEM: TIMESTEP\n5\nITEM: NUMBER OF ATOMS\n{len(rows)}\nITEM: BOX BOUNDS pp pp pp\n"
    Path("a.dump").write_text(
        f"{head}0 4\n0 5\n{z}\nITEM: ATOMS {columns}\n" + "\n".join(rows) + "\n"
    )
    return "a.dump"


@pytest.mark.parametrize(
    ("columns", "row", "position"),
    [
        ("z x y", "3 1 2", [1, 2, 3]),
        ("x y z iz", "1 2 3 -1", [1, 2, -3]),
        ("x y z ix", "1 2 3 2", [9, 2, 3]),
        ("xu y zs ix iy", "9 2 0.5 2 1", [9, 7, 3]),
        ("x y", "1 2", [1, 2]),
    ],
)
def test_columns_go_by_their_names(columns, row, position):
    assert srdcl.read_particles(dump(columns, [row])).positions.tolist() == [position]


def test_a_missing_column_is_named():
    with pytest.raises(srdcl.BadInput, match="no column for y"):
        srdcl.read_particles(dump("id x z", ["1 1 3"]))
    with pytest.warns(srdcl.SrdclWarning, match="no column vx"):
        assert srdcl.read_particles(dump("x y z vy vz", ["1 2 3 7 8"])).velocities.tolist() == [
            [0, 7, 8]
        ]


def test_a_plane_is_told_from_a_straight_chain():
    plane, chain = ["1 1 0", "2 3 0", "3 1 0"], ["1 1 0", "2 1 0", "3 1 0"]
    assert len(srdcl.read_particles(dump("x y z", plane, "-2 2")).box) == 2
    assert len(srdcl.read_particles("a.dump", dimensions=3).box) == 3
    assert len(srdcl.read_particles(dump("x y z", chain, "-2 2")).box) == 3


def test_a_dump_that_is_cut_anywhere_gives_no_wrong_number():
    first = Path(dump("id x y z vx vy vz", ["1 1 2 3 0 0 -1.25e-05"])).read_text()
    for size in range(len("ITEM: TIMESTEP"), len(first)):
        Path("b.dump").write_text(first + first[:size])
        with pytest.raises(srdcl.BadInput, match="cut short"):
            srdcl.read_particles("b.dump")
        assert srdcl.read_particles("b.dump", np.int64(0)).velocities[0, 2] == -1.25e-05


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
@pytest.mark.parametrize("name", ["a.dump", "a.gsd", "a.data"])
def test_a_compressed_file_of_any_name_opens(name, packer):
    particles = some_particles(3)
    particles.write(name)
    Path("chain.10").write_bytes(packed := packer.compress(Path(name).read_bytes()))
    assert srdcl.read_particles("chain.10").positions == pytest.approx(
        particles.positions, abs=1e-6
    )
    Path("chain.10").write_bytes(packed[:-30])
    with pytest.raises(srdcl.BadInput, match="chain.10"):
        srdcl.read_particles("chain.10")


@pytest.mark.parametrize("name", ["a.gsd", "a.dump", "dump.atom.gz"])
def test_frames_are_counted_and_come_one_by_one(name):
    for i in range(4):
        srdcl.Particles([[i, 1, 1]], None, [4, 4, 4]).write(name, append=True)
        srdcl.Particles([[0, 0, 1]], None, [4, 4, 4]).write(
            f"other-{name}.dump" if i == 1 else "b.npz"
        )
    frames = srdcl.read_frames(name)
    first = next(frames)
    if name == "a.dump":  # the rest comes from the file that is open, and not from a second look
        Path(name).unlink()
    assert [(f.step, f.positions[0, 0]) for f in (first, *frames)] == [(i, i) for i in range(4)]


def test_a_data_file_may_begin_with_any_amount_of_comments():
    some_particles(3).write("a.data")
    title, rest = Path("a.data").read_text().split("\n", 1)
    Path("b").write_text(title + "\n# ITEM: a remark on the force field" * 900 + "\n" + rest)
    assert srdcl.read_particles("b").positions == pytest.approx(some_particles(3).positions)


def test_a_tilt_that_no_shear_gives_is_refused():
    srdcl.Particles([[1, 2, 3]], None, [4, 5, 6], tilt=7).write("a.data")
    assert srdcl.read_particles("a.data").tilt == -1
    Path("b").write_text(Path("a.data").read_text().replace("0.0 xy", "0.5 xy"))
    with pytest.raises(srdcl.BadInput, match="only xz"):
        srdcl.read_particles("b")


def hoomd_frame():
    frame, draws = gsd.hoomd.Frame(), np.random.default_rng(3)
    frame.configuration.box, frame.particles.N = [4, 5, 6, 0, 0, 0], 5
    frame.particles.position, frame.particles.charge = (
        draws.uniform(-2, 2, (5, 3)),
        [1, 0, -1, 0, 0],
    )
    frame.particles.types, frame.particles.typeid = ["head", "unused", "tail"], [0, 2, 2, 2, 0]
    for name, members in (
        ("bonds", 2),
        ("angles", 3),
        ("dihedrals", 4),
        ("impropers", 4),
        ("pairs", 2),
    ):
        links = getattr(frame, name)
        links.N, links.types, links.typeid = 2, [f"soft-{name}", f"stiff-{name}"], [1, 0]
        links.group = np.arange(members) + [[0], [1]]
    frame.constraints.N, frame.constraints.group, frame.constraints.value = 1, [[0, 4]], [1.5]
    with gsd.hoomd.open("hoomd.gsd", "w") as file:
        file.append(frame)
    return frame


@pytest.mark.parametrize("between", ["b.gsd", "b.npz", "b.data"])
def test_names_and_topology_survive(between):
    given = hoomd_frame()
    srdcl.read_particles("hoomd.gsd").write(between)
    srdcl.read_particles(between).write("back.gsd")
    with gsd.hoomd.open("back.gsd") as file:
        found = file[0]
    parts = dict.fromkeys(("bonds", "angles", "dihedrals", "impropers"), "types typeid group")
    if between != "b.data":
        parts.update(pairs="types typeid group", constraints="group value")
    for part, names in {**parts, "particles": "types typeid charge"}.items():
        for name in names.split():
            assert np.array_equal(*(getattr(getattr(f, part), name) for f in (found, given)))


def test_an_appended_frame_has_no_stale_parts():
    hoomd_frame()
    particles = srdcl.read_particles("hoomd.gsd")
    assert particles.velocities is None
    particles.velocities = np.ones((5, 3))
    particles.write("a.gsd")
    srdcl.Particles(particles.positions, None, particles.box).write("a.gsd", append=True)
    last = srdcl.read_particles("a.gsd")
    assert (last.velocities, last.type_names) == (None, particles.type_names)


def test_a_file_without_velocities_starts_a_fluid_at_its_temperature():
    srdcl.Particles(np.random.default_rng(1).uniform(0, 4, (640, 3)), None, [4] * 3).write("a.gsd")
    fluid = srdcl.Fluid(initial=srdcl.read_particles("a.gsd"), kT=3, device="native")
    assert fluid.velocities.var() == pytest.approx(3, rel=0.01)


@pytest.mark.thorough
def test_lammps_reads_our_files_and_we_read_its():
    hoomd_frame()
    ours = srdcl.read_particles("hoomd.gsd")
    ours.velocities, ours.positions = ours.positions / 3, ours.positions + [4, -10, 0]
    ours.write("ours.data")
    ours.write("ours.dump")
    md = srdcl.start_lammps("-log", "none", "-screen", "none")
    md.commands_string("""
        atom_style full
        read_data ours.data
        write_data theirs.txt nocoeff
        velocity all set 0 0 0
        read_dump ours.dump 0 x y z ix iy iz vx vy vz
        write_dump all custom theirs.1 vz vy vx id typelabel q xs yu z ix iz &
            modify format float %.12g
    """)
    for name in ("theirs.txt", "theirs.1"):
        found = srdcl.read_particles(name)
        assert found.positions == pytest.approx(ours.positions)
        assert found.velocities == pytest.approx(ours.velocities)
        assert [found.type_names[i] for i in found.types] == ["head", *3 * ["tail"], "head"]
        assert found.extras["charge"].tolist() == [1, 0, -1, 0, 0]
    found = srdcl.read_particles("theirs.txt")
    assert sorted(zip(found.angle_types, found.angles.tolist())) == [(0, [1, 2, 3]), (1, [0, 1, 2])]
    Path("cut.txt").write_bytes(Path("theirs.txt").read_bytes()[:-2])
    with pytest.raises(srdcl.BadInput, match="cut short"):
        srdcl.read_particles("cut.txt")


@pytest.mark.parametrize("name", ["a.dump", "a.data"])
@pytest.mark.parametrize("blank", [" ", "   ", "\t", "\xa0"])
def test_many_rows_keep_every_bit_however_their_words_are_parted(name, blank):
    """They are converted in several pieces, and the last type is only in the last piece."""
    draws, count = np.random.default_rng(1), 70000
    types = np.append(draws.integers(2, size=count - 1), 2)
    positions, velocities = draws.uniform(0, 9, (count, 3)), draws.normal(size=(count, 3)) ** 9
    given = srdcl.Particles(
        positions, velocities, [9] * 3, types=types, type_names=["A", 'B"', "Cα"]
    )
    given.write(name)
    lines = Path(name).read_text(encoding="utf-8").splitlines(keepends=True)
    parted = (line.replace(" ", blank) if line[0].isdigit() else line for line in lines)
    Path(name).write_text("".join(parted), encoding="utf-8")
    found = srdcl.read_particles(name)
    assert np.array_equal(found.positions, positions) and np.array_equal(
        found.velocities, velocities
    )
    assert np.array_equal(found.types, types) and found.type_names == given.type_names
