"""Each coefficient against the scanned key, with both theories and the residual."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from plot.data import Json, Run, describe, find, number, setting, theory_along
from plot.style import COLOURS, NAMES, look, new_figure

QUANTITIES = (
    "viscosity",
    "thermal_diffusivity",
    "self_diffusion",
    "relaxation",
    "profile.viscosity",
)


@dataclass
class Series:
    """Points that differ in one key. `unit` divides every value, and `x` places each point."""

    points: list[Json]
    key: str
    quantity: str
    x: Callable[[Json], float]
    unit: Callable[[Json], float] = lambda _: 1.0

    def values(self, points: list[Json], field: str) -> list[float]:
        quantity = self.quantity
        if points is not self.points:
            quantity = quantity.removeprefix("profile.")
        return [number(point, f"{quantity}.{field}") / self.unit(point) for point in points]

    def draw_measured(
        self, axes: Any, index: int, label: str, part: str = "", **style: Any
    ) -> None:
        x = [self.x(point) for point in self.points]
        values = self.values(self.points, f"{part}value")
        errors = [0.0 if math.isnan(e) else e for e in self.values(self.points, f"{part}error")]
        axes.errorbar(
            x, values, errors, linestyle="none", label=label, zorder=3, **{**look(index), **style}
        )
        for point, at, value in zip(self.points, x, values):
            if find(point, f"{self.quantity}.converged") is False and not part:
                axes.annotate(
                    "not converged", (at, value), xytext=(4, 4), textcoords="offset points", size=6
                )

    def draw_theories(self, axes: Any, colour: str, labelled: bool) -> None:
        smooth = theory_along(self.points, self.key)
        x = [self.x(point) for point in smooth]
        for field, label, line in (
            ("theory", "theory", "-"),
            ("theory_2003", "2003 formula", "--"),
        ):
            values = self.values(smooth, field)
            if any(math.isfinite(value) for value in values):
                marker = (
                    {"marker": "_" if line == "-" else "x", "markersize": 8}
                    if len(smooth) == 1
                    else {}
                )
                axes.plot(
                    x, values, line, color=colour, label=label if labelled else None, **marker
                )

    def draw_residuals(self, axes: Any, index: int) -> None:
        x = [self.x(point) for point in self.points]
        theory = self.values(self.points, "theory")

        def percent(field: str, less: float) -> list[float]:
            return [100 * (v / t - less) for v, t in zip(self.values(self.points, field), theory)]

        errors = [0.0 if math.isnan(e) else e for e in percent("error", 0)]
        axes.errorbar(x, percent("value", 1), errors, linestyle="none", zorder=3, **look(index))


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)


def choose_axis(run: Run) -> str:
    """The scanned number with the most values, or "" to lay the points side by side."""
    numeric = [key for key in run.scanned if all(is_number(setting(p, key)) for p in run.points)]
    return max(
        numeric, key=lambda k: (k != "seed", len({setting(p, k) for p in run.points})), default=""
    )


def split(points: list[Json], keys: list[str]) -> dict[str, list[Json]]:
    groups = defaultdict(list)
    for point in points:
        groups[describe(point, keys)].append(point)
    return groups


def spans_decades(values: list[float]) -> bool:
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and min(finite) > 0 and max(finite) > 25 * min(finite)


def coefficient_figure(run: Run, quantity: str, points: list[Json]) -> Any:
    key = choose_axis(run)
    groups = split(points, [other for other in run.scanned if other != key] if key else [])

    def x(point: Json) -> float:
        return float(setting(point, key) if key else point["index"])

    figure = new_figure(5.2, 4.4)
    top, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": [3, 1.2]})
    for index, (name, members) in enumerate(groups.items()):
        series = Series(sorted(members, key=x), key, quantity, x)
        series.draw_theories(
            top, COLOURS[index % len(COLOURS)] if len(groups) > 1 else "0.25", index == 0
        )
        series.draw_measured(top, index, (name or "measured") if index < len(COLOURS) else "")
        series.draw_residuals(bottom, index)
    if spans_decades([number(point, f"{quantity}.value") for point in points]):
        top.set_yscale("log")
    if key not in ("", "alpha", "seed") and spans_decades([x(point) for point in points]):
        top.set_xscale("log")
    if not key and len(points) <= 12:
        labels = [describe(point, run.scanned).replace(", ", ",\n", 1) for point in points]
        bottom.set_xticks([x(point) for point in points], labels, size=6)
    top.set(ylabel=NAMES[quantity], title=run.title())
    top.legend()
    bottom.axhline(0, color="0.25")
    bottom.set(xlabel=NAMES.get(key, key), ylabel="off theory (%)")
    return figure


def coefficient_figures(run: Run) -> Iterator[tuple[str, Any]]:
    for quantity in QUANTITIES:
        points = [point for point in run.points if find(point, f"{quantity}.value") is not None]
        if points:
            yield quantity.replace(".", "_"), coefficient_figure(run, quantity, points)
