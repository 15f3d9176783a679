"""Runs srdcl on a stand-in for a GPU, to learn what it would ask a real one to build."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from support.program import ROOT


@dataclass
class Program:
    source: str
    options: list[str]


@dataclass
class Host:
    srdcl: Path
    libraries: Path = ROOT / "build" / "tests"

    def environment(self, *preloaded: str, **more: str) -> dict[str, str]:
        """`more` is as tests/support/stand_in.c describes it."""
        names = [str(self.libraries / f"lib{name}.so") for name in (*preloaded, "stand_in")]
        card = {"STAND_IN": "d", "STAND_IN_UNITS": "48", "STAND_IN_LOCAL": "49152"}
        own = {"LD_PRELOAD": " ".join([*names, "libOpenCL.so.1"]), "SRDCL_DEVICE_CHECK": "never"}
        return {**card, **own, "SRDCL_DEVICE": "0", **more}

    def run(self, words: str, folder: Path, *preloaded: str, **more: str) -> None:
        flags = ["--checkpoint-every", "never", "--out", folder]
        output_of(self.srdcl, "run", *words.split(), *flags, **self.environment(*preloaded, **more))

    def make_fluid(self, call: str, pipeline: str, **more: str) -> None:
        library = self.srdcl.with_name("libsrdcl.so")
        package = {"PYTHONPATH": str(ROOT / "python"), "SRDCL_LIBRARY": str(library)}
        script = f"import srdcl; srdcl.{call[:-1]}, pipeline={pipeline!r})"
        output_of(sys.executable, "-c", script, **self.environment(**package, **more))

    def program(self, words: str, name: str, **more: str) -> Program:
        """With the options of the first that a run builds, or a call such as `Fluid(box=4)`."""
        pipeline = "sorted" if name == "sorted" else "direct"
        with tempfile.TemporaryDirectory() as folder:
            more["STAND_IN_OPTIONS"] = f"{folder}/options"
            if words.startswith("Fluid("):
                self.make_fluid(words, pipeline, **more)
            else:
                self.run(f"{words} steps=1 --pipeline {pipeline}", Path(folder, "run"), **more)
            options = Path(folder, "options").read_text(encoding="utf-8")
        source = self.srdcl.with_name(f"srd_source_{name}.cl").read_text(encoding="utf-8")
        return Program(source, options.split())


def output_of(*words: object, **environment: str) -> str:
    done = subprocess.run(
        list(map(str, words)),
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        raise SystemExit(f"{words[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr
