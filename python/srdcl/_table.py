"""Points as results.json holds them, and as tables."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterator
from typing import Any

from .plot.names import find, name_scanned

Json = dict[str, Any]

# Multiples of another quantity, which a scan's table leaves out.
MULTIPLES = ("dynamic_viscosity", "thermal_conductivity")


def is_measured_groups(key: str, value: Any) -> bool:
    """Whether it is a point's list of results for its solutes, and not the config key."""
    return key == "solutes" and bool(value) and "sites" in value[0]


def flatten(entry: Json, start: str = "") -> Iterator[tuple[str, Any]]:
    """With the names of results.csv: `viscosity`, `viscosity_error`, `force_kind`."""
    for key, value in entry.items():
        name = start if key == "value" else f"{start}_{key}".lstrip("_")
        if isinstance(value, dict):
            yield from flatten(value, name)
        elif is_measured_groups(key, value):
            yield from flatten({str(i): group for i, group in enumerate(value)}, name)
        else:
            yield name, tuple(value) if isinstance(value, list) else value


def estimates(entry: Json, start: str = "") -> Iterator[tuple[str, Json]]:
    for key, value in entry.items():
        if is_measured_groups(key, value):
            for number, group in enumerate(value):
                yield from estimates(group, f"{key}.{number}.")
        elif isinstance(value, dict) and key not in ("parameters", "checks"):
            if not isinstance(value.get("value"), list) and ("value" in value or "theory" in value):
                yield start + key, value
                for part in ("infinite_box", "square_metres", "darcy"):
                    if part in value:
                        yield f"{start}{key}.{part}", value[part]
            else:
                yield from estimates(value, f"{start}{key}.")


def shown(estimate: Json | None) -> str:
    """A value and its error, both to the error's second digit."""
    value = estimate.get("value", estimate.get("theory")) if estimate else None
    if not estimate or value is None:
        return "-"
    if not (error := estimate.get("error")):
        return f"{value:.6g}"
    digits = max(0, 1 - math.floor(math.log10(error)))
    remark = "" if estimate.get("converged", True) else " (not converged)"
    if digits > 8:
        power = math.floor(math.log10(max(abs(value), error)))
        scaled = {"value": value / 10**power, "error": error / 10**power}
        return (
            f"({shown(scaled)})e{power}{remark}" if digits + power <= 8 else f"{value:.9g}{remark}"
        )
    return f"{value:.{digits}f} ± {error:.{digits}f}{remark}"


class Table:
    """The points of a scan. `points` holds one dict for each, and `scan` names the scanned keys."""

    def __init__(self, document: Json) -> None:
        self.document = document
        self.points: list[Json] = document["points"]
        self.scan: list[str] = document["scan"]

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Json:
        return self.points[index]

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each point, and columns named as in results.csv."""
        import pandas

        renamed = {"index": "point", "steps": "steps_run"}
        rows = []
        for point in self.points:
            rest = {
                renamed.get(key, key): value for key, value in point.items() if key != "parameters"
            }
            members = {
                path.replace(".", "_"): find(point["parameters"], path)
                for path in self.document.get("scan_members", ())
            }
            parts = (point["parameters"], members, rest)
            rows.append({name: value for part in parts for name, value in flatten(part)})
        return pandas.DataFrame(rows)

    @property
    def warnings(self) -> list[str]:
        """Those of all the points, each once."""
        return list(dict.fromkeys(w for point in self.points for w in point.get("warnings", [])))

    def _columns(self) -> dict[str, list[str]]:
        found = [dict(estimates(point)) for point in self.points]
        columns = {
            name: [shown(own.get(name)) for own in found]
            for name in dict.fromkeys(name for own in found for name in own)
        }
        if any("porosity" in point for point in self.points):
            columns["porosity"] = [shown({"value": point.get("porosity")}) for point in self.points]
        return {name: cells for name, cells in columns.items() if set(cells) != {"-"}}

    def _rows(self) -> list[list[str]]:
        """The first has the headings. A scan has a row for each point, and one point a row for each
        quantity."""
        columns = self._columns()
        if len(self.points) == 1:
            return self._rows_of_point({name: cell for name, (cell,) in columns.items()})
        columns = {n: c for n, c in columns.items() if not any(m in n for m in MULTIPLES)}
        settings = [dict(flatten(point["parameters"])) for point in self.points]
        for own, point in zip(settings, self.points):
            own.update(name_scanned(self.document, point))
        scanned = [[str(own.get(key.replace(".", "_"))) for own in settings] for key in self.scan]
        headings = ["infinite_box" if n.endswith(".infinite_box") else n for n in columns]
        return [[*self.scan, *headings], *map(list, zip(*scanned, *columns.values()))]

    def _rows_of_point(self, cells: dict[str, str]) -> list[list[str]]:
        names = [name for name in cells if not name.endswith(".infinite_box")]
        if len(names) == len(cells):
            return [["", "value"], *([name, cells[name]] for name in names)]
        rows = ([name, cells[name], cells.get(f"{name}.infinite_box", "-")] for name in names)
        return [["", "in this box", "infinite_box"], *rows]

    def _notes(self) -> list[str]:
        return [*self.warnings, *self._failures()]

    def _failures(self) -> list[str]:
        return [f"point {p['index']} failed: {p['failed']}" for p in self.points if "failed" in p]

    def _masks(self) -> list[str]:
        form = "mask {name}: a cell holds {voxels_per_cell:g} voxels a side; "
        form += "pore: {pore_values}; solid: {solid_values}"
        masks = (mask for point in self.points for mask in point.get("masks", []))
        return list(dict.fromkeys(form.format(**mask) for mask in masks))

    def to_markdown(self) -> str:
        """The printed table, for a report."""
        headings, *rows = (
            [re.sub(r"([\\|*<\[`])", r"\\\1", c) for c in row] for row in self._rows()
        )
        return "\n".join(
            f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows)
        )

    def to_latex(self) -> str:
        """The printed table, as a tabular."""

        def escaped(cell: str) -> str:
            words = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
            cell = re.sub(
                r"[\\~^&%$#_{}]",
                lambda m: f"\\{words[m[0]]}{{}}" if m[0] in words else f"\\{m[0]}",
                cell,
            )
            return re.sub(r"\)e(-?\d+)", r")$\\times 10^{\1}$", cell.replace("±", r"$\pm$"))

        rows = self._rows()
        headings, *lines = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
        start = rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}"
        return "\n".join([start, headings, r"\hline", *lines, r"\end{tabular}"])

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = ["  ".join(cell.ljust(w) for cell, w in zip(row, widths)).rstrip() for row in rows]
        return "\n".join([*lines, *self._masks(), *(f"warning: {note}" for note in self._notes())])

    def _repr_html_(self) -> str:
        def line(row: list[str], is_head: bool) -> str:
            tag = "th" if is_head else "td"
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

        rows = "".join(line(row, i == 0) for i, row in enumerate(self._rows()))
        notes = [*self._masks(), *(f"Warning: {note}" for note in self._notes())]
        return f"<table>{rows}</table>" + "".join(f"<p>{html.escape(n)}</p>" for n in notes)
