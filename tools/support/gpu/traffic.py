"""Counts the sectors of memory that the direct GPU pipeline touches in a real run.

tests/support/traffic.c does the counting. A sector is 32 aligned bytes.
"""

from __future__ import annotations

import json
import os
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from support.gpu.host import Host, Program, output_of
from support.program import markdown_table

DENSITY = 5
FLUID = f"density={DENSITY} tau=0.1 estimator=plain measure=viscosity"
SORT_STEPS = 56  # enough for a whole interval between sorts
MOST_ATOMIC, MOST_TABLE, MOST_STORED = 1.05, 0.75, 0.5


@dataclass
class Case:
    name: str
    words: str
    sum_sectors: int  # that one cell's sums fill
    is_large: bool = False  # it is followed through a whole interval between sorts


CASES = [
    Case("rotation, 64³", "box=64", 1, is_large=True),
    Case("thermostat", "box=24 thermostat=cell", 1),
    Case("Andersen", "box=24 rule=andersen", 1),
    Case("Andersen, angular momentum", "box=24 rule=andersen angular_momentum=true", 2),
    Case("rotation, angular momentum", "box=24 angular_momentum=true", 3),
]


@dataclass
class Sectors:
    """Each is for one particle in one step."""

    atomic: float  # of global atomics, counted for each instruction of 32 work-items
    table: float  # distinct ones of the cell tables, among 3072 particles in flight
    stored: float  # by the cell kernel, counted as the atomics are
    interval: int | None  # the steps between sorts, if the run had two


def instrument(program: Program, folder: Path) -> Path:
    """Compiles the kernels for this processor, with a call before each load and store."""
    source, library = folder / "kernels.cl", folder / "kernels.so"
    source.write_text(program.source, encoding="utf-8")
    built_ins = Path(__file__).with_name("built_ins.h")
    clang = ["clang-15", "-x", "cl", "-cl-no-stdinc", "-include", built_ins, *program.options]
    kernels = re.findall(r"kernel +void (\w+)\(([^)]*)\)", output_of(*clang, "-E", source))
    with source.open("a", encoding="utf-8") as file:
        for name, arguments in kernels:
            before, after = arguments.split("srd_launch launch")
            passed = [f"(global void *)b[{i}]" for i in range(before.count(","))]
            passed += ["*launch", *(["room"] if "local" in after else [])]
            file.write(f"void call_{name}(size_t *b, srd_launch *launch, local u32 *room) ")
            file.write(f"{{ {name}({', '.join(passed)}); }}\n")
    # Each access keeps the width that the source gives it, as it does on a GPU.
    flags = [
        "-O2",
        "-fno-vectorize",
        "-fno-slp-vectorize",
        "-ffp-contract=off",
        "-march=native",
        "-fPIC",
        "-c",
    ]
    for hook in ("type=1", "trace-loads", "trace-stores"):
        flags += ["-Xclang", f"-fsanitize-coverage-{hook}"]
    output_of(*clang, *flags, source, "-o", folder / "kernels.o")
    output_of("cc", "-shared", folder / "kernels.o", "-lm", "-o", library)
    return library


def sectors_of(log: str, particles: int) -> Sectors:
    """The first sort is an empty one. The steps between the next two count, and the last's cost."""
    intervals = re.split(r"^(?=tiles_count)", log, flags=re.MULTILINE)
    is_whole = len(intervals) > 3
    steps = intervals[2] if is_whole else log

    def counts(text: str, kernel: str) -> list[list[float]]:
        rows = re.findall(rf"^{kernel} (.+)", text, re.MULTILINE)
        return [[int(number) / particles for number in row.split()] for row in rows]

    # A launch's first sweep may not collide, and its last may not stream.
    sweeps = [row for row in counts(steps, "direct_sweep") if row[1] >= 1 and row[2] > 0.5]
    interval = steps.count("direct_decide")
    of_sort = sum(row[2] for row in counts(intervals[3], r"tiles_\w+")) if is_whole else 0.0
    return Sectors(
        mean(row[2] for row in sweeps) + of_sort / interval,
        mean(row[4] for row in sweeps),
        mean(row[3] for row in counts(steps, "direct_decide")),
        interval if is_whole else None,
    )


def measure(host: Host, case: Case, steps: int) -> Sectors:
    words = f"{FLUID} {case.words} steps={steps}"
    on_gpu = f"{words} --pipeline direct"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        setting = {
            "TRAFFIC_KERNELS": str(instrument(host.program(words, "direct_gpu"), folder)),
            "TRAFFIC_EVERY": "5" if steps > 10 else "1",
            "TRAFFIC_LOG": str(folder / "log"),
        }
        host.run(on_gpu, folder / "traced", "traffic", **setting)
        host.run(f"{words} --device native", folder / "native")
        traced, native = (
            json.loads((folder / run / "results.json").read_text(encoding="utf-8"))["points"]
            for run in ("traced", "native")
        )
        if traced != native:
            raise SystemExit(f"{case.name}: the instrumented kernels did not give the true results")
        return sectors_of((folder / "log").read_text(encoding="utf-8"), traced[0]["particles"])


def faults_of(case: Case, found: Sectors) -> list[str]:
    checks = {"has too many sectors of atomics": found.atomic > MOST_ATOMIC * case.sum_sectors}
    if case.is_large:
        # Each cell has sectors of its own, so a counter that works sees at least those.
        checks["was not counted in full"] = (
            min(found.atomic, found.table, found.stored) < 1 / DENSITY
        )
        checks["was not sorted twice"] = found.interval is None
        checks["touches too many sectors of the cell tables"] = found.table > MOST_TABLE
        checks["stores too many sectors in the cell kernel"] = found.stored > MOST_STORED
    return [f"{case.name} {fault}" for fault, failed in checks.items() if failed]


def report(host: Host) -> list[str]:
    """Prints a table, and returns the faults."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = list(pool.map(lambda c: measure(host, c, SORT_STEPS if c.is_large else 3), CASES))
    rows = [
        [case.name, *(f"{x:.3f}" for x in (s.atomic, s.table, s.stored)), str(s.interval or "")]
        for case, s in zip(CASES, found)
    ]
    print(markdown_table(["run", "atomic", "cell tables", "stored", "steps between sorts"], rows))
    return [fault for case, own in zip(CASES, found) for fault in faults_of(case, own)]
