"""The bundled twelve-tube scan as one would fit it without phasefit: a scalar flash under lmfit's emcee.

The model (curvature), the likelihood and the priors are phasefit's, so the posterior is the same.

    python benchmarks/scan_peer.py [STEPS]
"""

import csv
import math
import sys
import time
from importlib.resources import files

import lmfit
import numpy as np

MODEL = "curvature"
DATA = files("phasefit.datasets") / "examples" / "salinity-scan.csv"
TUBES = [
    {name.split()[0]: cell if name == "type" else float(cell) for name, cell in row.items()}
    for row in csv.DictReader(line for line in DATA.read_text("utf-8").splitlines() if line[0] != "#")
]
BLUR, MISLABELLED = 0.05, 0.02
NORMAL_PRIORS = {
    "hld_l": (-0.5, 0.75),
    "hld_u": (0.5, 0.75),
    "c_c": (-0.002, 0.0005),
    "sigma_w_inf": (-1, 3),
    "sigma_o_inf": (-1, 3),
    "c_inf_minus": (-0.001, 0.001),
    "c_inf_plus": (0.001, 0.001),
}
LOGNORMAL_PRIORS = {"salinity_opt": (3, 10), "sigma_opt": (10, 4)}


def parameters() -> lmfit.Parameters:
    """Started near the answer, as after a least-squares fit."""
    made = lmfit.Parameters()
    made.add("salinity_opt", 3.0, min=0)
    made.add("sigma_opt", 11.4, min=0)
    made.add("hld_l", -0.3, max=0)
    made.add("hld_u", 0.8, min=0)
    made.add("c_c", -0.002, max=0)
    made.add("sigma_w_inf", -1.0)
    made.add("sigma_o_inf", -1.0)
    made.add("c_inf_minus", -0.001, max=0)
    made.add("c_inf_plus", 0.001, min=0)
    made.add("noise_relative", 0.05, min=0.001, max=1)
    return made


def inverse_capacity(
    ratio: float, h: float, sigma: float, near: float, far: float, c_c: float, sigma_inf: float, c_inf: float
) -> float:
    """1/σo at saturation with oil, for a feed whose σw is `ratio`. Water's is the mirror image."""
    inverse_w3 = (far - h) / (sigma * far)
    if ratio * inverse_w3 >= 1:
        return (near - h) / (sigma * near)
    if h >= near:
        return 0.0
    b = 1 / (1 + near - h)
    past = max(ratio - (sigma_inf + (sigma * far / (far - near) - sigma_inf) * b), 0.0)
    weight = past / (past + 1 - ratio * inverse_w3)
    c1 = (1 - weight) * (c_inf + (c_c * (near - far) - c_inf) * b) + weight * c_c * (h - far)
    c2 = (1 - weight) * c_inf * (1 - b) + weight * c_c * (h - near)
    if c2 <= 0:
        return 0.0
    c1 = max(c1, 0.0)
    t = max(math.sqrt(1 - (c1 / c2) ** 2), 1e-9)
    volume_over_area = 2 / (3 * (c1 + c2 * math.asin(t) / t))
    return -4 / (3 * math.pi * c_c * near * sigma) / volume_over_area


def flash(p: dict[str, float], tube: dict) -> tuple[float, float, float, float]:
    """σo, σw, and by what share oil and water are in excess."""
    h = math.log(tube["salinity"] / p["salinity_opt"])
    oil, water = tube["oil"] / tube["surfactant"], tube["water"] / tube["surfactant"]
    sigma, lower, upper, c_c = p["sigma_opt"], p["hld_l"], p["hld_u"], p["c_c"]
    more_oil = oil * inverse_capacity(water, h, sigma, upper, lower, c_c, p["sigma_w_inf"], p["c_inf_minus"])
    more_water = water * inverse_capacity(oil, -h, sigma, -lower, -upper, c_c, p["sigma_o_inf"], -p["c_inf_plus"])
    return oil / max(more_oil, 1), water / max(more_water, 1), more_oil - 1, more_water - 1


def _misfits(p: dict[str, float]) -> tuple[list[float], list[float], list[float]]:
    """The counted ratios, their residuals, and the chance of each tube's type."""
    readings, deviates, chances = [], [], []
    for tube in TUBES:
        sigma_o, sigma_w, more_oil, more_water = flash(p, tube)
        chance = 1.0
        for reading, model, margin, saturated in (
            (tube["sigma_o"], sigma_o, more_oil, tube["type"] in ("II-", "III")),
            (tube["sigma_w"], sigma_w, more_water, tube["type"] in ("II+", "III")),
        ):
            chance *= 0.5 * math.erfc((-margin if saturated else margin) / (BLUR * math.sqrt(2)))
            if saturated:
                readings.append(reading)
                deviates.append(math.log(reading / model) / p["noise_relative"])
        chances.append(MISLABELLED / 4 + (1 - 1.25 * MISLABELLED) * chance)
    return readings, deviates, chances


def residual(params: lmfit.Parameters) -> np.ndarray:
    """For least squares, with noise_relative held."""
    _, deviates, chances = _misfits(params.valuesdict())
    return np.array(deviates + [math.sqrt(max(-2 * math.log(c / (1 - MISLABELLED)), 0)) for c in chances])


def log_likelihood(p: dict[str, float]) -> float:
    readings, deviates, chances = _misfits(p)
    widths = (reading * p["noise_relative"] * math.sqrt(2 * math.pi) for reading in readings)
    return sum(map(math.log, chances)) - sum(map(math.log, widths)) - sum(z * z for z in deviates) / 2


def log_posterior(params: lmfit.Parameters) -> float:
    """For `lmfit.minimize(..., method="emcee", float_behavior="posterior")`, which has only flat priors."""
    p = params.valuesdict()
    log_prior = -math.log(p["noise_relative"])
    for name, (mean, sd) in NORMAL_PRIORS.items():
        log_prior -= ((p[name] - mean) / sd) ** 2 / 2
    for name, (median, factor) in LOGNORMAL_PRIORS.items():
        log_prior -= (math.log(p[name] / median) / math.log(factor)) ** 2 / 2 + math.log(p[name])
    return log_prior + log_likelihood(p)


def run(steps: int = 3000, walkers: int = 32, seed: int = 1) -> tuple[np.ndarray, float]:
    """The chain without its first quarter, (steps, walkers, parameters), and the CPU seconds that it took."""
    began = time.process_time()
    result = lmfit.Minimizer(log_posterior, parameters()).emcee(
        steps=steps, nwalkers=walkers, burn=steps // 4, seed=seed, float_behavior="posterior", progress=False
    )
    return result.chain, time.process_time() - began


if __name__ == "__main__":
    import emcee

    chain, seconds = run(*map(int, sys.argv[1:2]))
    tau = emcee.autocorr.integrated_time(chain, tol=0).max()
    effective = chain[..., 0].size / tau
    print(f"{effective:.0f} effective samples in {seconds:.1f} s, {effective / seconds:.1f} a second (τ {tau:.0f})")
