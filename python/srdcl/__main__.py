"""The `srdcl` command: the C program, told which Python can draw its figures."""

import os
import sys

from ._library import NATIVE


def main() -> None:
    os.environ.setdefault("SRDCL_PYTHON", sys.executable)
    os.execv(NATIVE / "srdcl", ["srdcl", *sys.argv[1:]])


if __name__ == "__main__":
    main()
