"""How every figure looks, and what things are called on it."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct with colour blindness; markers do so in grey.
COLOURS = [
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#999933",
    "#882255",
]
MARKERS = "os^DvP<X>"

NAMES = {
    "viscosity": r"viscosity $\nu$",
    "thermal_diffusivity": r"thermal diffusivity $D_T$",
    "self_diffusion": r"self-diffusion $D$",
    "relaxation": r"relaxation time $\tau_R$",
    "profile.viscosity": r"viscosity $\nu$ from the profile",
    "alpha": r"rotation angle $\alpha$ (degrees)",
    "density": r"particles per cell $M$",
    "mean_free_path": r"mean free path $\lambda$",
    "tau": r"time step $\tau$",
    "kT": r"temperature $k_BT$",
    "box": r"cells a side $L$",
}
SYMBOLS = {
    "alpha": r"$\alpha$",
    "density": "$M$",
    "mean_free_path": r"$\lambda$",
    "tau": r"$\tau$",
    "kT": "$k_BT$",
}

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "axes.titlesize": 9,
        "axes.grid": True,
        "grid.alpha": 0.2,
        "lines.linewidth": 1.1,
        "lines.markersize": 3.5,
        "errorbar.capsize": 1.5,
        "xtick.direction": "in",
        "ytick.direction": "in",
        "pdf.fonttype": 42,  # journals ask for embedded TrueType
    }
)


def look(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def new_figure(width: float, height: float) -> Any:
    return Figure(figsize=(width, height), constrained_layout=True)


def save(figure: Any, stem: Path) -> Path:
    """Writes PNG and PDF, and returns the PNG's path."""
    for kind in ("pdf", "png"):
        picture = io.BytesIO()
        figure.savefig(picture, format=kind, dpi=200)
        stem.with_suffix(f".{kind}").write_bytes(picture.getvalue())
    return stem.with_suffix(".png")
