"""1600 WCA particles moved by LAMMPS, in the commonest solvent."""

import numpy as np
from solutes import diffusion, effort

import srdcl

SIDE, COUNT, EVERY = 20, 1600, 10

md = srdcl.start_lammps("-log", "none", "-screen", "none")
md.commands_string(f"""
    units lj
    atom_modify map array sort 0 0
    region all block 0 {SIDE} 0 {SIDE} 0 {SIDE}
    create_box 1 all
    mass 1 5
    pair_style lj/cut {2 ** (1 / 6)}
    pair_coeff 1 1 1 1
    neigh_modify delay 0 every 2
    timestep 0.005
    fix move all nve
    compute unwrapped all property/atom xu yu zu
""")
sites = np.random.default_rng(1).permutation(np.indices((12, 12, 12)).reshape(3, -1).T)[:COUNT]
md.create_atoms(COUNT, None, [1] * COUNT, ((sites + 0.5) * SIDE / 12).ravel().tolist())
md.command("velocity all create 1 1 dist gaussian")

fluid = srdcl.Fluid(box=SIDE, density=5, alpha=130, tau=0.1, thermostat="cell")
coupling = srdcl.LammpsCoupling(md, fluid)
coupling.run(200)

track = []
for _ in range(round(1000 * effort())):
    coupling.run(EVERY)
    track.append(np.array(md.gather("c_unwrapped", 1, 3)).reshape(COUNT, 3))

print("D = {:.4f} +- {:.4f}".format(*diffusion(np.array(track), EVERY * fluid.tau, 20)))
share = coupling.srdcl_seconds / (coupling.srdcl_seconds + coupling.lammps_seconds)
print(f"srdcl took {100 * share:.0f} % of the time, and LAMMPS the rest")
