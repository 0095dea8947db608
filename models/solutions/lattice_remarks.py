"""What a reader of the lattice fluid's results must know: borrowed constants, and densities that are off."""

from collections.abc import Sequence

import numpy as np

from ..base import Array
from .library import components

#: Mixing real liquids changes their volume a little, so a density may pass the pure ones by this share.
_VOLUME_OF_MIXING = 0.02

DENSITY_NOT_FIXED = (
    "Activities and osmotic pressures alone do not fix densities: the delta that suits them can put a "
    "predicted density far from the truth. Fit measured densities with them before using one."
)


def on_borrowed_constants(polymer: str | None, borrowed: Sequence[str]) -> str:
    """`polymer` is the name that the library lacks, if any was given. `borrowed` names PEO's constants."""
    library = ", ".join(components("polymers"))
    cause = f"The library ({library}) lacks {polymer}" if polymer else "No polymer was named"
    naming = "" if polymer else f"Name it with --option polymer=NAME ({library}), or describe it. "
    return (
        f"{cause}, so PEO's constants stand in ({', '.join(borrowed)}). For another polymer, xi and delta "
        f"absorb the difference, and a poor fit is no evidence against the model. {naming}Give t_star, "
        "p_star and rho_star, or polymer_density, expansivity and compressibility"
        f"{'; failing those, try --free p_star' * ('p_star' in borrowed)}."
    )


def on_impossible_densities(fraction: Array, density: Array, solvent: Array, polymer: Array) -> list[str]:
    """Each argument is (rows,). The last two are the pure liquids' densities."""
    excess = np.maximum(density / np.maximum(solvent, polymer), np.minimum(solvent, polymer) / density) - 1
    outside = excess > _VOLUME_OF_MIXING
    if not outside.any():
        return []
    row = np.nanargmax(excess)
    return [
        f"In {outside.sum()} of {len(density)} rows the model's density lies outside what the pure "
        f"components allow: {density[row]:.3g} g/cm³ at a mass fraction of {fraction[row]:.3g}, where it "
        f"gives the solvent {solvent[row]:.3g} and the polymer {polymer[row]:.3g}. Do not use these "
        "densities. They hang on delta, and only measured densities fix it for this purpose."
    ]


def on_solvent_density(name: str, celsius: Array, lattice: Array, measured: Array) -> list[str]:
    row = np.argmax(np.abs(lattice - measured))
    if not abs(lattice[row] - measured[row]) > 0.003:
        return []
    return [
        f"The lattice fluid gives pure {name} a density of {lattice[row]:.3f} g/cm³ at {celsius[row]:g} °C, "
        f"where {measured[row]:.3f} is measured. A delta fitted to densities absorbs that gap; "
        "--free solvent_rho_star closes it."
    ]
