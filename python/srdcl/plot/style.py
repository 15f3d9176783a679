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

# Lengths are in cells, a, and times in the unit of tau and kT, t_0.
DIFFUSIVITY = r"($a^2/t_0$)"
NAMES = {
    "viscosity": rf"kinematic viscosity $\nu$ {DIFFUSIVITY}",
    "thermal_diffusivity": rf"thermal diffusivity $D_T$ {DIFFUSIVITY}",
    "self_diffusion": rf"self-diffusion $D$ {DIFFUSIVITY}",
    "bulk_viscosity": rf"bulk viscosity $\nu_V$ {DIFFUSIVITY}",
    "longitudinal_viscosity": rf"longitudinal viscosity $\nu_L$ {DIFFUSIVITY}",
    "sound_attenuation": rf"sound attenuation $\Gamma$ {DIFFUSIVITY}",
    "schmidt_number": r"Schmidt number $\mathrm{Sc} = \nu/D$",
    "prandtl_number": r"Prandtl number $\mathrm{Pr} = \nu/D_T$",
    "shear.viscosity": rf"viscosity $\nu$ under shear {DIFFUSIVITY}",
    "shear_rate": r"shear rate $\dot\gamma$ ($1/t_0$)",
    "relaxation": r"relaxation time $\tau_R$ ($t_0$)",
    "profile.viscosity": rf"viscosity $\nu$ from the profile {DIFFUSIVITY}",
    "profile.slip_length": "slip length ($a$)",
    "permeability": r"permeability $k$ ($a^2$)",
    "permeability.darcy": r"permeability $k$ (darcy)",
    "alpha": r"rotation angle $\alpha$ (degrees)",
    "density": r"particles per cell $M$",
    "mean_free_path": r"mean free path $\lambda$ ($a$)",
    "tau": r"time step $\tau$ ($t_0$)",
    "kT": r"temperature $k_BT$ ($m a^2/t_0^2$)",
    "box": r"side of the box $L$ ($a$)",
    "force.amplitude": r"acceleration $F$ ($a/t_0^2$)",
    "walls.velocity": r"velocity of the plates ($a/t_0$)",
    "window": "window (steps)",
}
SOLUTE_NAMES = {
    "diffusion": rf"diffusion coefficient $D$ {DIFFUSIVITY}",
    "rotational_diffusion": r"rotational diffusion $D_r$ ($1/t_0$)",
    "gyration": r"mean $R_g^2$ ($a^2$)",
    "mobility": r"mobility ($t_0/m$)",
    "hydrodynamic_radius": r"hydrodynamic radius $R_h$ ($a$)",
    "angular_velocity": r"angular velocity $\omega$ ($1/t_0$)",
    "rotational_mobility": r"rotational mobility ($t_0/m a^2$)",
    "rotational_radius": "radius from the torque ($a$)",
    "alignment_angle": "angle to the flow (degrees)",
    "temperature": r"temperature $k_BT$ ($m a^2/t_0^2$)",
}
SYMBOLS = {
    "alpha": r"$\alpha$",
    "density": "$M$",
    "mean_free_path": r"$\lambda$",
    "tau": r"$\tau$",
    "kT": "$k_BT$",
    "shear_rate": r"$\dot\gamma$",
    "force.amplitude": "$F$",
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


def name_of(quantity: str) -> str:
    """A quantity of solutes has a path such as solutes.0.diffusion."""
    return NAMES.get(quantity) or SOLUTE_NAMES[quantity.split(".")[-1]]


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


def unconverged(style: dict[str, Any]) -> dict[str, Any]:
    """How a result that is not converged looks: faint and hollow."""
    return {**style, "markerfacecolor": "white", "alpha": 0.5}


def legend_beside(figure: Any, axes: Any) -> None:
    """Outside the axes, where it can cover no data. The figure grows to make room."""
    entries = sorted(zip(*axes.get_legend_handles_labels()), key=lambda e: e[1] == "infinite box")
    if not entries:
        return
    handles, labels = zip(*entries)
    columns = -(-len(labels) // 18)
    figure.set_figwidth(figure.get_figwidth() + columns * (0.6 + 0.045 * max(map(len, labels))))
    axes.legend(
        handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), ncol=columns, borderaxespad=0
    )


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
