"""Keeps daemon threads out of the library once Python has begun to exit.

Python does not wait for them, and a driver that is torn down under a running call crashes.
"""

from __future__ import annotations

import atexit
import os
import threading
import time


class Gate:
    """Every call of the library is made inside `with gate`."""

    def __init__(self) -> None:
        self.inside: list[int] = []
        self.leaver: int | None = None

    def shuts_out(self, thread: int) -> bool:
        return self.leaver not in (None, thread)

    def __enter__(self) -> None:
        thread = threading.get_ident()
        self.inside.append(thread)
        if self.leaver is not None and self.shuts_out(thread) and self.inside.count(thread) == 1:
            self.inside.remove(thread)
            threading.Event().wait()

    def __exit__(self, *_: object) -> None:
        self.inside.remove(threading.get_ident())

    def close(self) -> None:
        self.leaver = threading.get_ident()
        while any(map(self.shuts_out, self.inside)):
            time.sleep(0.01)

    def forget_other_threads(self) -> None:
        self.inside = [thread for thread in self.inside if thread == threading.get_ident()]


gate = Gate()
atexit.register(gate.close)
os.register_at_fork(after_in_child=gate.forget_other_threads)
