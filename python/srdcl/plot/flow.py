"""A slice of the flow past solids, with its streamlines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .data import Json, Run, describe, setting
from .style import few_of, new_figure


class DamagedFields(ValueError):
    pass


@dataclass
class Slice:
    """Rows along `across`, and columns along x."""

    across: str
    place: str
    solid: Any
    velocity: Any


def read_fields(path: Path, box: list[int]) -> tuple[Any, Any]:
    """The solid share and the velocity, indexed by z, y and x."""
    text = path.read_text(encoding="ascii", errors="replace")
    parts = re.split(r"^(\w+) \d \d+ double$", text, flags=re.MULTILINE)
    arrays, shape = dict(zip(parts[1::2], parts[2::2])), [*box, 1][2::-1]
    try:
        solid, velocity = (np.array(arrays[n].split(), float) for n in ("solid_share", "velocity"))
        return solid.reshape(shape), velocity.reshape(*shape, 3)
    except (KeyError, ValueError) as error:
        raise DamagedFields(f"{path} is damaged; resuming the run writes it again") from error


def outline(solid: Any) -> tuple[int, int]:
    """Most for a slice whose solids stand in the flow, and then for one that has any."""
    steps = (np.abs(solid - np.roll(solid, 1, axis)) for axis in (0, 1))
    across, along = (step[step > 0.1].sum() for step in steps)
    return round(np.sqrt(across * along)), round(across)


def best_layer(layers: Any) -> tuple[tuple[int, int], int]:
    scores = [outline(layer) for layer in layers]
    best = [i for i, score in enumerate(scores) if score == max(scores)]
    return max(scores), best[len(best) // 2]


def choose_slice(solid: Any, velocity: Any, is_plane: bool) -> Slice:
    if is_plane:
        return Slice("y", "", solid[0], velocity[0, ..., :2])
    (by_y, y), (by_z, z) = best_layer(solid.swapaxes(0, 1)), best_layer(solid)
    if by_z > by_y:
        return Slice("y", f"z = {z + 0.5:g}", solid[z], velocity[z, ..., :2])
    if np.ptp(solid, axis=1).max() < 0.05:
        return Slice("z", "mean over y", solid.mean(axis=1), velocity[..., ::2].mean(axis=1))
    return Slice("z", f"y = {y + 0.5:g}", solid[:, y], velocity[:, y, :, ::2])


def smoothed(cells: Any) -> Any:
    """Over each cell's neighbours, so that thermal noise does not tangle the streamlines."""
    cells = np.pad(cells, 1, "edge")
    cells = cells[:-2] + 2 * cells[1:-1] + cells[2:]
    return (cells[:, :-2] + 2 * cells[:, 1:-1] + cells[:, 2:]) / 16


def draw_slice(axes: Any, cut: Slice, is_closed: bool) -> Any:
    """A ring of cells from beyond the box takes the lines out to its edge."""

    def ringed(cells: Any) -> Any:
        cells = np.pad(cells, ((1, 1), (0, 0)), "edge" if is_closed else "wrap")
        return np.pad(cells, ((0, 0), (1, 1)), "wrap")

    rows, columns = cut.solid.shape
    x, y = np.arange(-0.5, columns + 1), np.arange(-0.5, rows + 1)
    solid, u, v = map(ringed, (cut.solid, cut.velocity[..., 0], cut.velocity[..., 1]))
    # The few particles of a cell that is nearly all solid give it a wild mean.
    speed = np.where(solid > 0.9, 0, np.hypot(u, v))
    picture = axes.pcolormesh(x, y, speed, shading="nearest", vmin=0, rasterized=True)
    if np.any(solid <= 0.5):
        u, v = (np.ma.masked_where(solid > 0.9, smoothed(part * (1 - solid))) for part in (u, v))
        axes.streamplot(x, y, u, v, color="white", linewidth=0.6, arrowsize=0.7, density=0.9)
    if np.any(solid > 0.5):
        axes.contourf(x, y, solid, [0.5, 2], colors="0.75", zorder=3)
    axes.set(xlim=(0, columns), ylim=(0, rows), xlabel="x ($a$)", ylabel=f"{cut.across} ($a$)")
    axes.set_aspect("equal" if 1 / 8 < rows / columns < 8 else "auto")
    return picture


def flow_figure(run: Run, point: Json, path: Path) -> Any:
    box = point["parameters"]["box"]
    cut = choose_slice(*read_fields(path, box), is_plane=len(box) == 2)
    rows, columns = cut.solid.shape
    figure = new_figure(5.2, float(np.clip(1.1 + 3.7 * rows / columns, 2.4, 6)))
    axes = figure.subplots()
    axes.grid(False)
    is_closed = setting(point, "walls") is not None and cut.across == "xyz"[len(box) - 1]
    figure.colorbar(
        draw_slice(axes, cut, is_closed), ax=axes, label="mean speed in the slice ($a/t_0$)"
    )
    figure.suptitle(run.title(), size=9)
    axes.set_title(", ".join(filter(None, (describe(point, run.scanned), cut.place))))
    return figure


def flow_figures(run: Run) -> Iterator[tuple[str, Any]]:
    paths = [(p, run.folder / f"point-{p['index']:d}" / "fields.vtk") for p in run.points]
    for point, path in few_of([(p, f) for p, f in paths if setting(p, "solids") and f.exists()]):
        name = "flow" if len(run.points) == 1 else f"flow_{point['index']}"
        yield name, flow_figure(run, point, path)
