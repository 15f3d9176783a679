"""Each coefficient against the scanned key, with both theories and the residual."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .data import Json, Run, describe, is_converged, is_number, number, setting, theory_along
from .names import find
from .no_shear import limit_of
from .power_law import power_law
from .single import single_figure
from .style import NAMES, colour_of, few_of, legend_beside, look, name_of, new_figure, unconverged

QUANTITIES = (
    "viscosity",
    "thermal_diffusivity",
    "self_diffusion",
    "bulk_viscosity",
    "longitudinal_viscosity",
    "sound_attenuation",
    "schmidt_number",
    "prandtl_number",
    "relaxation",
    "shear.viscosity",
    "profile.viscosity",
    "profile.slip_length",
    "permeability",
    "permeability.darcy",
)
WITHOUT_THEORY = ("profile.slip_length", "permeability", "permeability.darcy")
POWER_LAWS = ("diffusion", "gyration", "mobility", "hydrodynamic_radius")
MOST_NAMED = 36
FITTED = ("value", "error")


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
            quantity = quantity.removeprefix("profile.").removeprefix("shear.")
        return [number(point, f"{quantity}.{field}") / self.unit(point) for point in points]

    def draw_points(
        self, axes: Any, values: list[float], errors: list[float], label: str, style: dict[str, Any]
    ) -> None:
        for converged, shown in ((True, style), (False, unconverged(style))):
            rows = [
                (self.x(point), value, 0.0 if math.isnan(error) else error)
                for point, value, error in zip(self.points, values, errors)
                if is_converged(point, self.quantity) == converged and math.isfinite(value)
            ]
            if rows:
                axes.errorbar(*zip(*rows), linestyle="none", label=label, zorder=3, **shown)
                label = ""

    def draw_measured(
        self, axes: Any, index: int, label: str, part: str = "", **style: Any
    ) -> None:
        values, errors = (self.values(self.points, part + field) for field in ("value", "error"))
        style = {**look(index), **style}
        self.draw_points(axes, values, errors, label, style)
        for point, value in zip(self.points, values):
            if not part and not is_converged(point, self.quantity):
                self.mark(axes, point, value, style["color"])

    def draw_infinite_box(self, axes: Any, colour: Any) -> None:
        values, errors = (self.values(self.points, f"infinite_box.{f}") for f in ("value", "error"))
        rows = [
            row for row in zip(map(self.x, self.points), values, errors) if math.isfinite(row[1])
        ]
        if rows:
            is_new = "infinite box" not in axes.get_legend_handles_labels()[1]
            style = {
                "marker": "D",
                "markersize": 6,
                "markerfacecolor": "none",
                "markeredgewidth": 0.7,
            }
            axes.errorbar(
                *zip(*rows),
                linestyle="none",
                color=colour,
                label="infinite box" if is_new else None,
                **style,
            )

    def mark(self, axes: Any, point: Json, value: float, colour: Any) -> None:
        """A point with no value keeps its place, as a cross on the axis."""
        if math.isnan(value):
            edge = axes.get_xaxis_transform()
            axes.plot(self.x(point), 0, "x", color=colour, transform=edge, clip_on=False, zorder=4)
        else:
            at = (self.x(point), value)
            axes.annotate(
                "not converged", at, (0, 6), textcoords="offset points", size=6, ha="center"
            )

    def draw_theories(self, axes: Any, colour: Any) -> None:
        smooth = theory_along(self.points, self.key)
        x = [self.x(point) for point in smooth]
        for field, label, line in (
            ("theory", "theory", "-"),
            ("theory_2003", "2003 formula", "--"),
        ):
            values = self.values(smooth, field)
            if any(math.isfinite(value) for value in values):
                # Points that stand side by side are different fluids, which no line joins.
                style = (
                    {"marker": "_" if line == "-" else "x", "markersize": 8, "linestyle": "none"}
                    if len(smooth) == 1 or not self.key
                    else {"linestyle": line}
                )
                is_new = label not in axes.get_legend_handles_labels()[1]
                axes.plot(x, values, color=colour, label=label if is_new else None, **style)

    def draw_limit(self, axes: Any, style: dict[str, Any]) -> None:
        """Of no shear, where the key is the rate."""
        if not (limit := limit_of(self.points)):
            return
        rates = [0.0, *map(self.x, self.points)]
        x = [min(rates) + (max(rates) - min(rates)) * i / 50 for i in range(51)]
        axes.plot(x, [limit.value + limit.slope * r * r for r in x], ":", color=style["color"])
        digits = max(0, 1 - math.floor(math.log10(limit.error)))
        label = f"no shear: {limit.value:.{digits}f} ± {limit.error:.{digits}f}"
        star = {**style, "marker": "*", "markersize": 8, "linestyle": "none"}
        axes.errorbar([0], [limit.value], [limit.error], label=label, zorder=4, **star)

    def draw_power_law(self, axes: Any, colour: Any) -> None:
        """Through the converged values, of the infinite box where all have one."""
        part = "infinite_box."
        part *= all(map(math.isfinite, self.values(self.points, f"{part}value")))
        rows = [
            (self.x(point), *(number(point, f"{self.quantity}.{part}{f}") for f in FITTED))
            for point in self.points
            if is_converged(point, f"{self.quantity}.{part}".rstrip("."))
        ]
        if law := power_law(rows):
            label = f"exponent {law.exponent:.3f} ± {law.error:.3f}{', infinite box' * bool(part)}"
            ends = [rows[0][0], rows[-1][0]]
            axes.plot(
                ends, [law.size * x**law.exponent for x in ends], ":", color=colour, label=label
            )

    def draw_residuals(self, axes: Any, style: dict[str, Any]) -> None:
        theory = self.values(self.points, "theory")

        def percent(field: str, less: float) -> list[float]:
            return [100 * (v / t - less) for v, t in zip(self.values(self.points, field), theory)]

        self.draw_points(axes, percent("value", 1), percent("error", 0), "", style)


def choose_axis(run: Run, points: list[Json]) -> str:
    """A shear rate, or else the scanned number with the most values, or "" to lay the points side
    by side. The porosity stands for solids that it can tell apart."""
    numeric = [key for key in run.scanned if all(is_number(setting(p, key)) for p in points)]
    kinds = len({str(setting(p, "solids")) for p in points})
    if kinds > 1 and len({setting(p, "porosity") for p in points} - {None}) == kinds:
        numeric.append("porosity")
    return max(
        numeric,
        key=lambda k: (k == "shear_rate", k != "seed", len({setting(p, k) for p in points})),
        default="",
    )


def split(points: list[Json], keys: list[str]) -> dict[str, list[Json]]:
    groups = defaultdict(list)
    for point in points:
        groups[describe(point, keys)].append(point)
    return groups


def spans_decades(values: list[float]) -> bool:
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and min(finite) > 0 and max(finite) > 25 * min(finite)


def keep_to_data(axes: Any, points: list[Json], quantity: str) -> None:
    """The 2003 formula can be ten times off, and is then let run out of the frame."""
    fields = ("value", "theory", "infinite_box.value")
    values = [v for p in points for f in fields if math.isfinite(v := number(p, f"{quantity}.{f}"))]
    errors = [e for p in points if math.isfinite(e := number(p, f"{quantity}.error"))]
    if not values or not any(find(p, f"{quantity}.theory_2003") for p in points):
        return
    (bottom, top), low, high = axes.get_ylim(), min(values), max(values)
    if axes.get_yscale() == "log" and low > 0:
        axes.set_ylim(max(bottom, low / 2), min(top, 2 * high))
    elif room := 0.25 * (high - low) + 2 * max(errors, default=0):
        axes.set_ylim(max(bottom, low - room), min(top, high + room))


def log_axes(axes: Any, places: list[float]) -> None:
    axes.set(xscale="log", yscale="log")
    ticks = few_of(sorted(set(places)))
    axes.set_xticks(ticks, [f"{x:g}" for x in ticks])
    axes.set_xticks([], minor=True)


def label_x_axis(axes: Any, run: Run, key: str, points: list[Json], places: list[float]) -> None:
    name = r"beads in a chain $N$" if key.endswith(".beads") else NAMES.get(key, key)
    axes.set(xlabel=name or ("point" if len(points) > 12 else ""))
    if key not in ("", "alpha", "seed", "shear_rate") and spans_decades(places):
        axes.set_xscale("log")
    if not key and len(points) <= 12:
        labels = [describe(point, run.scanned, "\n") for point in points]
        axes.set_xticks(places, labels, size=6, rotation=0 if len(points) <= 4 else 90)


def lay_out(
    run: Run, points: list[Json]
) -> tuple[str, Callable[[Json], float], dict[str, list[Json]]]:
    """The key along x, each point's place there, and the series that the other keys make."""
    key = choose_axis(run, points)
    shown = "solids" if key == "porosity" else key
    groups = split(points, [other for other in run.scanned if other != shown] if key else [])

    def x(point: Json) -> float:
        return float(setting(point, key) if key else point["index"])

    return key, x, groups


