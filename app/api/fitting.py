"""`phasefit.fit`."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..fitting.engine import solve
from ..models.base import Model
from .finished import Fit
from .progress import progress_bar
from .study import Study, make_study


def fit(
    data: Any,
    model: str | Model | None = None,
    *,
    fix: Mapping[str, float] | None = None,
    free: Sequence[str] = (),
    start: Mapping[str, float] | None = None,
    priors: Mapping[str, str] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    tie: Mapping[str, str] | None = None,
    noise: Mapping[str, Any] | None = None,
    local: Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
    method: str | None = None,
    seed: int | None = None,
    max_steps: int | None = None,
    allow_code: bool = False,
    progress: bool | None = None,
) -> Fit:
    """Fit a model. Nothing is written until `Fit.save`.

    `data` is a dataset from `read`, a path, a DataFrame, a list of these, or a problem file's path.
    `noise` and `local` apply to every dataset; `read` takes them for one. `tie` gives arithmetic on other
    parameters. `method` is "bayes" (the default) or "lsq". `allow_code` lets a problem file run the Python
    model that it names.
    """
    study = make_study(
        data,
        fix=fix,
        free=free,
        start=start,
        priors=priors,
        bounds=bounds,
        tie=tie,
        noise=noise,
        local=local,
        options=options,
        method=method,
        seed=seed,
        max_steps=max_steps,
    )
    return fit_study(study, study.model(model, allow_code), progress)


def fit_study(study: Study, model: Model, progress: bool | None = None) -> Fit:
    problem = study.problem(model)
    with progress_bar(progress) as update:
        result = solve(problem, **study.run, progress=update)
    settings = {name: setting.stated() for name, setting in study.settings.items()}
    return Fit(result, {**study.run, "method": result.method, "seed": result.seed, "parameters": settings})
