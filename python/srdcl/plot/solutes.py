"""The figures of a suspension: what is measured of each group, and what that comes from."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

from .coefficients import Series, coefficient_figure, label_x_axis, lay_out
from .curves import band, finish, named
from .data import Columns, Json, Run, number
from .names import find
from .single import single_figure
from .style import COLOURS, SOLUTE_NAMES, few_of, legend_beside, new_figure

SLOPES = (
    ("diffusion", "mean_square_displacement", "displacement_slope", "displacement ($a^2$)"),
    ("rotational_diffusion", "mean_square_angle", "angle_slope", "angle"),
)
COMPONENTS = {
    "gyration_tensor": ("gyration tensor ($a^2$)", ("xx", "yy", "zz", "xy", "xz", "yz")),
    "velocity": ("mean velocity ($a/t_0$)", ("x", "y", "z")),
}


def spreading_figure(
    run: Run, group: int, columns: tuple[str, str, str, str], drawn: list[tuple[Json, Columns]]
) -> Any:
    field, squares, slope, label = columns
    quantity = f"solutes.{group}.{field}"
    figure = new_figure(7.2, 3.2)
    left, right = figure.subplots(1, 2, sharex=True)
    for index, (point, curve) in enumerate(drawn):
        value = number(point, f"{quantity}.value")
        rows = [
            i
            for i, own in enumerate(curve["group"])
            if own == group and curve[f"{slope}_error"][i] < 0.3 * value
        ]
        lags, times, means, slopes, errors = (
            [curve[name][i] for i in rows]
            for name in ("lag", "time", squares, slope, f"{slope}_error")
        )
        style = named(run, point, quantity, index)
        left.plot(times, means, **style)
        right.plot(times, slopes, **style)
        band(right, times, slopes, errors, COLOURS[index])
        if (window := number(point, f"{quantity}.window")) in lags:
            ring = {"markersize": 9, "markerfacecolor": "none", "color": COLOURS[index]}
            right.plot(times[lags.index(window)], value, "o", **ring)
    left.set(xlabel="time ($t_0$)", ylabel=f"mean square {label}", xscale="log", yscale="log")
    right.set(xlabel="time ($t_0$)", ylabel=SOLUTE_NAMES[field], title="rings show the window")
    return finish(figure, right, run, drawn)


def density_figure(run: Run, group: int, points: list[Json]) -> Any:
    quantity = f"solutes.{group}.density"
    figure = new_figure(5.2, 3.2)
    axes = figure.subplots()
    for index, point in enumerate(points):
        values, errors = (
            [math.nan if x is None else x for x in find(point, f"{quantity}.{part}")]
            for part in ("value", "error")
        )
        heights = [layer + 0.5 for layer in range(len(values))]
        axes.errorbar(heights, values, errors, **named(run, point, quantity, index))
    axes.set(xlabel="position along the last axis ($a$)", ylabel="beads or bodies in a cell")
    axes.set_ylim(bottom=0)
    return finish(figure, axes, run, [(point, {}) for point in points])


def components_figure(run: Run, quantity: str, points: list[Json]) -> Any:
    label, names = COMPONENTS[quantity.split(".")[-1]]
    key, x, groups = lay_out(run, points)
    figure = new_figure(5.2, 3.4)
    axes = figure.subplots()
    parts = [name for name in names if find(points[0], f"{quantity}.{name}")]
    for index, (part, name) in enumerate(itertools.product(parts, groups)):
        series = Series(sorted(groups[name], key=x), key, f"{quantity}.{part}", x)
        series.draw_measured(axes, index, f"{part} {name}".strip())
    label_x_axis(axes, run, key, points, [x(point) for point in points])
    axes.set(ylabel=label, title=run.title())
    legend_beside(figure, axes)
    return figure


def group_figures(run: Run, group: int, curves: dict[int, Columns]) -> Iterator[tuple[str, Any]]:
    def having(field: str) -> list[Json]:
        return [p for p in run.points if find(p, f"solutes.{group}.{field}.value") is not None]

    for field in SOLUTE_NAMES:
        if points := having(field):
            draw = coefficient_figure if len(points) > 1 else single_figure
            yield field, draw(run, f"solutes.{group}.{field}", points)
    for field, (_, names) in COMPONENTS.items():
        if points := having(f"{field}.{names[0]}"):
            yield field, components_figure(run, f"solutes.{group}.{field}", points)
    for columns in SLOPES:
        points = [point for point in having(columns[0]) if point["index"] in curves]
        if drawn := [(point, curves[point["index"]]) for point in few_of(points)]:
            yield f"{columns[0]}_curves", spreading_figure(run, group, columns, drawn)
    if points := having("density"):
        yield "density", density_figure(run, group, few_of(points))


def solute_figures(run: Run) -> Iterator[tuple[str, Any]]:
    curves = run.curves("solutes.csv")
    for group in range(max((len(point.get("solutes", ())) for point in run.points), default=0)):
        for name, figure in group_figures(run, group, curves):
            yield f"solutes_{group}_{name}", figure
