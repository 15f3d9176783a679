"""Every usual compiler and flag gives the same results, and other systems' headers are found."""

import re
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, NATIVE, ROOT, results, run, shell, srdcl

ALL = "measure=viscosity,thermal_diffusivity,self_diffusion,relaxation,profile"
STUDIES = [
    "box=4 density=20 mean_free_path=2.309 alpha=90 steps=5000",
    f"box=3x4x5 model=A,B flux_form=particle,cell tau=0.2 steps=3000 replicas=2 {ALL} fields=true",
    "model=2D box=6 thermostat=cell flow=0.3,0 target_error=0.05 snapshot=true save_series=true",
    "box=2x2x12 tau=0.1 thermostat=cell walls=plates walls.velocity=0.1 force=constant "
    "force.amplitude=0.02 steps=9000",
    "box=2x2x16 tau=0.1 thermostat=cell force=sine force.amplitude=0.05 flow=0,0,0.3 steps=9000",
    "box=5x4x6 tau=0.2 rule=andersen angular_momentum=true force=constant force.amplitude=0.02 "
    'solids={"kind":"sphere","radius":1.7,"centre":[0.3,1,2]} steps=500',
]
COMPILE = (
    "-std=c11",
    "-D_GNU_SOURCE",
    "-fsyntax-only",
    f"-I{ROOT}/include",
    f"-I{ROOT}/host",
    f"-I{ROOT}",
)


def everything_in(folder):
    files = {
        str(path.relative_to(folder)): path.read_bytes()
        for path in Path(folder).rglob("*.*")
        if path.name != "results.json"
    }
    return files, {**results(folder), "seconds": None}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("compiler", "flags"),
    [
        ("clang-14", "-O2"),
        ("clang-14", "-O3 -march=native"),
        ("gcc", "-Ofast -march=native -ffp-contract=fast"),
    ],
)
def test_a_build_gives_the_same_results(compiler, flags):
    """A Debug build has the same flags, but not the tuned copies, which take most of the time."""
    kind = "None" if (compiler, flags) == ("clang-14", "-O2") else "Debug"
    options = (
        f"-DCMAKE_BUILD_TYPE={kind}",
        "-DCMAKE_C_FLAGS_DEBUG=",
        "-DSRDCL_MPI=OFF",
        "-DSRDCL_WERROR=ON",
    )
    told = shell(
        "cmake",
        "-S",
        ROOT,
        "-B",
        "build",
        f"-DCMAKE_C_COMPILER={compiler}",
        f"-DCMAKE_C_FLAGS={flags}",
        *options,
    )
    assert ("built without -Ofast -ffp-contract=fast" in told) == ("-Ofast" in flags)
    shell("cmake", "--build", "build", "--parallel", 2)
    program = Path("build/srdcl").resolve()
    srdcl("selftest", *NATIVE, program=program)
    for index, words in enumerate(STUDIES):
        run(f"ours-{index}", *words.split(), *NATIVE)
        run(f"theirs-{index}", *words.split(), *NATIVE, program=program)
        assert everything_in(f"theirs-{index}") == everything_in(f"ours-{index}")


@pytest.mark.parametrize("flag", ["-Ofast", "-ffinite-math-only", "-fsingle-precision-constant"])
def test_an_inexact_flag_that_gets_past_cmake_is_refused(flag):
    command = ["gcc", *COMPILE, flag, "-x", "c", ROOT / "host/base/numbers.h"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode != 0
    assert re.search("-Ofast|-fsingle-precision-constant", done.stderr)


def test_the_kernels_use_no_reserved_name():
    reserved = r"\b(quad|half|bool|ulonglong|complex|imaginary)(2|3|4|8|16)?\b"
    sources = [path.read_text() for path in BUILD.glob("srd_source_*.cl")]
    assert len(sources) == 4
    for source in sources:
        code = re.sub(r"/\*.*?\*/", "", source, flags=re.DOTALL)
        assert {match[0] for match in re.finditer(reserved, code)} == {"bool"}


@pytest.mark.slow
def test_the_sources_ask_for_darwins_headers():
    """Darwin's headers are stood in for, and Linux's OpenCL one is hidden."""
    headers = {
        "OpenCL/cl.h": '#undef __APPLE__\n#include "/usr/include/CL/cl.h"\n#define __APPLE__ 1',
        "CL/cl.h": "#error Darwin has no CL/cl.h",
        "xlocale.h": "#include <locale.h>",
        "mach-o/dyld.h": "#include <stdint.h>\nint _NSGetExecutablePath(char *, uint32_t *);",
    }
    for name, text in headers.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text + "\n")
    names = ("SRDCL_DATA_FROM_PROGRAM", "SRDCL_DATA_FOLDER")
    shell(
        "gcc", *COMPILE, "-I.", "-I/usr/include/cjson", "-D__APPLE__", "-U__linux__",
        "-Wall", "-Wextra", "-Werror",
        "-Wno-missing-field-initializers", "-Wno-missing-braces", "-Wno-unknown-pragmas",
        "-DCL_TARGET_OPENCL_VERSION=120", "-DSRD_INSTRUCTION_SET=baseline",
        *(f'-D{name}=""' for name in names), *(ROOT / "host").rglob("*.c"),
    )  # fmt: skip