def coefficient_figure(run: Run, quantity: str, points: list[Json]) -> Any:
    key, x, groups = lay_out(run, points)
    has_theory = quantity not in WITHOUT_THEORY and not quantity.startswith("solutes.")
    is_power_law = key.endswith(".beads") and quantity.split(".")[-1] in POWER_LAWS
    figure = new_figure(5.2, 4.4 if has_theory else 3.4)
    if has_theory:
        top, bottom = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": [3, 1.2]})
        bottom.set(ylabel="off theory (%)")
    else:
        top = bottom = figure.subplots()
    for index, (name, members) in enumerate(groups.items()):
        series, style = Series(sorted(members, key=x), key, quantity, x), look(index, len(groups))
        named = index % math.ceil(len(groups) / MOST_NAMED) == 0
        series.draw_measured(top, index, (name or "measured") if named else "", **style)
        series.draw_infinite_box(top, style["color"])
        if has_theory:
            colour = colour_of(index, len(groups)) if len(groups) > 1 else "0.25"
            series.draw_theories(top, colour)
            series.draw_residuals(bottom, style)
        if (key, quantity) == ("shear_rate", "shear.viscosity"):
            series.draw_limit(top, style)
        if is_power_law:
            series.draw_power_law(top, style["color"])
    if is_power_law:
        log_axes(top, [x(point) for point in points])
    if has_theory and spans_decades([number(point, f"{quantity}.value") for point in points]):
        top.set_yscale("log")
    keep_to_data(top, points, quantity)
    if missing := sum(find(point, f"{quantity}.value") is None for point in points):
        top.plot([], [], "x", color="0.25", label=f"no value: {missing} of {len(points)} points")
    label_x_axis(bottom, run, key, points, [x(point) for point in points])
    top.set(ylabel=name_of(quantity), title=run.title())
    if has_theory or quantity == "profile.slip_length":
        bottom.axhline(0, color="0.25")
    legend_beside(figure, top)
    return figure


def coefficient_figures(run: Run) -> Iterator[tuple[str, Any]]:
    for quantity in QUANTITIES:
        points = [point for point in run.points if find(point, quantity) is not None]
        if any(find(point, f"{quantity}.value") is not None for point in points):
            draw = coefficient_figure if len(points) > 1 else single_figure
            yield quantity.replace(".", "_"), draw(run, quantity, points)
