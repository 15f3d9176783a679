"""Holds back Python's signal handlers while C code is calling into Python.

An exception that a handler raised there, such as KeyboardInterrupt, would be lost.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

SIGNALS = sorted(signal.valid_signals())


@contextmanager
def held_signals() -> Iterator[list[int]]:
    """Gives the list of those that have come. Their handlers run at the end."""
    held: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {n: handler for n in SIGNALS if is_main and callable(handler := signal.getsignal(n))}
    for number in handlers:
        signal.signal(number, lambda number, _: held.append(number))
    try:
        yield held
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for came in held:
            signal.raise_signal(came)
