"""Solutes so dilute that each is alone, at a mean free path where the formula for D holds."""

import math

import numpy as np
from solutes import diffusion, effort, mean_and_error

import srdcl

DENSITY, MASS, ALPHA, TAU, SIDE, COUNT = 5, 5.0, 130, 2.0, 16, 60

fluid = srdcl.Fluid(box=SIDE, density=DENSITY, alpha=ALPHA, tau=TAU)
draws = np.random.default_rng(1)
positions = draws.uniform(0, SIDE, (COUNT, 3))
velocities = draws.normal(0, MASS**-0.5, (COUNT, 3))

track, temperatures = [], []
for _ in range(round(20000 * effort())):
    positions = positions + TAU * velocities
    velocities = fluid.step_with(positions, velocities, MASS)
    track.append(positions)
    temperatures.append(MASS * np.mean(velocities**2, axis=1))

shares = (math.exp(-DENSITY) * DENSITY**n / math.factorial(n) * n / (n + MASS) for n in range(60))
loss = 2 / 3 * (1 - math.cos(math.radians(ALPHA))) * sum(shares)
formula = TAU / MASS * (1 / loss - 0.5)
value, error = diffusion(np.array(track), TAU, 6)
print(f"D / formula = {value / formula:.4f} +- {error / formula:.4f}")
print("kT = {:.4f} +- {:.4f}".format(*mean_and_error(np.mean(temperatures, axis=0))))
