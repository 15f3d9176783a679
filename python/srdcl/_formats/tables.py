"""Rows of words, as LAMMPS's files hold them. Arrow converts them, a whole column at a time.

It is imported only when needed. Its arrays are made from buffers, as pyarrow.array() would import
pandas too.
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

ROWS_AT_ONCE, THREADS = 1 << 13, 4


class Labels(NamedTuple):
    """A column of text: its different words, and which of them each row has."""

    words: list[str]
    choices: Any


def in_arrow(column: Any, rows: slice = slice(None)) -> Any:
    import pyarrow as pa

    if isinstance(column, Labels):
        words = [word.encode() for word in column.words]
        parts = (np.cumsum([0, *map(len, words)], dtype=np.int32), b"".join(words))
        known = pa.StringArray.from_buffers(len(words), *map(pa.py_buffer, parts))
        return known.take(in_arrow(column.choices, rows))
    values = np.ascontiguousarray(column[rows], np.int64 if column.dtype.kind in "iu" else float)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def piece_of(columns: Sequence[Any], first: int) -> Any:
    import pyarrow.compute as pc

    nothing, space, end = in_arrow(Labels(["", " ", "\n"], np.arange(3)))
    words = [in_arrow(c, slice(first, first + ROWS_AT_ONCE)).cast("str") for c in columns]
    words[-1] = pc.binary_join_element_wise(words[-1], end, nothing)
    _, offsets, text = pc.binary_join_element_wise(*words, space).buffers()
    return text[: int(np.frombuffer(offsets, np.int32)[len(words[0])])]


def text_of(columns: Sequence[Any]) -> Iterator[Any]:
    """The bytes of the rows, in pieces. Each number is the shortest that reads back the same. The
    first column holds numbers."""
    firsts = range(0, len(columns[0]), ROWS_AT_ONCE)
    if firsts:
        yield piece_of(columns, 0)
    with ThreadPoolExecutor(THREADS) as pool:
        yield from pool.map(partial(piece_of, columns), firsts[1:])


def singly_spaced(text: str) -> bytes:
    """With one space between words, and none at the ends of a line. Most files are so already."""
    given = text.encode()
    is_blank = np.frombuffer(given, np.uint8) <= ord(" ")
    is_loose = np.any(is_blank[1:] & is_blank[:-1]) or " " in text[:1] + text[-1:]
    if is_loose or any(blank in text for blank in "\t\f\xa0"):
        return "\n".join(" ".join(line.split()) for line in text.split("\n")).encode()
    return given


def width_of(text: str) -> int:
    """The words of its first line that has any."""
    first = re.search(r"\S.*", text)
    return len(first[0].split()) if first else 0


def columns_in(text: str, width: int, of_text: Container[int] = ()) -> tuple[int, list[Any]]:
    """The number of rows with so many words, and their columns: of floats, or else Labels."""
    import pyarrow as pa
    from pyarrow import csv

    words = pa.dictionary(pa.int32(), pa.string())
    kinds = {str(i): words if i in of_text else pa.float64() for i in range(width)}
    table = csv.read_csv(
        pa.py_buffer(singly_spaced(text) or b"\n"),
        csv.ReadOptions(use_threads=False, column_names=list(kinds)),
        csv.ParseOptions(delimiter=" ", quote_char=False, invalid_row_handler=lambda _: "skip"),
        csv.ConvertOptions(column_types=kinds, null_values=[]),
    )
    columns = table.unify_dictionaries().columns
    return len(table), [from_arrow(c.chunks, i in of_text) for i, c in enumerate(columns)]


def from_arrow(chunks: list[Any], is_text: bool) -> Any:
    kind = np.int32 if is_text else np.float64
    parts = [np.frombuffer(chunk.buffers()[1], kind, len(chunk)) for chunk in chunks if len(chunk)]
    values = np.concatenate([np.zeros(0, kind), *parts])
    words = chunks[0].dictionary.to_pylist() if is_text and chunks else []
    return Labels(words, values) if is_text else values


def sorted_by(ids: Any, columns: list[Any]) -> list[Any]:
    if np.all(ids[1:] >= ids[:-1]):
        return columns
    order = np.argsort(ids)
    return [
        Labels(c.words, c.choices[order]) if isinstance(c, Labels) else c[order] for c in columns
    ]
