"""What the other examples share: the diffusion constant of a trajectory, and their one flag."""

from __future__ import annotations

import argparse

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def effort() -> float:
    parser = argparse.ArgumentParser()
    parser.add_argument("--effort", type=float, default=1.0, help="share of the full run")
    return float(parser.parse_args().effort)


def mean_and_error(samples: Array) -> tuple[float, float]:
    return float(samples.mean()), float(samples.std(ddof=1) / np.sqrt(len(samples)))


def diffusion(track: Array, interval: float, lag: int) -> tuple[float, float]:
    """From unwrapped positions (frame, particle, axis): the growth of the mean square displacement
    from `lag` frames to twice that. The error is from the scatter over particles."""
    first, second = (np.mean((track[n:] - track[:-n]) ** 2, axis=(0, 2)) for n in (lag, 2 * lag))
    return mean_and_error((second - first) / (2 * lag * interval))
