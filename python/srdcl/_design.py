"""Finds the parameters that give a solvent the properties that are wished for."""

from __future__ import annotations

import itertools
import math
import os
import shutil
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ._library import OPTIONS, BadInput, SrdclWarning, warn
from ._particles import Array
from ._results import Results
from ._study import run, theory
from ._table import Json, shown

# What each wish is measured from.
WISHES = {
    "viscosity": ["viscosity"],
    "dynamic_viscosity": ["viscosity"],
    "thermal_diffusivity": ["thermal_diffusivity"],
    "self_diffusion": ["self_diffusion"],
    "schmidt_number": ["viscosity", "self_diffusion"],
    "prandtl_number": ["viscosity", "thermal_diffusivity"],
}
PATHS = (0.003, 10.0)  # the mean free paths that are searched
BOXES = (8, 12, 16, 24, 32)
MOST_ROUNDS = 8
RUN_ONLY = (*OPTIONS, "progress", "checkpoint_every")
VARIABLE = ("tau", "kT", "density", "alpha")


class OutOfReach(BadInput):
    """No value of the varied keys gives what is wished for.

    By the formulas, `nearest` is the config that comes closest, and `alternatives` lists other
    values of `vary` that would do.
    """

    nearest: dict[str, Any] | None = None
    alternatives: Sequence[list[str]] = ()


@dataclass
class Design:
    """`config` holds the given keys and the varied ones, for `run` or `Fluid`.

    `measured` has each wish's `value` and `error` for an infinite box (in 2D, for the box that was
    run), and `results` is the whole of that run. `reached` says that every wish is met within
    `target_error`, by a value that is itself that precise.
    """

    config: dict[str, Any]
    measured: dict[str, Json]
    results: Results
    reached: bool

    def __repr__(self) -> str:
        lines = [f"{name}: {shown(estimate)}" for name, estimate in self.measured.items()]
        return "\n".join(
            [
                f"config: {self.config}",
                *lines,
                *([] if self.reached else ["target_error was not reached"]),
            ]
        )


