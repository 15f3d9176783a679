"""From an image of a porous sample to its permeability."""

import contextlib
import json
import os
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.ndimage import gaussian_filter

import srdcl
from harness import NATIVE, refusal
from harness import srdcl as program

pytestmark = pytest.mark.filterwarnings("ignore::srdcl.SrdclWarning")
BRIEF = {"steps": 2, "warmup": 0, "density": 2, "measure": [], "device": "native"}


def blobs(*shape, mode="wrap"):
    noise = gaussian_filter(np.random.default_rng(4).normal(size=shape), 1.5, mode=mode)
    return (255 * (noise - noise.min()) / np.ptp(noise)).astype(np.uint8)


GREY = blobs(6, 10, 12)
SOLID = GREY >= 150


def point_of(file, **keys):
    return srdcl.run(solids={"kind": "mask", "file": file, **keys}, **BRIEF)[0]


def hash_of(file, **keys):
    return point_of(file, **keys)["state_hash"]


def save_stack(name, array, **options):
    first, *rest = map(Image.fromarray, array)
    first.save(name, save_all=True, append_images=rest, **options)


def test_every_kind_of_file_gives_the_same_solids():
    tifffile.imwrite("bool.tif", SOLID)
    tifffile.imwrite("imagej.tiff", GREY.astype(np.uint16) * 257, imagej=True)
    tifffile.imwrite("float.tif", GREY.astype(np.float32) / 255, compression="zlib")
    save_stack("lzw.tif", GREY, compression="tiff_lzw")
    save_stack("bits.tif", SOLID, compression="group4")
    (GREY.astype(np.int16) - 200).astype(">i2").tofile("a.raw")
    SOLID.tofile("bytes")
    np.savetxt("a.txt", SOLID.ravel(), "%d")
    Path("slices").mkdir()
    for i, layer in enumerate(GREY):
        Image.fromarray(layer).convert("RGBA").save(f"slices/{i + 7}.png")
    labels = np.where(SOLID, 0, 1 + 2 * (GREY < 90))
    Path("c.json").write_text(json.dumps({"scan": {"solids": [["bool.tif"], ["bits.tif"]]}}))
    found = {
        hash_of("imagej.tiff", threshold=150 * 257),
        hash_of("float.tif", threshold=149.5 / 255),
        hash_of("lzw.tif", threshold=150),
        hash_of("a.raw", shape=GREY.shape, dtype=">i2", threshold=-50),
        hash_of("bytes", shape=GREY.shape),
        hash_of("a.txt", shape=GREY.shape),
        hash_of(Path("slices"), threshold=150),
        hash_of(~SOLID, pore=True),
        hash_of(255 - GREY, threshold=106, pore=1),
        hash_of(np.asfortranarray(labels), pore=[1, 3]),
        *(point["state_hash"] for point in srdcl.run("c.json", **BRIEF).points),
    }
    assert found == {srdcl.run(solids=SOLID, box=SOLID.shape, **BRIEF)[0]["state_hash"]}


def test_axis_mirror_and_resolution_are_numpys():
    def mirrored(array, *axes):
        return np.pad(array, [(0, n * (k in axes)) for k, n in enumerate(array.shape)], "symmetric")

    assert hash_of(SOLID, axis="z", mirror=True) == hash_of(np.moveaxis(mirrored(SOLID, 2), 2, 0))
    assert hash_of(SOLID, axis=1, mirror="xz") == hash_of(np.moveaxis(mirrored(SOLID, 0, 2), 1, 0))
    assert hash_of(SOLID, voxels_per_cell=0.5) == hash_of(np.kron(SOLID, np.ones((2, 2, 2), bool)))
    assert point_of(SOLID, voxels_per_cell=2)["parameters"]["box"] == [3, 5, 6]
    Image.fromarray(SOLID[0]).save("a.png")
    plane = point_of("a.png", axis="y", mirror=True)
    assert plane["parameters"]["model"] == "2D"
    assert plane["state_hash"] == hash_of(mirrored(SOLID[0], 1).T)


def test_the_results_say_how_the_image_was_read():
    np.save("m.npy", np.digitize(blobs(16, 16, 16), [140, 170]) ** 2)
    done = program("run", "solids=m.npy", "box=8", "steps=2", "warmup=0", "--out", "a", *NATIVE)
    for said in (done.stdout, done.stderr, repr(srdcl.load("a"))):
        assert "a cell holds 2 voxels a side; pore: 0; solid: 1, 4" in said
    (point,) = srdcl.load("a").points
    assert (point["parameters"]["box"], point["voxels_per_cell"]) == ([8, 8, 8], 2)
    assert any('"pore"' in warning for warning in point["warnings"])


def doubts_of(image, **keys):
    point = srdcl.permeability(image, steps=2, warmup=0, device="native", **keys)[0]
    return " ".join(point["warnings"]), "sound_image" in point["permeability"]["unmet"]


