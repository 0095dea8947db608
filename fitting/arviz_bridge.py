"""All that we ask of ArviZ, whose 0.x and 1.x differ in names and defaults."""

import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..models.base import Array


@cache
def load_arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz

    return arviz


def _is_legacy() -> bool:
    return load_arviz().__version__.startswith("0.")


def chain_statistics(chains: Array) -> dict[str, float]:
    """Rank-normalised split R-hat and effective sample sizes of (walkers, draws).

    Vehtari and others (2021), doi:10.1214/20-BA1221. The tail is the worse of the 5 % and 95 % points.
    """
    arviz = load_arviz()
    with np.errstate(all="ignore"):
        return {
            "rhat": float(arviz.rhat(chains)),
            "ess_bulk": float(arviz.ess(chains, method="bulk")),
            "ess_tail": float(arviz.ess(chains, method="tail", prob=(0.05, 0.95))),
        }


def psis_loo(log_likelihood: Array) -> tuple[Array, Array]:
    """From (draws, observations): each one's leave-one-out log density, and its Pareto k.

    Vehtari, Gelman and Gabry (2017), doi:10.1007/s11222-016-9696-4. k is infinite if no tail can be fitted.
    """
    import xarray

    arviz = load_arviz()
    groups = {
        "posterior": xarray.Dataset({"unused": (("chain", "draw"), log_likelihood[None, :, 0])}),
        "log_likelihood": xarray.Dataset({"y": (("chain", "draw", "row"), log_likelihood[None])}),
    }
    data = arviz.InferenceData(**groups) if _is_legacy() else xarray.DataTree.from_dict(groups)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # Its warning of a high k is one that the caller acts on.
        warnings.simplefilter("ignore")
        found = arviz.loo(data, pointwise=True, reff=1.0)
    densities, shapes = np.array(found.loo_i if _is_legacy() else found.elpd_i), np.array(found.pareto_k)
    return densities, np.where(np.isnan(shapes + densities), np.inf, shapes)


def _tree(chains: Mapping[str, Array]) -> Any:
    import xarray

    walkers, draws = next(iter(chains.values())).shape
    ensemble = np.where(np.arange(walkers) < walkers // 2, "tight", "spread")
    coordinates = {"chain": np.arange(walkers), "draw": np.arange(draws), "ensemble": ("chain", ensemble)}
    variables = {name: (("chain", "draw"), values) for name, values in chains.items()}
    return xarray.DataTree.from_dict({"posterior": xarray.Dataset(variables, coordinates)})


def as_arviz(chains: Mapping[str, Array]) -> Any:
    """InferenceData under ArviZ 0.x and a DataTree under 1.x: what its own functions take."""
    tree = _tree(chains)
    return load_arviz().InferenceData(posterior=tree["posterior"].to_dataset()) if _is_legacy() else tree


def write_chains(chains: Mapping[str, Array], path: Path) -> None:
    # HDF5 can crash the interpreter when the disk fills, so the file is made in memory and written plainly.
    path.write_bytes(bytes(_tree(chains).to_netcdf(engine="h5netcdf")))


def read_chains(path: Path) -> dict[str, Array]:
    import xarray

    with xarray.open_dataset(path, group="posterior", engine="h5netcdf") as stored:
        return {str(name): variable.to_numpy() for name, variable in stored.data_vars.items()}
