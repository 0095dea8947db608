"""Does following `suggest` teach faster than the obvious plan? By simulation, as Markdown tables.

Run with `python benchmarks/design.py`. All data are synthetic. Each plan's new readings come from the
same true parameters and noise, and everything is fitted again after each.
"""

import argparse

import numpy as np
import pandas as pd

import phasefit
from phasefit.models.base import Table, Values
from phasefit.models.registry import get_model

VIRIALS = {"B11": 1.0, "B12": 3.0, "B22": 4.0}
FIRST_FEEDS = pd.DataFrame({"c1_feed": [0.9, 1.1, 1.3], "c2_feed": [0.4, 0.5, 0.65]})
#: Relative noise: the tie-lines', and what `suggest` assumes for a kind that is new.
TIE_LINE_NOISE, OTHER_NOISE = 0.02, 0.03
ENDS = ["c1_top", "c2_top", "c1_bottom", "c2_bottom"]

#: The Salter set of Torrealba (2017).
SURFACTANT = {"salinity_opt": 3.0, "sigma_opt": 11.4, "hld_l": -0.31, "hld_u": 0.85}
LOBES = {"sigma_o_inf": -1, "sigma_w_inf": -1, "c_inf_plus": 0.001, "c_inf_minus": -0.001, "c_c": -0.002}
FEED = {"water": 0.49, "oil": 0.49, "surfactant": 0.02}
SCAN_RANGE, FIRST_TUBES, RATIO_NOISE = (1.0, 9.0), 5, 0.04


def exact(model, truth, conditions):
    table = Table("conditions", {name: column.to_numpy(float) for name, column in conditions.items()})
    predicted = get_model(model).predict(Values.of(truth), table)
    return pd.DataFrame({name: column[0] for name, column in predicted.items()})


def noisy(readings, noise, rng):
    return readings * (1 + noise * rng.standard_normal(readings.shape))


def measure_mixtures(kind, conditions, rng):
    truth = exact("edmond-ogston", VIRIALS, conditions)
    if kind == "tie_lines":
        return noisy(truth[ENDS], TIE_LINE_NOISE, rng)
    return conditions.assign(osmotic_pressure=noisy(truth["osmotic_pressure"], OTHER_NOISE, rng))


def fit_mixtures(frames, seed):
    noise = {"tie_lines": TIE_LINE_NOISE, "osmotic_pressure": OTHER_NOISE}
    data = [phasefit.read(f, kind=k, name=k, noise={"relative": noise[k]}) for k, f in frames.items()]
    return phasefit.fit(data, "edmond-ogston", seed=seed)


def best_of(suggestions, kinds):
    return suggestions[suggestions.kind.isin(kinds)].iloc[0]


def ridge_trial(seed, steps):
    """B12's interval after each step. The rival plan makes the most useful tie-line there is."""
    first = {"tie_lines": measure_mixtures("tie_lines", FIRST_FEEDS, np.random.default_rng([seed, 0]))}
    start = fit_mixtures(first, seed)
    rows = [record("the first three tie-lines", 0, start, "B12")]
    for plan, kinds in (("suggest", ["osmotic_pressure", "tie_lines"]), ("more tie-lines", ["tie_lines"])):
        frames, fit, rng = dict(first), start, np.random.default_rng([seed, 1])
        for step in range(1, steps + 1):
            top = best_of(fit.suggest(), kinds)
            new = measure_mixtures(top.kind, pd.DataFrame([top.conditions]), rng)
            frames[top.kind] = pd.concat([frames.get(top.kind), new], ignore_index=True)
            fit = fit_mixtures(frames, seed)
            rows.append(record(plan, step, fit, "B12"))
    return rows


def measure_tubes(salinities, rng):
    tubes = pd.DataFrame({"salinity": salinities, **FEED})
    truth = exact("curvature", SURFACTANT | LOBES, tubes)
    ratios = truth[["sigma_o", "sigma_w"]]
    # Where a liquid is not in excess, its ratio only repeats the feed.
    measured = np.column_stack([truth["type"].isin([lobe, "III"]) for lobe in ("II-", "II+")])
    return tubes.assign(type=truth["type"]).join(noisy(ratios, RATIO_NOISE, rng).where(measured))


def fit_tubes(tubes, seed):
    return phasefit.fit(tubes, "curvature", noise={"relative": RATIO_NOISE}, seed=seed)


def scan_trial(seed, steps, targets=("salinity_opt", None)):
    """The optimum's interval, from tubes alone. The rival plan spaces as many evenly over the same range."""
    # The range shifts from trial to trial, so that no plan is lucky in where the optimum falls.
    ends = np.array(SCAN_RANGE) * np.random.default_rng([seed, 2]).uniform(0.8, 1.2)
    first = measure_tubes(np.linspace(*ends, FIRST_TUBES), np.random.default_rng([seed, 0]))
    start = fit_tubes(first, seed)
    rows = [record("the first five tubes", 0, start, "salinity_opt")]
    for target in targets:
        tubes, fit, rng = first, start, np.random.default_rng([seed, 1])
        for step in range(1, steps + 1):
            tubes = pd.concat(
                [tubes, measure_tubes([best_of(fit.suggest(target), ["salinity_scan"]).salinity], rng)],
                ignore_index=True,
            )
            fit = fit_tubes(tubes, seed)
            rows.append(record(f"suggest --target {target}" if target else "suggest", step, fit, "salinity_opt"))
    for step in range(2 - steps % 2, steps + 1, 2):
        tubes = measure_tubes(np.linspace(*ends, FIRST_TUBES + step), np.random.default_rng([seed, 3]))
        rows.append(record("evenly spaced", step, fit_tubes(tubes, seed), "salinity_opt"))
    return rows


def record(plan, added, fit, name):
    low, high = fit.summary().loc[name, ["low", "high"]]
    covers = low <= (VIRIALS | SURFACTANT)[name] <= high
    return {"plan": plan, "added": added, "ratio": high / low, "covers": covers, "converged": fit.converged}


def show(title, trials):
    print(f"\n{title}\n\n| Plan | Added | Median | Least to most | Holds the truth | Converged |")
    print("|---|---:|---:|---:|---:|---:|")
    for (plan, added), runs in pd.concat(map(pd.DataFrame, trials)).groupby(["plan", "added"], sort=False):
        ratio, counts = runs.ratio, [f"{runs[name].sum()} of {len(runs)}" for name in ("covers", "converged")]
        spread = f"{ratio.min():.4g} to {ratio.max():.4g}"
        print(f"| {plan} | {added} | {ratio.median():.4g} | {spread} | {' | '.join(counts)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=6)
    seeds = range(1, parser.parse_args().trials + 1)
    show("B12: its 95 % interval's upper end over its lower", [ridge_trial(seed, 2) for seed in seeds])
    show("salinity_opt: likewise", [scan_trial(seed, 4) for seed in seeds])


if __name__ == "__main__":
    main()
