"""A power law through measured values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class PowerLaw(NamedTuple):
    size: float
    exponent: float
    error: float  # of the exponent


def power_law(rows: Sequence[tuple[float, ...]]) -> PowerLaw | None:
    """A line through the logarithms of rows of x, a value and its error. Short chains bend away
    from any power, so the error grows with a scatter that the values' own do not explain."""
    if len({row[0] for row in rows}) < 2 or not all(n > 0 for row in rows for n in row):
        return None
    x, values, errors = np.array(rows).T
    weights = values / errors
    line, spread = np.polyfit(np.log(x), np.log(values), 1, w=weights, cov="unscaled")
    misses = weights * (np.log(values) - np.polyval(line, np.log(x)))
    scatter = max(misses @ misses / max(len(rows) - 2, 1), 1.0)
    return PowerLaw(math.exp(line[1]), line[0], math.sqrt(spread[0, 0] * scatter))
