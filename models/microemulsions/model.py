"""What the models of surfactant, oil and brine share: HLD, the flash, Huh's tensions and the summaries."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Array, Model, Table, Values
from ..errors import MissingParameter
from ..parameter import Parameter
from ..priors import Normal, order_of_magnitude
from . import feed, flash, hld
from .hld import BY_NAME, conditions_of
from .interface import COMPOSITION, FEED, TYPES, Diagram, Flash
from .quantities import DERIVED, FILM_THICKNESS, OMEGA, OUTPUTS, SIGMA_SLOPES, WINDOW
from .starts import Guess, Survey

DISSERTATION = "Torrealba (2017), PhD dissertation, Pennsylvania State University"
TENSIONS = ("gamma_om", "gamma_mw", "gamma_ow")
#: Keeps the logarithm finite where a tension was read at an interface that the model lacks.
_LEAST_INVERSE = 1e-5
_TYPE_NAMES = np.array([*TYPES, ""], dtype=object)


def measures(tables: Sequence[Table], *names: str) -> bool:
    return any(np.isfinite(table.column(name)).any() for table in tables for name in names)


class Microemulsion(Model):
    """A subclass names its kernel `family` and its `own` parameters, and packs them in `sides`."""

    family: int
    own: tuple[Parameter, ...]
    #: Parameters that only the two-phase lobes need, so that a type III prediction does without them.
    lobe_names: tuple[str, ...] = ()
    #: Those that only tensions or correlation lengths need, with the columns that call for them.
    optional: tuple[tuple[Parameter, tuple[str, ...]], ...] = (
        (OMEGA, TENSIONS),
        (FILM_THICKNESS, ("correlation_length",)),
    )
    #: Slopes of the optimum's quality, by variable.
    slopes: Mapping[str, Parameter] = SIGMA_SLOPES
    #: The surfactant fraction assumed for tensions that come with neither a feed nor a scan.
    tension_surfactant = feed.USUAL_FEED[2]

    kinds: tuple[str, ...] = ("salinity_scan", "ift", "ternary")
    conditions = ("hld", "salinity", *FEED, *BY_NAME)
    queries = (feed.WATER_OIL_RATIO,)
    outputs = OUTPUTS
    derived = DERIVED
    example = "salinity-scan"

    def __init__(self) -> None:
        optional = (parameter for parameter, _ in self.optional)
        first, *rest = hld.PARAMETERS
        self.parameters = (first, *self.own, *optional, *self.slopes.values(), *rest, *feed.PARAMETERS)

    def sides(self, values: Values) -> tuple[Sequence[Any], Sequence[Any]]:
        """The oil side's numbers and the water side's, as `flash` lists them for this family."""
        raise NotImplementedError

    def start(self, guess: Guess) -> dict[str, float]:
        raise NotImplementedError

    def window(self, values: Values) -> tuple[Array, Array] | None:
        """The HLD at which the invariant point leaves the triangle, if it does."""
        return None

    def optimum(self, values: Values, table: Table | None = None) -> Array:
        """σ* as (walkers, rows or 1). The plane is cut off at a tenth of its value at the reference."""
        sigma = values["sigma_opt"][:, None]
        change = 0.0 if table is None else conditions_of(table).change(values, "sigma_opt")
        return np.maximum(sigma + change, 0.1 * sigma)

    def correlation_length(self, values: Values, table: Table, state: Flash) -> Array | None:
        if "film_thickness" not in values:
            return None
        return values["film_thickness"][:, None] * _reduced_length(state.sigma_o, state.sigma_w)

    def longest_length(self, values: Values) -> Array | None:
        if "film_thickness" not in values:
            return None
        sigma = self.optimum(values)[:, 0]
        return values["film_thickness"] * _reduced_length(sigma, sigma)

    def tensions(self, values: Values, table: Table, state: Flash) -> dict[str, Array]:
        """Huh's relation, γ = Ω/σ², at saturation; γow is the sum of the two (Antonov's rule)."""
        if "omega" not in values:
            return {}
        omega = values["omega"][:, None]
        oil, water = (omega * np.maximum(u, _LEAST_INVERSE) ** 2 for u in (state.inverse_o, state.inverse_w))
        return {"gamma_om": oil, "gamma_mw": water, "gamma_ow": oil + water}

    def packed(self, values: Values) -> Array:
        packed = np.zeros((values.walkers, 2, flash.SIDE))
        for which, side in enumerate(self.sides(values)):
            for place, number in enumerate(side):
                packed[:, which, place] = number
        return packed

    def kernel_arguments(self, values: Values, table: Table) -> tuple[Array, Array, Array]:
        sides, at = self.packed(values), conditions_of(table).hld_at(values)
        return sides, at, self.optimum(values, table) + np.zeros_like(at)

    def feeds(self, values: Values, table: Table) -> Array:
        conditions = conditions_of(table)
        if conditions.all_fed:
            return conditions.feeds[None]
        return conditions.feeding.completed(*(column[:, None] for column in _fallback(values)))

    def flash(self, values: Values, table: Table) -> Flash:
        return Flash(*flash.flash(self.family, *self.kernel_arguments(values, table), self.feeds(values, table)))

    def diagram(self, values: Values, table: Table, nodes: int) -> Diagram:
        sides, at, sigma = self.kernel_arguments(values, table)
        lobes, triangles = flash.diagram(self.family, sides, at[:, 0].copy(), sigma[:, 0].copy(), nodes)
        inverse_o, inverse_w, in_oil, in_water, free = triangles.T
        corners = np.array([[0 * in_oil, 1 + 0 * in_oil, in_oil], [1 + 0 * in_water, 0 * in_water, in_water]])
        excess = np.moveaxis(corners, 2, 0)
        invariant = np.stack([inverse_o, inverse_w, inverse_o * inverse_w], axis=1)
        present = (np.minimum(inverse_o, inverse_w) > 1e-9) & (free > 0)
        invariant = np.where(present[:, None], invariant, np.nan)
        return Diagram(lobes, *(part / part.sum(axis=-1, keepdims=True) for part in (excess, invariant)))

    def binodal_distance(self, values: Values, table: Table) -> tuple[Array, Array]:
        points = conditions_of(table).feeds
        found = flash.binodal_distance(self.family, *self.kernel_arguments(values, table), points)
        return found[..., 0], found[..., 1:]

    def observe(self, values: Values, table: Table) -> dict[str, NDArray[Any]]:
        """Unlike `predict`, leaves no blanks: a tension is that at saturation, whatever the type."""
        state = self.flash(values, table)
        observed = state._asdict() | self.tensions(values, table, state)
        if "correlation_length" in table.columns or table.kind != "ift":
            length = self.correlation_length(values, table, state)
            observed |= {} if length is None else {"correlation_length": length}
        return observed

    def details(self, values: Values, table: Table, state: Flash) -> dict[str, NDArray[Any]]:
        """A model's own further outputs."""
        return {}

    def predict(self, values: Values, table: Table) -> dict[str, NDArray[Any]]:
        missing = [name for name in self.lobe_names if name not in values]
        values = Values(values | {name: np.full(values.walkers, np.nan) for name in missing})
        with np.errstate(all="ignore"):
            state = self.flash(values, table)
            if missing and np.isnan(state.type).any():
                raise MissingParameter(missing[0])
            kind = np.nan_to_num(state.type, nan=len(TYPES)).astype(int)
            formed = kind < TYPES.index("none")
            oil, water = formed & (kind & 1 > 0), formed & (kind & 2 > 0)
            tensions, length = (
                self.tensions(values, table, state),
                self.correlation_length(values, table, state),
            )
            shown = {
                "sigma_o": (state.sigma_o, formed),
                "sigma_w": (state.sigma_w, formed),
                **{name: (part, formed) for name, part in zip(COMPOSITION, state.composition(), strict=True)},
                **{
                    name: (tensions.get(name), has)
                    for name, has in zip(TENSIONS, (oil, water, oil | water), strict=True)
                },
                "correlation_length": (length, oil | water),
                "xi_d": (_reduced_length(state.sigma_o, state.sigma_w), formed),
                "c_so": (state.c_so, state.excess_oil > 0),
                "c_sw": (state.c_sw, state.excess_water > 0),
            }
            found = state._asdict() | {"type": _TYPE_NAMES[kind]} | self.details(values, table, state)
        found |= {name: np.where(has, np.nan if x is None else x, np.nan) for name, (x, has) in shown.items()}
        return {output.name: found[output.name] for output in self.outputs}

    def adapt(self, parameter: Parameter, tables: Sequence[Table], survey: Survey) -> Parameter | None:
        """One of `own` with a role and a prior to suit the data; None leaves it out."""
        return parameter

    def parameters_for(self, tables: Sequence[Table], given: Mapping[str, float]) -> Sequence[Parameter]:
        survey = Survey(tables)
        placing = list(survey.design.parameters(survey.trend))
        wanted = [*self.own, *(parameter for parameter, names in self.optional if measures(tables, *names))]
        own = [adapted for p in wanted if (adapted := self.adapt(p, tables, survey)) is not None]
        leading = [parameter for parameter in placing if parameter.name.endswith("_opt")]
        rest = [parameter for parameter in placing if parameter not in leading]
        return [
            *leading,
            *own,
            *self._slopes_for(survey),
            *rest,
            *_feed_parameters(tables, self.tension_surfactant),
        ]

    def _slopes_for(self, survey: Survey) -> Iterator[Parameter]:
        for name, slope in self.slopes.items():
            if slope.name.startswith("sigma_opt") and isinstance(slope.prior, Normal):
                scale = order_of_magnitude(survey.sigma) / 10
                slope = replace(slope, prior=Normal(0, round(slope.prior.sd * scale, 12)))
            yield from survey.design.slope_role(slope, name)

    def starts(self, tables: Sequence[Table], given: Mapping[str, float]) -> list[dict[str, float]]:
        starts = []
        for guess in Survey(tables).guesses(dict(given)):
            start = {slope.name: 0.0 for slope in self.slopes.values()} | guess.placing
            start |= {"sigma_opt": guess.sigma, "omega": guess.tension * guess.sigma**2}
            start |= {"film_thickness": 2 * guess.length / guess.sigma} | self.start(guess)
            starts.append({name: float(number) for name, number in start.items() if np.isfinite(number)})
        return starts

    def derive(self, values: Values, tables: Sequence[Table]) -> dict[str, Array]:
        sigma, window = self.optimum(values)[:, 0], self.window(values)
        found = {"sigma_opt": sigma}
        if window is not None:
            found["hld_l"], found["hld_u"] = window
        for table in [table for table in tables if table.kind == "salinity_scan"][:1]:
            feeds = np.median(self.feeds(values, table), axis=1) + np.zeros((values.walkers, 1))
            ends = flash.transitions(self.family, self.packed(values), sigma.copy(), feeds)
            for end, at in zip(("lower", "upper"), ends, strict=True):
                found[f"hld_{end}_transition"] = at
                for name in BY_NAME:
                    if f"{name}_opt" in values:
                        found[f"{name}_{end}_transition"] = values[f"{name}_opt"] + at / values[f"hld_{name}"]
                if "salinity_opt" in values:
                    found[f"salinity_{end}_transition"] = values["salinity_opt"] * np.exp(at)
        if "omega" in values:
            found["gamma_opt"] = values["omega"] / sigma**2
        if (length := self.longest_length(values)) is not None:
            found["xi_max"] = length
        if "salinity_opt" in values and "hld_eacn" in values:
            found["cc"] = hld.characteristic_curvature(values)
        found["HBNC71"] = 1 / (1 + 2 * sigma)
        if window is not None and "salinity_opt" in values:
            found["CSEL"], found["CSEU"] = values["salinity_opt"] * np.exp(window)
        return {name: column for name, column in found.items() if name not in values}

    def why_rejected(self, values: Values, table: Table) -> str | None:
        if table.kind == "partition":
            return None
        sides, at, sigma = self.kernel_arguments(values, table)
        if np.isnan(sides).any():
            return None
        for row in np.flatnonzero(np.isnan(self.flash(values, table).type[0])):
            water, oil, surfactant = self.feeds(values, table)[0, row]
            place = (
                f"at HLD {at[0, row]:.3g} for the feed of {water:.3g} water, {oil:.3g} oil and "
                f"{surfactant:.3g} surfactant"
            )
            _, triangle = flash.diagram(self.family, sides, at[:, row].copy(), sigma[:, row].copy(), 2)
            if not np.isfinite(triangle[0, :2]).all():
                return (
                    f"There is no invariant point {place}: σ* must be positive, and an excess phase "
                    "cannot be all surfactant."
                )
            return f"The II− and II+ lobes overlap {place}, so that its type is not defined."
        return None

    def remarks(self, values: Values, table: Table) -> list[str]:
        remarks = []
        if (table.column("salinity") < hld.LEAST_SALINITY).any():
            remarks.append(
                f"HLD takes the logarithm of salinity, so less than {hld.LEAST_SALINITY} wt% is "
                "read as that. "
                "Such rows are outside the range of the model."
            )
        if (np.abs(sum(table.column(name) for name in FEED) - 1) > 0.005).any():
            remarks.append(
                "Water, oil and surfactant do not sum to 1 in every row, so water and oil were scaled to fit."
            )
        if table.kind not in self.kinds and all(name in values for name in self.lobe_names):
            if not conditions_of(table).all_fed:
                water, oil, surfactant = self.feeds(values, table)[0, conditions_of(table).feeding.assumed][0]
                remarks.append(
                    f"Rows with no full feed are completed, the first as {water:.4g} water, {oil:.4g} oil "
                    f"and {surfactant:.4g} surfactant."
                )
            if reason := self.why_rejected(values, table):
                remarks.append(f"{reason} Such rows are left blank.")
        return remarks

    def caveats(self, values: Values, tables: Sequence[Table]) -> dict[str, str]:
        found, design = {}, hld.Design(tables)
        scans = [table for table in tables if table.kind == "salinity_scan"]
        if not all(conditions_of(table).all_fed for table in scans):
            found[WINDOW] = (
                "The type III window rests on an assumed feed, and a wrong feed shifts the optimum too: "
                "give water, oil and surfactant."
            )
        usual = {p.name: p.default for p in (*feed.PARAMETERS, *_feed_parameters(tables, self.tension_surfactant))}
        for name, default in usual.items():
            used = any(conditions_of(table).feeding.open[name].any() for table in tables)
            if name in values and values[name][0] != default and not used:
                found[name] = f"{name} has no effect on this fit, since the data give the feed."
        if (name := f"{design.scanned}_opt") in values and design.varied:
            at = np.concatenate([conditions_of(table).hld_at(values)[0] for table in tables])
            if at.min() > 0 or at.max() < 0:
                found[hld.optimum_topic(design.scanned or "")] = (
                    f"Every row lies on one side of the optimum, so {name} is an extrapolation."
                )
        return found

    def assumptions(self, tables: Sequence[Table]) -> list[str]:
        sentences, design = feed.describe_feeds(tables), hld.Design(tables)
        if design.scanned in BY_NAME:
            sentences.append(
                f"With no scan of salinity, hld_{design.scanned} only sets the scale of HLD. "
                "The optimum and the transitions do not depend on it; every width and slope in HLD does."
            )
        for name in design.given:
            if np.isnan(design.columns[name][design.open]).any():
                sentences.append(f"Rows that give no {name.replace('_', ' ')} are taken to be at its reference.")
        if "temperature" not in design.given and design.scanned:
            sentences.append("No temperature is given, so the data are taken to be at 25 °C.")
        return sentences


def _reduced_length(sigma_o: Array, sigma_w: Array) -> Array:
    """ξ_D (eq. 5-11)."""
    return 1 / (1 / (sigma_o + 0.5) + 1 / (sigma_w + 0.5))


def _fallback(values: Values) -> list[Array]:
    """The oil share and the surfactant of rows that do not give them."""
    return [values.get(p.name, np.full(values.walkers, p.default)) for p in feed.PARAMETERS]


def _feed_parameters(tables: Sequence[Table], unscanned: float) -> list[Parameter]:
    if not any(np.isnan(feed.stated_feeds(table)).any() for table in tables if table.kind != "partition"):
        return []
    defaults = feed.fallback_feed(tables, unscanned)
    return [replace(p, default=default) for p, default in zip(feed.PARAMETERS, defaults, strict=True)]
