"""The check of the folders' order passes on the tree, and fails when that is broken."""

import re
import shutil
import subprocess
import sys

import pytest

from harness import BUILD, ROOT

pytestmark = pytest.mark.unsanitized


def check(root):
    words = [sys.executable, ROOT / ".ci" / "layers", BUILD, root]
    return subprocess.run(words, capture_output=True, text=True, check=False)


def test_includes_and_calls_run_one_way():
    done = check(ROOT)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_kind_of_breach_is_named(tmp_path):
    for folder in ("host", "kernels"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for file, line in {
        "host/report/csv.c": '#include "run/member.h"',
        "kernels/rules/rotation.h": '#include "kernels/motion/force.h"',
        "host/cli/main.c": '#include "base/text.h"',
        "host/measure/record.c": '#include "measure/curve.h"',
    }.items():
        with (tmp_path / file).open("a") as source:
            source.write(line + "\n")
    done = check(tmp_path)
    assert done.returncode == 1
    for fault in (
        "host/report/csv.c includes host/run/member.h, which is not in a lower layer",
        "kernels/rules/rotation.h includes kernels/motion/force.h",
        "host/cli/main.c includes host/base/text.h, but may use only the public functions",
        "in a circle",
    ):
        assert fault in done.stdout


def test_every_fitted_number_is_used_and_has_a_range_and_a_check():
    checks = re.findall(r'^    "([\w-]+)": ', (ROOT / "tools/validate").read_text(), re.M)
    sources = "".join(path.read_text() for path in ROOT.glob("host/*/*.c"))
    groups = (ROOT / "host/model/calibrations.h").read_text().split("\n\n")
    groups = [group for group in groups if "#define" in group]
    assert len(groups) > 20
    for group in groups:
        named = re.search(r"Range: .+Check: ([\w, -]+) \*/", group, re.S)
        assert named, group
        assert set(named[1].split(", ")) <= set(checks)
        for name in re.findall(r"#define (\w+)", group):
            assert re.search(rf"\b{name}\b", sources), name
