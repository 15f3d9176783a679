"""LAMMPS's data files, of read_data and write_data. Force fields are left out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._library import BadInput
from .common import (
    LINKS,
    Fields,
    edges_of,
    in_three_columns,
    is_plane,
    is_tilted,
    lammps_labels,
    open_bytes,
    open_text,
    tilt_among,
    tilts_of,
    unsheared,
    wrapped,
)
from .tables import Labels, columns_in, sorted_by, text_of, width_of

KINDS = [kind for kind in LINKS if kind != "pair"]

# The columns of each atom_style that come before x, y and z.
STYLES = {
    "atomic": "id type",
    "charge": "id type charge",
    "sphere": "id type diameter density",
    "full": "id molecule type charge",
    **dict.fromkeys(("bond", "angle", "molecular"), "id molecule type"),
}

OUR_TITLE = "LAMMPS data file from srdcl"
# A line whose words all start with a capital.
TITLE = r"\n[ \t]*([A-Z]\S*(?:[ \t]+[A-Z]\S*)*)[ \t]*(?=\n|$)"
# These end every line, which a person may not.
BY_PROGRAMS = ("LAMMPS data file via write_data", OUR_TITLE)


def rows_in(text: str) -> list[list[str]]:
    return list(filter(None, map(str.split, text.splitlines())))


def split_sections(text: str) -> tuple[dict[str, list[str]], dict[str, str], str]:
    """The header's numbers by their words, each section's text, and the style that Atoms names."""
    style = re.search(r"\n[ \t]*Atoms[ \t]*#[ \t]*(\S*)", text)
    head, *parts = re.split(TITLE, re.sub("#.*", "", text))
    header = {}
    for words in rows_in(head.partition("\n")[2]):
        numbers = [word for word in words if not word[0].isalpha()]
        header[" ".join(words[len(numbers) :])] = numbers
    sections = {" ".join(title.split()): body for title, body in zip(parts[::2], parts[1::2])}
    return header, sections, style[1] if style else ""


def columns_of_style(style: str, width: int, has_links: bool) -> list[str]:
    """Without a name, the usual styles are told by their width."""
    style = style.split("/")[0] or {
        5: "atomic",
        6: "molecular" * has_links,
        7: "full" * has_links,
    }.get(width - 3 * (width > 7), "")
    if style not in STYLES:
        raise ValueError(
            f'its Atoms line must name the style, as in "Atoms # full": one of {", ".join(STYLES)}'
        )
    names = [*STYLES[style].split(), *"xyz"]
    if width not in (len(names), len(names) + 3):
        raise ValueError(f"its atoms have {width} columns, which does not suit atom_style {style}")
    return [*names, "ix", "iy", "iz"][:width]


class Reader:
    def __init__(self, text: str) -> None:
        self.header, self.sections, self.style = split_sections(text)
        if not text.endswith("\n") and text.startswith(BY_PROGRAMS):
            raise ValueError("it is cut short")

    def table(self, section: str, counted: str, *of_text: int) -> list[Any]:
        """Its columns, in the order of the first."""
        text, count = self.sections.get(section, "").strip(), int(self.header.get(counted, [0])[0])
        rows, columns = columns_in(text, width_of(text), of_text) if text else (0, [])
        if rows != count:
            raise ValueError(
                f"it should have {count} whole lines of {section}, and has {rows}; is it cut short?"
            )
        return sorted_by(columns[0], columns) if rows else []

    def names(self, kind: str) -> list[str] | None:
        rows = rows_in(self.sections.get(f"{kind.title()} Type Labels", ""))
        return [name for _, name in sorted(rows, key=lambda row: int(row[0]))] or None

    def types(self, kind: str, words: list[str], choices: Any = ...) -> Any:
        numbers = {name: i + 1 for i, name in enumerate(self.names(kind) or [])}
        return np.array([numbers.get(word) or int(word) for word in words], np.int64)[choices] - 1

    def atoms(self) -> Fields:
        if not (width := width_of(self.sections.get("Atoms", ""))):
            self.table("Atoms", "atoms")
            raise ValueError("it has no atoms")
        names = columns_of_style(self.style, width, "bond types" in self.header)
        atoms = dict(zip(names, self.table("Atoms", "atoms", names.index("type"))))
        return {**atoms, "type": self.types("atom", *atoms["type"])}

    def masses(self, atoms: Fields) -> Any:
        if "density" in atoms:
            return atoms["density"] * np.where(
                atoms["diameter"] > 0, np.pi / 6 * atoms["diameter"] ** 3, 1
            )
        if not (rows := rows_in(self.sections.get("Masses", ""))):
            return None
        of_type = dict(
            zip(self.types("atom", [row[0] for row in rows]), (float(row[1]) for row in rows))
        )
        kinds, choices = np.unique(atoms["type"], return_inverse=True)
        return np.array([of_type[kind] for kind in kinds])[choices]

    def velocities(self) -> Any:
        if "Velocities" not in self.sections:
            return None
        return np.column_stack(self.table("Velocities", "atoms")[1:4])

    def links(self, ids: Any) -> Fields:
        fields: Fields = {}
        for kind in KINDS:
            if table := self.table(f"{kind.title()}s", f"{kind}s", 1):
                if not np.all(np.isin(members := np.column_stack(table[2:]), ids)):
                    raise ValueError(f"its {kind}s name atoms that it does not have")
                fields[f"{kind}s"] = np.searchsorted(ids, members)
                fields[f"{kind}_types"] = self.types(kind, *table[1])
                fields[f"{kind}_type_names"] = self.names(kind)
        return fields


def read(text: str, dimensions: int | None) -> Fields:
    reader = Reader(text)
    if "avec" in reader.header:
        raise ValueError("its box is a general triclinic one; write it with xlo, xhi and tilts")
    tilts = np.array(reader.header.get("xy xz yz", [0, 0, 0]), float)
    low, high = np.array([reader.header.get(f"{a}lo {a}hi", [-0.5, 0.5]) for a in "xyz"], float).T
    atoms, velocities, box = reader.atoms(), reader.velocities(), high - low
    images = np.column_stack([atoms.get(f"i{a}", 0 * atoms["id"]) for a in "xyz"])
    positions = np.column_stack([atoms[a] for a in "xyz"]) - low + images @ edges_of(box, tilts)
    d = dimensions or (2 if is_plane(positions, velocities, low, box) else 3)
    extras = {name: atoms[name] for name in ("charge", "diameter") if name in atoms}
    fields: dict[str, Any] = {
        "positions": positions[:, :d],
        "velocities": velocities[:, :d] if np.any(velocities) else None,
        "box": box[:d],
        "masses": reader.masses(atoms),
        "types": atoms["type"],
        "type_names": reader.names("atom"),
        "extras": {
            **extras,
            **({"molecule": atoms["molecule"].astype(int)} if "molecule" in atoms else {}),
        },
        **reader.links(atoms["id"]),
    }
    if "xy xz yz" not in reader.header:
        return fields
    rate = re.match(f"{OUR_TITLE}, shear_rate (\\S+)", text)
    return unsheared(
        fields, tilt_among(tilts, d), float(rate[1]) if rate else None, images[:, d - 1]
    )


def frames(path: Path) -> Iterator[Callable[[int | None], Fields]]:
    with open_text(path) as file:
        yield partial(read, file.read())


# ---- Writing ----


def section(title: str, *columns: Any) -> list[Any]:
    """Its bytes, in pieces. Its rows are numbered from 1."""
    count = len(columns[0].choices if isinstance(columns[0], Labels) else columns[0])
    return [f"\n{title}\n\n".encode(), *text_of([np.arange(count) + 1, *columns])]


def masses_of_types(masses: Any, types: Any, count: int) -> Any:
    of_type = np.ones(count)
    of_type[types] = masses
    if np.any(of_type[types] != masses):
        raise BadInput("in a LAMMPS data file, particles of one type must have one mass")
    return of_type


def molecules_of(count: int, bonds: Any) -> Any:
    """Numbers what bonds hold together, from 1. Each particle points to the first of its kin."""
    firsts, pairs = np.arange(count), np.zeros((0, 2), int) if bonds is None else bonds
    while len(pairs := firsts[pairs][firsts[pairs[:, 0]] != firsts[pairs[:, 1]]]):
        np.minimum.at(firsts, pairs.max(axis=1), pairs.min(axis=1))
        while np.any(firsts != firsts[firsts]):
            firsts = firsts[firsts]
    return np.unique(firsts, return_inverse=True)[1] + 1


def atom_sections(fields: Fields, types: Any, has_links: bool) -> list[Any]:
    (images, inside, velocities), extras = wrapped(fields), fields["extras"]
    has_molecules = has_links or "molecule" in extras
    style = [["atomic", "charge"], ["molecular", "full"]][has_molecules]["charge" in extras]
    given = {**extras, "type": types + 1}
    if has_links and "molecule" not in extras:
        given["molecule"] = molecules_of(len(types), fields["bonds"])
    first = [given[name] for name in STYLES[style].split()[1:]]
    text = section(
        f"Atoms # {style}", *first, *in_three_columns(inside).T, *in_three_columns(images).T
    )
    if velocities is not None:
        text += section("Velocities", *in_three_columns(velocities).T)
    return text


def write(path: Path, fields: Fields, append: bool) -> None:
    if append:
        raise BadInput("a data file holds one frame; append to a .gsd or a LAMMPS dump")
    kinds = {"atom": (fields["positions"], fields["types"], fields["type_names"])}
    for kind in (
        kind for kind in KINDS if fields[f"{kind}s"] is not None and len(fields[f"{kind}s"])
    ):
        kinds[kind] = (fields[f"{kind}s"], fields[f"{kind}_types"], fields[f"{kind}_type_names"])
    rate = f", shear_rate {fields['shear_rate']!r}" if fields["shear_rate"] else ""
    head = f"{OUR_TITLE}{rate}\n\n"
    labels: list[Any] = []
    body: list[Any] = []
    for kind, (items, given, names) in kinds.items():
        types = np.zeros(len(items), int) if given is None else given
        count = len(names) if names else types.max(initial=0) + 1
        head += f"{len(items)} {kind}s\n{count} {kind} types\n"
        if names:
            labels += section(
                f"{kind.title()} Type Labels", Labels(lammps_labels(names), np.arange(count))
            )
        if kind != "atom":
            body += section(f"{kind.title()}s", types + 1, *(items + 1).T)
            continue
        if fields["masses"] is not None:
            body += section("Masses", masses_of_types(fields["masses"], types, count))
        body += atom_sections(fields, types, len(kinds) > 1)
    bounds = [*((0, side) for side in fields["box"].tolist()), (-0.5, 0.5)]
    head += "\n" + "".join(f"{low} {high} {a}lo {a}hi\n" for a, (low, high) in zip("xyz", bounds))
    if is_tilted(fields):
        head += f"{' '.join(map(repr, tilts_of(fields)))} xy xz yz\n"
    with open_bytes(path, "wb") as file:
        file.writelines([head.encode(), *labels, *body])
