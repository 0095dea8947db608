import nist
import numpy as np
import pytest

import phasefit

# Every problem from both starts, with the kinds of prior taken in turn. benchmarks/nist.py runs them all.
KINDS = list(nist.PRIORS)
CASES = [
    (name, start, KINDS[(2 * place + start + place // 3) % len(KINDS)])
    for place, name in enumerate(nist.FUNCTIONS)
    for start in (1, 2)
]


@pytest.mark.parametrize(("name", "start", "priors"), CASES)
def test_certified_values_and_standard_errors_are_reached(shared_data, name, start, priors):
    found = nist.score((shared_data / "nist" / f"{name}.dat", start, priors))

    assert found.parameter_digits >= 4
    assert found.error_digits >= 3


def test_a_missing_or_wrong_figure_scores_few_digits(shared_data):
    _, table = nist.read_problem(shared_data / "nist" / "Misra1a.dat")

    assert nist.digits(table["value"] * [1, 1.01], table["value"]) == pytest.approx(2)
    assert nist.digits([None, 1.0], table["value"]) == 0


@pytest.mark.parametrize("name", ["Misra1a", "Chwirut2", "Rat42", "MGH10"])
def test_a_very_wide_prior_needs_no_start(shared_data, name):
    data, table = nist.read_problem(shared_data / "nist" / f"{name}.dat")
    wide = dict.fromkeys(table.index, "uniform(-1e6,1e6)")
    model = phasefit.model(inputs=["x"], output="y", parameters=wide)(nist.FUNCTIONS[name])

    best = phasefit.fit(data, model, method="lsq").summary().loc[table.index, "best"]

    np.testing.assert_allclose(best, table["value"], rtol=1e-4)
