"""Finds the parameters that give a solvent the properties that are wished for."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._library import BadInput, SrdclWarning, warn
from ._particles import Array
from ._results import Json, Results, shown
from ._study import run, theory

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
RUN_ONLY = ("device", "pipeline", "shape", "threads", "work_group_size", "progress")


class OutOfReach(BadInput):
    """No value of the varied keys gives what is wished for."""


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
        self.wishes, self.vary = wishes, vary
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

    def solve(self, goal: Array, factors: Array, near: Array | None = None) -> Array:
        """Where the formulas, times their measured factors, meet the goal. Of several such places,
        it takes the nearest to the given keys."""
        if near is not None and (x := self.refine(near, goal - factors)) is not None:
            return x
        axes = np.linspace(self.low, self.high, round(60 ** (1 / len(goal))) + 4).T
        grid = np.array(list(itertools.product(*axes)))
        values = np.array([self(x) for x in grid]) + factors
        if not np.isfinite(values).any(axis=0).all():
            raise BadInput(
                f"this fluid does not have all of {', '.join(self.wishes)}: "
                "a held temperature lets no heat diffuse"
            )
        starts = grid[np.argsort(np.sum((values - goal) ** 2, axis=1))[:8]]
        if roots := [
            x for start in starts if (x := self.refine(start, goal - factors)) is not None
        ]:
            return min(roots, key=lambda x: float(np.sum((x - self.preferred) ** 2)))
        spans = [
            f"{key} from {math.exp(a):.3g} to {math.exp(b):.3g}"
            for key, a, b in zip(self.vary, self.low, self.high)
        ]
        reach = [
            f"{wish} from {math.exp(a):.3g} to {math.exp(b):.3g}"
            for wish, a, b in zip(self.wishes, np.nanmin(values, 0), np.nanmax(values, 0))
        ]
        wished = " and ".join(f"{wish} = {math.exp(g):.6g}" for wish, g in zip(self.wishes, goal))
        raise OutOfReach(
            f"{wished} is out of reach: {' and '.join(spans)} gives {' and '.join(reach)}"
            + (", but not every combination of those" if len(goal) > 1 else "")
        )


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
    needed = sorted({name for wish in wishes for name in WISHES[wish]})
    share = math.sqrt(max(len(WISHES[wish]) for wish in wishes))
    # The length of its window sets the cost of D, and each replica pays it.
    few = {"replicas": 16} if "self_diffusion" in needed else {}
    results = run(
        {**few, **keys, "measure": needed, "target_error": 0.8 * error / share},
        checkpoint_every=math.inf,
        **options,
    )
    if not results.complete:
        raise KeyboardInterrupt
    point = results.points[0]
    is_plane = point["parameters"]["model"] == "2D"
    return results, {
        wish: point[wish] if is_plane else point[wish]["infinite_box"] for wish in wishes
    }


def design(
    want: Mapping[str, float], vary: Sequence[str] | str, target_error: float = 0.01, **keys: Any
) -> Design:
    """The values of the keys in `vary` at which a solvent has the properties in `want`.

    Wishes can be `viscosity`, `dynamic_viscosity`, `thermal_diffusivity`, `self_diffusion`,
    `schmidt_number` and `prandtl_number`. Vary one of `tau`, `kT`, `mean_free_path`, `density` and
    `alpha` for each. The other `keys` are those of `run`; a value for a varied key picks between
    several answers. Without `box`, it takes the least that is precise enough.

    It solves the formulas, measures that fluid, corrects them by what it found, and repeats. It
    raises `OutOfReach`, with the range that can be reached, if there is no answer.
    """
    vary = [vary] if isinstance(vary, str) else list(vary)
    check_wishes(want, vary, target_error)
    options = {name: keys.pop(name) for name in RUN_ONLY if name in keys}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SrdclWarning)  # they are about the fluids on the way
        found = search(
            Formulas(list(want), vary, keys), np.log(list(want.values())), target_error, options
        )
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
