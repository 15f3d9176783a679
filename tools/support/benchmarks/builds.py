"""Two builds of srdcl in short runs, taken in turn."""

from __future__ import annotations

import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from support.program import markdown_table, program

SOLVENT = "density=5 tau=0.1"
PAPER = "density=20 alpha=90 mean_free_path=2.309"
CHANNEL = "thermostat=cell walls.kind=plates force.kind=constant force.amplitude=0.005 warmup=0"

# The cases of `srdcl bench`, each about half a second long on two cores.
CASES = {
    "solvent": f"box=32 {SOLVENT} thermostat=cell steps=300",
    "small": f"box=4 {SOLVENT} replicas=16 steps=12000",
    "paper": f"box=32 {PAPER} steps=80",
    "large": "box=64 density=10 alpha=90 mean_free_path=0.1 steps=60",
    "channel": f"box=8x8x20 {SOLVENT} {CHANNEL} replicas=4 steps=2000",
    "batch": f"box=8 {PAPER} replicas=4 steps=2000",
    "ten-steps": "box=128 density=10 steps=10",
}
OPENCL = ["--device", "0"]  # or runs as brief as these would take the native build
WHOLE = "ten-steps"  # timed from launch to exit, with its checkpoint


def timed(command: list[str], keys: str) -> tuple[float, str]:
    """Updates a second, and the hash that shows it to be the same work."""
    is_whole = keys == CASES[WHOLE]
    saving = [] if is_whole else ["--checkpoint-every", "never"]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        words = [*command, *keys.split(), *saving, "--out", folder]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            raise SystemExit(f"{' '.join(words)} failed:\n{done.stderr}")
        results = json.loads(Path(folder, "results.json").read_text(encoding="utf-8"))
    rate = results["updates"] / (seconds if is_whole else results["seconds"])
    return rate, results["points"][0]["state_hash"]


def ratio_of(top: list[float], bottom: list[float]) -> str:
    ratios = [a / b for a, b in zip(top, bottom)]
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def compare(other: str, rounds: int, cases: list[str]) -> None:
    ours, theirs = ([binary, "run", "estimator=plain"] for binary in (program(), other))
    commands = [[*theirs, *OPENCL], [*ours, *OPENCL], [*ours, "--device", "native"]]
    rows = []
    for case in cases or CASES:
        hashes = [timed(command, CASES[case])[1] for command in commands]  # this also warms them up
        if hashes[1] != hashes[2]:  # another release may have other random numbers
            raise SystemExit(f"the two devices end the {case} case in different states")
        rates: list[list[float]] = [[], [], []]
        for turn in range(rounds):
            for i in (2, 1, 0) if turn % 2 else (0, 1, 2):
                rates[i].append(timed(commands[i], CASES[case])[0])
        speed = f"{statistics.median(rates[1]):.2e}"
        rows.append([case, speed, ratio_of(rates[1], rates[0]), ratio_of(rates[2], rates[1])])
    print(markdown_table(["case", "updates/s", "over the other build", "native over that"], rows))
