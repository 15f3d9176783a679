"""Reads a run's folder, and asks the program for smooth theory curves."""

from __future__ import annotations

import csv
import json
import math
import os
import subprocess
import sys
import textwrap
import zlib
from collections import defaultdict
from pathlib import Path
from typing import Any

from .names import find, name_group, name_scanned
from .style import SYMBOLS

Json = dict[str, Any]
Columns = dict[str, list[float]]

LONGEST_LABEL = 100  # letters


def number(entry: Json, path: str) -> float:
    """NaN where there is no number, which matplotlib leaves out."""
    value = find(entry, path)
    return math.nan if value is None else float(value)


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)


def is_converged(point: Json, quantity: str) -> bool:
    """What is fitted to a profile has the profile's verdict."""
    owner = quantity if quantity.startswith("solutes.") else quantity.split(".")[0]
    return find(point, f"{owner}.converged") is True


def setting(point: Json, key: str) -> Any:
    """A parameter or the porosity, with a cubic box as one number."""
    value = find(point if key == "porosity" else point["parameters"], key)
    return value[0] if key == "box" and len(set(value)) == 1 else value


def name_shape(shape: Json, box: list[int]) -> str:
    """With what is not its default. A file's name is the user's text, and not mathematics."""
    if "file" in shape:
        keys = [
            f"{k} {shape[k]}"
            for k in ("axis", "mirror", "pore", "threshold", "voxels_per_cell")
            if k in shape
        ]
        return Path(shape["file"]).name.replace("$", r"\$") + (
            f" ({', '.join(keys)})" if keys else ""
        )
    name = f"{shape['kind']} {shape['radius']:g}"
    if shape.get("axis") not in (None, "x" if shape["kind"] == "pipe" else "zy"[len(box) - 2]):
        name += f" along {shape['axis']}"
    if shape["centre"] != [side / 2 for side in box]:
        name += f" at ({', '.join(f'{x:g}' for x in shape['centre'])})"
    return name


def name_solids(point: Json) -> str:
    """Too many to list are told apart by a mark."""
    shapes, box = setting(point, "solids"), point["parameters"]["box"]
    if len(shapes) > 2:
        return f"{len(shapes)} shapes ({zlib.crc32(json.dumps(shapes).encode()) % 0x10000:04x})"
    return " + ".join(name_shape(shape, box) for shape in shapes)


