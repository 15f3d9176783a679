"""The registers, occupancy and instructions of the GPU kernels, and whether they spill."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor

from support.gpu.host import Host
from support.gpu.targets import INTEL, NVIDIA, Kernel, for_amd, for_intel, for_nvidia, nvidia_tool
from support.program import markdown_table

FORCE = "thermostat=cell force=constant force.amplitude=0.001"
RUNS = {
    "plain": "estimator=plain",
    "plain, any box": "estimator=plain box=7",
    "residual": "box=8",
    "residual, any box": "box=7",
    "residual, thermostat": "thermostat=cell",
    "in banks": "box=100",
    "cell form": "flux_form=cell",
    "every observable": "box=7 flux_form=cell measure=viscosity,thermal_diffusivity,"
    "self_diffusion,relaxation,profile snapshot=true",
    "plates and force": f"{FORCE} walls=plates",
    "Andersen": "rule=andersen",
    "solids and force": f'{FORCE} tau=0.1 measure=profile solids={{"kind":"sphere","radius":2}}',
    "bulk, thermostat": "thermostat=cell measure=bulk_viscosity",
    "angular momentum, shear": "angular_momentum=true shear_rate=0.01",
    "Andersen, angular momentum, bulk": "rule=andersen angular_momentum=true "
    "measure=viscosity,bulk_viscosity",
    "chains and spheres, shear": "thermostat=cell density=5 tau=0.1 shear_rate=0.01 "
    'solutes=[{"kind":"chain","beads":5},{"kind":"sphere","radius":1}]',
    "pulled bodies, plates and solids": "rule=andersen angular_momentum=true density=5 tau=0.1 "
    'walls=plates solids={"kind":"sphere","radius":1} '
    'solutes={"kind":"rigid","file":[[0,0,0],[1,0,0]],"force":1}',
    "a Fluid": "Fluid(thermostat='cell')",
    "a Fluid with chains": "Fluid(angular_momentum=True, solutes={'kind': 'chain', 'beads': 5})",
}
DEFAULT = [run for run in RUNS if run.startswith(("plain", "residual"))]
MOST_REGISTERS, MOST_FIXED = 64, 99

# Each chip's compiler, the letter of its stand-in, and the runs that it gets.
CHIPS = {
    "sm_90": (for_nvidia, "d", list(RUNS)),
    "sm_86": (for_nvidia, "d", DEFAULT),
    "gfx90a": (for_amd, "d", list(RUNS)),
    "gfx1030": (for_amd, "d", DEFAULT),
    "tgllp": (for_intel, "a", DEFAULT),
    "acm-g10": (for_intel, "a", DEFAULT),
    "pvc": (for_intel, "m", DEFAULT),
}


def faults_of(kernel: Kernel, run: str, chip: str) -> list[str]:
    limited = run.startswith("plain") and chip == "sm_90"
    fixed = kernel.counts.fixed if kernel.counts and kernel.name == "direct_resident" else 0
    checks = {
        **kernel.flaws,
        f"takes over {MOST_REGISTERS} registers": limited and kernel.registers > MOST_REGISTERS,
        f"takes over {MOST_FIXED} instructions a pass": limited and fixed > MOST_FIXED,
    }
    return [fault for fault, found in checks.items() if found]


def chips_at_hand(wanted: list[str]) -> list[str]:
    has = {
        for_nvidia: NVIDIA.exists() and nvidia_tool("ptxas") and nvidia_tool("nvdisasm"),
        for_intel: INTEL.exists(),
    }
    chips = [chip for chip in wanted or CHIPS if has.get(CHIPS[chip][0], True)]
    if missing := [chip for chip in wanted or CHIPS if chip not in chips]:
        print(f"There is no compiler for {', '.join(missing)}; .ci/gpu-compile installs them.")
    return chips


def report(host: Host, wanted: list[str], every_run: bool) -> list[str]:
    """Prints a table, and returns the faults."""

    def compile_one(case: tuple[str, str, str]) -> list[Kernel]:
        chip, run, name = case
        compiler, letter, _ = CHIPS[chip]
        program = host.program(RUNS[run], name, STAND_IN=letter, STAND_IN_MEMORY="4e8")
        return compiler(program, chip)

    chips = chips_at_hand(wanted)
    cases = [
        (chip, run, name)
        for chip in chips
        for run in (RUNS if every_run else CHIPS[chip][2])
        for name in ["direct_gpu", *([] if run == "in banks" else ["resident", "sorted"])]
    ]
    rows, faults = [], []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for (chip, run, _), kernels in zip(cases, pool.map(compile_one, cases)):
            if CHIPS[chip][0] is not for_intel and not any(kernel.counts for kernel in kernels):
                faults.append(f"{chip}, {run}: no loop over particles was found")
            for k in kernels:
                faults += [f"{chip}, {run}, {k.name}: {f}" for f in faults_of(k, run, chip)]
                if k.counts and chip in ("sm_90", "gfx90a"):
                    figures = (k.registers, f"{k.occupancy:.0%}", k.counts.particle, k.counts.fixed)
                    rows.append([chip, run, k.name, *map(str, figures)])
    headings = ["chip", "run", "kernel", "registers", "occupancy", "a particle", "a pass"]
    print(markdown_table(headings, rows))
    print(f"{len(cases)} programs were built, for {', '.join(chips)}.")
    return faults