def test_an_image_that_was_misread_is_not_converged():
    grey = blobs(16, 16)
    said, fails = doubts_of(np.where(grey < 150, 0, grey))
    assert ("is a grey image" in said, '"threshold"' in said, fails) == (True, True, True)
    cut = blobs(60, 120)[:16] > 150
    said, fails = doubts_of(cut)
    assert ('"mirror": "x"' in said, fails) == (True, True)
    said, fails = doubts_of(cut, axis="y")
    assert ('"mirror": "x"' in said, fails) == (True, False)
    block = np.zeros((12, 12), int)
    block[:4, :5] = 1
    grains = np.kron(np.arange(36).reshape(6, 6) * (np.arange(6) % 2), np.ones((5, 5), int))
    for image, keys in (
        (cut, {"mirror": True}),
        (cut, {"mirror": False}),
        (grey > 150, {}),
        (block, {}),
        (grains, {}),
    ):
        said, fails = doubts_of(image, **keys)
        assert ("mirror" in said, fails) == (False, False)


def test_a_slit_has_its_permeability_in_square_metres_and_darcy():
    image = np.full((16, 24), 200, np.uint8)
    image[:, 2:22] = 30
    Image.fromarray(image.T).save("slit.png")
    keys = {"threshold": 100, "axis": "y", "voxels_per_cell": 2, "voxel_size": "2.5 µm"}
    results = srdcl.permeability(
        "slit.png", **keys, kT=2, tau=0.05, target_error=0.03, out="a", device="native"
    )
    k = results[0]["permeability"]
    exact = 20 / 24 * (20 * 2.5e-6) ** 2 / 12
    for name, unit in (("square_metres", 1), ("darcy", 0.987e-12)):
        assert k[name]["converged"]
        assert k[name]["error"] < 0.05 * k[name]["value"]
        assert k[name]["value"] == pytest.approx(exact / unit, abs=4 * k[name]["error"])
    assert results.to_pandas().permeability_darcy[0] == k["darcy"]["value"]
    assert "darcy" in program("resume", "a", *NATIVE).stdout


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"file": "a.raw"}, "shape"),
        ({"file": "a.raw", "shape": [6, 10, 11]}, "720 bytes"),
        ({"file": "colour.png"}, "colour"),
        ({"file": "cut.tif"}, "cut.tif"),
        ({"file": "missing.tif"}, "missing.tif"),
        ({"file": GREY + 1.0}, "threshold"),
        ({"file": GREY.astype(int) + 1}, "threshold"),
        ({"file": SOLID, "voxel_size": 2.5}, "metres"),
        ({"file": SOLID, "voxels_per_cell": 4}, "crop"),
        ({"file": SOLID, "pore": "black"}, "pore"),
        ({"file": SOLID[0], "axis": "z"}, "2D"),
    ],
)
def test_a_bad_image_is_refused(keys, said):
    GREY.tofile("a.raw")
    Image.fromarray(GREY[:3].T.copy()).save("colour.png")
    tifffile.imwrite("cut.tif", GREY)
    Path("cut.tif").write_bytes(Path("cut.tif").read_bytes()[:600])
    with pytest.raises(srdcl.BadInput, match=said):
        point_of(**keys)


def test_the_program_says_how_to_read_an_image():
    tifffile.imwrite("a.tif", GREY)
    assert "srdcl.read_image" in refusal("run", "solids=a.tif")


@pytest.mark.parametrize(
    "save",
    [
        lambda: tifffile.imwrite("a.tif", GREY, imagej=True),
        lambda: tifffile.imwrite("a.tif", GREY, imagej=True, truncate=True),
        lambda: tifffile.imwrite("a.tif", GREY, truncate=True),
        lambda: tifffile.imwrite("a.tif", GREY, compression="zlib", bigtiff=True),
        lambda: tifffile.imwrite("a.tif", GREY, metadata=None),
        lambda: save_stack("a.tif", GREY),
        lambda: save_stack("a.tif", GREY, compression="tiff_lzw"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_a_stack_that_is_cut_anywhere_is_whole_or_refused(save):
    save()
    whole = Path("a.tif").read_bytes()
    assert np.array_equal(srdcl.read_image("a.tif"), GREY)
    for size in range(0, len(whole), 7):
        Path("b.tif").write_bytes(whole[:size])
        with contextlib.suppress(srdcl.BadInput):
            assert np.array_equal(srdcl.read_image("b.tif"), GREY), size


def test_a_config_names_an_image_in_a_folder_of_any_name():
    (folder := Path(os.fsdecode(b"gr\xe8s"))).mkdir()
    tifffile.imwrite(folder / "a.tif", SOLID)
    (folder / "c.json").write_text('{"solids": {"kind": "mask", "file": "a.tif"}}')
    assert srdcl.run(folder / "c.json", **BRIEF)[0]["state_hash"] == hash_of(SOLID)