class Formulas:
    """The logarithms of the wished quantities, against those of the varied keys."""

    def __init__(self, wishes: Sequence[str], vary: Sequence[str], keys: Json) -> None:
        self.wishes, self.vary, self.keys = wishes, vary, keys
        self.fixed = {key: value for key, value in keys.items() if key not in vary}
        given = self.point({"tau": 0.1, **keys} if "tau" in vary else keys)
        ranges = [self.range_of(key, given["parameters"]) for key in vary]
        self.low, self.high = np.log(ranges).T
        self.preferred = np.log([given["parameters"][key] or 130 for key in vary])

    @staticmethod
    def point(keys: Json) -> Json:
        points = theory(keys).points
        if len(points) != 1:
            raise BadInput("design takes one value for each key, not a scan")
        return points[0]

    def range_of(self, key: str, given: Json) -> tuple[float, float]:
        tau, speed = given["tau"], math.sqrt(given["kT"])
        ranges = {
            "tau": (1e-6, 1e6)
            if "mean_free_path" in (*self.fixed, *self.vary)
            else (PATHS[0] / speed, PATHS[1] / speed),
            "kT": ((PATHS[0] / tau) ** 2, (PATHS[1] / tau) ** 2),
            "mean_free_path": PATHS,
            "density": (1.0, 100.0),
            "alpha": (10.0, 175.0),
        }
        if key not in ranges:
            raise BadInput(f"vary has {key!r}, but can have only {', '.join(ranges)}")
        return ranges[key]

    def keys_at(self, x: Array) -> Json:
        return {**self.fixed, **{key: float(f"{math.exp(v):.9g}") for key, v in zip(self.vary, x)}}

    def __call__(self, x: Array) -> Array:
        keys = self.keys_at(x)
        if (
            not 1e-4
            < keys.get("mean_free_path", keys.get("tau", 1) * math.sqrt(keys.get("kT", 1)))
            < 1e4
        ):
            return np.full(len(self.wishes), np.nan)
        point = self.point(keys)
        return np.log([point[wish]["theory"] or np.nan for wish in self.wishes])

    def refine(self, x: Array, goal: Array) -> Array | None:
        """By Newton's method, within the ranges."""
        for _ in range(30):
            miss = self(x) - goal
            if not np.all(np.isfinite(miss)) or np.max(np.abs(miss)) < 1e-6:
                break
            slopes = np.array([(self(x + h) - goal - miss) / 1e-4 for h in 1e-4 * np.eye(len(x))]).T
            step = np.linalg.lstsq(np.nan_to_num(slopes), -miss, rcond=None)[0]
            x = np.clip(x + step / max(1, np.max(np.abs(step))), self.low, self.high)
        return x if np.max(np.abs(miss)) < 1e-6 else None

    @cached_property
    def grid(self) -> tuple[Array, Array]:
        axes = np.linspace(self.low, self.high, round(60 ** (1 / len(self.vary))) + 4).T
        places = np.array(list(itertools.product(*axes)))
        return places, np.array([self(x) for x in places])

    def roots(self, goal: Array, tries: int = 8) -> list[Array]:
        places, values = self.grid
        starts = places[np.argsort(np.sum((values - goal) ** 2, axis=1))[:tries]]
        return [x for start in starts if (x := self.refine(start, goal)) is not None]

    def solve(self, goal: Array, factors: Array, near: Array | None = None) -> Array:
        """Where the formulas, times their measured factors, meet the goal. Of several such places,
        it takes the nearest to the given keys."""
        if near is not None and (x := self.refine(near, goal - factors)) is not None:
            return x
        if roots := self.roots(goal - factors):
            return min(roots, key=lambda x: float(np.sum((x - self.preferred) ** 2)))
        raise self.out_of_reach(goal, factors)

    def nearest(self, x: Array, goal: Array) -> Array:
        """By trying ever smaller steps in every direction."""
        directions = np.array(list(itertools.product((0, -1, 1), repeat=len(x))))
        for size in np.repeat(0.5 ** np.arange(9), 3):
            tries = np.clip(x + size * directions, self.low, self.high)
            x = tries[np.nanargmin([np.sum((self(place) - goal) ** 2) for place in tries])]
        return x

    def alternatives(self, goal: Array) -> list[list[str]]:
        keys = {key: value for key, value in self.keys.items() if key != "mean_free_path"}
        others = [
            v
            for v in map(list, itertools.combinations(VARIABLE, len(goal)))
            if set(v) != set(self.vary)
        ]
        if self.point({"tau": 0.1, **keys})["parameters"]["alpha"] is None:
            others = [vary for vary in others if "alpha" not in vary]
        return [vary for vary in others if Formulas(self.wishes, vary, keys).roots(goal, tries=2)]

    def out_of_reach(self, goal: Array, factors: Array) -> BadInput:
        places, values = self.grid
        if not np.isfinite(values).any(axis=0).all():
            return BadInput(
                f"this fluid does not have all of {', '.join(self.wishes)}: "
                "a held temperature lets no heat diffuse"
            )

        def listed(form: str, names: Sequence[str], *logs: Any) -> str:
            return " and ".join(form.format(n, *np.exp(own)) for n, *own in zip(names, *logs))

        start = places[np.nanargmin(np.sum((values + factors - goal) ** 2, axis=1))]
        x, alternatives = self.nearest(start, goal - factors), self.alternatives(goal - factors)
        span, equal = "{} from {:.3g} to {:.3g}", "{} = {:.3g}"
        reach = np.nanmin(values, 0) + factors, np.nanmax(values, 0) + factors
        ranges = listed(span, self.vary, self.low, self.high), listed(span, self.wishes, *reach)
        nearest = listed(equal, self.wishes, self(x) + factors), listed(equal, self.vary, x)
        others = " or ".join(f"vary={vary}" for vary in alternatives)
        error = OutOfReach(
            f"{listed('{} = {:.6g}', self.wishes, goal)} is out of reach: {' gives '.join(ranges)}"
            + (", but not every combination of those" if len(goal) > 1 else "")
            + f". The nearest is {', at '.join(nearest)}. "
            + (f"It can be reached with {others}" if others else "No other keys reach it either")
        )
        error.nearest, error.alternatives = self.keys_at(x), alternatives
        return error


def share_of(target_error: float | str) -> float:
    text = str(target_error).strip()
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise BadInput(f'target_error is {text!r}, but must be a number, or as in "3%"') from None


def check_wishes(want: Mapping[str, float], vary: Sequence[str], target_error: float) -> None:
    for wish, value in want.items():
        if wish not in WISHES:
            raise BadInput(f"want has {wish!r}, but can have only {', '.join(WISHES)}")
        if not isinstance(value, (int, float, np.number)) or not 0 < float(value) < math.inf:
            raise BadInput(f"{wish} is {value!r}, but must be a positive number")
    if not want or len(want) != len(set(vary)) or len(vary) != len(want):
        raise BadInput(
            f"vary must name one key for each wish, but there are {len(set(vary))} for {len(want)}"
        )
    if not 1e-4 <= target_error <= 0.5:
        raise BadInput(f"target_error is {target_error}, but must be from 0.0001 to 0.5")


