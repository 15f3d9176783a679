"""How every figure looks, and what things are called on it."""

from __future__ import annotations

import functools
import io
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.cm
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
    "viscosity": r"kinematic viscosity $\nu$",
    "thermal_diffusivity": r"thermal diffusivity $D_T$",
    "self_diffusion": r"self-diffusion $D$",
    "bulk_viscosity": r"kinematic bulk viscosity $\nu_V$",
    "longitudinal_viscosity": r"kinematic longitudinal viscosity $\nu_L$",
    "sound_attenuation": r"sound attenuation $\Gamma$",
    "shear.viscosity": r"kinematic viscosity $\nu$ under shear",
    "shear_rate": r"shear rate $\dot\gamma$",
    "relaxation": r"relaxation time $\tau_R$",
    "profile.viscosity": r"kinematic viscosity $\nu$ from the profile",
    "profile.slip_length": "slip length (cells)",
    "permeability": r"permeability $k$ (square cells)",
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
    "shear_rate": r"$\dot\gamma$",
}

SETTINGS = {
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


def styled() -> Any:
    """The context in which figures are made. It leaves the user's own settings alone."""
    return matplotlib.rc_context(SETTINGS)


def colour_of(index: int, count: int = 0) -> Any:
    """Past the fixed colours, a scan's groups take shades along one scale."""
    if count <= len(COLOURS):
        return COLOURS[index % len(COLOURS)]
    return matplotlib.cm.viridis(0.9 * index / (count - 1))


def few_of(items: list[Any]) -> list[Any]:
    """As many as there are colours, evenly spread."""
    return items[:: -(-len(items) // len(COLOURS)) or 1]


def look(index: int, count: int = 0) -> dict[str, Any]:
    return {"color": colour_of(index, count), "marker": MARKERS[index % len(MARKERS)]}


def doubtful(style: dict[str, Any]) -> dict[str, Any]:
    """How a result that is not converged looks: faint and hollow."""
    return {**style, "markerfacecolor": "white", "alpha": 0.5}


def legend_beside(figure: Any, axes: Any) -> None:
    """Outside the axes, where it can cover no data. The figure grows to make room."""
    labels = axes.get_legend_handles_labels()[1]
    if not labels:
        return
    columns = -(-len(labels) // 18)
    figure.set_figwidth(figure.get_figwidth() + columns * (0.6 + 0.045 * max(map(len, labels))))
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), ncol=columns, borderaxespad=0)


def png_of(figure: Any) -> bytes:
    picture = io.BytesIO()
    with styled():
        figure.savefig(picture, format="png", dpi=110)
    return picture.getvalue()


def new_figure(width: float, height: float) -> Any:
    """A notebook shows it even where pyplot has not been set up."""
    figure: Any = Figure(figsize=(width, height), constrained_layout=True)
    figure._repr_png_ = functools.partial(png_of, figure)
    return figure


def save(figure: Any, stem: Path) -> Path:
    """Writes PNG and PDF, and returns the PNG's path."""
    for kind in ("pdf", "png"):
        picture = io.BytesIO()
        with styled():
            figure.savefig(picture, format=kind, dpi=200)
        stem.with_suffix(f".{kind}").write_bytes(picture.getvalue())
    return stem.with_suffix(".png")
