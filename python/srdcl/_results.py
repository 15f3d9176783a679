"""Points as results.json holds them, and as tables and figures."""

from __future__ import annotations

import base64
import html
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ._library import BadInput

Json = dict[str, Any]


def flatten(entry: Json, start: str = "") -> Iterator[tuple[str, Any]]:
    """With the names of results.csv: `viscosity`, `viscosity_error`, `force_kind`."""
    for key, value in entry.items():
        name = start if key == "value" else f"{start}_{key}".lstrip("_")
        if isinstance(value, dict):
            yield from flatten(value, name)
        else:
            yield name, tuple(value) if isinstance(value, list) else value


def estimates(entry: Json, start: str = "") -> Iterator[tuple[str, Json]]:
    for key, value in entry.items():
        if isinstance(value, dict) and key not in ("parameters", "checks"):
            if "value" in value or "theory" in value:
                yield start + key, value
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
    doubt = "" if estimate.get("converged", True) else " (not converged)"
    return f"{value:.{digits}f} ± {error:.{digits}f}{doubt}"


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
            rows.append({**dict(flatten(point["parameters"])), **dict(flatten(rest))})
        return pandas.DataFrame(rows)

    def _rows(self) -> list[list[str]]:
        found = [dict(estimates(point)) for point in self.points]
        names = [
            n
            for n in dict.fromkeys(n for f in found for n in f)
            if any(shown(f.get(n)) != "-" for f in found)
        ]
        rows = [[*self.scan, *names]]
        for point, own in zip(self.points, found):
            keys = dict(flatten(point["parameters"]))
            rows.append(
                [
                    *(str(keys.get(key.replace(".", "_"))) for key in self.scan),
                    *(shown(own.get(n)) for n in names),
                ]
            )
        return rows if len(rows) != 2 else [list(pair) for pair in zip(*rows)]

    def _notes(self) -> list[str]:
        return list(dict.fromkeys(w for point in self.points for w in point.get("warnings", [])))

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = ["  ".join(cell.ljust(w) for cell, w in zip(row, widths)).rstrip() for row in rows]
        return "\n".join([*lines, *(f"warning: {note}" for note in self._notes())])

    def _repr_html_(self) -> str:
        def line(row: list[str], is_head: bool) -> str:
            tag = "th" if is_head and len(self.points) != 1 else "td"
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

        rows = "".join(line(row, i == 0) for i, row in enumerate(self._rows()))
        return f"<table>{rows}</table>" + "".join(
            f"<p>Warning: {html.escape(note)}</p>" for note in self._notes()
        )


class Figures(dict[str, Any]):
    """Matplotlib figures by name. A notebook shows them all."""

    def _repr_html_(self) -> str:
        pictures = (base64.b64encode(figure._repr_png_()).decode() for figure in self.values())
        return "".join(f'<img src="data:image/png;base64,{picture}">' for picture in pictures)


class Results(Table):
    """The finished points of a run, as in its results.json, which is `document`.

    `complete` says whether they are all of them, and `folder` holds the run's files.
    """

    def __init__(self, folder: Path, stopped: bool = False) -> None:
        self.folder = folder.absolute()
        self.origin: object = None  # whatever keeps a temporary folder alive
        path = folder / "results.json"
        if not path.exists() and (stopped or (folder / "run.json").exists()):
            document: Json = {"format": 1, "complete": False, "scan": [], "points": []}
        else:
            document = self._read(path)
        super().__init__(document)
        self.complete: bool = document["complete"]

    @staticmethod
    def _read(path: Path) -> Json:
        try:
            document = json.loads(path.read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            raise BadInput(f"cannot read {path}: {error}") from error
        if not isinstance(document, dict) or not {"format", "complete", "scan", "points"} <= set(
            document
        ):
            raise BadInput(f"{path} does not hold srdcl's results")
        if document["format"] != 1:
            raise BadInput(f"{path} is from a later srdcl")
        return document

    def _notes(self) -> list[str]:
        stopped = [] if self.complete else [f"the run is not complete; resume {self.folder}"]
        return [*super()._notes(), *stopped]

    def plot(self, name: str | None = None) -> Any:
        """The figures of `srdcl plot` as a dict of matplotlib Figures, or the one named."""
        from .plot.command import figures_of
        from .plot.data import Run

        figures = Figures(figures_of(Run(self.folder)) if self.points else {})
        if name is not None and name not in figures:
            raise BadInput(f"there is no figure {name!r}; there are {', '.join(figures) or 'none'}")
        return figures if name is None else figures[name]
