"""The polymers and colloids of the `solutes` key, as Particles."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ._library import BadInput
from ._particles import Array, Particles
from ._table import Json


def widths_of(dimensions: int) -> tuple[int, int, int, int]:
    """The columns of a position, a velocity, an orientation and an angular velocity."""
    return dimensions, dimensions, 4, 3


class Topology:
    """What stays the same from frame to frame, given the library's description of the groups."""

    def __init__(self, groups: list[Json]) -> None:
        beads = np.array([g["sites"] if g["kind"] == "chain" else 1 for g in groups])
        counts = np.array([group["count"] for group in groups])
        kinds = [group["kind"] for group in groups]
        self.names = [k if kinds.count(k) == 1 else f"{k}{i}" for i, k in enumerate(kinds)]
        self.types = np.repeat(np.arange(len(groups)), counts * beads)
        self.masses = (np.array([group["mass"] for group in groups]) / beads)[self.types]
        self.diameters = np.array([group["diameter"] for group in groups])[self.types]
        self.molecules = np.repeat(np.arange(counts.sum()), np.repeat(beads, counts))

    def links(self, kind: str, members: int) -> dict[str, Any]:
        """Each run of so many beads along a chain, with its group's name as its type."""
        (first,) = np.nonzero(self.molecules[: 1 - members] == self.molecules[members - 1 :])
        if len(first) == 0:
            return {}
        groups, types = np.unique(self.types[first], return_inverse=True)
        return {
            f"{kind}s": first[:, None] + np.arange(members),
            f"{kind}_types": types,
            f"{kind}_type_names": [self.names[group] for group in groups],
        }

    def particles(self, arrays: list[Array], box: Any, step: int) -> Particles:
        positions, velocities, orientations, angular_velocities = arrays
        extras = {
            "orientation": orientations,
            "angular_velocity": angular_velocities,
            "diameter": self.diameters,
            "molecule": self.molecules,
        }
        return Particles(
            positions,
            velocities,
            box,
            self.masses,
            types=self.types,
            step=step,
            type_names=self.names,
            extras=extras,
            **self.links("bond", 2),
            **self.links("angle", 3),
        )


def frames_of(point: Json, folder: Path) -> Iterator[Particles]:
    """The frames of a point's solutes.npy, in the folder of its run."""
    parameters = point["parameters"]
    if not parameters.get("solutes") or not parameters["snapshot"]:
        raise BadInput("there is no trajectory: that needs both solutes and snapshot")
    path = folder / point["folder"] / "solutes.npy"
    try:
        frames = np.load(path, mmap_mode="r")
    except (OSError, ValueError) as error:
        raise BadInput(f"cannot read {path}: {error}") from error
    topology, box = Topology(point["solutes"]), parameters["box"]
    start, interval = parameters["first_step"] + parameters["warmup"], parameters["snapshot"]
    steps = [point["steps"]] if interval is True else range(0, point["steps"] + 1, interval)
    ends = np.cumsum(widths_of(len(box)))[:-1]
    return (
        topology.particles(np.split(np.array(frame), ends, axis=1), box, start + step)
        for frame, step in zip(frames, steps)
    )


def write_frames(frames: Iterator[Particles], path: str | os.PathLike[str]) -> None:
    for number, frame in enumerate(frames):
        frame.write(path, append=number > 0)
