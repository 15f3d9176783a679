"""Gaussian chains of several lengths, moved by numpy, in the commonest solvent."""

import numpy as np
from solutes import Array, diffusion, effort, mean_and_error

import srdcl

LENGTHS, COPIES, MASS, SIDE, SUBSTEPS, EVERY = (1, 4, 8, 16, 32), 12, 5.0, 20, 2, 10

fluid = srdcl.Fluid(box=SIDE, density=5, tau=0.1, thermostat="cell")
draws = np.random.default_rng(1)
lengths = np.repeat(LENGTHS, COPIES)
firsts = np.cumsum(lengths) - lengths
bonds = draws.normal(0, 3**-0.5, (lengths.sum(), 3))
bonds[firsts] = draws.uniform(0, SIDE, (len(firsts), 3))
positions = np.cumsum(bonds, axis=0)
velocities = draws.normal(0, MASS**-0.5, positions.shape)

# Springs of 3 kT join each bead to the next, but for the last of each chain.
stiffness = np.full((len(positions) - 1, 1), 3.0)
stiffness[firsts[1:] - 1] = 0


def acceleration(r: Array) -> Array:
    pull = stiffness * np.diff(r, axis=0)
    return np.diff(pull, axis=0, prepend=0, append=0) / MASS


def chain_means(values: Array) -> Array:
    return np.asarray(np.add.reduceat(values, firsts) / lengths[:, None])


centres, radii = [], []
dt = fluid.tau / SUBSTEPS
for step in range(round(100000 * effort())):
    for _ in range(SUBSTEPS):
        positions += 0.5 * dt * velocities
        velocities += dt * acceleration(positions)
        positions += 0.5 * dt * velocities
    velocities = fluid.step_with(positions, velocities, MASS)
    if step % EVERY == 0:
        centres.append(chain_means(positions))
        radii.append(np.sum(chain_means(positions**2) - centres[-1] ** 2, axis=1))

for beads in LENGTHS:
    own = lengths == beads
    if beads > 1:
        radius = mean_and_error(np.mean(radii, axis=0)[own] / ((beads**2 - 1) / (6 * beads)))
        print("N = {}: Rg^2 / exact = {:.3f} +- {:.3f}".format(beads, *radius))
    value, error = diffusion(np.array(centres)[:, own], EVERY * fluid.tau, 30)
    print(f"N = {beads}: D = {value:.5f} +- {error:.5f}")
