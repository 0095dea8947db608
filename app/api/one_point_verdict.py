"""What a calibration found, in a formulator's terms."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ..fitting.result import Estimate, Result
from ..models.base import Array, Table
from ..models.pseudosolvent.remarks import MOST_SALT_WT
from ..reports.numbers import short

_LEVELS = np.array([0.0, 1.0, 2.0, 3.0, MOST_SALT_WT])
_DRAWS = 2000
#: In standard deviations.
_LARGEST_MISS = 2.5


def with_boundary_verdict(result: Result) -> Result:
    """The first dataset is the new point. The boundary takes the place of the ridges' directions."""
    problem = result.problem
    names = problem.model.options
    grid = Table("conditions", {"salt_wt": _LEVELS})
    best, draws = result.best(), result.draws(_DRAWS)
    assert draws is not None
    [boundary] = problem.model.predict(best, grid)["surfactant_wt"]
    low, high = np.quantile(problem.model.predict(draws, grid)["surfactant_wt"], [0.025, 0.975], axis=0)
    first, *others = map(_level, boundary, low, high)
    rest = "; ".join(f"{level} at {salt_wt:g}" for level, salt_wt in zip(others, _LEVELS[1:], strict=True))
    of = f" of {names['polymer']}" if names["polymer"] else ""
    lines = [
        f"The mixture turns cloudy at this wt% of {names['surfactant']} (95 % band): "
        f"{first} without salt; {rest} wt% {names['salt']}.",
        f"The critical ΔG{of}, delta_g, is {_estimate(result.parameters['delta_g'], 1, 'cal/mol')}.",
    ]
    if any(name.startswith("cmc_") for name in result.parameters):
        cmc = _estimate(result.parameters["cmc"], 1e3, "mmol/L")
        lines.append(f"The salt-free CMC of {names['surfactant']} is {cmc}.")
    if len(problem.datasets) > 1:
        lines.append(
            "The earlier data were fitted again with this point. Each point fixes one number, so these "
            "figures still rest on the priors of the model's rough constants."
        )
    directions = {ridge.text for ridge in result.ridges}
    caveats = list(problem.model.caveats(best, problem.tables).values())
    general = [line for line in result.verdict if line not in directions and line not in caveats]
    alarm = 0 if result.diagnostics["converged"] else 1
    remarks = [remark for remark in problem.model.remarks(best, grid) if remark.startswith("No boundary")]
    return replace(
        result,
        verdict=[*general[:alarm], *lines, *caveats, *general[alarm:]],
        warnings=list(dict.fromkeys([*_missed(result), *result.warnings, *remarks])),
    )


def _level(best: Array, low: Array, high: Array) -> str:
    band = f" ({short(float(low))} to {short(float(high))})" if np.isfinite(low + high) else ""
    return f"{short(float(best)) if best > 0 else 'none'}{band}"


def _estimate(estimate: Estimate, factor: float, unit: str) -> str:
    best, low, high = (
        None if x is None else factor * x for x in (estimate.best, *(estimate.interval or (None, None)))
    )
    spread = "as fixed" if estimate.status == "fixed" else f"95 %: {short(low, 2)} to {short(high, 2)}"
    return f"{short(best)} {unit} ({spread})"


def _missed(result: Result) -> list[str]:
    """A point that the model reaches only by straining its constants, or not at all."""
    problem, best = result.problem, result.best()
    [[residual]] = problem.objectives[0].evaluate(problem.values_for(0, best)).residuals
    found = []
    if abs(residual) > _LARGEST_MISS:
        found.append(
            f"The best boundary misses the new point by {abs(residual):.2g} standard deviations. Check the "
            "recipe and the surfactant's description; if they are right, the model fails here."
        )
    for slot in problem.free:
        chance = slot.prior.cdf(best[slot.name][0])
        if slot.prior.peaked and not ndtr(-_LARGEST_MISS) < chance < ndtr(_LARGEST_MISS):
            found.append(
                f"The data are met only with {slot.name} = {short(best[slot.name][0])}, far out in its "
                f"prior, {slot.prior}. Trust the boundary less than its band says."
            )
    return found
