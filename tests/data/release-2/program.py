"""A program written against release 2's package. Never change it: it must go on working.

It runs in an empty folder, and prints what it finds as JSON.
"""

import hashlib
import json
import math
import warnings

import numpy as np

import srdcl

SOLVENT = {"density": 4, "tau": 0.2, "kT": 1.5, "device": "native"}
COUPLED = {
    "rotation": {},
    "thermostat": {"thermostat": "cell", "flow": [0.3, 0, -0.1]},
    "andersen": {"rule": "andersen"},
    "rotation, angular momentum": {"angular_momentum": True, "thermostat": "cell"},
    "andersen, angular momentum": {"rule": "andersen", "angular_momentum": True},
    "plane": {"model": "2D", "thermostat": "cell", "angular_momentum": True},
    "shear": {"thermostat": "cell", "shear_rate": 0.1},
    "plates": {"rule": "andersen", "walls": {"kind": "plates", "velocity": 0.2}},
}


def coupled_hashes(keys):
    """Of the solvent, and of solutes whose masses go from 1/16 to 1024."""
    fluid = srdcl.Fluid(box=4, **SOLVENT, **keys)
    counts = np.arange(15 * fluid.dimensions).reshape(15, -1)
    masses = 2.0 ** np.arange(-4, 11)
    positions = (counts**2 * 7 % 251 + 0.5) / 64
    velocities = (counts**3 % 97 - 48) / 32 / np.sqrt(masses)[:, None]
    for _ in range(30):
        velocities = fluid.step_with(positions, velocities, masses)
    return [fluid.state_hash, hashlib.sha256(velocities.tobytes()).hexdigest()[:16]]


def studies():
    results = srdcl.run({"box": 3}, alpha=[90, 130], steps=200, out="a", progress=False, **SOLVENT)
    longer = srdcl.resume(results, steps=300, checkpoint_every=math.inf, device="native")
    loaded = srdcl.load("a")
    frame = loaded.to_pandas()
    assert longer.complete
    assert loaded.scan == ["alpha"]
    assert len(loaded) == len(frame) == 2
    assert frame.viscosity[1] == loaded[1]["viscosity"]["value"]
    grains = np.arange(64).reshape(4, 4, 4) % 7 == 0
    porous = srdcl.run(box=4, solids=[grains], steps=20, thermostat="cell", **SOLVENT)
    return [point["state_hash"] for point in (*loaded.points, *porous.points)]


def files():
    fluid = srdcl.Fluid(box=[3, 4, 5], **SOLVENT)
    fluid.advance(10)
    fluid.velocities = -fluid.velocities
    fluid.save("solvent.fluid")
    fluid.particles.write("solvent.npz")
    particles = srdcl.read_particles("solvent.npz", 0)
    srdcl.Particles(particles.positions, None, fluid.box, 5.0, [(0, 1)]).write("a.lammpstrj")
    loaded = srdcl.Fluid.load("solvent.fluid", device="native")
    loaded.set_particles(particles.positions, particles.velocities)
    loaded.advance()
    return [len(loaded), loaded.step, loaded.tau, loaded.parameters["box"], loaded.state_hash]


def refusals():
    try:
        srdcl.design(want={"viscosity": 1e-9}, vary=["tau"], target_error=0.1)
    except srdcl.OutOfReach as error:
        return [isinstance(error, kind) for kind in (srdcl.BadInput, srdcl.Error, ValueError)]
    return None


warnings.simplefilter("ignore", srdcl.SrdclWarning)
found = {
    "solutes": {name: coupled_hashes(keys) for name, keys in COUPLED.items()},
    "studies": studies(),
    "files": files(),
    "refusals": refusals(),
    "theory": round(srdcl.theory(density=5, tau=0.1)[0]["viscosity"]["theory"], 9),
    "last device": srdcl.devices()[-1]["id"],
}
print(json.dumps(found, indent=1))
