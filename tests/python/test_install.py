"""The package, the library as a dependency, and other compilers and processors."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from harness import BUILD, NATIVE, ROOT, refusal, results, run, shell, srdcl

pytestmark = pytest.mark.slow
SMALL = ("box=3", "alpha=60,90", "steps=600")
# CPack works in the build folder, where two workers would spoil each other's package.
one_packer = pytest.mark.xdist_group("package")


@pytest.fixture(scope="module")
def package():
    """The .deb and its unpacked contents, where any user can reach them."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        shell("cpack", "--config", BUILD / "CPackConfig.cmake", cwd=folder)
        assert os.listdir(folder) == []
        deb = max(BUILD.glob("*.deb"), key=os.path.getmtime)
        shell("dpkg-deb", "--extract", deb, folder / "root")
        yield deb, folder / "root" / "usr"


@one_packer
def test_the_package_has_its_files_and_dependencies(package):
    deb, prefix = package
    depends = shell("dpkg-deb", "--field", deb, "Depends")
    assert all(name in depends for name in ("libc6", "libcjson1", "libopencl"))
    for pattern in (
        "lib*/**/libsrdcl.so.1",
        "share/srdcl/configs/paper/fig02.json",
        "share/doc/srdcl/copyright",
    ):
        assert list(prefix.glob(pattern))
    assert "SYNOPSIS" in shell("man", "--warnings", prefix / "share/man/man1/srdcl.1")
    script = 'source "$1"; COMP_WORDS=("$2" run "$3"); COMP_CWORD=2; _srdcl; echo "${COMPREPLY[@]}"'
    for typed, whole in (("--dry", "--dry-run"), ("targ", "target_error=")):
        completion = prefix / "share/bash-completion/completions/srdcl"
        assert (
            shell("bash", "-c", script, "-", completion, prefix / "bin/srdcl", typed).strip()
            == whole
        )


@one_packer
def test_the_library_exports_its_header_and_never_prints_or_exits(package):
    (library,) = package[1].glob("lib*/**/libsrdcl.so.1")
    header = (ROOT / "include/srdcl/srdcl.h").read_text()
    exported = shell("nm", "-D", "--defined-only", "-j", library).split()
    assert len(exported) == header.count("\nSRDCL_API ")
    assert all(f"{name}(" in header for name in exported)
    used = {
        name.split("@")[0] for name in shell("nm", "-D", "--undefined-only", "-j", library).split()
    }
    assert not used & {
        "exit",
        "_exit",
        "abort",
        "printf",
        "puts",
        "stdout",
        "stderr",
        "signal",
        "setenv",
        "setlocale",
    }


@one_packer
def test_a_plain_user_with_a_read_only_home_runs_and_plots(package):
    prefix = package[1]
    work, home = prefix.parent / "work", prefix.parent / "home"
    work.mkdir()
    work.chmod(0o777)
    home.mkdir(0o555)
    user = {"user": 65534, "group": 65534, "extra_groups": []} if os.getuid() == 0 else {}
    place = {
        "cwd": work,
        "env": {"HOME": str(home), "PATH": "/usr/bin:/bin", "TMPDIR": str(work)},
        **user,
    }
    assert str(ROOT) not in shell("ldd", prefix / "bin/srdcl")
    words = (prefix / "bin/srdcl", "run", prefix / "share/srdcl/configs/quickstart.json", *SMALL)
    shell(*words, "--out", "a", **place)
    assert "a/viscosity.png" in shell(prefix / "bin/srdcl", "plot", "a", **place)
    place["env"]["XDG_CACHE_HOME"] = str(work)  # PoCL needs a cache
    shell(*words, "--pipeline", "direct", "--out", "b", **place)
    assert "native" not in results(work / "b")["device"]


@one_packer
def test_pkg_config_serves_a_cpp_program(package):
    (pc,) = package[1].glob("lib*/**/srdcl.pc")
    flags = shell("pkg-config", "--cflags", "--libs", pc).split()
    shell(
        "g++",
        "-Wall",
        "-Wextra",
        "-Wpedantic",
        "-Werror",
        "-x",
        "c++",
        ROOT / "examples/study.c",
        *flags,
        f"-Wl,-rpath,{pc.parent.parent}",
    )
    assert "alpha 120: viscosity" in shell("./a.out")