def measure(
    keys: Json, wishes: Sequence[str], error: float, options: Json
) -> tuple[Results, dict[str, Json]]:
    also = keys.get("measure") or []
    needed = sorted(
        {*([also] if isinstance(also, str) else also), *(n for w in wishes for n in WISHES[w])}
    )
    share = math.sqrt(max(len(WISHES[wish]) for wish in wishes))
    # The length of its window sets the cost of D, and each replica pays it.
    few = {"replicas": 16} if "self_diffusion" in needed else {}
    results = run(
        {**few, **keys, "measure": needed, "target_error": 0.8 * error / share},
        **{"checkpoint_every": math.inf, **options, "on_interrupt": "raise"},
    )
    point = results.points[0]
    is_plane = point["parameters"]["model"] == "2D"
    return results, {
        wish: point[wish] if is_plane else point[wish]["infinite_box"] for wish in wishes
    }


def claim(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise BadInput(
                f"{folder} is not empty, and no run overwrites another; choose a new folder"
            )
    except OSError as error:
        raise BadInput(f"cannot make the folder {folder}: {error.strerror}") from error


def design(
    want: Mapping[str, float],
    vary: Sequence[str] | str,
    target_error: float | str = 0.01,
    *,
    out: str | os.PathLike[str] | None = None,
    **keys: Any,
) -> Design:
    """The values of the keys in `vary` at which a solvent has the properties in `want`.

    Wishes can be `viscosity`, `dynamic_viscosity`, `thermal_diffusivity`, `self_diffusion`,
    `schmidt_number` and `prandtl_number`. Vary one of `tau`, `kT`, `mean_free_path`, `density` and
    `alpha` for each. The other `keys` are those of `run`; a value for a varied key picks between
    several answers. Without `box`, it takes the least that is precise enough.

    It solves the formulas, measures that fluid, corrects them by what it found, and repeats. It
    raises `OutOfReach`, with the nearest fluid and keys that would do, if there is no answer.
    `out` is a new folder, in which the last run is kept.
    """
    vary = [vary] if isinstance(vary, str) else list(vary)
    target_error = share_of(target_error)
    check_wishes(want, vary, target_error)
    options = {name: keys.pop(name) for name in RUN_ONLY if name in keys}
    if out is not None:
        claim(Path(out))
        options.setdefault("checkpoint_every", None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SrdclWarning)  # they are about the fluids on the way
        found = search(
            Formulas(list(want), vary, keys), np.log(list(want.values())), target_error, options
        )
    if out is not None:
        shutil.copytree(found.results.folder, out, dirs_exist_ok=True)
        found.results = Results(Path(out))
    if not found.reached:
        warn(f"design did not reach its target_error:\n{found!r}")
    return found


def search(formulas: Formulas, goal: Array, target: float, options: Json) -> Design:
    """The first round is rough, as the formulas may be far off."""
    can_grow = "box" not in formulas.fixed and str(formulas.fixed.get("model")).upper() != "2D"
    boxes = list(BOXES if can_grow else BOXES[:1])
    x, error = formulas.solve(goal, np.zeros(len(goal))), max(target, min(3 * target, 0.02))
    for _ in range(MOST_ROUNDS):
        config = formulas.keys_at(x)
        results, measured = measure({"box": boxes[0], **config}, formulas.wishes, error, options)
        if lacking := [
            e for e in measured.values() if e["value"] is None or e.get("converged") is False
        ]:
            if len(boxes) == 1:
                raise OutOfReach(f"{config} cannot be measured: {lacking[0]['reason']}")
            boxes.pop(0)
            continue
        found = np.log([e["value"] for e in measured.values()])
        worst = max(e["error"] / e["value"] for e in measured.values())
        is_met = bool(np.all(np.abs(np.expm1(found - goal)) <= target))
        if is_met and (worst <= target or (error == target and len(boxes) == 1)):
            return Design(config, measured, results, worst <= target)
        if worst > error and len(boxes) > 1:
            boxes.pop(0)
        x, error = formulas.solve(goal, found - formulas(x), x), target
    return Design(config, measured, results, False)
