"""Where a pseudosolvent drives a polymer out of solution.

Sheu and Nagarajan (2024), doi:10.3390/colloids8040040, section 3.3. A pseudosolvent is water with another
ε*, and their equation 1 turns that into the ΔG which salt and surfactant must supply.
"""

import numpy as np

from ..base import Array
from .lattice_fluid import Mixture, State, pure_gibbs_energy
from .solution import GAS_CONSTANT

CALORIE = 4.184
#: Multiples of the solvent's own ε*, between which the spinodal is sought.
_LADDER = np.array([0.7, 0.85, 0.95, 1, 1.03, 1.07, 1.15, 1.3, 1.6, 2.1, 2.9, 4])


def spinodal_energy(mixture: Mixture, mass_fraction: Array) -> Array:
    """The solvent's ε* (J/mol) above which the solution is unstable. NaN if there is none within reach."""

    def stability(ratio: Array) -> Array:
        solvent = mixture.solvent._replace(energy=ratio * mixture.solvent.energy)
        return State(mixture._replace(solvent=solvent), mass_fraction).stability()

    rungs = np.array([stability(ratio) for ratio in _LADDER])
    crossed = (rungs[:-1] > 0) & (rungs[1:] <= 0)
    first = crossed.argmax(axis=0)
    old, new = _LADDER[first], np.where(crossed.any(axis=0), _LADDER[first + 1], np.nan)
    at_old, at_new = np.take_along_axis(rungs, np.array([first, first + 1]), axis=0)
    # The Illinois form of false position: it keeps the bracket, and takes all walkers at once.
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(40):
            step = np.where(at_new == 0, 0.0, at_new * (new - old) / (at_new - at_old))
            trial = new - step
            if not (np.abs(step) > 1e-13).any():
                break
            at_trial = stability(trial)
            same_side = at_trial * at_new > 0
            old, at_old = np.where(same_side, old, new), np.where(same_side, at_old / 2, at_new)
            new, at_new = trial, at_trial
    return np.where(crossed.any(axis=0), new, np.nan) * mixture.solvent.energy


def free_energy_change(mixture: Mixture, energy: Array) -> Array:
    """Equation 1, in J/mol: the pure pseudosolvent whose ε* is `energy`, less the pure solvent."""
    solvent, rt = mixture.solvent, GAS_CONSTANT * mixture.kelvin
    return pure_gibbs_energy(solvent._replace(energy=energy), rt) - pure_gibbs_energy(solvent, rt)
