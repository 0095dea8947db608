"""CPU time and peak memory of a Bayesian fit with its report, at the usual size and at ten times it.

    python benchmarks/scaling.py [MODEL...]

The data are synthetic: an example's rows, repeated, with fresh noise about its best fit. Each measurement is
a forked process that has already imported and compiled everything, so this needs Linux or macOS.
Exits with 1 if either figure grows faster than the data.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd

import phasefit
from phasefit.fitting.objectives import objective_for

FACTOR = 10
EXAMPLES = {
    "edmond-ogston": "tie-lines.csv",
    "curvature": "salinity-scan.csv",
    "pseudosolvent": "cloud-points.csv",
    "sanchez-lacombe": "peo-water-activity.csv",
    "own": None,
}


@phasefit.model(inputs=["t"], output="y", parameters={"a": "loguniform(0.1,100)", "k": "loguniform(0.01,10)"})
def decay(t, a, k):
    return a * np.exp(-k * t)


def example(name):
    if EXAMPLES[name]:
        return str(files("phasefit.datasets.examples") / EXAMPLES[name]), name
    times = np.linspace(0, 5, 200)
    return pd.DataFrame({"t": times, "y": np.random.default_rng(0).normal(decay(times, 5, 0.7), 0.1)}), decay


def fit_and_save(data, model):
    fit = phasefit.fit(data, model, progress=False)
    with tempfile.TemporaryDirectory() as folder:
        fit.save(folder)
    return fit


def repeated(fit, times):
    problem = fit._result.problem
    [dataset] = problem.datasets
    design = replace(dataset.select(np.tile(np.arange(len(dataset)), times)), rows=())
    truth = problem.values(problem.optimum[None])
    return objective_for(problem.model, design).simulate(truth, np.random.default_rng(1))


def measure(data, model):
    """CPU seconds, peak MB of the whole process, and whether the fit converged."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work():
        began = time.process_time()
        converged = fit_and_save(data, model).converged
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        sender.send((time.process_time() - began, peak / 1e6, converged))

    process = context.Process(target=work)
    process.start()
    sender.close()
    process.join()
    return receiver.recv()


def main():
    print("| Model | Rows | CPU seconds | Peak MB | Converged |\n|---|---|---|---|---|")
    too_steep = False
    for name in sys.argv[1:] or EXAMPLES:
        data, model = example(name)
        warm = fit_and_save(data, model)
        small, large = repeated(warm, 1), repeated(warm, FACTOR)
        seconds, memory, converged = zip(measure(small, model), measure(large, model), strict=True)
        print(
            f"| {name} | {len(small)} → {len(large):,} | {seconds[0]:.1f} → {seconds[1]:.1f} "
            f"| {memory[0]:.0f} → {memory[1]:.0f} | {'both' if all(converged) else converged} |",
            flush=True,
        )
        too_steep |= seconds[1] > FACTOR * seconds[0] or memory[1] > FACTOR * memory[0]
    sys.exit(too_steep)


if __name__ == "__main__":
    main()