def build_user(lines, *options):
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.19)\nproject(user C)\n"
        + lines
        + "\nadd_executable(user fluid.c)\ntarget_link_libraries(user srdcl::srdcl)\n"
    )
    shutil.copy(ROOT / "examples/fluid.c", ".")
    shell("cmake", "-B", "build", *options)
    shell("cmake", "--build", "build", "--parallel", os.cpu_count())
    assert "mean velocity 0.5000" in shell("build/user")


@one_packer
def test_find_package_serves_a_cmake_project(package):
    build_user("find_package(srdcl 1 REQUIRED)", f"-DCMAKE_PREFIX_PATH={package[1]}")


def test_fetch_content_with_clang_and_without_mpi():
    commit = shell("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    build_user(
        "include(FetchContent)\n"
        f'FetchContent_Declare(srdcl GIT_REPOSITORY "{ROOT.as_uri()}" GIT_TAG {commit})\n'
        "FetchContent_MakeAvailable(srdcl)",
        "-DCMAKE_C_COMPILER=clang-14",
        "-DCMAKE_BUILD_TYPE=Debug",
        "-DCMAKE_C_FLAGS_DEBUG=",
        "-DSRDCL_MPI=OFF",
        "-DSRDCL_WERROR=ON",
    )
    shutil.rmtree("build/_deps/srdcl-src")
    program = Path("build/_deps/srdcl-build/srdcl").resolve()
    assert run("a", *SMALL, *NATIVE, program=program) == run("b", *SMALL, *NATIVE)
    srdcl("selftest", *NATIVE, program=program)
    srdcl("plot", "a", program=program)
    assert "without MPI" in refusal("run", program=program, env={"OMPI_COMM_WORLD_SIZE": "2"})


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="emulates older x86-64 processors")
@pytest.mark.parametrize(("processor", "kernels"), [("Nehalem", "baseline"), ("Haswell", "avx2")])
@one_packer
def test_the_packaged_program_runs_without_avx512(package, processor, kernels):
    report = srdcl(
        "selftest",
        *NATIVE,
        program=package[1] / "bin/srdcl",
        before=("qemu-x86_64", "-cpu", processor),
    ).stdout
    assert f"native build ({kernels})\n  ok" in report


def test_arm64_gives_the_same_bits():
    """Every source is compiled, and the engine is run."""
    Path("headers").mkdir()
    for headers in ("CL", "cjson/cJSON.h", "zlib.h", "zconf.h"):
        Path("headers", Path(headers).name).symlink_to(Path("/usr/include") / headers)
    flags = [
        "-std=c11",
        "-O2",
        "-ffp-contract=off",
        "-Wall",
        "-Werror",
        "-Wno-unknown-pragmas",
        "-Wno-missing-braces",
        "-D_GNU_SOURCE",
        "-DCL_TARGET_OPENCL_VERSION=120",
        "-DSRD_INSTRUCTION_SET=baseline",
        '-DSRDCL_DATA_FROM_PROGRAM=""',
        '-DSRDCL_DATA_FOLDER=""',
        "-ffunction-sections",
        "-fdata-sections",
        "-Iheaders",
        *(f"-I{ROOT / name}" for name in ("include", "host", ".")),
    ]
    shell("aarch64-linux-gnu-gcc", *flags, "-fsyntax-only", *ROOT.glob("host/cli/*.c"))
    library = [path for path in ROOT.glob("host/*/*.c") if path.parent.name != "cli"]
    probe = ROOT / "tests/support/native_hash.c"
    link = ("-static", "-Wl,--gc-sections,--unresolved-symbols=ignore-all", "-lm")
    shell("aarch64-linux-gnu-gcc", *flags, probe, *library, *link)
    assert shell("qemu-aarch64", "a.out") == shell(BUILD / "tests" / "native_hash")
