"""What the reports need from a model that has a spinodal."""

from typing import Protocol, runtime_checkable

from ..base import Array, Table, Values


@runtime_checkable
class SpinodalModel(Protocol):
    """Tables hold `mass_fraction`, and maybe `temperature` and `molar_mass`. Results are (walkers, rows)."""

    #: Those to draw, in g/mol.
    molar_masses: tuple[float, ...]
    #: Whether salt and surfactant can be added to this solvent.
    aqueous: bool

    def stability(self, values: Values, table: Table) -> Array:
        """Negative inside the spinodal."""

    def spinodal(self, values: Values, table: Table) -> tuple[Array, Array]:
        """The pseudosolvent's ε* (kcal/mol) and ΔG (cal/mol) on the spinodal."""

    def surfactant_wt(self, delta_g: Array, salt_wt: float) -> Array:
        """The wt% of SDS that gives a brine of NaCl each ΔG, at 25 °C."""