def describe(point: Json, keys: list[str], joint: str = ", ") -> str:
    def text(value: Any, key: str = "") -> str:
        if key == "box" and isinstance(value, list):
            return "×".join(map(str, value))
        if key in point.get("labels", ()) and len(point["labels"][key]) < LONGEST_LABEL:
            return str(point["labels"][key]).replace("$", r"\$")
        if key == "solids" and value:
            return name_solids(point)
        if key == "solutes" and value:
            return " + ".join(map(name_group, value))
        if isinstance(value, (list, dict)):
            items = value.values() if isinstance(value, dict) else value
            return "(" + ", ".join(text(item) for item in items) + ")"
        if value is None:
            return "none"
        return f"{value:g}" if isinstance(value, float) else json.dumps(value).strip('"')

    def unit(key: str) -> str:
        return "°" if key == "alpha" and setting(point, key) is not None else ""

    return joint.join(
        f"{SYMBOLS.get(key, key)} = {text(setting(point, key), key)}{unit(key)}" for key in keys
    )


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        results = json.loads(
            (folder / "results.json").read_text(encoding="utf-8", errors="replace")
        )
        if results["format"] != 1:
            raise ValueError(f"format {results['format']} is from a later srdcl")
        self.points: list[Json] = [
            {**point, "labels": name_scanned(results, point)}
            for point in results["points"]
            if "failed" not in point or point["steps"]
        ]
        self.scanned: list[str] = results["scan"]
        self.name_members(results.get("scan_members", []))

    def name_members(self, paths: list[str]) -> None:
        """Where a scan's solutes differ only in numbers, those stand for the key."""
        members = [p.replace("volume_fraction", "count") for p in paths if p.startswith("solutes.")]
        kinds = {str([g["kind"] for g in setting(p, "solutes") or ()]) for p in self.points}
        values = (setting(point, member) for point in self.points for member in members)
        if members and len(kinds) == 1 and all(map(is_number, values)):
            others = [key for key in self.scanned if key != "solutes"]
            self.scanned = [*dict.fromkeys(members), *others]

    def shares(self, key: str) -> bool:
        first = setting(self.points[0], key)
        return first is not None and all(setting(p, key) == first for p in self.points)

    def title(self) -> str:
        """What all the points have: the fluid, and on a second line what holds and drives it."""
        first = self.points[0]

        def named(*names: tuple[str, Any, str]) -> list[str]:
            return [
                n for key, value, n in names if self.shares(key) and setting(first, key) == value
            ]

        def values(*keys: str) -> list[str]:
            return [describe(first, [key]) for key in keys if self.shares(key)]

        fluid = named(
            ("rule", "andersen", "Andersen"), ("angular_momentum", True, "angular momentum")
        )
        fluid += values("model", "box", "density", "alpha", "mean_free_path", "tau")
        drive = named(
            ("thermostat", "cell", "thermostat"),
            ("grid_shift", False, "no grid shift"),
            ("walls.kind", "plates", "plates"),
            ("force.kind", "constant", "constant force"),
            ("force.kind", "sine", "sine force"),
        )
        drive += values(
            *(
                k
                for k in ("force.amplitude", "walls.velocity", "shear_rate", "solids", "solutes")
                if setting(first, k)
            )
        )
        return "\n".join(textwrap.fill(", ".join(line), 72) for line in (fluid, drive) if line)

    def curves(self, name: str, quantity: str | None = None) -> dict[int, Columns]:
        """The columns of a CSV file, for each point that has rows in it."""
        curves: dict[int, Columns] = defaultdict(lambda: defaultdict(list))
        if (self.folder / name).exists():
            with (self.folder / name).open(encoding="utf-8", newline="") as file:
                for row in csv.DictReader(file):
                    if row.pop("quantity", None) == quantity:
                        for column, text in row.items():
                            curves[int(row["point"])][column].append(float(text or "nan"))
        return dict(curves)


def program() -> str:
    """The one that SRDCL names, or the wheel's own, or any on PATH."""
    places = getattr(sys.modules.get("srdcl"), "__path__", [Path(__file__).parents[1]])
    own = (path for place in places if (path := Path(place, "native", "srdcl")).exists())
    return os.environ.get("SRDCL") or str(next(own, "srdcl"))


def theory_along(points: list[Json], key: str) -> list[Json]:
    """Theory at many values of `key` between those of the points; failing that, the points."""
    physics = [
        "model",
        "rule",
        "angular_momentum",
        "thermostat",
        "density",
        "alpha",
        "tau",
        "kT" if key in ("tau", "kT") else "mean_free_path",
    ]
    paths = {setting(point, "mean_free_path") for point in points}
    if key == "tau" and len(paths) == 1:
        physics[-1] = "mean_free_path"
    values = [setting(point, key) for point in points]
    if key not in physics or min(values) == max(values):
        return points
    low, high = min(values), max(values)
    spread = [
        low * (high / low) ** (i / 200) if low > 0 else high * i / 200 for i in range(200)
    ] + [high]
    words = [
        f"{name}={setting(points[0], name)}"
        for name in physics
        if name != key and setting(points[0], name) is not None
    ]
    command = [
        program(),
        "theory",
        "--json",
        *words,
        f"{key}={','.join(map(repr, spread))}",
    ]
    try:
        done = subprocess.run(command, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return points
    smooth: list[Json] = json.loads(done.stdout)["points"]
    return smooth
