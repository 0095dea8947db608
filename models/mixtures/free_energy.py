"""Models of two solutes that need only state their free energy. Per volume and over RT, it is

    f = Σ c (ln c − 1) + B11 c1² + 2 B12 c1 c2 + B22 c2²
        + C111 c1³ + 3 C112 c1² c2 + 3 C122 c1 c2² + C222 c2³ + D1111 c1⁴
        + c0 (φ0 ln φ0 + 1 − φ0),        φ0 = 1 − V1 c1 − V2 c2

The last term is the solvent's entropy of mixing, with c0 the pure solvent's concentration.
A virial model has none.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..base import Array, Coordinates, Table, Values
from . import stability, survey, tracer
from .interface import NODES
from .mixture import MixtureModel

#: The columns of a free energy, as the kernels index them.
TERMS = ("B11", "B12", "B22", "C111", "C112", "C122", "C222", "D1111", "V1", "V2", "c0")


def free_energy(walkers: int, **terms: Array) -> Array:
    """(walkers, TERMS). Terms that are left out are 0."""
    energies = np.zeros((walkers, len(TERMS)))
    for name, term in terms.items():
        energies[:, TERMS.index(name)] = term
    return energies


def pressure_over_rt(energies: Array, concentrations: Array) -> Array:
    """Π/RT = c·∇f − f at (walkers, rows, 2), which multiplies each term of degree n by n − 1."""
    b11, b12, b22, c111, c112, c122, c222, d1111, v1, v2, c0 = energies.T[..., None]
    c1, c2 = concentrations[..., 0], concentrations[..., 1]
    pairs = b11 * c1**2 + 2 * b12 * c1 * c2 + b22 * c2**2
    triples = c1**2 * (c111 * c1 + 3 * c112 * c2) + c2**2 * (3 * c122 * c1 + c222 * c2)
    filled = v1 * c1 + v2 * c2
    with np.errstate(divide="ignore"):
        # Dry polymer, to rounding, has an infinite pressure.
        solvent = -c0 * (np.log1p(-np.where(filled < 1 + 1e-12, np.minimum(filled, 1), np.nan)) + filled)
    return c1 + c2 + pairs + 2 * triples + 3 * d1111 * c1**4 + solvent


class TracedModel(MixtureModel):
    """A `TieLineModel` whose phases come from the general tracer."""

    #: The three parameters that set the pair terms, in which those terms are linear.
    pair_names: tuple[str, str, str]

    def free_energy(self, values: Values) -> Array:
        raise NotImplementedError

    def pair_parameters(self, terms: Array, others: Values) -> tuple[Array, Array]:
        """The values of `pair_names` that give these (walkers, 3) pair terms, and ln |d values / d terms|."""
        raise NotImplementedError

    def critical_point(self, values: Values) -> Array:
        return stability.critical_points(self.free_energy(values))[:, :2]

    def critical_slope(self, values: Values) -> Array:
        return stability.critical_points(self.free_energy(values))[:, 2]

    def tie_line_table(self, values: Values, reach: Array) -> Array:
        return tracer.tie_line_tables(*self._with_critical_point(values), _plain(reach), NODES)

    def flash(self, values: Values, feeds: Array) -> Array:
        return tracer.flashes(*self._with_critical_point(values), _plain(feeds))

    def spinodal(self, values: Values, reach: Array) -> Array:
        return stability.spinodals(*self._with_critical_point(values), _plain(reach))

    def _with_critical_point(self, values: Values) -> tuple[Array, Array]:
        energies = self.free_energy(values)
        return energies, stability.critical_points(energies)

    def coordinates(self, tables: Sequence[Table]) -> Coordinates | None:
        return CriticalCoordinates(self) if survey.shows_two_phases(tables) else None

    def starts_through(self, points: Array, others: Mapping[str, float]) -> list[dict[str, float]]:
        """Starts with critical points near some of `points`, at several slopes and places on the ridge."""
        points = points[np.argsort(points[:, 0] / points[:, 1])]
        points = points[np.unique(np.linspace(0, len(points) - 1, 6).round().astype(int))]
        grid = np.meshgrid(np.arange(len(points)), [0.4, 1.0, 2.5], [1.05, 2.0, 8.0])
        which, tilt, stiffness = (axis.ravel() for axis in grid)
        values = Values({name: np.full(len(which), number) for name, number in others.items()})
        coordinates = CriticalCoordinates(self)
        volume1, volume2, solvent = coordinates.unpaired(values, len(which))[:, -3:].T
        c1, c2 = points[which].T
        wet, slope = 1 - volume1 * c1 - volume2 * c2, tilt * (c2 / c1) ** (2 / 3)
        # The least cross term at which neither solute is in a poor solvent.
        first, second = (1 / c + solvent * v**2 * (1 / wet - 1) for c, v in ((c1, volume1), (c2, volume2)))
        cross = stiffness * np.maximum(first / slope, second * slope)
        smaller = np.where(volume1 >= volume2, c2, c1) / wet
        found, _ = coordinates.to_parameters(np.log(np.column_stack([smaller, slope, cross])), values)
        return [dict(zip(self.pair_names, row, strict=True)) | dict(others) for row in found if np.isfinite(row).all()]

    def why_rejected(self, values: Values, table: Table) -> str | None:
        if not set(self.pair_names) <= set(values):
            return None
        c1, _, _, unstable = stability.critical_points(self.free_energy(values))[0]
        if not unstable:
            return "With these parameters the two solutes mix at every concentration."
        if np.isnan(c1) or np.isnan(self.tie_line_table(values, np.full((1, 2), 1e-30))).any():
            return (
                "These parameters give no stable critical point at which the solutes part from each other, "
                "as when one of them is insoluble by itself. Only such separations are computed."
            )
        if "c1_feed" in table.columns:
            return "A feed lies beyond the model's last tie-line, where a phase dries out or turns unstable."
        return None


class CriticalCoordinates:
    """Two numbers that place the critical point, and a third along which the ridge runs.

    The tie-lines' slope stands in for one concentration, since one point can be critical at two slopes.
    """

    def __init__(self, model: TracedModel) -> None:
        self.model = model
        self.names: tuple[str, ...] = model.pair_names

    def unpaired(self, others: Values, walkers: int) -> Array:
        return self._energies(np.zeros((walkers, 3)), others)

    def _energies(self, parameters: Array, others: Values) -> Array:
        return self.model.free_energy(Values(dict(others) | dict(zip(self.names, parameters.T, strict=True))))

    def to_coordinates(self, parameters: Array, others: Values) -> Array:
        return stability.to_critical_coordinates(self._energies(parameters, others))

    def to_parameters(self, coordinates: Array, others: Values) -> tuple[Array, Array]:
        found = stability.from_critical_coordinates(self.unpaired(others, len(coordinates)), _plain(coordinates))
        parameters, log_jacobian = self.model.pair_parameters(found[:, :3], others)
        return parameters, log_jacobian + found[:, 3]


def _plain(array: Array) -> Array:
    """Any other layout or type would compile the kernel again."""
    return np.array(array, dtype=float, order="C")
